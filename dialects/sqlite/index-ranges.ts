// A plain index holds stored forms, and so cannot serve a comparison of normal forms. It can still rule out most rows:
// these conditions hold for every stored form of a value between two bounds, and are added to the comparison.
import type { SqlExpression, SqlParameter } from '../../lib/database/sql/operands';
import { declaredBoolean, declaredInstant } from './normal-forms';
import { unitOf } from './stored-forms';

/** The bounds are in normal form. An undefined bound is open. */
type Bounds = readonly [least: string | undefined, most: string | undefined];

/** @param isNarrow tells SQLite's planner that the range has few rows */
export type IndexRange = (value: SqlExpression, bounds: Bounds, isNarrow: boolean) => string;

// No text bound looks like a number, since a column of numeric affinity would convert it to one.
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

export const booleanRange: IndexRange = ({ sql, type }, [least = '0', most = '1']) =>
  `${sql} in (${[least, most].flatMap((end) => [end, declaredBoolean(end, type)]).join(', ')})`;

export const timeRange: IndexRange = ({ sql }, [least, most], isNarrow) => {
  const minutes: Bounds = [least && `substr(${least}, 1, 5)`, most && `substr(${most}, 1, 5) || ${LAST}`];
  return anyRange(sql, [minutes, ...BESIDE_TIMES], isNarrow);
};

export const instantRange: IndexRange = (value, [least, most], isNarrow) => {
  const { sql, type } = value;
  // Text has the date of its own zone, which is at most 15 hours away.
  const days: Bounds = [
    least && `date(${least}, '-15 hours')`,
    most && `coalesce(date(${most}, '+15 hours'), '') || ${LAST}`,
  ];
  if (!type.storedAs) return anyRange(sql, [days, ...BESIDE_DATES], isNarrow);
  return numberRange(value, [least && declaredInstant(least, type), most && declaredInstant(most, type)], isNarrow);
};

/** Like `instantRange`, with bounds that are numbers in the unit that `storedAs` declares. */
export const numberRange: IndexRange = ({ sql, type }, [least, most], isNarrow) => {
  // One millisecond more allows for rounding.
  const slack = 1 / unitOf(type.storedAs)!.milliseconds;
  const numbers: Bounds = [least && `${least} - ${slack}`, most && `${most} + ${slack}`];
  return anyRange(sql, [numbers, ["''", LAST]], isNarrow);
};

/**
 * Decimal text does not sort by value, so only equality has a range: from the number without trailing zeros to just
 * past the number with any. A second range finds the number stored as a real.
 * @param first wraps the bound that SQLite evaluates first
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
  return anyRange(sql, [text, [real(-1), real(1)], ...PADDED_DECIMALS], true);
}

/** The first range holds the usual form. The others hold rare forms, and so are always narrow. */
function anyRange(sql: string, ranges: readonly Bounds[], isNarrow: boolean): string {
  const conditions = ranges.map(([from, to], at) => {
    const range = from && to ? `${sql} between ${from} and ${to}` : from ? `${sql} >= ${from}` : `${sql} <= ${to}`;
    // Without statistics from ANALYZE, SQLite would take any range to be a wide one.
    return isNarrow || at > 0 ? `likelihood(${range}, 0.001)` : range;
  });
  return `(${conditions.join(' or ')})`;
}
