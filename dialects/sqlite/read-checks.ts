// A column can hold any value, and SQLite compares any two. So a query checks the values it uses, as the decoder would.
import type { SqlExpression } from '../../lib/database/sql/operands';
import type { ColumnUse } from '../../lib/database/sql/stored-columns';
import { hasTrait } from '../../lib/model/column-types';
import { sqliteTypes } from './column-types';
import { scaled } from './decimals';
import { mayBeInstant } from './normal-forms';
import { refusal } from './unreadable-values';
import { normalFormOf } from './values';

export function readChecks(value: SqlExpression, use: ColumnUse): string[] {
  const { stored, type } = value;
  if (!stored || stored.isGenerated) return [];
  // Unless it must match an index, the normal form has its own check.
  if (normalFormOf(type) && (!stored.isIndexed || use === 'value')) return [];
  if (sqliteTypes[type.kind].isFoundAsKey) {
    if (use === 'join' || (stored.isKey && (use === 'equality' || use === 'reference'))) return [];
    // A value that is not text never equals text, so the commonest filter of all can stay a plain equality.
    if (type.kind === 'string' && (use === 'equality' || use === 'reference')) return [];
  }
  const own = check(value, isReadable(value, use));
  return use === 'order' || use === 'join' ? [...checksOfEnds(value, use), own] : [own];
}

/**
 * Wraps the operand of a comparison in checks of the least and greatest values in the column's index. As a separate
 * condition, those checks would not run when the index finds no row.
 */
export function afterChecksOfEnds(value: SqlExpression, bound: string): string {
  const checks = checksOfEnds(value, 'comparison');
  return checks.length === 0 ? bound : `iif(${checks.join(' and ')}, ${bound}, null)`;
}

/** The value wrapped in its read check, for use in a computation. */
export function checkedValue(value: SqlExpression, sql = value.sql): SqlExpression {
  const [own] = readChecks(value, 'value');
  return own ? { ...value, sql: `iif(${own}, ${sql}, null)`, stored: undefined } : { ...value, sql };
}

/** `scaled` repeats its operand, so the check goes once around the whole. */
export function checkedScaled(value: SqlExpression, scale: number): string {
  return checkedValue(value, scaled(value, scale)).sql;
}

/** An index skips rows, but a value of another storage class sorts first or last, so checking both ends finds it. */
function checksOfEnds(value: SqlExpression, use: ColumnUse): string[] {
  const { stored, origin, type } = value;
  if (!stored?.leadsIndex || stored.isGenerated || !origin) return [];
  return ['min', 'max'].map((name) => {
    const end = { ...value, sql: `${name}(${origin.column})` };
    const condition = hasTrait(type, 'calendar') ? mayBeInstant(end.sql, type) : isReadable(end, use);
    return `(select ${check(end, condition)} from ${origin.table})`;
  });
}

function check(value: SqlExpression, condition: string): string {
  return `iif(${condition} or ${value.sql} is null, 1, ${refusal(value)})`;
}

function isReadable(value: SqlExpression, use: ColumnUse): string {
  const { sql, type } = value;
  const readable = normalFormOf(type) ?? sqliteTypes[type.kind].readable;
  return typeof readable === 'object' ? `${readable.sql(sql, type)} is not null` : readable(value, use);
}
