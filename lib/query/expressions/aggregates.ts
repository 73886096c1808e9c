// Aggregates over the rows of a query, a collection or a group.
import { FUNCTION_NAMES, SQL_FUNCTIONS, type AggregateName } from '../../database/sql/functions';
import { INT } from '../tree/nodes';
import type { SelectNode, Typed, ValueNode } from '../tree/query-tree';
import { functionCall, operandChecks, resultTyping } from './function-calls';

/** Makes the node for one aggregate. Without a value, `count` counts rows; with one, its non-null values. */
export type Aggregator = (name: AggregateName, value: ValueNode | undefined, typed: Typed) => ValueNode;

/** The aggregate methods that take a callback for a value. `avg` is a sum divided by a count, which keeps it exact. */
export type ValueAggregate = Exclude<AggregateName, 'count'> | 'avg';

export const VALUE_AGGREGATES = [
  ...FUNCTION_NAMES.filter((name) => SQL_FUNCTIONS[name].aggregate && name !== 'count'),
  'avg',
] as readonly ValueAggregate[];

export function aggregatorOver(select: SelectNode): Aggregator {
  return (name, value, typed) => ({ kind: 'aggregate', name, select, value, ...typed });
}

export function aggregateOf(name: ValueAggregate, given: ValueNode, aggregate: Aggregator): ValueNode {
  const sqlName = name === 'avg' ? 'sum' : name;
  const value = operandChecks[SQL_FUNCTIONS[sqlName].operands[0]](`${name}()`, given);
  const result = aggregate(sqlName, value, resultTyping(sqlName, [value]));
  return name === 'avg' ? functionCall('/', result, aggregate('count', value, { type: INT })) : result;
}
