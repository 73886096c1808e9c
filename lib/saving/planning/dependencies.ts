// Finds which rows of a save must be written before which others.
import { spansTables, memoize } from '../../model/lookups';
import type { EntityType, Model, Relationship } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import { PendingValue } from '../../tracking/entries/cells';
import type { Edge } from './topological-sort';
import { findUniqueConflicts, touches, type Coverage, type UniqueConflict, type UniquesOf } from './unique-conflicts';

/** `first` must be written before `then`. */
export type Dependency = Edge<Change> &
  /** `then` will refer to the new row `first`. */
  (
    | { readonly kind: 'newPrincipal'; readonly relationship: Relationship }
    /** `first` refers to the row `then`, which is deleted. */
    | { readonly kind: 'deletedPrincipal'; readonly relationship: Relationship }
    | ({ readonly kind: 'uniqueValue' } & UniqueConflict)
  );

export function findDependencies(
  set: ChangeSet,
  writes: readonly Change[],
  coverage: Coverage,
  uniques?: UniquesOf,
): Dependency[] {
  const dependencies: Dependency[] = [];
  const byTable = isTableOrderEnough(set, writes);
  // Only an insert or a delete of a principal makes a foreign key wait.
  const mayWait = (!byTable || set.types.some(refersToOwnTable)) && writes.some(({ kind }) => kind !== 'update');
  for (const change of mayWait ? writes : []) {
    for (const relationship of change.type.foreignKeys) {
      if (!byTable || relationship.principal.root === change.type.root)
        addForeignKey(set, change, relationship, dependencies);
    }
  }
  for (const conflict of findUniqueConflicts(set, writes, coverage, uniques))
    dependencies.push({ kind: 'uniqueValue', ...conflict });
  return dependencies;
}

/** True if all rows are new and none can refer to a later table, so that only rows of one table need ordering. */
function isTableOrderEnough({ tracker, types }: ChangeSet, writes: readonly Change[]): boolean {
  const ranks = ranksOf(tracker.model);
  const referringForward = types.filter(({ foreignKeys, root }) =>
    foreignKeys.some(({ principal }) => ranks.get(principal.root)! > ranks.get(root)!),
  );
  return writes.every(({ kind, type }) => kind === 'insert' && !referringForward.includes(type));
}

function refersToOwnTable({ foreignKeys, root }: EntityType): boolean {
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

export const ranksOf = memoize(({ tableOrder }: Model) => new Map(tableOrder.map((root, rank) => [root, rank])));
