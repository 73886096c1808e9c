// What the callback after `groupBy` is given.
import { VALUE_AGGREGATES, aggregateOf, type ValueAggregate } from '../expressions/aggregates';
import { grouping } from '../operators/derived-selects';
import { proxyFor, filterFor, recordOver } from './row-proxies';
import { BOOLEAN, INT, onlyIf, parameter } from '../tree/nodes';
import { record, projectionFrom, valueFrom } from '../expressions/recording';
import type { Sequence, ProjectionNode } from '../tree/query-tree';
import { ValueExpression, built } from './value-expression';

export function groupedBy(sequence: Sequence, key: ProjectionNode, callback: unknown): Sequence {
  return grouping('groupBy()', sequence.select, key, (carried, aggregate) => {
    const method =
      (name: ValueAggregate) =>
      (value: unknown): ValueExpression =>
        built(aggregateOf(name, recordOver(`${name}()`, sequence, value, valueFrom), aggregate));
    const count = (...filter: [unknown?]): ValueExpression => {
      const counted =
        filter.length === 0 ? undefined : onlyIf(filterFor('count()', sequence, filter[0]), parameter(BOOLEAN, true));
      return built(aggregate('count', counted, { type: INT }));
    };
    const group = {
      key: proxyFor(carried),
      count,
      ...Object.fromEntries(VALUE_AGGREGATES.map((name) => [name, method(name)])),
    };
    return record('select()', callback, [group], projectionFrom);
  });
}
