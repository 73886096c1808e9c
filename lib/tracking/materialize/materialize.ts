// Turns rows into tracked entities. An entity that is already tracked keeps its unsaved edits.
import { constructFor, holderOf, isPresent, ownedValues, valueIn, writeRow } from '../../model/instances';
import { pointsToPrincipal } from '../../model/lookups';
import type { EntityType, Navigation, Property, Relationship, Stored } from '../../model/model';
import { fromStored } from '../../model/values';
import { Entry } from '../entries/entry';
import { updateFlags, without } from '../entries/entry-flags';
import { hasEdits, isModified, isUnknown, setValue } from '../entries/member-values';
import type { Tracker } from '../entries/tracker';
import { currentElements, setElements, takeOut, withoutItem } from '../navigations/collections';
import { elementsOf, inIterationOrder, mapKeyOf, mapElement } from '../navigations/elements';
import { forgetNavigation, isSealed, peek, revertReference, unload, unloadAll } from '../navigations/navigation-slots';
import type { EntityFactory } from './entity-factories';

/** Finds the entry for this row, or builds and tracks an entity for it. */
export function materialize(tracker: Tracker, type: EntityType, row: readonly Stored[], make: EntityFactory): Entry {
  const known = tracker.findByRow(type, row);
  return known ? reconcile(tracker, known, type, row) : tracker.trackLoaded(type, make(row), row);
}

function reconcile(tracker: Tracker, known: Entry, type: EntityType, row: readonly Stored[]): Entry {
  if (known.loadState === 'full' && !known.flags) return known;
  if (known.type === type && (known.flags?.unverified || known.flags?.unknown)) completeAttached(known, row);
  if (known.loadState === 'full') return known;
  if (known.loadState === 'stale' && isSealed(known.entity)) return known;
  if (known.loadState === 'stale' && hasEdits(known)) return refreshUnedited(known, row);

  // A stub may be frozen, or of a base class.
  const reusable = known.type === type && !isSealed(known.entity) && !known.unconstructed;
  const entry = reusable ? known : new Entry(tracker, type, constructFor(type, row));
  const state = known.state === 'deleted' ? 'deleted' : 'stored';
  const links = known.flags?.links;
  if (!reusable) {
    entry.mayBeGone = known.mayBeGone;
    tracker.detach(known);
  }
  if (entry.loadState === 'stale') refreshValues(entry, row);
  else resetTo(entry, row);
  if (links) updateFlags(entry, { links });
  tracker.track(entry, state);
  tracker.noteLoaded(entry);
  return entry;
}

/** A stale, edited entity takes the row's other values. It keeps the concurrency tokens that it was edited with. */
function refreshUnedited(entry: Entry, row: readonly Stored[]): Entry {
  const { type, original } = entry;
  const hasSameParts = ownedValues(type).every((owned) => isPresent(owned, original!) === isPresent(owned, row));
  for (const relationship of hasSameParts ? type.foreignKeys : []) followForeignKey(entry, relationship, row);
  const isLinking = (property: Property): boolean =>
    type.foreignKeys.some(({ foreignKey, toDependent }) =>
      [...foreignKey, toDependent?.position, toDependent?.keyed?.property].includes(property),
    );
  for (const property of type.properties) {
    const isFrozen = property.owner && Object.isFrozen(holderOf(entry.entity, property.owner));
    const stays = property.token ?? (isLinking(property) || isFrozen || (property.owner && !hasSameParts));
    if (!stays) followColumn(entry, property, row);
  }
  return entry;
}

/** An attached entity keeps the values that it came with, and takes the missing ones from its row. */
function completeAttached(entry: Entry, row: readonly Stored[]): void {
  const { type, entity, flags } = entry;
  const lacking = [...(flags!.unknown ?? [])].filter((property) => isUnknown(entry, property));
  for (const owned of ownedValues(type)) {
    const holder = holderOf(entity, owned.owner);
    if (!holder || holder[owned.field] !== undefined) continue;
    Reflect.set(holder, owned.field, valueIn(row, owned));
    for (const navigation of type.navigations)
      if (navigation.owner && peek(entity, navigation) == null) unload(entity, navigation);
  }
  const taken = lacking.filter((property) => {
    const holder = holderOf(entity, property.owner);
    return holder ? property.shadow || !Object.isFrozen(holder) : row[property.index] === null;
  });
  takeValues(entry, taken, row);
  updateFlags(entry, { unverified: false, unknown: without(flags!.unknown, (property) => taken.includes(property)) });
  if (flags!.unknown) entry.loadState = 'full';
}

/** Makes an entity what a first read of this row would give. */
export function resetTo(entry: Entry, row: readonly Stored[]): void {
  writeRow(entry.type, entry.entity, row);
  unloadAll(entry);
  entry.original = row;
  entry.snapshots = entry.shadow = entry.flags = undefined;
  entry.loadState = 'full';
}

/** Makes an entity's columns and references what its row says, and drops unsaved edits of those. */
export function refresh(tracker: Tracker, entry: Entry, row: readonly Stored[], state: 'stored' | 'deleted'): void {
  for (const navigation of entry.type.navigations.filter(pointsToPrincipal)) revertReference(entry, navigation);
  refreshValues(entry, row);
  if (state === 'stored') entry.mayBeGone = false;
  tracker.track(entry, state);
  tracker.noteLoaded(entry);
}

/** Takes a row's values, and unlinks the principals that its foreign keys do not refer to any more. */
function refreshValues(entry: Entry, row: readonly Stored[]): void {
  writeRow(entry.type, entry.entity, row);
  for (const navigation of entry.type.navigations) if (navigation.owner) unload(entry.entity, navigation);
  for (const relationship of entry.type.foreignKeys) {
    const { foreignKey } = relationship;
    if (entry.tracker.keys.identityOf(foreignKey, entry.original!) !== entry.tracker.keys.identityOf(foreignKey, row))
      leavePrincipal(entry, relationship);
    else followMapKey(entry, relationship, row);
  }
  entry.original = row;
  entry.shadow = undefined;
  entry.flags = entry.flags?.links && { links: entry.flags.links };
  entry.loadState = 'full';
}

/** If another session has moved a tracked row, its foreign key is updated to agree with the navigation being loaded. */
export function followForeignKey(entry: Entry, relationship: Relationship, row: readonly Stored[]): void {
  if (!canFollow(entry, relationship.foreignKey, row)) return;
  leavePrincipal(entry, relationship);
  takeValues(entry, relationship.foreignKey, row);
}

/** Likewise updates a Map key and a position, which the next edit of the collection starts from. */
export function followKeyAndPosition(entry: Entry, navigation: Navigation, row: readonly Stored[]): void {
  const { keyed, position, onward } = navigation;
  if (keyed && !keyed.onLink) followColumn(entry, keyed.property, row);
  if (position && !onward) followColumn(entry, position, row);
}

function followColumn(entry: Entry, property: Property, row: readonly Stored[]): void {
  if (canFollow(entry, [property], row)) takeValues(entry, [property], row);
}

function canFollow(entry: Entry, properties: readonly Property[], row: readonly Stored[]): boolean {
  if (entry.original === row) return false;
  if (properties.every(({ index }) => entry.original![index] === row[index]) || isSealed(entry.entity)) return false;
  return properties.every((property) => holderOf(entry.entity, property.owner) && !isModified(entry, property));
}

function takeValues(entry: Entry, properties: readonly Property[], row: readonly Stored[]): void {
  entry.original = entry.original!.map((value, index) =>
    properties.some((part) => part.index === index) ? row[index]! : value,
  );
  for (const property of properties) {
    if (property.shadow && !property.owner) entry.shadow?.delete(property);
    else if (holderOf(entry.entity, property.owner))
      setValue(entry, property, fromStored(property, row[property.index]!));
  }
}

/** Unlinks both ends from the principal that the entry's snapshot names. An unsaved edit of either stays. */
function leavePrincipal(entry: Entry, relationship: Relationship): void {
  const { entity } = entry;
  const { toPrincipal, toDependent } = relationship;
  if (toPrincipal && peek(entity, toPrincipal) === entry.snapshotOf(toPrincipal)) forgetNavigation(entry, toPrincipal);
  const principal = entry.tracker.findPrincipal(relationship, entry.original!);
  const held = toDependent && principal?.snapshotOf(toDependent);
  if (!held || isSealed(principal!.entity)) return;
  const current = peek(principal!.entity, toDependent);
  if (held === entity && current === entity) forgetNavigation(principal!, toDependent);
  if (!Array.isArray(held) || !elementsOf(toDependent, current)) return;
  principal!.setSnapshot(toDependent, withoutItem(toDependent, held, entity));
  takeOut(principal!.entity, toDependent, entity);
}

/** Moves an entity to its row's new Map key. If another entity has that key, the move waits for the Map's next load. */
function followMapKey(entry: Entry, relationship: Relationship, row: readonly Stored[]): void {
  const { toDependent } = relationship;
  if (!toDependent?.keyed) return;
  const { property, grouped } = toDependent.keyed;
  const [was, now] = [entry.original![property.index]!, row[property.index]!];
  const principal = was === now ? undefined : entry.tracker.findPrincipal(relationship, row);
  const held = principal?.snapshotOf(toDependent) as readonly object[] | undefined;
  const elements = held && currentElements(principal!.entity, toDependent);
  if (!elements || now === null || isSealed(principal!.entity)) return;
  if (!grouped && [...held, ...elements].some((element) => mapKeyOf(element) === now)) return;
  const [from, to] = [mapElement(was, entry.entity), mapElement(now, entry.entity)];
  const move = (element: object): object => (element === from ? to : element);
  principal!.setSnapshot(toDependent, inIterationOrder(toDependent, held.map(move)));
  setElements(principal!.entity, toDependent, inIterationOrder(toDependent, elements.map(move)));
}

/**
 * A stub is an entry for a stored row of which only the keys are known, as for `post.author = { id: 1 }`. It is not
 * tracked yet. Without an `entity`, one is made that has only the values of `row` that are not null.
 */
export function newStub(tracker: Tracker, type: EntityType, row: readonly Stored[], entity?: object): Entry {
  const stub = new Entry(tracker, type, entity ?? type.instantiate());
  stub.original = row;
  stub.loadState = 'stub';
  if (entity) return stub;
  stub.unconstructed = type.create !== undefined;
  for (const property of type.properties) {
    const stored = row[property.index]!;
    if (stored !== null && !property.shadow) setValue(stub, property, fromStored(property, stored));
  }
  unloadAll(stub);
  return stub;
}

export function trackStub(tracker: Tracker, stub: Entry): void {
  // What the navigations of a stub hold says nothing about its row.
  unloadAll(stub);
  tracker.track(stub, 'stored');
}
