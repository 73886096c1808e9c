// SQLite compares what is stored, and one value may be stored in many ways. Both sides are brought to one form.
import type { SqlExpression, SqlOperand, SqlParameter } from '../../lib/database/sql/operands';
import { hasTrait } from '../../lib/model/column-types';
import type { ValueType } from '../../lib/model/model';
import { INTEGER_DIGITS, checked, isIndexable, scaleOf, scaled, sortableText, wholeDigitsOf } from './decimals';
import { refusal } from './unreadable-values';
import { normalUuid } from './uuids';
import { boundValue, encodeNormal, normalFormOf } from './values';

type Side = Pick<SqlExpression, 'type' | 'computed'>;

/** An operand in the form in which it can be compared with `other`, once that is in the same form. */
export function comparable(operand: SqlOperand, other: Side): string {
  if (operand.type.kind === 'decimal' || other.type.kind === 'decimal') return comparableDecimal(operand, other);
  if (operand.kind === 'parameter') return comparableParameter(operand);
  const { sql, type, computed, stored } = operand;
  if (computed) return hasTrait(type, 'integer') ? checked(sql) : sql;
  if (type.kind === 'uuid') return normalUuid(operand);
  const normal = normalFormOf(type);
  if (!normal) return sql;
  // An index holds the unchecked expression, so `readChecks` adds the checks as separate conditions.
  return stored?.isIndexed ? normal.sql(sql, type) : checkedNormalForm(operand);
}

/** The normal form, which fails the statement where a column holds an unreadable value. */
export function checkedNormalForm(value: SqlExpression): string {
  const { sql, type, computed, stored } = value;
  if (computed) return sql;
  const normalForm = normalFormOf(type)!.sql;
  if (stored) return `coalesce(${normalForm(sql, type)}, iif(${sql} is null, null, ${refusal(value)}))`;
  // The normal form repeats its operand, which may be long or bind values, so a subquery names the operand once.
  // But inside a subquery, a window or an aggregate in the user's SQL would see only one row.
  if (/\b(over|min|max)\b/i.test(sql)) return normalForm(sql, type);
  return `(select ${normalForm('v', type)} from (select ${sql} as v))`;
}

/** A decimal parameter as a scaled integer, which needs no parsing in SQL. */
export function asExpression(operand: SqlOperand): SqlExpression {
  if (operand.kind === 'expression') return operand;
  const { type, bind } = operand;
  const base = { kind: 'expression', type, nullable: false } as const;
  if (type.kind !== 'decimal') return { ...base, sql: boundValue(type, bind) };
  return { ...base, sql: `(${bind((value) => (value as string).replace('.', ''))} + 0)`, computed: true };
}

function comparableParameter({ type, bind }: SqlParameter): string {
  return type.kind === 'bigint' ? boundValue(type, bind) : bind((value) => encodeNormal(type.kind, value));
}

function comparableDecimal(operand: SqlOperand, other: Side): string {
  const types: ValueType[] = [operand.type, other.type];
  const scale = Math.max(...types.map(scaleOf));
  const wholeDigits = Math.max(...types.map(wholeDigitsOf));
  const computed = (operand.kind === 'expression' && operand.computed) || other.computed;
  if (computed) return checked(scaled(asExpression(operand), scale));
  if (wholeDigits + scale <= INTEGER_DIGITS) return scaled(asExpression(operand), scale);
  const sql = operand.kind === 'parameter' ? boundValue(operand.type, operand.bind) : operand.sql;
  const inIndex = operand.kind === 'expression' && operand.stored?.isIndexed && isIndexable(operand.type);
  return sortableText({ sql, type: operand.type }, wholeDigits, scale, inIndex);
}
