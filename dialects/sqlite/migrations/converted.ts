// Converts one stored value to a new type. A conversion to text keeps digits that Kindred would not read.
import { hasTrait } from '../../../lib/model/column-types';
import type { Stored, ValueType } from '../../../lib/model/model';
import { parseInstant } from '../../../lib/model/times';
import { convertValue, isWidening } from '../../../lib/schema/conversions';

interface OldValue {
  readonly raw: unknown;
  /** The exact digits, if SQLite holds the value as an integer. */
  readonly digits: string | null;
  /** The value as Kindred reads it; undefined if it is unreadable. */
  readonly stored: Stored | undefined;
}

const STRING: ValueType = { kind: 'string' };
/** JSON that may have a number with more digits than a double holds. */
const LONG_NUMBER = /\d[\d.]{15}|\d[eE]-\d{3}/;

/** Undefined if the value has no counterpart in the new type. */
export function converted(old: OldValue, from: ValueType, to: ValueType): Stored | undefined {
  if (to.kind === 'string') {
    const text = wholeText(old, from);
    const fitted = text === undefined ? undefined : convertValue(text, STRING, to);
    // Only a step that is marked as a loss may cut.
    return fitted === text || !isWidening(from, to) ? fitted : undefined;
  }
  const value = old.stored == null ? old.stored : convertValue(old.stored, from, to);
  return to.kind === 'json' && value && LONG_NUMBER.test(old.raw as string) ? (old.raw as string) : value;
}

function wholeText({ raw, digits, stored }: OldValue, from: ValueType): string | undefined {
  if (digits !== null && ['int', 'double', 'json'].includes(from.kind)) return digits;
  // JSON, and text that cannot be read as its old type, stay as they are stored.
  if (typeof raw === 'string' && from.kind !== 'binary' && (from.kind === 'json' || stored === undefined)) return raw;
  if (stored == null) return undefined;
  const text = convertValue(stored, from, STRING) as string | undefined;
  if (!hasTrait(from, 'clock')) return text;

  const fraction = /\.(\d{3}\d*[1-9])/.exec(String(raw))?.[1];
  if (fraction === undefined) return text;
  if (from.kind === 'time') return `${text!.slice(0, 8)}.${fraction}`;
  // Unix seconds have been rounded, perhaps to the next second. The fraction of a Julian day is not one of seconds.
  const isSeconds = Number(raw) > 0 && Math.round(Number(raw) * 1000) === stored;
  const instant = isSeconds ? Math.floor(Number(raw)) * 1000 : parseInstant(String(raw));
  return instant === undefined ? text : `${new Date(instant).toISOString().slice(0, -4)}${fraction.padEnd(6, '0')}Z`;
}
