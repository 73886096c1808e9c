// What each column type means on every database. Other code asks this table, and does not list types itself.
// A type also needs its name in metadata/types.ts, and an entry in schema/conversions.ts and in each dialect's table.
import { types } from 'node:util';
import { kindOf } from '../errors/wording';
import { columnTypes, type ColumnType, type StoredForm } from '../metadata/types';
import { decimalOfUnits, exactDigitsOf, fitDecimal, parseDecimal, unitsOf } from './decimals';
import { isStorableText, jsonMatches, jsonProblem } from './json-text';
import type { Stored, ValueType } from './model';
import { DAY, LAST_INSTANT, dayOf, isCalendarDay, isStorableInstant, parseInstant, parseTime, timeOf } from './times';

/** Why a value cannot be stored. */
export class Refusal {
  /** @param at the path to the fault inside the value, such as `[2].amount` */
  constructor(
    readonly reason: string,
    readonly at = '',
  ) {}
}

type StoredValue = NonNullable<Stored>;

type Trait =
  | 'ordered' // Can be sorted, and can be a key or a concurrency token.
  | 'numeric'
  | 'integer' // Can be a generated key or a version.
  | 'calendar' // Has a year, a month and a day.
  | 'clock' // Has a time of day, which a database may hold more finely than Kindred reads it.
  | 'sized'; // Takes the option `maxLength`.

/** The methods never get null. Where an optional conversion is missing, the value stays as it is. */
interface ColumnTypeDescriptor {
  readonly traits: readonly Trait[];
  /** The class of the values on entities. It is a name, since a `vm` context has built-in classes of its own. */
  readonly valueClass: 'String' | 'Number' | 'BigInt' | 'Boolean' | 'Date' | 'Uint8Array' | undefined;
  /** The type and the initialiser that `kindred scaffold` writes, and the brand that `kindred types` looks for. */
  readonly typescript: { readonly type: string; readonly blank?: string; readonly brand?: string };
  /** What the option `storedAs` may be. */
  readonly storedForms?: readonly StoredForm[];

  /** Checks a value from an entity, and gives its stored form. */
  store(this: void, value: unknown, type: ValueType): StoredValue | Refusal;
  // A type with any of the next three is also listed in `descriptorIfConverted`.
  /** A new object for an entity each time, so that an edit in place never reaches a snapshot. */
  toValue?(this: void, stored: StoredValue): unknown;
  /** Goes with `toValue`: whether an entity's object still equals the stored value. */
  matches?(this: void, value: unknown, stored: StoredValue): boolean;
  /** What `<` puts in the type's order. */
  sortKey?(this: void, stored: StoredValue): string | number | bigint;

  /** The form inside JSON columns, cursors and migration files. It is a stored format, and must not change. */
  toJson?(this: void, stored: StoredValue): unknown;
  /** Takes only the spellings that every dialect's SQL reads alike, and gives undefined for the rest. */
  fromJson(json: unknown, type: ValueType): StoredValue | undefined;
  /** The entity's value for the text of a value in a migration file; undefined if the text is malformed. */
  fromSnapshot?(this: void, text: string): unknown;
  /** The entity's value for one as `toPlain()` writes it. The input is untrusted, and `store` checks the result. */
  fromPlain?(this: void, given: unknown): unknown;

  /** A value that no real row is likely to hold, for a row that swaps a unique value. `serial` differs by row. */
  temporaryValue(serial: number, type: ValueType): StoredValue | undefined;
  /** The value so many steps above or below another; undefined past the end of the type's range. */
  step?(stored: StoredValue, steps: number, type: ValueType): StoredValue | undefined;
  /** For a type without steps: the characters that can replace one of a value's, and leave the value well formed. */
  replacementsFor?(character: string): string;
}

export const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

// Taken out once, because a look-up on `types` is slow, and these run for each value.
const { isDate, isUint8Array } = types;
const DIGITS = '0123456789';
const ALPHABETS = [DIGITS, 'abcdefghijklmnopqrstuvwxyz', 'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];
const INSTANT_FORMS = ['unix-seconds', 'unix-milliseconds', 'julian-day'] as const;
/** Code points in the last plane are for private use. Two of them tell four billion rows apart. */
const [PRIVATE_PLANE, PLANE_SIZE] = [0x100000, 0xfffe];
/** With fewer digits, the far end of a decimal's range is in ordinary use. */
const MIN_PRECISION_FOR_TEMPORARY = 9;

export const descriptors: Record<ColumnType, ColumnTypeDescriptor> = {
  string: {
    traits: ['ordered', 'sized'],
    valueClass: 'String',
    typescript: { type: 'string', blank: "''" },
    store(value, { maxLength = Infinity }) {
      if (typeof value !== 'string') return wrongKind('a string', value);
      if (!isStorableText(value)) return new Refusal('must not contain NUL or half a surrogate pair');
      // Databases count code points, of which there are never more than UTF-16 units.
      const tooLong = value.length > maxLength && (value.length > 2 * maxLength || [...value].length > maxLength);
      return tooLong ? new Refusal(`must be at most ${maxLength} characters long`) : value;
    },
    fromJson: ifText((text) => text),
    temporaryValue: (serial) =>
      String.fromCodePoint(PRIVATE_PLANE + (serial % PLANE_SIZE)) +
      (serial < PLANE_SIZE ? '' : String.fromCodePoint(PRIVATE_PLANE + Math.floor(serial / PLANE_SIZE))),
    replacementsFor: (character) => alphabetOf(character, ALPHABETS) ?? '',
  },
  int: {
    traits: ['ordered', 'numeric', 'integer'],
    valueClass: 'Number',
    typescript: { type: 'number', blank: '0', brand: '__int' },
    store(value) {
      if (typeof value !== 'number') return wrongKind('a number', value);
      return (value | 0) === value ? value | 0 : new Refusal('must be a whole number that fits in 32 bits');
    },
    fromJson: (json) => (Number.isSafeInteger(json) ? (json as number) : undefined),
    temporaryValue: (serial) => 2 ** 31 - 2 - serial,
    step: (stored: number, steps) => stored + steps,
  },
  bigint: {
    traits: ['ordered', 'numeric', 'integer'],
    valueClass: 'BigInt',
    typescript: { type: 'bigint', blank: '0n' },
    store(value) {
      if (typeof value !== 'bigint') return wrongKind('a bigint', value);
      return BigInt.asIntN(64, value) === value ? value : new Refusal('must fit in 64 bits');
    },
    // As a number it would lose digits in JSON.parse.
    toJson: String,
    fromJson(json) {
      const value = bigintOf(json, /^(0|-?[1-9]\d{0,18})$/);
      return value !== undefined && BigInt.asIntN(64, value) === value ? value : undefined;
    },
    fromSnapshot: (text) => bigintOf(text, /^-?\d+$/),
    fromPlain: (given) =>
      (typeof given === 'bigint' ? given : bigintOf(given, /^-?\d{1,20}$/)) ??
      new Refusal("must be a whole number, as text such as '12' if it is large"),
    temporaryValue: (serial) => 2n ** 63n - 2n - BigInt(serial),
    step: (stored: bigint, steps) => BigInt.asIntN(64, stored + BigInt(steps)),
  },
  double: {
    traits: ['ordered', 'numeric'],
    valueClass: 'Number',
    typescript: { type: 'number', blank: '0' },
    store(value) {
      if (typeof value !== 'number') return wrongKind('a number', value);
      // Adding zero drops the sign of -0, which SQLite would not keep.
      return Number.isFinite(value) ? value + 0 : new Refusal('must be a finite number');
    },
    fromJson: (json) => (typeof json === 'number' ? json + 0 : undefined),
    temporaryValue: (serial) => Number.MAX_SAFE_INTEGER - 1 - serial,
    step: (stored: number, steps) => stored + steps / 1024,
  },
  decimal: {
    traits: ['ordered', 'numeric'],
    valueClass: 'String',
    typescript: { type: 'Decimal', brand: '__decimal' },
    store(value, { precision = 0, scale = 0 }) {
      if (typeof value !== 'string') return wrongKind("a string such as '12.30'", value);
      if (!parseDecimal(value)) return new Refusal("must be a decimal such as '12.30'");
      const reason = `must have at most ${precision - scale} digits before the point and ${scale} after it`;
      return fitDecimal(value, precision, scale) ?? new Refusal(reason);
    },
    sortKey: unitsOf,
    fromJson: (json, { precision, scale }) =>
      typeof json === 'number' || (typeof json === 'string' && /^-?\d+(\.\d+)?$/.test(json))
        ? fitDecimal(String(json), precision!, scale!)
        : undefined,
    fromSnapshot: (text) => text,
    fromPlain: (given) => exactDigitsOf(given) ?? given,
    temporaryValue: (serial, type) =>
      type.precision! < MIN_PRECISION_FOR_TEMPORARY
        ? undefined
        : decimalOfUnits(10n ** BigInt(type.precision!) - 2n - BigInt(serial), type),
    step: (stored: string, steps, type) => decimalOfUnits(unitsOf(stored) + BigInt(steps), type),
  },
  boolean: {
    traits: ['ordered'],
    valueClass: 'Boolean',
    typescript: { type: 'boolean', blank: 'false' },
    storedForms: ['t/f', 'true/false', 'Y/N'],
    store: (value) => (typeof value === 'boolean' ? value : wrongKind('a boolean', value)),
    fromJson: (json) => (typeof json === 'boolean' ? json : undefined),
    temporaryValue: () => undefined,
  },
  datetime: {
    traits: ['ordered', 'calendar', 'clock'],
    valueClass: 'Date',
    typescript: { type: 'Date' },
    storedForms: INSTANT_FORMS,
    store(value) {
      if (!isDate(value)) return wrongKind('a Date', value);
      const instant = value.getTime();
      return isStorableInstant(instant) ? instant : new Refusal('must be a valid Date in the years 1 to 9999');
    },
    toValue: (stored: number) => new Date(stored),
    matches: (value, stored) => isDate(value) && value.getTime() === stored,
    toJson: (stored: number) => new Date(stored).toISOString(),
    fromJson: ifText(parseInstant),
    fromSnapshot: (text) => new Date(parseInstant(text) ?? NaN),
    fromPlain(given) {
      if (isDate(given)) return given;
      const instant = typeof given === 'string' && isCalendarDay(given.slice(0, 10)) ? parseInstant(given) : undefined;
      return instant === undefined ? new Refusal("must be a time, as '2030-01-31T12:00:00Z'") : new Date(instant);
    },
    temporaryValue: (serial) => LAST_INSTANT - 1 - serial,
    step: (stored: number, steps) => [stored + 1000 * steps].find(isStorableInstant),
  },
  date: {
    traits: ['ordered', 'calendar'],
    valueClass: 'String',
    typescript: { type: 'DateOnly', brand: '__date' },
    storedForms: INSTANT_FORMS,
    store: (value) =>
      typeof value === 'string' && isCalendarDay(value) ? value : new Refusal("must be a day, as 'YYYY-MM-DD'"),
    fromJson: ifText((text) => (isCalendarDay(text) ? text : undefined)),
    temporaryValue: (serial) => dayOf(LAST_INSTANT - DAY * (serial + 1)),
    step: (stored: string, steps) => [Date.parse(stored) + DAY * steps].filter(isStorableInstant).map(dayOf)[0],
  },
  time: {
    traits: ['ordered', 'clock'],
    valueClass: 'String',
    typescript: { type: 'string' },
    store: (value) =>
      (typeof value === 'string' && value.length <= 12 ? parseTime(value) : undefined) ??
      new Refusal("must be a time of day, as 'HH:MM:SS' with at most three decimals"),
    fromJson: ifText(parseTime),
    temporaryValue: (serial) => timeOf(DAY - 3 - 2 * serial),
    step: (stored: string, steps) => timeOf(Date.parse(`1970-01-01T${stored}Z`) + 1000 * steps),
  },
  uuid: {
    traits: ['ordered'],
    valueClass: 'String',
    typescript: { type: 'Uuid', brand: '__uuid' },
    storedForms: ['hex', 'bytes'],
    store: (value) =>
      typeof value === 'string' && UUID.test(value) ? value.toLowerCase() : new Refusal('must be a UUID'),
    fromJson: ifText((text) => (UUID.test(text) ? text.toLowerCase() : undefined)),
    temporaryValue: (serial) => `ffffffff-ffff-ffff-ffff-${serial.toString(16).padStart(12, '0')}`,
    replacementsFor: (character) => alphabetOf(character, [DIGITS, 'abcdef']) ?? '',
  },
  binary: {
    traits: ['ordered', 'sized'],
    valueClass: 'Uint8Array',
    typescript: { type: 'Buffer' },
    store(value, { maxLength = Infinity }) {
      if (!isUint8Array(value)) return wrongKind('a Buffer or Uint8Array', value);
      return value.length > maxLength ? new Refusal(`must be at most ${maxLength} bytes long`) : bytesToText(value);
    },
    toValue: textToBytes,
    matches: (value, stored) => isUint8Array(value) && bytesToText(value) === stored,
    toJson: textToHex,
    fromJson: ifText((text) => (isHex(text) ? hexToText(text) : undefined)),
    fromSnapshot: (text) => (isHex(text) ? Buffer.from(text, 'hex') : undefined),
    fromPlain(given) {
      if (isUint8Array(given)) return given;
      const bytes = typeof given === 'string' ? Buffer.from(given, 'base64') : undefined;
      return bytes && bytes.toString('base64') === given ? bytes : new Refusal('must be base64 text');
    },
    temporaryValue: (serial) => `\xff\xfe\xfd${serial}`,
    replacementsFor: (character) => alphabetOf(character, ALPHABETS) ?? DIGITS,
  },
  json: {
    traits: [],
    valueClass: undefined,
    typescript: { type: 'unknown' },
    store(value) {
      const problem = jsonProblem(value);
      return problem ? new Refusal(problem) : JSON.stringify(value);
    },
    toValue: (stored: string): unknown => JSON.parse(stored),
    matches: jsonMatches,
    toJson: (stored: string): unknown => JSON.parse(stored),
    fromJson: (json) => JSON.stringify(json),
    temporaryValue: (serial) => `{"kindred temporary":${serial}}`,
  },
};

const { datetime, binary, json, decimal } = descriptors;

/**
 * The descriptor of a type that has `toValue` or `sortKey`. This runs for each
 * value of each row, and four comparisons take a third of the time of a look-up in the table.
 */
export function descriptorIfConverted(kind: ColumnType): ColumnTypeDescriptor | undefined {
  if (kind === 'datetime') return datetime;
  if (kind === 'json') return json;
  if (kind === 'binary') return binary;
  if (kind === 'decimal') return decimal;
  // The others are listed so that the compiler asks about a new type.
  return void (kind satisfies 'string' | 'int' | 'bigint' | 'double' | 'boolean' | 'date' | 'time' | 'uuid');
}

export const storedForms = [...new Set(columnTypes.flatMap((kind) => descriptors[kind].storedForms ?? []))];

export function hasTrait({ kind }: ValueType, trait: Trait): boolean {
  return descriptors[kind].traits.includes(trait);
}

/** Whether an entity holds the stored value itself, so that `===` compares the two and nothing needs copying. */
export function isPrimitive({ kind }: ValueType): boolean {
  return descriptors[kind].toValue === undefined;
}

/** Binary data in its stored form, which has one character for each byte. */
export function bytesToText(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('latin1');
}

export function textToBytes(text: string): Buffer {
  return Buffer.from(text, 'latin1');
}

export function textToHex(text: string): string {
  return textToBytes(text).toString('hex');
}

export function hexToText(digits: string): string {
  return bytesToText(Buffer.from(digits, 'hex'));
}

function isHex(text: string): boolean {
  return text.length % 2 === 0 && !/[^\da-f]/i.test(text);
}

function bigintOf(value: unknown, spelling: RegExp): bigint | undefined {
  const isWhole = typeof value === 'string' ? spelling.test(value) : Number.isSafeInteger(value);
  return isWhole ? BigInt(value as string | number) : undefined;
}

function ifText(read: (text: string) => StoredValue | undefined): (json: unknown) => StoredValue | undefined {
  return (json) => (typeof json === 'string' ? read(json) : undefined);
}

function alphabetOf(character: string, alphabets: readonly string[]): string | undefined {
  return alphabets.find((letters) => letters.includes(character));
}

function wrongKind(expected: string, value: unknown): Refusal {
  return new Refusal(`must be ${expected}, not ${kindOf(value)}`);
}
