// A plain index holds stored forms, and so cannot answer a comparison of normal ones. It can still rule out most rows:
// these conditions hold for every form of a value between two bounds, and are said beside the comparison itself.
import type { Comparison, SqlExpression, SqlParameter } from '../../lib/database/sql/dialect';
import { declaredForm } from './normal-forms';
import { unitOf } from './stored-forms';

/** In normal form. An end that is undefined is open. */
export type Bounds = readonly [least: string | undefined, most: string | undefined];

// No bound looks like a number, which a column of numeric affinity would turn it into.
const LAST = "'~'";
/** Numbers, numbers as text, and times without a date. */
const BESIDE_DATES: readonly Bounds[] = [
  ['-9e999', "'19-'"],
  ["'19:'", "'200-'"],
  ["'20:'", LAST],
];
/** Times on a dummy date. */
const BESIDE_TIMES: readonly Bounds[] = ['00', '19', '20'].map((hour) => [`'${hour}/'`, `'${hour}:'`]);

/** Decimals with zeros in front. */
const PADDED_DECIMALS: readonly Bounds[] = [
  ["'00!'", "'0:'"],
  ["'-00!'", "'-0:'"],
];

export function boundsOf(operator: Comparison, value: string): Bounds {
  return [operator.startsWith('<') ? undefined : value, operator.startsWith('>') ? undefined : value];
}

export function withinBounds({ sql, type }: SqlExpression, [least, most]: Bounds, isNarrow = least === most): string {
  const range = (bounds: Bounds): string => rangeOver(sql, bounds);
  const rare = (bounds: Bounds): string => narrowRangeOver(sql, bounds);
  const main = isNarrow ? rare : range;
  if (type.kind === 'boolean') {
    const ends = [least ?? '0', most ?? '1'];
    return `${sql} in (${ends.flatMap((end) => [end, declaredForm(end, type)]).join(', ')})`;
  }
  if (type.kind === 'time') {
    const minutes = main([least && `substr(${least}, 1, 5)`, most && `substr(${most}, 1, 5) || ${LAST}`]);
    return `(${[minutes, ...BESIDE_TIMES.map(rare)].join(' or ')})`;
  }
  // Text has the date of its own zone, which is at most 15 hours away.
  const days = main([
    least && `date(${least}, '-15 hours')`,
    most && `coalesce(date(${most}, '+15 hours'), '') || ${LAST}`,
  ]);
  const unit = unitOf(type.storedAs);
  if (!unit) return `(${[days, ...BESIDE_DATES.map(rare)].join(' or ')})`;
  // One millisecond more allows for rounding.
  const slack = 1 / unit.milliseconds;
  const numbers = main([
    least && `${declaredForm(least, type)} - ${slack}`,
    most && `${declaredForm(most, type)} + ${slack}`,
  ]);
  return `(${numbers} or ${rare(["''", LAST])})`;
}

/**
 * Decimal text is in no order of value, so only equality has a range: from the number without zeros at its end to just
 * past it with any. Another finds it as a real.
 * @param first goes around the bound that SQLite works out first
 */
export function aroundDecimal(
  { sql }: SqlExpression,
  { bind }: SqlParameter,
  first: (bound: string) => string,
): string {
  const bound = (encode: (decimal: string) => unknown): string => bind((value) => encode(value as string));
  const real = (sign: number): string =>
    bound((decimal) => Number(decimal) * (1 + sign * Math.sign(Number(decimal)) * 1e-14));
  const isZero = (decimal: string): boolean => !/[1-9]/.test(decimal);
  const text: Bounds = [
    first(bound((decimal) => (isZero(decimal) ? '-0' : decimal.replace(/(\.\d*[1-9])0+$|\.0*$/, '$1')))),
    bound((decimal) => (isZero(decimal) ? '00!' : `${decimal}${decimal.includes('.') ? '' : '.'}1`)),
  ];
  const ranges: Bounds[] = [text, [real(-1), real(1)], ...PADDED_DECIMALS];
  return `(${ranges.map((bounds) => narrowRangeOver(sql, bounds)).join(' or ')})`;
}

function rangeOver(sql: string, [from, to]: Bounds): string {
  return from && to ? `${sql} between ${from} and ${to}` : from ? `${sql} >= ${from}` : `${sql} <= ${to}`;
}

// SQLite has no statistics unless someone asks for them, and would take any range to be a wide one.
function narrowRangeOver(sql: string, bounds: Bounds): string {
  return `likelihood(${rangeOver(sql, bounds)}, 0.001)`;
}
