// Functions and aggregates as SQL, given the SQL of their operands.
import type { Dialect, SqlExpression, SqlOperand } from '../../database/sql/dialect';
import type { ValueType } from '../../model/model';
import { INT } from '../tree/nodes';
import { expression } from './sql-scope';
import type { AggregateName, ValueNode } from '../tree/query-tree';

export function callSql(
  dialect: Dialect,
  { name, type, places }: Extract<ValueNode, { kind: 'call' }>,
  operands: readonly SqlOperand[],
): SqlExpression {
  const { expressions, functions, writes } = dialect;
  const valueAt = (at: number): SqlExpression => {
    const operand = operands[at]!;
    return operand.kind === 'expression'
      ? operand
      : expression(writes.typedValue(operand.type, operand.bind), operand.type, false);
  };
  const first = valueAt(0);
  switch (name) {
    case '+':
    case '-':
    case '*':
      return expression(
        expressions.arithmetic(name, first, operands[1]!, type),
        type,
        operands.some((operand) => operand.kind === 'expression' && operand.nullable),
        true,
      );
    case '/':
      return expression(functions.divide(first, valueAt(1), type), type, true, true);
    case 'round':
      return expression(functions.round(first, places!), type, first.nullable, true);
    case 'lower':
    case 'upper':
    case 'trim':
    case 'length':
      return expression(functions.text(name, first.sql), type, first.nullable);
    case 'year':
    case 'month':
    case 'day':
    case 'microsecond':
      return expression(functions.datePart(name, first), type, first.nullable);
    case 'concat': {
      const parts = operands
        .map((_, at) => normalised(dialect, valueAt(at), type))
        .map(({ sql, nullable }, at) => (nullable && at > 0 ? `coalesce(${sql}, '')` : sql));
      return expression(`(${parts.join(' || ')})`, type, first.nullable);
    }
    case 'coalesce': {
      const values = operands.map((_, at) => normalised(dialect, valueAt(at), type));
      return expression(
        `coalesce(${values.map(({ sql }) => sql).join(', ')})`,
        type,
        values.every(({ nullable }) => nullable),
        values[0]!.computed,
      );
    }
    case 'as': {
      const typed = expression(first.sql, type, true);
      // A parameter beside it would otherwise be read as whatever kind of number it is.
      return type.kind === 'double' ? normalised(dialect, typed, type) : typed;
    }
  }
}

export function aggregateSql(
  dialect: Dialect,
  name: AggregateName,
  term: SqlExpression,
  type: ValueType,
): SqlExpression {
  if (name === 'count') return expression(`count(${term.sql})`, INT, false);
  if (name === 'sum') return expression(dialect.expressions.sum(term), type, false, true);
  const value = groupable(dialect, term, type);
  const extreme = dialect.functions.extreme(name, value);
  const checks = value.sql === term.sql ? (dialect.expressions.readChecks?.(term, 'order') ?? []) : [];
  if (checks.length === 0) return expression(extreme, type, true, value.computed);
  // The last check is of each row, and would keep an index from giving the answer at once.
  const checked = checks.length > 1 ? checks.slice(0, -1).join(' and ') : `min(${checks[0]})`;
  return expression(`(case when ${checked} then ${extreme} end)`, type, true, value.computed);
}

/** An integer that an index can group or find the ends of stays bare.  */
export function groupable(dialect: Dialect, value: SqlExpression, type: ValueType): SqlExpression {
  const staysBare = value.type.kind === 'int' && type.kind === 'int' && value.stored?.isIndexed;
  return normalised(dialect, staysBare ? { ...value, stored: undefined } : value, type);
}

export function normalised(dialect: Dialect, value: SqlExpression, type: ValueType): SqlExpression {
  return expression(dialect.functions.normal(value, type), type, value.nullable, !dialect.functions.staysStored(type));
}
