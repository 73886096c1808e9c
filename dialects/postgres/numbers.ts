// `Number(text)` leaves V8's compiled code for each value, which makes it a large part of reading a row.

const [DASH, POINT, ZERO] = [45, 46, 48];
/** Up to this length, the digits and their power of ten are both exact, so one division rounds correctly. */
const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** The same as `Number(text)`, except that empty text gives NaN. */
export function parseNumber(text: string): number {
  const { length } = text;
  if (length === 0) return NaN;
  const start = text.charCodeAt(0) === DASH ? 1 : 0;
  if (length - start > MAX_EXACT_DIGITS || length === start) return Number(text);
  let digits = 0;
  let point = 0;
  for (let at = start; at < length; at++) {
    const code = text.charCodeAt(at);
    if (code >= ZERO && code <= ZERO + 9) digits = 10 * digits + (code - ZERO);
    else if (code === POINT && point === 0 && at > start) point = at;
    else return Number(text);
  }
  const value = point === 0 ? digits : digits / POWERS_OF_TEN[length - 1 - point]!;
  return start === 0 ? value : -value;
}
