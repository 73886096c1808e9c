// Values and conditions as SQL. What differs between databases is asked of the dialect.
import type { Comparison, Dialect, SqlExpression, SqlOperand } from '../../database/sql/dialect';
import { columnOf, writtenColumn, writtenValue } from '../../database/sql/sql-text';
import { storedColumnOf } from '../../database/sql/stored-columns';
import { aggregateSql, callSql, normalised } from './call-sql';
import { sqlInColumnForm, withReadSql } from './converter-sql';
import { BOOLEAN, INT, isCondition, operandsOf } from '../tree/nodes';
import { spansOf } from './index-bounds';
import { checksOfCondition, checksOfOrder } from './read-checks';
import { columnAt, expression, jsonMemberSql, jsonScalarSql, type SqlScope } from './sql-scope';
import { isPaged } from '../tree/select-operators';
import type { ConditionNode, OrderNode, SqlNode, ValueNode } from '../tree/query-tree';
import { sortedAs } from '../expressions/untyped-values';

const opposites: Partial<Record<Comparison, Comparison>> = { '<': '>=', '<=': '>', '>': '<=', '>=': '<' };

export function valueSql(scope: SqlScope, value: ValueNode): SqlExpression {
  const { dialect } = scope;
  if (isCondition(value)) return expression(`((${conditionSql(scope, value, false)}) is true)`, BOOLEAN, false);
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
    case 'member': {
      const name = typeof value.name === 'string' ? value.name : scope.bind(value.name);
      return { ...jsonMemberSql(dialect, valueSql(scope, value.json), name), type: value.type };
    }
    case 'scalar':
      return jsonScalarSql(dialect, valueSql(scope, value.json), value.type);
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
      const sql = `(case when ${conditionSql(scope, value.condition, false)} then ${then!.sql} else ${otherwise!.sql} end)`;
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
export function conditionSql(scope: SqlScope, condition: ConditionNode, isFilter = true): string {
  if (!scope.dialect.expressions.readChecks) return testSql(scope, condition);
  // Each part comes after its checks, so that a row which an earlier part has ruled out is not checked.
  const parts = condition.kind === 'and' ? [...operandsOf(condition)] : [condition];
  const checked = parts.flatMap((part) => [...checksOfCondition(scope, part, isFilter), testSql(scope, part)]);
  const terms = [...new Set(checked), ...spansOf(scope, parts)];
  return terms.length === 1 ? terms[0]! : chain('and', terms);
}

function testSql(scope: SqlScope, condition: ConditionNode): string {
  const { expressions, functions, json } = scope.dialect;
  switch (condition.kind) {
    case 'and':
    case 'or':
      return chain(
        condition.kind,
        Array.from(operandsOf(condition), (operand) => testSql(scope, operand)),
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
      return nullTestSql(scope, condition.value, true);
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

/** For a window. It has no conditions for the checks to stand among, so they are its last terms. */
export function orderBySql(scope: SqlScope, order: readonly OrderNode[]): string {
  const chosen = order.filter(({ value }) => value.kind !== 'column' || !storedColumnOf(value.property).isKey);
  return order.length === 0 ? '' : `order by ${[orderSql(scope, order), ...checksOfOrder(scope, chosen)].join(', ')}`;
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

/** True wherever the condition does not hold. An index serves the opposite comparison, but not a negated one. */
function negationSql(scope: SqlScope, operand: ConditionNode): string {
  if (operand.kind === 'isNull') return nullTestSql(scope, operand.value, false);
  if (operand.kind === 'exists') return `not ${testSql(scope, operand)}`;
  if (operand.kind === 'not') return testSql(scope, operand.operand);
  if (operand.kind === 'and' || operand.kind === 'or') {
    const parts = Array.from(operandsOf(operand), (part) => negationSql(scope, part));
    return chain(operand.kind === 'and' ? 'or' : 'and', parts);
  }
  if (operand.kind === 'in' && operand.value.kind === 'column' && !valueSql(scope, operand.value).nullable)
    return `not (${testSql(scope, operand)})`;
  // SQL's NOT would leave NULL as it is, and so drop the row from both sides.
  return (operand.kind === 'compare' && oppositeSql(scope, operand)) || `(${testSql(scope, operand)}) is not true`;
}

function nullTestSql(scope: SqlScope, tested: ValueNode, isNull: boolean): string {
  const { sql, type, origin } = valueSql(scope, tested);
  const plain = `${sql} is ${isNull ? '' : 'not '}null`;
  const inJson = origin && type.kind === 'json' && scope.dialect.json.holdsNull?.(sql);
  return inJson ? `(${plain} ${isNull ? 'or' : 'and not'} ${inJson})` : plain;
}

/** Only for a column beside a value. */
function oppositeSql(scope: SqlScope, comparison: Extract<ConditionNode, { kind: 'compare' }>): string | undefined {
  if (comparison.left.kind !== 'column' || comparison.right.kind !== 'parameter') return undefined;
  const { expressions } = scope.dialect;
  const left = valueSql(scope, comparison.left);
  const right = asStoredIn(scope.dialect, comparison.left, operandSql(scope, comparison.right));
  if (!left.origin || right.kind !== 'parameter') return undefined;
  const opposite = opposites[comparison.operator];
  if (opposite) {
    const sql = expressions.compare(opposite, left, right);
    return left.nullable ? `(${sql} or ${left.sql} is null)` : sql;
  }
  if (left.nullable) return undefined;
  if (left.type.kind !== 'boolean') return expressions.differ?.(left, right);
  if (!left.stored?.isIndexed) return undefined;
  // The second form matches the condition that soft delete gives to a unique index.
  const other = expressions.compare('=', left, { ...right, bind: (encode) => right.bind((value) => encode(!value)) });
  return `(${other} and (${expressions.compare('=', left, right)}) is not true)`;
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
  return { ...columnOf(dialect, sql, beside.property), type: operand.type, nullable: false, stored: undefined };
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
