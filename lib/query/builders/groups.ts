// What the callback after `groupBy` is given.
import type { Fields } from '../../model/instances';
import { VALUE_AGGREGATES, aggregateOf } from '../expressions/aggregates';
import { record, projectionFrom, valueFrom } from '../expressions/recording';
import { grouping } from '../operators/derived-selects';
import { BOOLEAN, INT, onlyIf, parameter } from '../tree/nodes';
import type { Sequence, ProjectionNode } from '../tree/query-tree';
import { proxyFor, filterFor, recordOver } from './row-proxies';
import { ValueExpression, built } from './value-expression';

export function groupedBy(sequence: Sequence, key: ProjectionNode, callback: unknown): Sequence {
  return grouping('groupBy()', sequence.select, key, (carried, aggregate) => {
    const count = (...filter: [unknown?]): ValueExpression => {
      const counted =
        filter.length === 0 ? undefined : onlyIf(filterFor('count()', sequence, filter[0]), parameter(BOOLEAN, true));
      return built(aggregate('count', counted, { type: INT }));
    };
    const group: Fields = { key: proxyFor(carried), count };
    for (const name of VALUE_AGGREGATES)
      group[name] = (value: unknown) =>
        built(aggregateOf(name, recordOver(`${name}()`, sequence, value, valueFrom), aggregate));
    return record('select()', callback, [group], projectionFrom);
  });
}
