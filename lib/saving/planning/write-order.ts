// Finds which rows of a save must be written before which others, and orders them. The rows of one table stay together
// as far as their dependencies allow.
import { memoize, spansTables } from '../../model/lookups';
import { append } from '../../model/maps';
import type { EntityType, Model, Relationship } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import { PendingValue } from '../../tracking/entries/cells';
import { sortTopologically, type Edge } from './topological-sort';
import { touches, type UniqueConflict } from './unique-conflicts';

/** `first` must be written before `then`. */
export type Dependency = UniqueConflict | Reference;

/** `newPrincipal`: `then` will refer to the new row `first`. `deletedPrincipal`: `first` refers to the deleted `then`. */
export interface Reference extends Edge<Change> {
  readonly kind: 'newPrincipal' | 'deletedPrincipal';
  readonly relationship: Relationship;
}

export function findDependencies(set: ChangeSet, writes: readonly Change[], conflicts: UniqueConflict[]): Dependency[] {
  const dependencies: Dependency[] = [];
  const byTable = isTableOrderEnough(set, writes);
  // Only an insert or a delete of a principal makes a foreign key wait.
  const mayWait = (!byTable || set.types.some(refersToOwnHierarchy)) && writes.some(({ kind }) => kind !== 'update');
  for (const change of mayWait ? writes : []) {
    for (const relationship of change.type.foreignKeys) {
      if (!byTable || relationship.principal.root === change.type.root)
        addForeignKey(set, change, relationship, dependencies);
    }
  }
  return dependencies.concat(conflicts);
}

/** True if all rows are new and none can refer to a later table, so that only rows of one table need ordering. */
function isTableOrderEnough({ tracker, types }: ChangeSet, writes: readonly Change[]): boolean {
  const ranks = ranksOf(tracker.model);
  const referringForward = types.filter(({ foreignKeys, root }) =>
    foreignKeys.some(({ principal }) => ranks.get(principal.root)! > ranks.get(root)!),
  );
  return writes.every(({ kind, type }) => kind === 'insert' && !referringForward.includes(type));
}

export function refersToOwnHierarchy({ foreignKeys, root }: EntityType): boolean {
  return foreignKeys.some(({ principal }) => principal.root === root);
}

function addForeignKey(set: ChangeSet, change: Change, relationship: Relationship, dependencies: Dependency[]): void {
  const { foreignKey, principalKey, constraint } = relationship;
  if (!touches(change, foreignKey)) return;
  const waitsForKey = foreignKey.some(({ index }) => change.values[index] instanceof PendingValue);
  if (change.kind !== 'delete' && (constraint || waitsForKey)) {
    const first = set.insertOf(principalKey, set.keys.identityOf(foreignKey, change.values));
    // A row depends on itself if it needs its own generated key, or refers to another of its own tables.
    if (first && (first !== change || waitsForKey || spansTables(change.type)))
      dependencies.push({ kind: 'newPrincipal', first, then: change, relationship });
  }
  const { original } = change.entry;
  const principal = constraint && original && set.tracker.find(principalKey, set.keys.identityOf(foreignKey, original));
  const then = principal ? set.changes.get(principal) : undefined;
  if (then?.kind === 'delete' && then !== change)
    dependencies.push({ kind: 'deletedPrincipal', first: change, then, relationship });
}

const ranksOf = memoize(({ tableOrder }: Model) => new Map(tableOrder.map((root, rank) => [root, rank])));

// Updates come first, so that a row has moved before a cascade could reach it through rows that are not loaded.
// Deletes come before inserts, which may need the unique values that the deletes free.
const phases = { update: 0, delete: 1, insert: 2, drop: 2 };
/** The order within a phase, which also takes in the later writes that its own rows wait for. */
const steps = { insert: 0, update: 1, delete: 2, drop: 2 };

/** Gives groups of rows, each of one hierarchy and one kind of write. The dependencies must have no cycle. */
export function orderWrites(model: Model, writes: readonly Change[], dependencies: readonly Dependency[]): Change[][] {
  // The commonest save is a single group, and sorting would add a twentieth to its time.
  const isAlike = ({ type, kind }: Change): boolean => type === writes[0]!.type && kind === writes[0]!.kind;
  if (dependencies.length === 0 && writes.every(isAlike)) return [[...writes]];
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
