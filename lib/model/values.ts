// Converts between the values on entities and their stored form. Every database stores an accepted value alike.
import type { Converter } from '../metadata/options';
import { Refusal, descriptorIfConverted, descriptors } from './column-types';
import type { Property, Stored, ValueType } from './model';
import { abandonPromisesIn } from './promises';

export { Refusal };

/** A stored value that a converter does not take. The code that reads the row catches it, and names the row. */
export class Unreadable extends Error {
  constructor(
    readonly property: Typing,
    readonly expected: string,
    cause?: unknown,
  ) {
    super(`A stored value cannot be read as ${expected}.`, { cause });
  }
}

export type Typing = Pick<Property, 'type' | 'converter'> & Partial<Pick<Property, 'allowed'>>;

export const OUTSIDE_ENUM = new Refusal('must be one of the values of its enum');

/** Checks a member's value and gives its stored form. Undefined is stored as null. */
export function toStored({ type, converter, allowed }: Typing, value: unknown): Stored | Refusal {
  if (value == null) return null;
  if (converter && allowed && !allowed.values.has(value)) return OUTSIDE_ENUM;
  const converted = converter ? convert(converter, value) : value;
  if (converted === null || converted instanceof Refusal) return converted;
  const stored = descriptors[type.kind].store(converted, type);
  return !allowed || stored instanceof Refusal || allowed.stored.has(stored) ? stored : OUTSIDE_ENUM;
}

/** `toStored` for one property, and for values that are not null. */
export function storerFor(property: Typing): (value: unknown, type: ValueType) => Stored | Refusal {
  return (property.converter ?? property.allowed)
    ? (value) => toStored(property, value)
    : descriptors[property.type.kind].store;
}

/** A new Date, Buffer or JSON value each time, so that an edit in place never reaches a snapshot. */
export function fromStored(property: Typing, stored: Stored): unknown {
  if (stored === null) return null;
  const toValue = descriptorIfConverted(property.type.kind)?.toValue;
  const value = toValue ? toValue(stored) : stored;
  if (!property.converter) return value;
  let converted: unknown;
  try {
    converted = property.converter.fromDatabase(value);
  } catch (error) {
    throw new Unreadable(property, error instanceof Unreadable ? error.expected : 'what its converter takes', error);
  }
  if (converted === undefined) throw new Unreadable(property, 'what its converter takes');
  return converted;
}

/** Whether a value is what a snapshot holds. Unlike `toStored`, it accepts a stored value that breaks a limit. */
export function matchesStored(property: Property, value: unknown, stored: Stored): boolean {
  const { type, converter, allowed } = property;
  if (value == null || !converter) return matchesUnconverted(type, value, stored);
  if (allowed && !allowed.values.has(value)) return false;
  if (matchesUnconverted(type, convert(converter, value), stored)) return true;
  // The stored value may be another spelling of what the converter would write.
  const now = stored === null ? null : toStored(property, value);
  return now !== null && !(now instanceof Refusal) && now === toStored(property, fromStored(property, stored));
}

function matchesUnconverted(type: ValueType, value: unknown, stored: Stored): boolean {
  if (value == null || stored === null) return value == null && stored === null;
  const matches = descriptorIfConverted(type.kind)?.matches;
  return matches ? matches(value, stored) : value === stored || descriptors[type.kind].store(value, type) === stored;
}

export function convert(converter: Converter<unknown, unknown>, value: unknown): unknown {
  try {
    const converted = converter.toDatabase(value);
    if (converted instanceof Promise) abandonPromisesIn(converted);
    return converted === undefined ? new Refusal('is turned into undefined by its converter') : converted;
  } catch (error) {
    return new Refusal(`is refused by its converter: ${error instanceof Error ? error.message : String(error)}`);
  }
}

/** Whether a key, a foreign key or the key member of a Map has no value yet. */
export function isUnset(value: unknown): boolean {
  return value == null || value === 0 || value === 0n || value === '';
}

/** Orders two values of one type, the same way in every locale. */
export function compareStored({ kind }: ValueType, first: Stored, second: Stored): number {
  const sortKey = descriptorIfConverted(kind)?.sortKey;
  const a = sortKey && first !== null ? sortKey(first) : first;
  const b = sortKey && second !== null ? sortKey(second) : second;
  return a! < b! ? -1 : a! > b! ? 1 : 0;
}

/** The greatest time or boolean in one column of the rows, or the least if `sign` is negative. */
export function extremeOf(rows: readonly (readonly Stored[])[], position: number, sign: number): Stored {
  let extreme = rows[0]?.[position] ?? null;
  for (const { [position]: value } of rows) if (sign > 0 ? value! > extreme! : value! < extreme!) extreme = value!;
  return extreme;
}

/** A stored value as it is written inside JSON. */
export function toJsonValue({ kind }: ValueType, stored: Stored): unknown {
  const { toJson } = descriptors[kind];
  return stored !== null && toJson ? toJson(stored) : stored;
}

/** Undefined if the value does not fit the type. */
export function fromJsonValue(type: ValueType, json: unknown): Stored | undefined {
  return json == null ? null : descriptors[type.kind].fromJson(json, type);
}

/** A Map's key as the name of a member. */
export function toJsonKey(type: ValueType, stored: Stored): string {
  return String(toJsonValue(type, stored));
}
