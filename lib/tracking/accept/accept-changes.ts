// After a save: puts generated values on the entities, and makes the saved rows their snapshots.
import { completeDocuments } from '../../model/documents';
import { holderOf } from '../../model/instances';
import { pointsToPrincipal, cascadesFrom } from '../../model/lookups';
import { append } from '../../model/maps';
import type { Navigation, Stored } from '../../model/model';
import { fromStored } from '../../model/values';
import type { Change } from '../detect/change';
import type { ChangeSet } from '../detect/change-set';
import { resolved } from '../entries/cells';
import { NO_ELEMENTS, type Entry } from '../entries/entry';
import { updateFlags, requestsIn, without, type LinkRequest } from '../entries/entry-flags';
import { currentValue, setValue } from '../entries/member-values';
import { trackStub } from '../materialize/materialize';
import { currentElements, holdsExactly, setElements } from '../navigations/collections';
import { itemOf, withItem } from '../navigations/elements';
import {
  UNLOADED,
  setNavigation,
  isSealed,
  isShown,
  knownPrincipal,
  peek,
  unload,
} from '../navigations/navigation-slots';
import { FixUp } from './fix-up';

export function acceptChanges(set: ChangeSet): void {
  const { tracker, all: changes } = set;
  tracker.saves++;
  const stubs = [...set.stubs.values()].flatMap((byKey) => [...byKey.values()]);
  for (const listener of tracker.listeners)
    for (const entry of [...set.changes.entries(), ...stubs]) listener.saving(entry);

  const fixUp = new FixUp(set);
  for (const change of changes) fixUp.noteDeparture(change);
  const removed = changes.filter(({ isRemoved }) => isRemoved);
  const staying = removed.length === 0 ? changes : changes.filter(({ isRemoved }) => !isRemoved);
  for (const { entry } of removed) if (entry.loadState !== 'stub') pinReferences(entry);
  for (const change of removed) {
    if (change.softDeleted) writeAssigned(change);
    tracker.detach(change.entry);
  }
  for (const stub of stubs) trackStub(tracker, stub);
  for (const edit of set.edits) takeSnapshot(set, edit);
  for (const change of staying) acceptRow(set, change);
  for (const change of staying) fixUp.noteArrival(change);
  fixUp.apply();
  markCascadedRowsStale(set, removed);
}

// Fills the unloaded references that the context can resolve, because it cannot once the entity is detached.
function pinReferences(entry: Entry): void {
  for (const navigation of entry.type.navigations) {
    const known = peek(entry.entity, navigation) === UNLOADED ? knownPrincipal(entry, navigation) : undefined;
    if (known !== undefined) setNavigation(entry.entity, navigation, known, false);
  }
}

function writeAssigned({ entry, assigned, values }: Change): void {
  if (assigned.isEmpty) return;
  assigned.forEach((before, property) => {
    // A value that was set during the save stays for the next save.
    const holder = holderOf(entry.entity, property.owner);
    if (!holder || (property.shadow && !property.owner) || !Object.is(currentValue(entry, property), before)) return;
    const value = fromStored(property, resolved(values[property.index]!));
    if (property.shadow) setValue(entry, property, value);
    else Reflect.set(holder, property.field, value);
  });
}

/** Also replaces an object that only named a row, such as `{ id: 1 }`, by the tracked entity of that row. */
function takeSnapshot(set: ChangeSet, { entry, navigation, held }: ChangeSet['edits'][number]): void {
  const { entity } = entry;
  const own = <T>(item: T): T =>
    isSealed(entity) ? item : ((set.discovered.get(item as object)?.entity ?? item) as T);
  const current = peek(entity, navigation);
  if (navigation.kind === 'collection') {
    const isOwn = (element: object): boolean => own(itemOf(element)) === itemOf(element);
    const withOwn = (elements: readonly object[]): object[] => [
      ...new Set(elements.map((element) => (isOwn(element) ? element : withItem(element, own(itemOf(element)))))),
    ];
    const given = held as readonly object[];
    const saved = set.discovered.size === 0 || given.every(isOwn) ? given : withOwn(given);
    entry.setSnapshot(navigation, saved);
    const elements = currentElements(entity, navigation);
    if (elements) setElements(entity, navigation, holdsExactly(elements, given) ? saved : withOwn(elements));
  } else {
    entry.setSnapshot(navigation, own(held));
    if (own(current) !== current) setNavigation(entity, navigation, own(current), isShown(entity, navigation));
  }
}

function acceptRow({ tracker }: ChangeSet, change: Change): void {
  const { entry, type } = change;
  if (type.implicit) return;
  if (change.flags) clearSavedFlags(change);
  writeAssigned(change);
  completeDocuments(type, entry.entity);
  // The one key that can change is that of a link, when its Map is re-keyed.
  const isRekeyed = entry.state === 'stored' && change.differsInAny(type.key.properties);
  if (isRekeyed) tracker.detach(entry);
  // The change is finished, so its array becomes the snapshot without a copy.
  const { values } = change;
  for (let at = 0; at < values.length; at++) if (typeof values[at] === 'object') values[at] = resolved(values[at]!);
  entry.original = change.values as Stored[];
  if (isRekeyed) tracker.track(entry, 'stored');
  if (change.shadow)
    for (const [property, value] of change.shadow)
      if (entry.shadow?.get(property) === value) entry.shadow?.delete(property);
  const isNew = change.kind === 'insert';
  for (const navigation of entry.loadState === 'stub' ? [] : type.navigations)
    if ((isNew || navigation.owner) && entry.snapshotOf(navigation) === undefined) initialise(change, navigation);
  if (isNew) tracker.track(entry, entry.state === 'deleted' ? 'deleted' : 'stored');
}

/** Clears the flags that the save has dealt with. Those that were set during the save stay for the next one. */
function clearSavedFlags(change: Change): void {
  const { entry, flags: saved } = change;
  const { forced, unknown, mustPassFilters, reparented, links } = entry.flags ?? {};
  let later: LinkRequest | undefined;
  for (const request of requestsIn(links, saved!.links)) later = { ...request, earlier: later };
  updateFlags(entry, {
    forced: without(forced, (property) => saved!.forced?.has(property)),
    unknown: without(unknown, (property) => change.sets(property)),
    unverified: false,
    mustPassFilters: mustPassFilters && entry.flags !== saved,
    reparented: reparented && entry.flags !== saved,
    links: later,
    copiedShadowValues: undefined,
  });
}

/** Sets up a navigation that held nothing. No row refers to a new row, so only its own references can be unknown. */
function initialise(change: Change, navigation: Navigation): void {
  const { entry } = change;
  const { entity } = entry;
  const held = peek(entity, navigation);
  const missing = held === undefined || held === UNLOADED;
  if (change.reusedRow && !pointsToPrincipal(navigation)) {
    // The soft-deleted row that the entity has taken over may have dependents.
    unload(entity, navigation);
  } else if (navigation.kind === 'collection') {
    if (missing || held === null) setNavigation(entity, navigation, navigation.container.create(entity), false);
    entry.setSnapshot(navigation, NO_ELEMENTS);
  } else if (isUnknownReference(change, navigation, missing)) {
    unload(entity, navigation);
  } else {
    if (missing) setNavigation(entity, navigation, null, false);
    entry.setSnapshot(navigation, null);
  }
}

function isUnknownReference({ entry, relationshipEdits }: Change, navigation: Navigation, missing: boolean): boolean {
  const { owner, relationship, inverse } = navigation;
  if (owner) return missing || knownPrincipal(entry, navigation) !== null;
  if (!missing || !pointsToPrincipal(navigation)) return false;
  // Fix-up is about to put a parent into the reference. Unloading it first would triple the size of the object.
  const edit = inverse && relationshipEdits?.get(relationship);
  return edit?.principal?.loadState !== 'full' || edit.via !== inverse || isSealed(entry.entity);
}

/**
 * A cascade may pass through rows that are not loaded, and so delete tracked rows that change detection did not reach.
 * Those that it may have deleted are marked as stale, so that `find` asks the database about them.
 */
function markCascadedRowsStale({ tracker }: ChangeSet, removed: readonly Change[]): void {
  const deleted = new Set(removed.filter(({ kind }) => kind === 'delete').map(({ type }) => type.root));
  const reached = new Set([...deleted].flatMap((root) => [...cascadesFrom(root)]));
  const stale = new Set<Entry>();
  const dependents = new Map<Entry, Entry[]>();
  for (const entry of reached.size > 0 ? tracker.entries : []) {
    for (const { principal, principalKey, foreignKey, onDelete } of entry.original ? entry.type.foreignKeys : []) {
      const identity = tracker.keys.identityOf(foreignKey, entry.original!);
      if (onDelete === 'restrict' || !reached.has(principal.root) || identity === undefined) continue;
      const above = tracker.find(principalKey, identity);
      if (above?.loadState === 'full') append(dependents, above, entry);
      else stale.add(entry);
    }
  }
  for (const entry of stale) {
    if (entry.loadState === 'full') entry.loadState = 'stale';
    for (const dependent of dependents.get(entry) ?? []) stale.add(dependent);
  }
}
