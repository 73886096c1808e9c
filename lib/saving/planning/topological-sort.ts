// Puts the rows of a save in order, keeping those of one table together as far as their dependencies allow.
import { append } from '../../model/maps';
import type { Model } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import { ranksOf, type Dependency } from './dependencies';

// Updates come first, so that a row has moved before a cascade could reach it through rows that are not loaded.
// Deletes come before inserts, which may need the unique values that they free.
const phases = { update: 0, delete: 1, insert: 2, drop: 2 };
/** Within a phase, for the rows that are pulled into it because it waits for them. */
const lock = { insert: 0, update: 1, delete: 2, drop: 2 };

interface Row {
  readonly change: Change;
  readonly position: number;
  phase: number;
  waits: number;
  next?: Row[];
  previous?: Row[];
}

/** Waves of rows, each of one table and one kind of write. The dependencies must have no cycle. */
export function orderWrites(model: Model, writes: readonly Change[], dependencies: readonly Dependency[]): Change[][] {
  const ranks = ranksOf(model);
  const priorityIn = (phase: number, { kind, type }: Change): number => {
    const rank = ranks.get(type.root)!;
    return (3 * phase + lock[kind]) * ranks.size + (kind === 'delete' ? ranks.size - 1 - rank : rank);
  };
  if (dependencies.length === 0) {
    const byPriority = new Map<number, Change[]>();
    let group: Change[] = [];
    for (const change of writes) {
      // Rows that follow each other mostly go together.
      if (group[0]?.type !== change.type || group[0].kind !== change.kind) {
        const priority = priorityIn(phases[change.kind], change);
        byPriority.set(priority, (group = byPriority.get(priority) ?? []));
      }
      group.push(change);
    }
    return [...byPriority].sort(([a], [b]) => a - b).map(([, group]) => group);
  }

  const rows = writes.map((change, position): Row => ({ change, position, phase: phases[change.kind], waits: 0 }));
  connect(rows, dependencies);
  const priorityOf = ({ phase, change }: Row): number => priorityIn(phase, change);
  const ready = new Map<number, Row[]>();
  for (const row of rows) if (row.waits === 0) append(ready, priorityOf(row), row);

  const groups: Change[][] = [];
  while (ready.size > 0) {
    const priority = Math.min(...ready.keys());
    const group = ready.get(priority)!.sort((a, b) => a.position - b.position);
    ready.delete(priority);
    groups.push(group.map(({ change }) => change));
    for (const row of group)
      for (const next of row.next ?? []) if (--next.waits === 0) append(ready, priorityOf(next), next);
  }
  return groups;
}

function connect(rows: readonly Row[], dependencies: readonly Dependency[]): void {
  const byChange = new Map(rows.map((row) => [row.change, row]));
  for (const dependency of dependencies) {
    const [first, then] = [byChange.get(dependency.first)!, byChange.get(dependency.then)!];
    (first.next ??= []).push(then);
    // An array that starts empty makes room for 17, and most rows wait for one.
    if (then.previous) then.previous.push(first);
    else then.previous = [first];
    then.waits++;
  }
  for (const phase of [phases.update, phases.delete]) {
    const pulling = rows.filter((row) => row.phase === phase);
    for (const row of pulling) {
      for (const blocker of row.previous ?? []) {
        if (blocker.phase <= phase) continue;
        blocker.phase = phase;
        pulling.push(blocker);
      }
    }
  }
}
