// Loads the rows that a save removes without the user having loaded them, where their keys alone are not enough.
import {
  foreignKeysOfTable,
  indexesOf,
  linkColumns,
  memoize,
  passingThrough,
  pointsToPrincipal,
  sidesOf,
} from '../../model/lookups';
import { append, innerMap } from '../../model/maps';
import type { EntityType, Model, Navigation, Relationship, Stored } from '../../model/model';
import { hasFilters } from '../../query/builders/filters';
import { includeOf } from '../../query/builders/includes';
import { readByKeys } from '../../query/execution/by-key';
import type { QueryRunner } from '../../query/execution/query-runner';
import { cascadesToSharedColumns } from '../../query/execution/shared-clearing';
import type { Owners } from '../../query/results/materializer';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import { detectChanges } from '../../tracking/detect/detect-changes';
import type { Entry } from '../../tracking/entries/entry';
import { UNLOADED, peek } from '../../tracking/navigations/navigation-slots';
import { wasAttachedWith } from '../../tracking/operations/attach';
import { valuesIn } from '../sql/stored-values';
import { ROWS_ALONE, keysByType, readMatching } from './matching-rows';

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
      const key = valuesIn(relationship.principalKey.properties, entry.original!);
      if (!key.includes(null)) append(keys, relationship, key);
    }
  }
  const unfiltered = { ...ROWS_ALONE, ignoredFilters: runner.tracker.model.filterNames };
  for (const [{ dependent, foreignKey }, listed] of keys)
    await readMatching(runner, dependent, foreignKey, listed, unfiltered);
  return keys.size > 0;
}

async function readRows(runner: QueryRunner, entries: readonly Entry[]): Promise<void> {
  for (const [type, keys] of keysByType(entries)) await readByKeys(runner, type, keys, ROWS_ALONE);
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
  if (ends.some((part) => !type.key.properties.includes(part))) return true;
  return hasFilters(type) || type.alternateKeys.length > 0 || (type.hierarchy ?? type.validity) !== undefined;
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

/**
 * The dependent of a one-to-one may be replaced or cleared without being loaded. This loads the old dependent through
 * the query filters, so that it is treated like one that the user has loaded.
 */
export async function loadReplacedDependents(runner: QueryRunner): Promise<void> {
  const unread = new Map<Navigation, Owners>();
  for (const entry of runner.tracker.entries) {
    const { type, original, loadState } = entry;
    for (const navigation of original && loadState !== 'stub' ? referencesToDependents(type) : []) {
      if (entry.snapshotOf(navigation) !== undefined || !wasAssigned(entry, navigation)) continue;
      innerMap(unread, navigation).set(entry, valuesIn(sidesOf(navigation).own, original!));
    }
  }
  for (const [navigation, owners] of unread) await runner.related(includeOf(navigation), owners, true);
}

/** A field that cannot be redefined was never marked as not loaded, so its value may be the constructor's. */
function wasAssigned(entry: Entry, navigation: Navigation): boolean {
  const { entity } = entry;
  const held = peek(entity, navigation);
  if (held === UNLOADED || held === undefined || wasAttachedWith(entry, held)) return false;
  return Object.getOwnPropertyDescriptor(entity, navigation.field)?.configurable === true;
}

const referencesToDependents = memoize(({ navigations }: EntityType) =>
  navigations.filter((navigation) => navigation.kind === 'reference' && !pointsToPrincipal(navigation)),
);
