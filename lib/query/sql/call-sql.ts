// Functions and aggregates as SQL, given the SQL of their operands.
import type { Dialect, FunctionCall, SqlExpression, SqlOperand } from '../../database/sql/dialect';
import { callResult, type AggregateName, type FunctionName } from '../../database/sql/functions';
import type { ValueType } from '../../model/model';
import { expression } from './sql-scope';

export function callSql(
  dialect: Dialect,
  call: FunctionCall & { readonly name: FunctionName },
  operands: readonly SqlOperand[],
): SqlExpression {
  const { name, type } = call;
  const nullableOperands = operands.map((operand) => operand.kind === 'expression' && operand.nullable);
  const { nullable, computed } = callResult(dialect, name, nullableOperands, type);
  return expression(dialect.functions.calls[name](operands, call), type, nullable, computed);
}

export function aggregateSql(
  dialect: Dialect,
  name: AggregateName,
  term: SqlExpression,
  type: ValueType,
): SqlExpression {
  return callSql(dialect, { name, type }, [term]);
}

/** An indexed integer stays bare, so that the index can serve the grouping. */
export function groupable(dialect: Dialect, value: SqlExpression, type: ValueType): SqlExpression {
  const staysBare = value.type.kind === 'int' && type.kind === 'int' && value.stored?.isIndexed;
  return normalised(dialect, staysBare ? { ...value, stored: undefined } : value, type);
}

export function normalised(dialect: Dialect, value: SqlExpression, type: ValueType): SqlExpression {
  return expression(dialect.functions.normal(value, type), type, value.nullable, !dialect.functions.staysStored(type));
}
