// The forms in which other tools store dates, times, booleans and UUIDs. normal-forms.ts reads the same ones in SQL.
import { types } from 'node:util';
import type { StoredForm } from '../../lib/metadata/types';
import { UUID } from '../../lib/model/column-types';
import type { ValueType } from '../../lib/model/model';
import { DAY, isStorableInstant, parseInstant, parseTime } from '../../lib/model/times';

interface InstantUnit {
  readonly milliseconds: number;
  /** The number that stands for the start of 1970. */
  readonly epoch: number;
}

const instantUnits: Partial<Record<StoredForm, InstantUnit>> = {
  'unix-seconds': { milliseconds: 1000, epoch: 0 },
  'unix-milliseconds': { milliseconds: 1, epoch: 0 },
  'julian-day': { milliseconds: DAY, epoch: 2_440_587.5 },
};

/** The numbers that are read without `storedAs`, as SQLite writes them: the years 1 to 9999, and 1973 to 2106. */
export const undeclaredNumbers = [
  { form: 'julian-day', least: 1_721_425.5, most: 5_373_484.49 },
  { form: 'unix-seconds', least: 100_000_000, most: 2 ** 32 },
] as const;

/** The days that Rails, Prisma, Go, .NET and SQL Server put in front of a time. */
export const DUMMY_DAYS = ['2000-01-01', '1970-01-01', '0000-01-01', '0001-01-01', '1900-01-01'];

export const NUMBER = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;

/** Numbers stored as text with these first digits sort among dates, where no range of an index could find them. */
const AMONG_DATES = /^(19|20)/;

/** Go and Rails name the zone, and Go may add a reading of its monotonic clock. */
const ZONED = /^(.{16}[\d:.]*) *(?:([+-]\d\d):?(\d\d)?|UTC|GMT)(?: .*)?$/s;

export function unitOf(storedAs: StoredForm | undefined): InstantUnit | undefined {
  return storedAs && instantUnits[storedAs];
}

export function instantAsNumber(instant: number, { milliseconds, epoch }: InstantUnit): number {
  return instant / milliseconds + epoch;
}

export function encodeInstant(instant: number, { storedAs }: ValueType): string {
  return String(instantAsNumber(instant, unitOf(storedAs)!));
}

export function decodeInstant(raw: unknown, storedAs?: StoredForm): number | undefined {
  if (typeof raw === 'number') return instantOfNumber(raw, storedAs);
  if (typeof raw !== 'string') return undefined;
  const instant = parseInstant(raw[2] === ':' ? `2000-01-01 ${raw}` : raw) ?? parseInstant(withIsoZone(raw));
  if (instant !== undefined || !NUMBER.test(raw)) return instant;
  return storedAs || !AMONG_DATES.test(raw) ? instantOfNumber(Number(raw), storedAs) : undefined;
}

export function decodeTime(raw: unknown): string | undefined {
  if (typeof raw !== 'string') return undefined;
  if (raw[4] !== '-' || !DUMMY_DAYS.includes(raw.slice(0, 10)) || !/[ T]/.test(raw[10] ?? '')) return parseTime(raw);
  const clock = withIsoZone(raw).slice(11);
  return parseTime(clock.replace(/ ?([Zz]|[+-]00:00)$/, ''));
}

/** The words for true and for false. */
export function wordsOf(storedAs: StoredForm): [string, string] {
  return storedAs.split('/') as [string, string];
}

export function decodeBoolean(raw: unknown, storedAs?: StoredForm): boolean | undefined {
  if (raw === 1 || raw === 0) return raw === 1;
  const position = storedAs ? wordsOf(storedAs).indexOf(raw as string) : -1;
  return position < 0 ? undefined : position === 0;
}

export function decodeUuid(raw: unknown, storedAs?: StoredForm): string | undefined {
  if (typeof raw === 'string' && UUID.test(raw)) return raw.toLowerCase();
  const digits = storedAs === 'bytes' && types.isUint8Array(raw) ? Buffer.from(raw).toString('hex') : raw;
  if (typeof digits !== 'string' || !/^[\da-f]{32}$/i.test(digits)) return undefined;
  return digits.toLowerCase().replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function instantOfNumber(number: number, storedAs: StoredForm | undefined): number | undefined {
  const unit = unitOf(storedAs ?? undeclaredNumbers.find(({ least, most }) => number >= least && number <= most)?.form);
  if (!unit) return undefined;
  const instant = Math.round(number * unit.milliseconds) - unit.epoch * unit.milliseconds;
  return isStorableInstant(instant) ? instant : undefined;
}

function withIsoZone(text: string): string {
  const [, clock, hours = '+00', minutes = '00'] = ZONED.exec(text) ?? [];
  return clock === undefined ? text : `${clock}${hours}:${minutes}`;
}
