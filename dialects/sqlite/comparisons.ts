// Compares two values, whatever forms they are stored in, so that an index on either can serve the comparison.
import type { RoughOrder } from '../../lib/database/sql/dialect';
import type { Comparison, SqlExpression, SqlOperand, SqlParameter } from '../../lib/database/sql/operands';
import { hasTrait } from '../../lib/model/column-types';
import { comparable } from './comparable';
import { checked, isWide, scaleOf, scaled, scaledBound } from './decimals';
import { aroundDecimal, numberRange } from './index-ranges';
import { normalOfNumber } from './normal-forms';
import { sameJson } from './json';
import { indexedEquality } from './json-indexes';
import { afterChecksOfEnds } from './read-checks';
import { boundByStart, formsOfUuid, roughOrderOfUuids, sameUuid } from './uuids';
import { normalFormOf } from './values';

type Wrap = (bound: string) => string;

const mirrored: Partial<Record<Comparison, Comparison>> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

export function compare(operator: Comparison, left: SqlExpression, right: SqlOperand): string {
  const { kind } = left.type;
  const isLookup = right.kind === 'expression' || (operator === '=' && (left.stored?.isKey || kind === 'string'));
  const withChecks = (bound: string): string => (isLookup ? bound : afterChecksOfEnds(left, bound));
  if (kind === 'decimal' && right.kind === 'parameter' && right.type.kind === 'decimal')
    return compareDecimal(operator, left, right, withChecks);
  if (kind === 'uuid' && !mirrored[operator]) return equalUuids(operator, left, right, withChecks);

  const [ours, theirs] = [comparable(left, right), comparable(right, left)];
  // json_tree gives no rows for null, so two nulls would otherwise be equal.
  if (kind === 'json') return `(${sameJson(ours, theirs)}${operator === '=' ? ` and ${ours} is not null` : ''})`;
  const exact = `${ours} ${operator} ${withChecks(theirs)}`;
  const ranges = [
    ...rangeOf(operator, left, kind === 'uuid' ? withChecks(theirs) : theirs),
    ...rangeOf(mirrored[operator] ?? operator, right, ours),
    ...(operator === '=' && right.kind === 'parameter' ? indexedEquality(left, right) : []),
  ];
  if (ranges.length > 0) return `(${[exact, ...ranges].join(' and ')})`;
  // Given a bare equality, SQLite substitutes the value for the column everywhere, which would disable its read check.
  const isChecked = operator === '=' && !isLookup && left.stored !== undefined;
  return isChecked && !normalFormOf(left.type) ? `(${exact}) collate binary` : exact;
}

export function span(value: SqlExpression, least: SqlParameter, most: SqlParameter): string | undefined {
  if (!value.stored?.isIndexed) return undefined;
  return normalFormOf(value.type)?.range(value, [comparable(least, value), comparable(most, value)], false);
}

/** A plain index sorts numbers of one unit exactly, and text by its local date, which is nearly the true order. */
export function roughOrder(value: SqlExpression): RoughOrder | undefined {
  const { type, stored } = value;
  if (!stored?.isIndexed) return undefined;
  if (type.kind === 'uuid') return roughOrderOfUuids(value);
  // Beside a test for null, the ranges of a date would lead SQLite away from the sorted index.
  if (value.nullable || !hasTrait(type, 'calendar')) return undefined;
  return {
    holdsFor: type.storedAs ? " < ''" : " glob '????-??-??*'",
    upTo(sql, descending) {
      const [operator, open] = descending
        ? (['>=', '0000-01-02'] as const)
        : (['<=', '9999-12-31 23:59:59.999'] as const);
      if (!type.storedAs) {
        const end = `coalesce(date(substr(${sql}, 1, 10), '${descending ? '-1' : '+2'} days'), '${open}')`;
        return compare(operator, value, { kind: 'expression', sql: end, type, nullable: false, computed: true });
      }
      // The range takes the number as it is. Converted there and back, it would be nested too deeply for libSQL.
      const bounds = descending
        ? ([`coalesce(${sql}, -9e999)`, undefined] as const)
        : ([undefined, `coalesce(${sql}, 9e999)`] as const);
      const exact = `${comparable(value, value)} ${operator} coalesce(${normalOfNumber(sql, type)}, '${open}')`;
      return `(${exact} and ${numberRange(value, bounds, false)})`;
    },
  };
}

/** The extra conditions that let a plain index on `value` serve a comparison. */
function rangeOf(operator: Comparison, value: SqlOperand, other: string): string[] {
  if (value.kind === 'parameter' || !value.stored?.isIndexed) return [];
  const { sql, type } = value;
  if (type.kind === 'uuid' && type.storedAs !== 'bytes') return [boundByStart(sql, other, operator.startsWith('>'))];
  const [least, most] = [operator.startsWith('<') ? undefined : other, operator.startsWith('>') ? undefined : other];
  const range = normalFormOf(type)?.range(value, [least, most], least === most);
  if (!range) return [];
  return [operator === 'is not distinct from' ? `(${range} or ${sql} is null)` : range];
}

function compareDecimal(operator: Comparison, left: SqlExpression, right: SqlParameter, withChecks: Wrap): string {
  // The value is brought to the column's scale, and not the other way round, so that the column's index serves.
  const scale = scaleOf(left.type);
  const bound = (): string => `(${right.bind((value) => scaledBound(operator, value as string, scale))} + 0)`;
  if (left.computed) return `${checked(left.sql)} ${operator} ${bound()}`;
  const [ours, theirs] =
    left.stored && !isWide(left.type)
      ? [scaled(left, scale), bound()]
      : [comparable(left, right), comparable(right, left)];
  const exact = `${ours} ${operator} ${withChecks(theirs)}`;
  return operator === '=' && left.stored?.isIndexed
    ? `(${exact} and ${aroundDecimal(left, right, withChecks)})`
    : exact;
}

function equalUuids(operator: Comparison, left: SqlExpression, right: SqlOperand, withChecks: Wrap): string {
  if (right.kind === 'parameter') {
    const value = comparable(right, left);
    if (left.computed) return `${left.sql} = ${value}`;
    return `${left.sql} collate nocase in (${[withChecks(value), ...formsOfUuid(value).slice(1)].join(', ')})`;
  }
  const same = sameUuid(left, right);
  return operator === '=' ? same : `(${same} or ${left.sql} is null and ${right.sql} is null)`;
}
