// Finds the entry for an object in a navigation: a tracked entity, a new entity, or a stub of a stored row.
import { failure } from '../../errors/messages';
import { isPlainObject } from '../../metadata/types';
import { emptyRow, type Fields } from '../../model/instances';
import { keyPartsOf, memoize, qualifiedName } from '../../model/lookups';
import { innerMap } from '../../model/maps';
import type { EntityType, Navigation, Property, Stored } from '../../model/model';
import { Refusal, isUnset, toStored } from '../../model/values';
import type { Entry } from '../entries/entry';
import { latestEntryOf, storedEntryOf } from '../entries/entry-field';
import { copyShadowValues, currentValue } from '../entries/member-values';
import { newStub } from '../materialize/materialize';
import { itemOf, withItem } from '../navigations/elements';
import type { ChangeSet } from './change-set';

export function entryForReached(set: ChangeSet, navigation: Navigation, object: unknown): Entry {
  const { target } = navigation;
  const subject = nameOf(navigation);
  const type = isPlainObject(object) ? target : set.tracker.typeOf(object, target, subject);
  const entity = object as object;
  const known = set.tracker.entryOf(entity) ?? set.discovered.get(entity);
  if (known) return known;
  const entry = discover(set, type, entity, subject);
  if (!entry.original) set.firstReached ??= entry;
  // The tracker keeps the entry of a new object.
  if (entry.original || entry.entity !== entity) set.discovered.set(entity, entry);
  return entry;
}

/** What identifies an element's row: its entry or, if the Map's key is on the join row, its entry with that key. */
export function rowAt(set: ChangeSet, navigation: Navigation, element: unknown): object {
  const entry = entryForReached(set, navigation, itemOf(element));
  return navigation.keyed?.onLink ? withItem(element, entry) : entry;
}

/** The usual case: an instance that no context has seen, whose generated key is not set. */
function isSurelyNew({ key, table }: EntityType, entity: object): boolean {
  const first = key.properties[0];
  if (first?.generated !== 'database' || first.converter || table.view || latestEntryOf(entity)) return false;
  return isUnset((entity as Fields)[first.field]) && !isPlainObject(entity);
}

function discover(set: ChangeSet, type: EntityType, entity: object, subject: string): Entry {
  const { tracker } = set;
  if (isSurelyNew(type, entity)) return tracker.untrackedEntry(entity, type);
  const elsewhere = storedEntryOf(entity);
  const borrowed = elsewhere?.state === 'detached' ? undefined : elsewhere;
  const bare = isPlainObject(entity);
  const read = (property: Property): unknown => {
    const theirs = borrowed?.type.properties.find(({ name }) => name === property.name);
    return theirs ? currentValue(borrowed!, theirs) : (entity as Fields)[bare ? property.name : property.field];
  };

  const row = keyRow(type, read);
  const [first] = type.key.properties;
  const hasGeneratedKey = first?.generated === 'database' && !isUnset(row[first.index]);
  const identity = tracker.keys.identityOf(type.key.properties, row);
  // An entity whose key was cleared or replaced does not stand for the row that it was read from.
  const isAsRead =
    borrowed !== undefined && identity === tracker.keys.identityOf(borrowed.type.key.properties, borrowed.original!);
  if (!hasGeneratedKey && !((isAsRead || type.table.view) && identity !== undefined)) {
    const expected = `an instance of ${type.name}${first?.generated === 'database' ? `, or { ${first.name} } of a stored one` : ''}`;
    if (bare) throw failure('wrong-class', subject, expected, entity);
    const entry = tracker.untrackedEntry(entity, type);
    copyShadowValues(entry);
    return entry;
  }
  const stubs = innerMap(set.stubs, type.key);
  const known = tracker.findAddedOrStored(type.key, identity) ?? stubs.get(identity);
  if (known) return known;
  const stub = newStub(tracker, type, row, bare ? undefined : entity);
  // Another context's entity is only linked to. Loading its row here would overwrite that context's edits.
  if (!borrowed) stubs.set(identity, stub);
  return stub;
}

/** A row with nothing but those parts of the keys that can be stored. */
export function keyRow(type: EntityType, read: (property: Property) => unknown): Stored[] {
  const row = emptyRow(type);
  for (const property of keyPartsOf(type)) {
    const stored = toStored(property, read(property));
    if (!(stored instanceof Refusal)) row[property.index] = stored;
  }
  return row;
}

const nameOf = memoize<Navigation, string>(qualifiedName);
