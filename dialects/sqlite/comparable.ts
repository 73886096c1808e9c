// SQLite compares what is stored, and one value may be stored in many ways. These put both sides into one form.
import type { SqlExpression, SqlOperand, SqlParameter } from '../../lib/database/sql/dialect';
import type { ColumnType } from '../../lib/metadata/types';
import type { Stored, ValueType } from '../../lib/model/model';
import { instantText } from '../../lib/model/times';
import { INTEGER_DIGITS, checked, isIndexable, scaleOf, scaled, sortableText, wholeDigitsOf } from './decimals';
import { hasNormalForm, normalForm } from './normal-forms';
import { refusal } from './unreadable-values';
import { normalUuid } from './uuids';
import { boundValue, encode } from './values';

export type Side = Pick<SqlExpression, 'type' | 'computed'>;

/** An operand in the form in which it can be compared with `other`, once that is in the same form. */
export function comparable(operand: SqlOperand, other: Side): string {
  if (operand.type.kind === 'decimal' || other.type.kind === 'decimal') return comparableDecimal(operand, other);
  if (operand.kind === 'parameter') return comparableParameter(operand);
  const { sql, type, computed, stored } = operand;
  if (computed) return type.kind === 'int' || type.kind === 'bigint' ? checked(sql) : sql;
  if (type.kind === 'uuid') return normalUuid(operand);
  if (!hasNormalForm(type)) return sql;
  // An index holds the bare expression, and `readChecks` then stand beside it.
  return stored?.isIndexed ? normalForm(sql, type) : checkedNormalForm(operand);
}

/** It fails the statement where a column holds what cannot be read. */
export function checkedNormalForm(value: SqlExpression): string {
  const { sql, type, computed, stored } = value;
  if (computed) return sql;
  if (stored) return `coalesce(${normalForm(sql, type)}, iif(${sql} is null, null, ${refusal(value)}))`;
  // The normal form names its value many times, and this one may be long or bind values. But a window or an
  // aggregate in SQL of the user's would see only one row in a subquery.
  if (/\b(over|min|max)\b/i.test(sql)) return normalForm(sql, type);
  return `(select ${normalForm('v', type)} from (select ${sql} as v))`;
}

/** What a value is bound as, to be compared with a normal form. */
export function normalText(kind: ColumnType, value: Stored): unknown {
  if (kind === 'datetime') return instantText(value as number);
  return kind === 'time' ? `${value as string}.000`.slice(0, 12) : encode(kind, value);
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
  return type.kind === 'bigint' ? boundValue(type, bind) : bind((value) => normalText(type.kind, value));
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
