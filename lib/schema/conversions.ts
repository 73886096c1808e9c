// What becomes of values when a column changes its type. docs/migrations.md lists the same rules.
import type { ColumnType } from '../metadata/types';
import { hasTrait } from '../model/column-types';
import { fitDecimal, parseDecimal } from '../model/decimals';
import { normalJson } from '../model/json-text';
import type { Stored, ValueType } from '../model/model';
import { isCalendarDay, parseInstant, parseTime } from '../model/times';
import { storedIfFit, toPlainValue } from './plain-values';

interface OldValue {
  readonly stored: NonNullable<Stored>;
  readonly kind: ColumnType;
  readonly text: string;
  /** The text without spaces around it, or a boolean as 1 or 0. */
  readonly number: string;
}

interface Conversion {
  /** The other types that convert to this one. */
  readonly from: readonly ColumnType[] | 'any but binary';
  /** Those of them that lose nothing. For a type with a length or a precision, the sizes decide. */
  readonly widens?: readonly ColumnType[];
  /** The most characters that a value has as text, and the most digits before its point. */
  readonly width?: number;
  readonly wholeDigits?: number;
  convert(old: OldValue, to: ValueType): Stored | undefined;
}

const NUMBERS = ['string', 'int', 'bigint', 'double', 'decimal'] as const;

const conversions: Record<ColumnType, Conversion> = {
  string: {
    from: 'any but binary',
    convert: ({ text }, { maxLength }) => (maxLength === undefined ? text : [...text].slice(0, maxLength).join('')),
  },
  int: { from: [...NUMBERS, 'boolean'], widens: ['boolean'], width: 11, wholeDigits: 10, convert: toInteger },
  bigint: { from: [...NUMBERS, 'boolean'], widens: ['boolean', 'int'], width: 20, wholeDigits: 19, convert: toInteger },
  double: {
    from: NUMBERS,
    widens: ['int'],
    convert: ({ number }, to) => parseDecimal(number) && storedIfFit(to, Number(number)),
  },
  decimal: {
    from: NUMBERS,
    convert: ({ number }, { precision, scale }) => fitDecimal(rounded(number, scale!) ?? '', precision!, scale!),
  },
  boolean: {
    from: ['string', 'int', 'bigint'],
    width: 5,
    convert({ kind, number }) {
      if (kind !== 'string') return number !== '0';
      return /^(t|true|y|yes|on|1)$/i.test(number) || (/^(f|false|n|no|off|0)$/i.test(number) ? false : undefined);
    },
  },
  datetime: {
    from: ['string', 'date'],
    widens: ['date'],
    convert: ({ text }) => (isRealInstant(text) ? parseInstant(text) : undefined),
  },
  date: {
    from: ['string', 'datetime'],
    width: 10,
    convert: ({ text }) => (isRealInstant(text) ? text.slice(0, 10) : undefined),
  },
  time: { from: ['string'], convert: ({ text }) => parseTime(text) },
  uuid: { from: ['string'], width: 36, convert: ({ text }, to) => storedIfFit(to, text) },
  binary: { from: [], convert: ({ stored }, { maxLength }) => (stored as string).slice(0, maxLength) },
  json: { from: ['string'], convert: ({ text }) => normalJson(text) },
};

export function isConvertible({ kind }: ValueType, to: ValueType): boolean {
  const { from } = conversions[to.kind];
  return kind === to.kind || (from === 'any but binary' ? kind !== 'binary' : from.includes(kind));
}

/** Whether every value of one type has its equal in the other. */
export function isWidening(from: ValueType, to: ValueType): boolean {
  if (!isConvertible(from, to)) return false;
  const { width = Infinity, wholeDigits = Infinity } = conversions[from.kind];
  if (hasTrait(to, 'sized')) return (to.maxLength ?? Infinity) >= (from.maxLength ?? width);
  if (to.kind === 'decimal') {
    const whole = from.kind === 'decimal' ? from.precision! - from.scale! : wholeDigits;
    return to.precision! - to.scale! >= whole && to.scale! >= (from.scale ?? 0);
  }
  return from.kind === to.kind || (conversions[to.kind].widens?.includes(from.kind) ?? false);
}

/** Text is cut and numbers are rounded. Undefined for a value that has no counterpart. */
export function convertValue(stored: NonNullable<Stored>, from: ValueType, to: ValueType): Stored | undefined {
  if (!isConvertible(from, to)) return undefined;
  const text = String(toPlainValue(from, stored));
  const number = typeof stored === 'boolean' ? String(Number(stored)) : text.trim();
  return conversions[to.kind].convert({ stored, kind: from.kind, text, number }, to);
}

function toInteger({ kind, number }: OldValue, to: ValueType): Stored | undefined {
  const whole = kind !== 'string' || /^[+-]?\d+$/.test(number) ? rounded(number, 0) : undefined;
  return whole === undefined ? undefined : storedIfFit(to, to.kind === 'int' ? Number(whole) : whole);
}

/** Checks the calendar too, since JavaScript would take February 30 for a day in March. */
function isRealInstant(text: string): boolean {
  return isCalendarDay(text.slice(0, 10)) && parseInstant(text) !== undefined;
}

/** Rounds half away from zero. */
function rounded(text: string, places: number): string | undefined {
  const digits = parseDecimal(text);
  if (!digits) return undefined;
  const scaled = BigInt(digits.whole + digits.fraction.padEnd(places + 1, '0').slice(0, places + 1));
  const result = String((scaled + 5n) / 10n).padStart(places + 1, '0');
  const sign = digits.negative && /[1-9]/.test(result) ? '-' : '';
  return sign + (places === 0 ? result : `${result.slice(0, -places)}.${result.slice(-places)}`);
}
