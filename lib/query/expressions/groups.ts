// What the callback after `groupBy` is given.
import { SUMMARIES, summarised, type Summary } from './aggregates';
import { grouping } from './derived-selects';
import { fieldFor, filterFor, recordOver } from './row-proxies';
import { BOOLEAN, INT, onlyIf, parameter } from '../tree/nodes';
import { record, shapeFrom, valueFrom } from './recording';
import type { Sequence, ProjectionNode } from '../tree/query-tree';
import { ValueExpression, built } from './value-expression';

export function groupedBy(sequence: Sequence, key: ProjectionNode, callback: unknown): Sequence {
  return grouping('groupBy()', sequence.select, key, (carried, aggregate) => {
    const summary =
      (name: Summary) =>
      (value: unknown): ValueExpression =>
        built(summarised(name, recordOver(`${name}()`, sequence, value, valueFrom), aggregate));
    const count = (...filter: [unknown?]): ValueExpression => {
      const counted =
        filter.length === 0 ? undefined : onlyIf(filterFor('count()', sequence, filter[0]), parameter(BOOLEAN, true));
      return built(aggregate('count', counted, { type: INT }));
    };
    const group = {
      key: fieldFor(carried),
      count,
      ...Object.fromEntries(SUMMARIES.map((name) => [name, summary(name)])),
    };
    return record('select()', callback, [group], shapeFrom);
  });
}
