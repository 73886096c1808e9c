// Values and conditions as SQL. What differs between databases is asked of the dialect.
import type { Dialect, SqlExpression, SqlOperand } from '../database/dialect';
import { columnOf, writtenColumn, writtenValue } from '../database/sql-text';
import { aggregateSql, callSql, normalised } from './call-sql';
import { sqlInColumnForm, withReadSql } from './converter-sql';
import { BOOLEAN, INT, isCondition, operandsOf } from './nodes';
import { columnAt, expression, type SqlScope } from './sql-scope';
import { isPaged } from './stages';
import type { ConditionNode, OrderNode, SqlNode, ValueNode } from './tree';
import { sortedAs } from './untyped-values';

export function valueSql(scope: SqlScope, value: ValueNode): SqlExpression {
  const { dialect } = scope;
  if (isCondition(value)) return expression(`((${conditionSql(scope, value)}) is true)`, BOOLEAN, false);
  switch (value.kind) {
    case 'column':
      return columnAt(dialect, scope.aliasOf(value.row), value.property);
    case 'output':
      return scope.aliasOf(value.row).outputs![value.index]!;
    case 'parameter':
      return expression(dialect.writes.typedValue(value.type, scope.bind(value)), value.type, false);
    case 'null':
      return expression(dialect.functions.typedNull(value.type), value.type, true);
    case 'sql':
      return expression(`(${userSql(scope, value)})`, value.type, true);
    case 'member':
      return expression(dialect.json.member(valueSql(scope, value.json).sql, scope.bind(value.name)), value.type, true);
    case 'scalar':
      return expression(dialect.json.scalar(valueSql(scope, value.json).sql, value.type), value.type, true);
    case 'item':
      return expression(scope.aliasOf(value.row).json!, value.type, true);
    case 'ordinal':
      return expression(scope.aliasOf(value.row).ordinal!, value.type, false);
    case 'rank':
      return expression(`row_number() over (${orderBySql(scope, value.order)})`, INT, false);
    case 'call': {
      const operands = value.operands.map((operand) => operandSql(scope, operand));
      return withReadSql(dialect, value, callSql(dialect, value, operands));
    }
    case 'when': {
      const [then, otherwise] = value.operands.map((operand) =>
        normalised(dialect, valueSql(scope, operand), value.type),
      );
      const sql = `(case when ${conditionSql(scope, value.condition)} then ${then!.sql} else ${otherwise!.sql} end)`;
      return expression(sql, value.type, then!.nullable || otherwise!.nullable, then!.computed);
    }
    case 'single': {
      let inner!: SqlExpression;
      const sql = `(${scope.subquery(value.select, () => [(inner = valueSql(scope, value.value)).sql])})`;
      return expression(sql, inner.type, true, inner.computed);
    }
    case 'aggregate':
      return subqueryAggregate(scope, value);
  }
}

/** Where the condition does not hold, this gives false or NULL. */
export function conditionSql(scope: SqlScope, condition: ConditionNode): string {
  const { expressions, functions, json } = scope.dialect;
  switch (condition.kind) {
    case 'and':
    case 'or':
      return chain(
        condition.kind,
        Array.from(operandsOf(condition), (operand) => conditionSql(scope, operand)),
      );
    case 'not':
      return negationSql(scope, condition.operand);
    case 'compare': {
      const [left, right] = [
        valueSql(scope, condition.left),
        asStoredIn(scope.dialect, condition.left, operandSql(scope, condition.right)),
      ];
      const bothMayBeNull = condition.operator === '=' && left.nullable && mayBeNull(right);
      return expressions.compare(bothMayBeNull ? 'is not distinct from' : condition.operator, left, right);
    }
    case 'isNull':
      return `${valueSql(scope, condition.value).sql} is null`;
    case 'isTrue':
      return valueSql(scope, condition.value).sql;
    case 'in': {
      const value = valueSql(scope, condition.value);
      return expressions.inList([value], [value.type], scope.bind(condition.list));
    }
    case 'match':
      return expressions.match(valueSql(scope, condition.value), condition.ignoreCase, scope.bind(condition.pattern));
    case 'matchValue':
      return functions.matchValue(
        condition.mode,
        valueSql(scope, condition.left).sql,
        valueSql(scope, condition.right).sql,
      );
    case 'has':
      return json.has(valueSql(scope, condition.json).sql, scope.bind(condition.name));
    case 'exists':
      return expressions.exists(scope.subquery(condition.select, () => ['1']));
  }
}

/** The terms of an ORDER BY. */
export function orderSql(scope: SqlScope, order: readonly OrderNode[]): string {
  const terms = order.flatMap(({ value, descending, nullsFirst }) =>
    sortedAs(value).map((term) => {
      const sorted = valueSql(scope, term);
      const nulls = sorted.nullable ? ` nulls ${nullsFirst ? 'first' : 'last'}` : '';
      return `${scope.dialect.expressions.sortKey(sorted)}${descending ? ' desc' : ''}${nulls}`;
    }),
  );
  return [...new Set(terms)].join(', ');
}

export function orderBySql(scope: SqlScope, order: readonly OrderNode[]): string {
  return order.length === 0 ? '' : `order by ${orderSql(scope, order)}`;
}

/** Without brackets, so that one piece of SQL may be any part of another. */
export function userSql(scope: SqlScope, { texts, values }: SqlNode): string {
  const parts = values.map((value) =>
    value.kind === 'sql'
      ? userSql(scope, value)
      : (sqlInColumnForm(scope, value, () => valueSql(scope, value)) ??
        scope.dialect.functions.embedded(operandSql(scope, value))),
  );
  const text = texts.map((part, at) => part + (parts[at] ?? '')).join('');
  // A comment on its last line would swallow what follows.
  return /--[^\n]*$/.test(text) ? `${text}\n` : text;
}

// Over a subquery, since SQL would hand an aggregate of only outer columns to the outer select.
function subqueryAggregate(
  scope: SqlScope,
  { name, select, value, type }: Extract<ValueNode, { kind: 'aggregate' }>,
): SqlExpression {
  if (!value && !isPaged(select)) return expression(`(${scope.subquery(select, () => ['count(*)'])})`, INT, false);
  let term = expression('1', INT, false);
  const terms = scope.subquery(select, () => [`${(term = value ? valueSql(scope, value) : term).sql} as term`]);
  const total = aggregateSql(scope.dialect, name, { ...term, sql: 'term' }, type);
  return { ...total, sql: `(${scope.selectFrom([total.sql], terms)})` };
}

function negationSql(scope: SqlScope, operand: ConditionNode): string {
  if (operand.kind === 'isNull') return `${valueSql(scope, operand.value).sql} is not null`;
  const sql = conditionSql(scope, operand);
  // SQL's NOT would leave NULL as it is, and so drop the row from both sides.
  return operand.kind === 'exists' ? `not ${sql}` : `(${sql}) is not true`;
}

export function operandSql(scope: SqlScope, operand: ValueNode): SqlOperand {
  return operand.kind === 'parameter'
    ? { kind: 'parameter', type: operand.type, bind: scope.bind(operand) }
    : valueSql(scope, operand);
}

/** A value as the column beside it would give it back, where a converter's SQL may change its spelling. */
function asStoredIn(dialect: Dialect, beside: ValueNode, operand: SqlOperand): SqlOperand {
  if (beside.kind !== 'column' || operand.kind !== 'parameter') return operand;
  const written = writtenColumn(dialect, beside.property);
  if (!written.wrap) return operand;
  const sql = writtenValue(dialect, { ...written, type: operand.type }, operand.bind);
  return { ...columnOf(dialect, sql, beside.property), type: operand.type, nullable: false };
}

function mayBeNull(operand: SqlOperand): boolean {
  return operand.kind === 'expression' && operand.nullable;
}

/** SQLite counts each link of a flat chain as a level of nesting, so a long one is split into halves. */
function chain(operator: 'and' | 'or', operands: readonly string[]): string {
  if (operands.length === 0) return operator === 'and' ? '1 = 1' : '1 = 0';
  const half = operands.length >> 1;
  const parts =
    operands.length <= 8
      ? operands
      : [operands.slice(0, half), operands.slice(half)].map((part) => chain(operator, part));
  return `(${parts.join(` ${operator} `)})`;
}
