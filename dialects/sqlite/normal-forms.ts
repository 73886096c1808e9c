// One value may be stored in many forms. This SQL gives one normal form for all of them, and null for what cannot be
// read. It must agree with stored-forms.ts, and has no subqueries, so that the indexes of sort-indexes.ts can hold it.
import type { StoredForm } from '../../lib/metadata/types';
import type { ValueType } from '../../lib/model/model';
import { FIRST_INSTANT, LAST_INSTANT } from '../../lib/model/times';
import { quoteText } from '../common/quoting';
import { DUMMY_DAYS, instantAsNumber, undeclaredNumbers, unitOf, wordsOf } from './stored-forms';

const INSTANT = "'%Y-%m-%d %H:%M:%f'";

export function normalDate(sql: string, type: ValueType): string {
  // A time of day other than midnight stays in the text, and with a second time after it, date() gives null.
  return `date(replace(${normalInstant(sql, type)}, ' 00:00:00.000', '') || ' 00:00')`;
}

export function normalBoolean(sql: string, { storedAs }: ValueType): string {
  const [yes, no] = wordsOf(storedAs!).map(quoteText);
  return `case +${sql} collate binary when ${yes} then 1 when ${no} then 0 when 1 then 1 when 0 then 0 end`;
}

/** A short test that every readable date or instant passes. */
export function mayBeInstant(sql: string, { storedAs }: ValueType): string {
  const isNumber = `${sql} = cast(${sql} as numeric) and ${instantOfNumber(sql, storedAs)} is not null`;
  return `${sql} glob '????-??-??*' or ${sql} glob '??:??*' or ${isNumber}`;
}

/** From the normal form to the form that `storedAs` declares. */
export function declaredBoolean(normal: string, { storedAs }: ValueType): string {
  const [yes, no] = wordsOf(storedAs!).map(quoteText);
  return `case ${normal} when 1 then ${yes} when 0 then ${no} end`;
}

export function declaredInstant(normal: string, { storedAs }: ValueType): string {
  if (storedAs === 'julian-day') return `julianday(${normal})`;
  const milliseconds = `cast(round(unixepoch(${normal}, 'subsec') * 1000) as integer)`;
  if (storedAs === 'unix-milliseconds') return milliseconds;
  return `(select iif(v % 1000, v / 1000.0, v / 1000) from (select ${milliseconds} as v))`;
}

// SQLite rounds digits finer than milliseconds, which the decoder cuts off, so longer text is cut first.
// Adding zero days turns 24:00 and 30 February into real dates.
export function normalInstant(sql: string, { storedAs }: ValueType): string {
  const spelt = `coalesce(iif(length(${sql}) < 24, strftime(${INSTANT}, ${sql}, '+0 days'), null), strftime(${INSTANT}, ${clockOf(sql)} || ${offsetOf(sql)}, '+0 days'))`;
  return (
    `case when typeof(${sql}) = 'blob' then null when ${sql} glob '????-??-??*' then ${spelt} ` +
    `when ${sql} glob '??:??*' then strftime(${INSTANT}, ${sql}) ` +
    `when ${sql} = cast(${sql} as numeric) then ${instantOfNumber(sql, storedAs)} end`
  );
}

function instantOfNumber(sql: string, storedAs: StoredForm | undefined): string {
  const number = `${sql} + 0`;
  const unit = unitOf(storedAs);
  if (!unit) {
    const ranges = undeclaredNumbers.map(({ least, most }) => `${number} between ${least} and ${most}`);
    const isApart = `(typeof(${sql}) != 'text' or substr(${sql}, 1, 2) not in ('19', '20'))`;
    return `iif((${ranges.join(' or ')}) and ${isApart}, strftime(${INSTANT}, ${number}, 'auto'), null)`;
  }
  const [least, most] = [FIRST_INSTANT, LAST_INSTANT].map((instant) => instantAsNumber(instant, unit));
  return `iif(${number} between ${least} and ${most}, ${normalOfNumber(sql, { kind: 'datetime', storedAs })}, null)`;
}

/** The normal form of a number in the unit that `storedAs` declares. The number is not checked. */
export function normalOfNumber(sql: string, { kind, storedAs }: ValueType): string {
  const { epoch, milliseconds } = unitOf(storedAs)!;
  const given = epoch === 0 ? `${sql} / ${1000 / milliseconds}.0, 'unixepoch'` : `${sql} + 0`;
  return kind === 'date' ? `date(${given})` : `strftime(${INSTANT}, ${given})`;
}

export function normalTime(sql: string): string {
  const isPlain = `${sql} not glob '*[^0-9:.]*' and ${sql} glob '??:??*' and substr(${sql}, 1, 2) < '24'`;
  const isDated = `substr(${sql}, 1, 10) in (${DUMMY_DAYS.map(quoteText).join(', ')}) and substr(${sql}, 11, 3) glob '[ T][0-2]?' and substr(${sql}, 12, 2) < '24'`;
  return (
    `strftime('%H:%M:%f', case when typeof(${sql}) != 'text' then null when ${isPlain} then substr(${sql}, 1, 12) ` +
    `when ${isDated} and ${offsetOf(sql)} in ('', '+00:00', '-00:00') then ${clockOf(sql)} end)`
  );
}

/** What follows the digits of the time. */
function zoneOf(sql: string): string {
  return `ltrim(substr(${sql}, 17), '0123456789:. ')`;
}

/** The date and the time, to the millisecond. */
function clockOf(sql: string): string {
  return `substr(${sql}, 1, min(23, length(${sql}) - length(${zoneOf(sql)})))`;
}

/** The time zone in the form that SQLite reads; null if the text is no time zone. */
function offsetOf(sql: string): string {
  const zone = `replace(${zoneOf(sql)}, ':', '') || ' '`;
  return (
    `case when substr(${zone}, 1, 4) in (' ', 'Z ', 'z ', 'UTC ', 'GMT ') then '' ` +
    `when ${zone} glob '[+-]?? *' then printf('%.3s:00', ${zone}) ` +
    `when ${zone} glob '[+-]???? *' then printf('%.3s:%.2s', ${zone}, substr(${zone}, 4)) end`
  );
}
