// The stored row of an object from outside the context, as far as the object's values tell.
import { failure } from '../../errors/messages';
import { isPlainObject } from '../../metadata/types';
import { emptyRow, type Fields } from '../../model/instances';
import type { EntityType, Property, Stored } from '../../model/model';
import { Refusal, isUnset, toStored } from '../../model/values';
import { foreignKeyPartsOf, isEnumKeyValue } from '../detect/change';
import { keyRow } from '../detect/reached-objects';
import { Entry } from '../entries/entry';
import { storedEntryOf } from '../entries/entry-field';
import { currentValue, isGiven, shadowValues } from '../entries/member-values';
import type { Tracker } from '../entries/tracker';

export interface DetachedRow {
  /** Not tracked yet. Its `original` is `row`. */
  readonly entry: Entry;
  readonly row: Stored[];
  readonly unknown: Set<Property>;
  /** The columns whose value follows from the class or from a navigation, and is yet to be put on the entity. */
  readonly derived: Property[];
  /** The entry that the object was read with, if any. */
  readonly earlier: Entry | undefined;
  /** The same as `earlier`, if the object's edits since that read are to be saved. */
  readonly history: Entry | undefined;
}

/** Undefined for a new entity, which is one whose generated key is not set. */
export function detachedRow(
  tracker: Tracker,
  type: EntityType,
  entity: object,
  keepsEdits: boolean,
): DetachedRow | undefined {
  const entry = new Entry(tracker, type, entity);
  const earlier = storedEntryOf(entity);
  entry.shadow = new Map([...shadowValues(type, earlier), ...(tracker.untrackedEntry(entity, type).shadow ?? [])]);
  const row = emptyRow(type);
  const unknown = new Set<Property>();
  const derived: Property[] = [];
  for (const property of type.properties) {
    const stored = toStored(property, currentValue(entry, property));
    // A value that cannot be stored differs from the row, and so is reported by the save.
    if (!(stored instanceof Refusal)) row[property.index] = stored;
    if (property === type.hierarchy?.discriminator) {
      if (isUnset(stored)) derived.push(property);
      row[property.index] = type.discriminatorValue;
    } else if (!isGiven(entry, property) || isBlank(type, property, stored)) unknown.add(property);
    if (stored instanceof Refusal && type.key.properties.includes(property) && !isUnset(currentValue(entry, property)))
      throw failure('invalid-key', type.name, `${property.name} ${stored.reason}`);
  }
  const missing = type.key.properties.find((part) => isKeyUnset(type, part, row[part.index]!));
  if (missing && (missing.generated ?? foreignKeyPartsOf(type).has(missing))) return undefined;
  if (missing ?? type.key.properties.length === 0)
    throw failure('invalid-key', type.name, `${missing?.name ?? 'a key'} is not set`);

  const { properties } = type.key;
  const isSameRow =
    earlier?.type === type &&
    tracker.keys.identityOf(properties, earlier.original!) === tracker.keys.identityOf(properties, row);
  if (keepsEdits && isSameRow) {
    const read = [...earlier.original!];
    entry.original = read;
    return { entry, row: read, unknown: new Set(earlier.flags?.unknown), derived: [], earlier, history: earlier };
  }
  entry.original = row;
  entry.shadow = undefined;
  return { entry, row, unknown, derived, earlier: isSameRow ? earlier : undefined, history: undefined };
}

/** A row with nothing but an object's keys; undefined if its key is not set. */
export function stubRow(type: EntityType, object: object): Stored[] | undefined {
  const bare = isPlainObject(object);
  const shadow = new Map(shadowValues(type, storedEntryOf(object)));
  const row = keyRow(type, (part) => shadow.get(part) ?? (object as Fields)[bare ? part.name : part.field]);
  return type.key.properties.some((part) => isKeyUnset(type, part, row[part.index]!)) ? undefined : row;
}

function isKeyUnset(type: EntityType, part: Property, stored: Stored): boolean {
  return stored === null || (part.generated ? isUnset(stored) : isBlank(type, part, stored));
}

/** The zero or empty text that an initialiser leaves in a foreign key, or null in a version. */
function isBlank(type: EntityType, property: Property, stored: Stored | Refusal): boolean {
  if (property.token === 'version') return stored === null;
  if (stored === null || !isUnset(stored) || !foreignKeyPartsOf(type).has(property)) return false;
  return !isEnumKeyValue(type, property, stored as Stored);
}
