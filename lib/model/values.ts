// Between the values on entities and their stored form. What passes here is stored alike by every database.
import { isDeepStrictEqual, types } from 'node:util';
import { kindOf } from '../errors/wording';
import type { Converter } from '../metadata/options';
import { isPlainObject, type ColumnType } from '../metadata/types';
import { fitDecimal, parseDecimal } from './decimals';
import type { Property, Stored, ValueType } from './model';
import { abandonPromisesIn } from './promises';
import { FIRST_INSTANT, LAST_INSTANT, isCalendarDay, parseTime } from './times';

/** Why a value cannot be stored. */
export class Refusal {
  /** @param at the way to the fault inside the value, such as `[2].amount` */
  constructor(
    readonly reason: string,
    readonly at = '',
  ) {}
}

/** A stored value that a converter does not take. Whoever reads the row adds which one it is. */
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

export const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

const MAX_JSON_DEPTH = 200;
// A reviver is slow, so it runs only on text with a long exponent or a long run of digits.
const MAY_OVERFLOW = /\d[eE]\+?\d{3}|\d{200}/;

export const OUTSIDE_ENUM = new Refusal('must be one of the values of its enum');

/** Undefined is stored as null. */
export function toStored({ type, converter, allowed }: Typing, value: unknown): Stored | Refusal {
  if (value == null) return null;
  if (converter && allowed && !allowed.values.has(value)) return OUTSIDE_ENUM;
  const converted = converter ? convert(converter, value) : value;
  if (converted === null || converted instanceof Refusal) return converted;
  const stored = storers[type.kind](converted, type);
  return !allowed || stored instanceof Refusal || allowed.stored.has(stored) ? stored : OUTSIDE_ENUM;
}

/** `toStored` for one property, and for values that are not null. */
export function storerFor(property: Typing): (value: unknown, type: ValueType) => Stored | Refusal {
  return (property.converter ?? property.allowed) ? (value) => toStored(property, value) : storers[property.type.kind];
}

/** A new Date, Buffer or JSON value each time, so that an edit in place never reaches a snapshot. */
export function fromStored(property: Typing, stored: Stored): unknown {
  if (stored === null) return null;
  const value = revive(property.type.kind, stored);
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
  if (value == null || !converter) return matches(type, value, stored);
  if (allowed && !allowed.values.has(value)) return false;
  if (matches(type, convert(converter, value), stored)) return true;
  // What is stored may be another spelling of what the converter would write.
  const now = stored === null ? null : toStored(property, value);
  return now !== null && !(now instanceof Refusal) && now === toStored(property, fromStored(property, stored));
}

function matches(type: ValueType, value: unknown, stored: Stored): boolean {
  if (value == null || stored === null) return value == null && stored === null;
  switch (type.kind) {
    case 'datetime':
      return types.isDate(value) && value.getTime() === stored;
    case 'binary':
      return types.isUint8Array(value) && bytesToText(value) === stored;
    case 'json':
      return jsonMatches(value, stored as string);
    default:
      return value === stored || storers[type.kind](value, type) === stored;
  }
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

/** How a key, a foreign key or the member that a Map is keyed by says that it has no value yet. */
export function isUnset(value: unknown): boolean {
  return value == null || value === 0 || value === 0n || value === '';
}

/** Orders two values of one type, the same way in every locale. */
export function compareStored({ kind }: ValueType, first: Stored, second: Stored): number {
  // Decimals of one type have the same number of places.
  const a = kind === 'decimal' ? withoutPoint(first) : first;
  const b = kind === 'decimal' ? withoutPoint(second) : second;
  return a! < b! ? -1 : a! > b! ? 1 : 0;
}

/** The greatest of the times or booleans at one place in each row, or with a `sign` below zero the least. */
export function extremeOf(rows: readonly (readonly Stored[])[], position: number, sign: number): Stored {
  let extreme = rows[0]?.[position] ?? null;
  for (const { [position]: value } of rows) if (sign > 0 ? value! > extreme! : value! < extreme!) extreme = value!;
  return extreme;
}

function withoutPoint(decimal: Stored): bigint {
  return BigInt(String(decimal ?? 0).replace('.', ''));
}

/** JSON text as a snapshot holds it; undefined if it is malformed, or has a number that no double can hold. */
export function normalJson(text: string): string | null | undefined {
  try {
    const value: unknown = JSON.parse(text, MAY_OVERFLOW.test(text) ? refuseInfinity : undefined);
    return value === null ? null : JSON.stringify(value);
  } catch {
    return undefined;
  }
}

// It would be written back as null.
function refuseInfinity(_name: string, value: unknown): unknown {
  if (value === Infinity || value === -Infinity) throw new RangeError('A number in JSON is too large.');
  return value;
}

export function bytesToText(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('latin1');
}

export function textToBytes(text: string): Buffer {
  return Buffer.from(text, 'latin1');
}

function revive(kind: ColumnType, stored: Stored): unknown {
  if (kind === 'datetime') return new Date(stored as number);
  if (kind === 'json') return JSON.parse(stored as string);
  return kind === 'binary' ? textToBytes(stored as string) : stored;
}

const storers: Record<ColumnType, (value: unknown, type: ValueType) => Stored | Refusal> = {
  string(value, { maxLength = Infinity }) {
    if (typeof value !== 'string') return wrongKind('a string', value);
    if (isUnstorable(value)) return new Refusal('must not contain NUL or half a surrogate pair');
    // Databases count code points, of which there are never more than UTF-16 units.
    const tooLong = value.length > maxLength && (value.length > 2 * maxLength || [...value].length > maxLength);
    return tooLong ? new Refusal(`must be at most ${maxLength} characters long`) : value;
  },
  int(value) {
    if (typeof value !== 'number') return wrongKind('a number', value);
    return (value | 0) === value ? value | 0 : new Refusal('must be a whole number that fits in 32 bits');
  },
  bigint(value) {
    if (typeof value !== 'bigint') return wrongKind('a bigint', value);
    return BigInt.asIntN(64, value) === value ? value : new Refusal('must fit in 64 bits');
  },
  double(value) {
    if (typeof value !== 'number') return wrongKind('a number', value);
    // Adding zero drops the sign of -0, which SQLite would not keep.
    return Number.isFinite(value) ? value + 0 : new Refusal('must be a finite number');
  },
  decimal(value, { precision = 0, scale = 0 }) {
    if (typeof value !== 'string') return wrongKind("a string such as '12.30'", value);
    if (!parseDecimal(value)) return new Refusal("must be a decimal such as '12.30'");
    const reason = `must have at most ${precision - scale} digits before the point and ${scale} after it`;
    return fitDecimal(value, precision, scale) ?? new Refusal(reason);
  },
  boolean: (value) => (typeof value === 'boolean' ? value : wrongKind('a boolean', value)),
  datetime(value) {
    if (!types.isDate(value)) return wrongKind('a Date', value);
    const instant = value.getTime();
    const inRange = instant >= FIRST_INSTANT && instant <= LAST_INSTANT;
    return inRange ? instant : new Refusal('must be a valid Date in the years 1 to 9999');
  },
  date: (value) =>
    typeof value === 'string' && isCalendarDay(value) ? value : new Refusal("must be a day, as 'YYYY-MM-DD'"),
  time: (value) =>
    (typeof value === 'string' && value.length <= 12 ? parseTime(value) : undefined) ??
    new Refusal("must be a time of day, as 'HH:MM:SS' with at most three decimals"),
  uuid: (value) =>
    typeof value === 'string' && UUID.test(value) ? value.toLowerCase() : new Refusal('must be a UUID'),
  binary(value, { maxLength = Infinity }) {
    if (!types.isUint8Array(value)) return wrongKind('a Buffer or Uint8Array', value);
    return value.length > maxLength ? new Refusal(`must be at most ${maxLength} bytes long`) : bytesToText(value);
  },
  json: storeJson,
};

/** NUL is refused by PostgreSQL, and half a surrogate pair has no UTF-8 form. */
function isUnstorable(text: string): boolean {
  return text.includes('\0') || !text.isWellFormed();
}

const NESTED_COLLECTION = '. Inside a collection, name it with the option of; inside an object, use an @Owned class';

function storeJson(value: unknown): string | Refusal {
  const obstacle = jsonObstacle(value, 0);
  if (!obstacle) return JSON.stringify(value);
  const fix = /instance of (Map|Set)$/.test(obstacle) ? NESTED_COLLECTION : '';
  return new Refusal(`holds ${obstacle}, which JSON cannot carry back${fix}`);
}

// What another tool stored may be past our limits, and is still unchanged.
function jsonMatches(value: unknown, stored: string): boolean {
  const text = storeJson(value);
  if (text instanceof Refusal) return isDeepStrictEqual(value, JSON.parse(stored));
  // PostgreSQL keeps no order of members, so that alone is no edit.
  return text === stored || (text.length === stored.length && isDeepStrictEqual(JSON.parse(text), JSON.parse(stored)));
}

function jsonObstacle(value: unknown, depth: number): string | undefined {
  if (value === null || typeof value === 'boolean') return undefined;
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : 'a number that is not finite';
  if (typeof value === 'string') return isUnstorable(value) ? 'NUL or half a surrogate pair' : undefined;

  if (depth === MAX_JSON_DEPTH) return `a cycle, or more than ${MAX_JSON_DEPTH} levels`;
  if (Array.isArray(value) ? value.constructor.name !== 'Array' : !isPlainObject(value)) return kindOf(value);
  // An undefined member is left out, and so reads back as undefined. In an array it would become null.
  const parts: unknown[] = Array.isArray(value)
    ? value
    : [
        ...Object.keys(value as object),
        ...Object.values(value as Record<string, unknown>).filter((member) => member !== undefined),
      ];
  for (const part of parts) {
    const obstacle = jsonObstacle(part, depth + 1);
    if (obstacle) return obstacle;
  }
  return undefined;
}

function wrongKind(expected: string, value: unknown): Refusal {
  return new Refusal(`must be ${expected}, not ${kindOf(value)}`);
}
