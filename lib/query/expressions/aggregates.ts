// One value from many rows, whether those are a query, a collection or a group.
import { failure } from '../../errors/messages';
import { asNumber, combined, computedDecimal } from './arithmetic';
import { DOUBLE, INT, node, typingOf } from '../tree/nodes';
import type { AggregateName, SelectNode, Typed, ValueNode } from '../tree/query-tree';
import { isPlainJson, readAs } from './untyped-values';

/** Makes the node for one aggregate. Without a value, `count` counts rows; with one, those where it is not null. */
export type Aggregator = (name: AggregateName, value: ValueNode | undefined, typed: Typed) => ValueNode;

export type Summary = 'sum' | 'avg' | 'min' | 'max';

export function over(select: SelectNode): Aggregator {
  return (name, value, typed) => node({ kind: 'aggregate', name, select, value, ...typed });
}

export function summarised(name: Summary, given: ValueNode, aggregate: Aggregator): ValueNode {
  const place = `${name}()`;
  if (name === 'min' || name === 'max') {
    if (typingOf(given).type.kind === 'json' && !isPlainJson(given))
      throw failure('invalid-operand', place, 'JSON has no order');
    const value = isPlainJson(given) ? readAs(given, DOUBLE) : given;
    const { type, converter } = typingOf(value);
    return aggregate(name, value, { type, converter });
  }
  const value = asNumber(place, given);
  const { type } = typingOf(value);
  const sum = aggregate('sum', value, { type: type.kind === 'decimal' ? computedDecimal(type.scale!) : type });
  return name === 'sum' ? sum : combined('/', sum, aggregate('count', value, { type: INT }));
}
