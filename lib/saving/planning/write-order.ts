// Orders the rows of a save, keeping those of one table together as far as their dependencies allow.
import { append } from '../../model/maps';
import type { Model } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import { ranksOf, type Dependency } from './dependencies';
import { sortTopologically } from './topological-sort';

// Updates come first, so that a row has moved before a cascade could reach it through rows that are not loaded.
// Deletes come before inserts, which may need the unique values that the deletes free.
const phases = { update: 0, delete: 1, insert: 2, drop: 2 };
/** The order within a phase, which also takes in the later writes that its own rows wait for. */
const steps = { insert: 0, update: 1, delete: 2, drop: 2 };

/** Gives groups of rows, each of one hierarchy and one kind of write. The dependencies must have no cycle. */
export function orderWrites(model: Model, writes: readonly Change[], dependencies: readonly Dependency[]): Change[][] {
  const ranks = ranksOf(model);
  const earlier = earlierPhases(dependencies);
  const priorityOf = (change: Change): number => {
    const { kind, type } = change;
    const [phase, rank] = [earlier.get(change) ?? phases[kind], ranks.get(type.root)!];
    return (3 * phase + steps[kind]) * ranks.size + (kind === 'delete' ? ranks.size - 1 - rank : rank);
  };
  return sortTopologically(writes, dependencies, priorityOf);
}

/** Moves each row that an update or a delete waits for, directly or not, into the phase of that write. */
function earlierPhases(dependencies: readonly Dependency[]): Map<Change, number> {
  const earlier = new Map<Change, number>();
  if (dependencies.every(({ then }) => then.kind === 'insert')) return earlier;
  const blockers = new Map<Change, Change[]>();
  for (const { first, then } of dependencies) append(blockers, then, first);
  for (const phase of [phases.update, phases.delete]) {
    const waiting = [...blockers.keys()].filter(({ kind }) => phases[kind] === phase);
    for (const change of waiting) {
      for (const blocker of blockers.get(change) ?? []) {
        if ((earlier.get(blocker) ?? phases[blocker.kind]) <= phase) continue;
        earlier.set(blocker, phase);
        waiting.push(blocker);
      }
    }
  }
  return earlier;
}
