// Puts the entities that a query has read into a navigation, and keeps the unsaved edits of that navigation.
import type { Fields } from '../../model/instances';
import type { Navigation } from '../../model/model';
import type { Entry, NavigationSnapshot } from '../entries/entry';
import { currentElements, keepsOrder, ownedBy, setElements } from '../navigations/collections';
import { inIterationOrder } from '../navigations/elements';
import { PENDING_INCLUDE, UNLOADED, setNavigation, isSealed, peek, setShown } from '../navigations/navigation-slots';

export function loadReference(entry: Entry, navigation: Navigation, target: object | null, shown: boolean): void {
  const current = peek(entry.entity, navigation);
  if (current === PENDING_INCLUDE) return fillPending(entry, navigation, target, target);
  if (isSealed(entry.entity)) return;
  const isUnset = current === UNLOADED || (current == null && !entry.original);
  const edited = !isUnset && (current ?? null) !== entry.snapshotOf(navigation);
  if (!edited) setNavigation(entry.entity, navigation, target, shown);
  else if (shown) setShown(entry.entity, navigation, true);
  entry.setSnapshot(navigation, target);
}

/** @param narrowed whether the rows were filtered, sorted or limited */
export function loadCollection(entry: Entry, navigation: Navigation, rows: readonly object[], narrowed: boolean): void {
  const { entity } = entry;
  if (navigation.container.isPlainArray && !navigation.position && peek(entity, navigation) === PENDING_INCLUDE)
    fillPending(entry, navigation, ownedBy(entity, navigation, rows.slice()), rows);
  else if (!isSealed(entity)) mergeCollection(entry, navigation, rows, narrowed);
}

function mergeCollection(entry: Entry, navigation: Navigation, rows: readonly object[], narrowed: boolean): void {
  const { entity } = entry;
  const current = currentElements(entity, navigation);
  let elements = rows;
  let stored = rows;
  if (current) {
    const snapshot = entry.loadedElements(navigation);
    const [before, now, found] = [new Set(snapshot), new Set(current), new Set(rows)];
    const kept = rows.filter((row) => now.has(row) || !before.has(row));
    const added = current.filter((element) => !before.has(element));
    // An unsaved order is an edit too.
    const isReordered = navigation.position !== undefined && !keepsOrder(snapshot, current);
    // A partly loaded list could not keep the unsaved order.
    if (isReordered && narrowed && !entry.narrowed?.includes(navigation)) return setShown(entity, navigation, true);
    const arranged = isReordered ? current.filter((element) => found.has(element) || !before.has(element)) : [];
    elements = [...new Set([...arranged, ...kept, ...added])];
    // Removed elements stay in the snapshot, so that the save sees the removal even if a filter left out their rows.
    stored = [...new Set([...rows, ...snapshot.filter((element) => !now.has(element))])];
  }
  setElements(entity, navigation, elements);
  setShown(entity, navigation, true);
  entry.setSnapshot(navigation, inIterationOrder(navigation, stored));
  if (!navigation.position && !navigation.keyed) return;
  const others = entry.narrowed?.filter((other) => other !== navigation) ?? [];
  entry.narrowed = narrowed ? [...others, navigation] : others;
}

function fillPending(entry: Entry, navigation: Navigation, value: unknown, snapshot: NavigationSnapshot): void {
  (entry.entity as Fields)[navigation.field] = value;
  entry.setSnapshot(navigation, snapshot);
}
