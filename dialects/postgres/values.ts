// Values travel to and from PostgreSQL as text.
import { quoteText } from '../../lib/database/sql/sql-text';
import type { ColumnType } from '../../lib/metadata/types';
import { fitDecimal } from '../../lib/model/decimals';
import type { Stored, ValueType } from '../../lib/model/model';
import { DAY, instantText, parseInstant, parseTime, wholeDayOf } from '../../lib/model/times';
import { UUID, bytesToText, normalJson, textToBytes } from '../../lib/model/values';
import { parseNumber } from './numbers';

export function encoderFor({ kind }: ValueType): (value: Stored) => unknown {
  switch (kind) {
    // A column without a zone drops the Z, and so holds UTC.
    case 'datetime':
      return (value) => (value === null ? null : `${instantText(value as number, 'T')}Z`);
    case 'binary':
      return (value) => (value === null ? null : textToBytes(value as string));
    default:
      return (value) => value;
  }
}

/** The type that a value has in SQL by itself. */
export const valueTypes: Record<ColumnType, string> = {
  string: 'text',
  int: 'integer',
  bigint: 'bigint',
  double: 'double precision',
  decimal: 'numeric',
  boolean: 'boolean',
  datetime: 'timestamptz',
  date: 'date',
  time: 'time',
  uuid: 'uuid',
  binary: 'bytea',
  json: 'jsonb',
};

export function literal(type: ValueType, value: NonNullable<Stored>): string {
  if (type.kind !== 'datetime' && typeof value !== 'string') return String(value);
  const text =
    type.kind === 'binary' ? `\\x${textToBytes(value as string).toString('hex')}` : (encoderFor(type)(value) as string);
  // In this form, a backslash means the same whatever standard_conforming_strings says.
  return text.includes('\\') ? `E${quoteText(text.replaceAll('\\', '\\\\'))}` : quoteText(text);
}

export function decoderFor(type: ValueType): (raw: unknown) => Stored | undefined {
  const { kind, precision, scale } = type;
  const decode = kind === 'decimal' ? (text: string) => fitDecimal(text, precision!, scale!) : decoders[kind];
  return decode as (raw: unknown) => Stored | undefined;
}

const LOWER_CASE_UUID = new RegExp(UUID.source);

const decoders: Record<Exclude<ColumnType, 'decimal'>, (text: string) => Stored | undefined> = {
  string: (text) => text,
  int(text) {
    const value = parseNumber(text);
    return Number.isSafeInteger(value) ? value : undefined;
  },
  bigint: (text) => (/^-?\d+$/.test(text) ? BigInt(text) : undefined),
  double(text) {
    const value = parseNumber(text);
    return Number.isFinite(value) ? value + 0 : undefined;
  },
  boolean: (text) => (text === 't' ? true : text === 'f' ? false : undefined),
  datetime: (text) => parseInstant(text) ?? decodeOuterInstant(text),
  date: (text) => wholeDayOf(parseInstant(text)),
  time: parseTime,
  // Only a text column can give upper case, and no filter, include or update would find that row again.
  uuid: (text) => (LOWER_CASE_UUID.test(text) ? text : undefined),
  binary: (text) => (text.startsWith('\\x') ? bytesToText(Buffer.from(text.slice(2), 'hex')) : undefined),
  json: normalJson,
};

/** The calendar repeats after 400 years. */
const CALENDAR_CYCLE = 146_097 * DAY;

// In the session's time zone, the first and last hours that Kindred stores may fall in the years 1 BC and 10000.
function decodeOuterInstant(text: string): number | undefined {
  const [standIn, cycles] = text.startsWith('10000-')
    ? [`9600${text.slice(5)}`, 1]
    : /^0001-.* BC$/.test(text)
      ? [`0400${text.slice(4, -3)}`, -1]
      : [text, 0];
  const instant = parseInstant(standIn);
  return instant === undefined ? undefined : instant + cycles * CALENDAR_CYCLE;
}
