// Small pieces of standard SQL that statements and schemas share.
import type { Property } from '../../lib/model/model';
import { splitAtValue } from '../../lib/model/converter-sql';

/** A longer chain of `and` or `or` is split into halves, because SQLite counts each link as a level of nesting. */
const MAX_CHAIN = 8;

/** Joins conditions, in brackets if there are several. */
export function chain(operator: 'and' | 'or', operands: readonly string[]): string {
  if (operands.length <= 1) return operands[0] ?? (operator === 'and' ? '1 = 1' : '1 = 0');
  if (operands.length <= MAX_CHAIN) return `(${operands.join(` ${operator} `)})`;
  const half = operands.length >> 1;
  return chain(operator, [chain(operator, operands.slice(0, half)), chain(operator, operands.slice(half))]);
}

/** Joins the clauses that are present. */
export function clauses(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

/** A converter's SQL in brackets, with `inner` in place of each `?`. */
export function converterSql(text: string, inner: string): string {
  return `(${splitAtValue(text).join(inner)})`;
}

/** The condition that a row is not soft-deleted, given the column of its stamp. */
export function isNotDeleted(stamp: Pick<Property, 'type'>, column: string): string {
  return `${column} is ${stamp.type.kind === 'boolean' ? 'not true' : 'null'}`;
}
