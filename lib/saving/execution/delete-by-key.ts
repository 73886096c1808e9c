// removeByKey() deletes without reading the row, except in the cases here, where the key alone is not enough.
import { foreignKeysOfTable, indexesOf, linkColumns, passingThrough } from '../../model/lookups';
import { append } from '../../model/maps';
import type { EntityType, Model, Relationship, Stored } from '../../model/model';
import { readByKeys } from '../../query/execution/by-key';
import { DEFAULT_OPTIONS, type QueryRunner } from '../../query/execution/query-runner';
import { cascadesToSharedColumns } from '../../query/execution/shared-clearing';
import { hasFilters } from '../../query/builders/filters';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import { detectChanges } from '../../tracking/detect/detect-changes';
import type { Entry } from '../../tracking/entries/entry';
import { keyIn } from '../../tracking/entries/cells';
import { ROWS_ALONE, readMatching } from './matching-rows';
import { loadReplacedDependents } from './replaced-dependents';

/** Detects the changes, after loading those rows to delete whose values the save needs. */
export async function detectWithRemovals(runner: QueryRunner): Promise<ChangeSet> {
  const { tracker } = runner;
  await loadReplacedDependents(runner);
  await readRemovals(runner, (type) => needsRow(tracker.model, type));
  let set = detectChanges(tracker);
  if (set.partlyKnown.length > 0) {
    await readRows(runner, set.partlyKnown);
    set = detectChanges(tracker);
  }
  for (const followed = new Set<Entry>(); await readCascades(runner, set, followed);) set = detectChanges(tracker);
  if (!isOrderUncertain(set)) return set;
  await readRemovals(runner, () => true);
  return detectChanges(tracker);
}

async function readRemovals(runner: QueryRunner, wanted: (type: EntityType) => boolean): Promise<void> {
  const { tracker } = runner;
  const unread = tracker.entries.filter((entry) => isUnreadRemoval(entry) && wanted(entry.type));
  if (unread.length > 0) await readRows(runner, unread);
  for (const entry of unread) if (isUnreadRemoval(entry)) tracker.detach(entry);
}

/**
 * Loads the next level of rows that a cascade would delete, if the database would then clear a shared column. Tracked
 * rows are deleted by key, after Kindred has cleared the columns that it may. Gives false if no level is left.
 */
async function readCascades(runner: QueryRunner, set: ChangeSet, followed: Set<Entry>): Promise<boolean> {
  if (set.types.every((type) => cascadesToSharedColumns(type).length === 0)) return false;
  const keys = new Map<Relationship, Stored[][]>();
  for (const { kind, type, entry } of set.all) {
    if (kind !== 'delete' || followed.size === followed.add(entry).size) continue;
    for (const relationship of cascadesToSharedColumns(type)) {
      const key = relationship.principalKey.properties.map(({ index }): Stored => entry.original![index]!);
      if (!key.includes(null)) append(keys, relationship, key);
    }
  }
  const unfiltered = { ...ROWS_ALONE, ignoredFilters: runner.tracker.model.filterNames };
  for (const [{ dependent, foreignKey }, listed] of keys)
    await readMatching(runner, dependent, foreignKey, listed, unfiltered);
  return keys.size > 0;
}

async function readRows(runner: QueryRunner, entries: readonly Entry[]): Promise<void> {
  const keys = new Map<EntityType, Stored[][]>();
  for (const { type, original } of entries) append(keys, type, keyIn(type, original!));
  for (const [type, own] of keys) await readByKeys(runner, type, own, { ...DEFAULT_OPTIONS, autoIncludes: false });
}

function isUnreadRemoval({ state, loadState, mayBeGone, flags }: Entry): boolean {
  return state === 'deleted' && (loadState === 'stub' || (mayBeGone && flags?.unverified === true));
}

/**
 * A row is needed if a filter may hide it, its class is unknown, others may refer to an alternate key, it is a link
 * whose ends are not in its key, or it frees a validity range.
 */
function needsRow(model: Model, type: EntityType): boolean {
  const ends = passingThrough(model)(type).flatMap(linkColumns);
  const isUnknownLink = ends.some((part) => !type.key.properties.includes(part));
  return (
    hasFilters(type) ||
    type.hierarchy !== undefined ||
    type.alternateKeys.length > 0 ||
    isUnknownLink ||
    type.validity !== undefined
  );
}

/** Ordering by table is not enough if an update may need a deleted row's unique values, or tables form a cycle. */
function isOrderUncertain({ all, tracker }: ChangeSet): boolean {
  const deletes = new Map<EntityType, Change[]>();
  for (const change of all) if (change.kind === 'delete') append(deletes, change.type.root, change);
  const unread = [...deletes].filter(
    ([root, rows]) => !root.implicit && rows.some(({ entry }) => entry.loadState === 'stub'),
  );
  if (unread.length === 0) return false;

  const takesValues = (change: Change): boolean =>
    change.kind === 'update' &&
    deletes.has(change.type.root) &&
    indexesOf(change.type.root).some(
      ({ unique, properties, where }) =>
        unique && (where !== undefined || properties.some((part) => change.differs(part))),
    );
  const { tableOrder } = tracker.model;
  const mayBlock = ([root, rows]: [EntityType, Change[]]): boolean =>
    foreignKeysOfTable(root).some(({ constraint, onDelete, principal }) => {
      if (!constraint || onDelete !== 'restrict' || !deletes.has(principal.root)) return false;
      return principal.root === root ? rows.length > 1 : tableOrder.indexOf(principal.root) > tableOrder.indexOf(root);
    });
  return unread.some(mayBlock) || all.some(takesValues);
}
