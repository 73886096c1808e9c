// Dates and times as text, read and written without regard to the process's time zone.

/** The years 1 to 9999, which both databases can store, compare and print alike. */
export const FIRST_INSTANT = Date.parse('0001-01-01T00:00:00.000Z');
export const LAST_INSTANT = Date.parse('9999-12-31T23:59:59.999Z');

export const DAY = 86_400_000;

const INSTANT =
  /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d)(?::(\d\d)(?:\.(\d+))?)? ?(?:[Zz]|([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?)?)?$/;
const TIME = /^((?:[01]\d|2[0-3]):[0-5]\d)(?::([0-5]\d)(?:\.(\d+))?)?$/;

const [SPACE, PLUS, DASH, POINT, ZERO, COLON] = [32, 43, 45, 46, 48, 58];
const LONGEST_MONTHS = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/** The days from March of the year -400. */
const DAYS_TO_1970 = 865_565;
/** Too large for any part of a date. */
const NO_PAIR = 10_000;

export function isStorableInstant(instant: number): boolean {
  return instant >= FIRST_INSTANT && instant <= LAST_INSTANT;
}

/** Milliseconds since 1970. Text without a zone is UTC, and finer digits are cut off. */
export function parseInstant(text: string): number | undefined {
  return usualInstant(text) ?? anyInstant(text);
}

/** `YYYY-MM-DD HH:MM:SS.SSS` in UTC, with `between` in place of the space. It is several times quicker than a Date. */
export function instantText(instant: number, between = ' '): string {
  if (!isStorableInstant(instant)) return new Date(instant).toISOString().slice(0, -1).replace('T', between);
  const days = Math.floor(instant / DAY);
  const time = instant - days * DAY;
  let year = 1970 + Math.floor(days / 365.2425) + 1;
  while (daysBefore(year, 1) > days) year--;
  let month = Math.min(12, Math.floor((days - daysBefore(year, 1)) / 29) + 1);
  while (daysBefore(year, month) > days) month--;
  const day = days - daysBefore(year, month) + 1;
  // prettier-ignore
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), DASH,
    digit(month, 10), digit(month, 1), DASH, digit(day, 10), digit(day, 1), between.charCodeAt(0),
    digit(time, 36_000_000), digit((time / 3_600_000) | 0, 1), COLON,
    digit(time % 3_600_000, 600_000), digit(time, 60_000), COLON,
    digit(time % 60_000, 10_000), digit(time, 1000), POINT, digit(time, 100), digit(time, 10), digit(time, 1),
  );
}

/** A fast path for the forms that databases give for nearly every row. Undefined for any other form. */
function usualInstant(text: string): number | undefined {
  const { length } = text;
  if (length < 19 || text.charCodeAt(4) !== DASH || text.charCodeAt(7) !== DASH) return undefined;
  if (text.charCodeAt(10) !== SPACE || text.charCodeAt(13) !== COLON || text.charCodeAt(16) !== COLON) return undefined;
  const year = 100 * pairAt(text, 0) + pairAt(text, 2);
  const month = pairAt(text, 5);
  const day = pairAt(text, 8);
  const hour = pairAt(text, 11);
  const minute = pairAt(text, 14);
  const second = pairAt(text, 17);
  if (year > 9999 || month < 1 || month > 12 || day < 1 || day > LONGEST_MONTHS[month - 1]!) return undefined;
  if (hour > 23 || minute > 59 || second > 59) return undefined;
  let instant = (daysBefore(year, month) + day - 1) * DAY + ((hour * 60 + minute) * 60 + second) * 1000;

  let at = 19;
  if (at < length && text.charCodeAt(at) === POINT) {
    for (let worth = 100; ++at < length && isDigit(text.charCodeAt(at)); worth = (worth / 10) | 0)
      instant += worth * (text.charCodeAt(at) - ZERO);
    if (at === 20) return undefined;
  }
  if (at === length) return instant;
  const hasMinutes = length === at + 6 && text.charCodeAt(at + 3) === COLON;
  if (length !== at + 3 && !hasMinutes) return undefined;
  const offset = 60 * pairAt(text, at + 1) + (hasMinutes ? pairAt(text, at + 4) : 0);
  const sign = text.charCodeAt(at);
  if (offset >= NO_PAIR || (sign !== PLUS && sign !== DASH)) return undefined;
  return sign === PLUS ? instant - offset * 60_000 : instant + offset * 60_000;
}

/** The days from 1970 to the first of a month. */
function daysBefore(year: number, month: number): number {
  // Counting years from March puts the leap day last. Adding one 400-year cycle keeps every year above zero.
  const march = year + 400 - (month > 2 ? 0 : 1);
  const leapDays = (march >> 2) - ((march / 100) | 0) + ((march / 400) | 0);
  return 365 * march + leapDays + (((153 * ((month + 9) % 12) + 2) / 5) | 0) - DAYS_TO_1970;
}

function pairAt(text: string, at: number): number {
  const tens = text.charCodeAt(at);
  const ones = text.charCodeAt(at + 1);
  return isDigit(tens) && isDigit(ones) ? 10 * (tens - ZERO) + ones - ZERO : NO_PAIR;
}

function isDigit(code: number): boolean {
  return code >= ZERO && code <= ZERO + 9;
}

function digit(value: number, worth: number): number {
  return ZERO + (((value / worth) | 0) % 10);
}

function anyInstant(text: string): number | undefined {
  const match = INSTANT.exec(text);
  if (!match) return undefined;
  const [, day, minute = '00:00', second = '00', fraction = '', sign, hours = 0, minutes = 0, seconds = 0] = match;
  const local = Date.parse(`${day}T${minute}:${second}.${toMilliseconds(fraction)}Z`);
  const offset = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000;
  return Number.isNaN(local) ? undefined : sign === '-' ? local + offset : local - offset;
}

export function isCalendarDay(text: string): boolean {
  const instant = text.length === 10 ? parseInstant(text) : undefined;
  // Date.parse reads 30 February as a day in March.
  return instant !== undefined && instant >= FIRST_INSTANT && dayOf(instant) === text;
}

/** The date of an instant that is exactly midnight; undefined for any other instant. */
export function wholeDayOf(instant: number | undefined): string | undefined {
  return instant !== undefined && instant % DAY === 0 ? dayOf(instant) : undefined;
}

/** `HH:MM:SS`, with milliseconds unless they are zero. Finer digits are cut off. */
export function parseTime(text: string): string | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const [, minute, second = '00', fraction = ''] = match;
  const milliseconds = toMilliseconds(fraction);
  return `${minute}:${second}${milliseconds === '000' ? '' : `.${milliseconds}`}`;
}

/** The time of day so long after midnight; undefined outside that day. */
export function timeOf(milliseconds: number): string | undefined {
  if (milliseconds < 0 || milliseconds >= DAY) return undefined;
  return parseTime(new Date(milliseconds).toISOString().slice(11, -1));
}

export function dayOf(instant: number): string {
  return new Date(instant).toISOString().slice(0, 10);
}

function toMilliseconds(fraction: string): string {
  return fraction.slice(0, 3).padEnd(3, '0');
}
