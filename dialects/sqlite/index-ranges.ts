// A plain index holds stored forms, and so cannot answer a comparison of normal ones. It can still rule out most rows:
// these conditions hold for every form of a value between two bounds, and are said beside the comparison itself.
import type { Comparison, SqlExpression } from '../../lib/database/dialect';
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
const BESIDE_TIMES: readonly Bounds[] = ['00', '18', '19', '20'].map((hour) => [`'${hour}/'`, `'${hour}:'`]);

export function boundsOf(operator: Comparison, value: string): Bounds {
  return [operator.startsWith('<') ? undefined : value, operator.startsWith('>') ? undefined : value];
}

export function withinBounds({ sql, type }: SqlExpression, [least, most]: Bounds, isNarrow = least === most): string {
  const range = ([from, to]: Bounds): string =>
    from && to ? `${sql} between ${from} and ${to}` : from ? `${sql} >= ${from}` : `${sql} <= ${to}`;
  const rare = (bounds: Bounds): string => `likelihood(${range(bounds)}, 0.001)`;
  // SQLite has no statistics unless someone asks for them, and would take any range to be a wide one.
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
