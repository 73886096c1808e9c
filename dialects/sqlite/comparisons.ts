// A comparison of two values, whatever forms they are stored in, that an index on either can serve.
import type { Comparison, RoughOrder, SqlExpression, SqlOperand, SqlParameter } from '../../lib/database/sql/dialect';
import { checkedNormalForm, comparable } from './comparable';
import { checked, isWide, scaleOf, scaled, scaledBound } from './decimals';
import { aroundDecimal, boundsOf, withinBounds } from './index-ranges';
import { sameJson } from './json';
import { indexedEquality } from './json-indexes';
import { hasNormalForm } from './normal-forms';
import { afterChecksOfEnds } from './read-checks';
import { boundByStart, formsOfUuid, roughOrderOfUuids, sameUuid } from './uuids';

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
  // Null has no parts, and so equals only null.
  if (kind === 'json') return `(${sameJson(ours, theirs)}${operator === '=' ? ` and ${ours} is not null` : ''})`;
  const exact = `${ours} ${operator} ${withChecks(theirs)}`;
  const ranges = [
    ...rangeOf(operator, left, kind === 'uuid' ? withChecks(theirs) : theirs),
    ...rangeOf(mirrored[operator] ?? operator, right, ours),
    ...(operator === '=' && right.kind === 'parameter' ? indexedEquality(left, right) : []),
  ];
  if (ranges.length > 0) return `(${[exact, ...ranges].join(' and ')})`;
  // Given a bare equality, SQLite puts the value in place of the column throughout, also in the check of that column.
  const isChecked = operator === '=' && !isLookup && left.stored !== undefined;
  return isChecked && !hasNormalForm(left.type) ? `(${exact}) collate binary` : exact;
}

export function span(value: SqlExpression, least: SqlParameter, most: SqlParameter): string | undefined {
  if (!value.stored?.isIndexed || !hasNormalForm(value.type)) return undefined;
  return withinBounds(value, [comparable(least, value), comparable(most, value)]);
}

/** Numbers of one unit are in order. Text is in the order of its dates, each in its own zone. */
export function roughOrder(value: SqlExpression): RoughOrder | undefined {
  const { type, stored } = value;
  if (!stored?.isIndexed) return undefined;
  if (type.kind === 'uuid') return roughOrderOfUuids(value);
  // Beside a test for null, the ranges of a date would lead SQLite away from the sorted index.
  if (value.nullable || (type.kind !== 'datetime' && type.kind !== 'date')) return undefined;
  return {
    holdsFor: type.storedAs ? " < ''" : " glob '????-??-??*'",
    upTo(sql, descending) {
      const bound = type.storedAs
        ? checkedNormalForm({ kind: 'expression', sql, type, nullable: true })
        : `date(substr(${sql}, 1, 10), '${descending ? '-1' : '+2'} days')`;
      const end = `coalesce(${bound}, '${descending ? '0000-01-02' : '9999-12-31 23:59:59.999'}')`;
      return compare(descending ? '>=' : '<=', value, {
        kind: 'expression',
        sql: end,
        type,
        nullable: false,
        computed: true,
      });
    },
  };
}

/** What lets a plain index on `value` serve. */
function rangeOf(operator: Comparison, value: SqlOperand, other: string): string[] {
  if (value.kind === 'parameter' || !value.stored?.isIndexed) return [];
  const { sql, type } = value;
  if (type.kind === 'uuid' && type.storedAs !== 'bytes') {
    return [boundByStart(sql, other, operator.startsWith('>'))];
  }
  if (!hasNormalForm(type)) return [];
  const range = withinBounds(value, boundsOf(operator, other));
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
