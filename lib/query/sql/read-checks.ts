// A filter or a sort must not pass over a stored value that reading would refuse. These find the columns to check.
import type { ColumnUse } from '../../database/sql/stored-columns';
import { sidesOf } from '../../model/lookups';
import { operandsOf } from '../tree/nodes';
import { columnAt, type SqlScope } from './sql-scope';
import type { ConditionNode, OrderNode, RowNode, ValueNode } from '../tree/query-tree';

/**
 * Without those of its subqueries, which have their own.
 * @param isFilter whether the rows that do not meet it are left out, as they are not where it is negated or selected
 */
export function checksOfCondition(scope: SqlScope, condition: ConditionNode, isFilter = true): string[] {
  const of = (values: readonly ValueNode[], isEquality = false): string[] =>
    values.flatMap((value) => checksOfValue(scope, value, isEquality && isFilter ? 'equality' : 'comparison'));
  switch (condition.kind) {
    case 'and':
    case 'or':
      return [...operandsOf(condition)].flatMap((operand) => checksOfCondition(scope, operand, isFilter));
    case 'not':
      return checksOfCondition(scope, condition.operand, false);
    case 'compare':
      if (condition.right.kind === 'parameter') return of([condition.left], condition.operator === '=');
      return [condition.left, condition.right].flatMap((value) => checksOfValue(scope, value, 'order'));
    case 'isNull':
      return condition.value.kind === 'column' ? checksOfWay(scope, condition.value.row) : [];
    case 'matchValue':
      return of([condition.left, condition.right]);
    case 'in':
    case 'match':
      return of([condition.value], condition.kind === 'in');
    case 'has':
      return of([condition.json]);
    default:
      return [];
  }
}

/** @param filter a condition of the same select, whose checks need not be made again */
export function checksOfOrder(scope: SqlScope, order: readonly OrderNode[], filter?: ConditionNode): string[] {
  if (!scope.dialect.expressions.readChecks || order.length === 0) return [];
  const checks = new Set(order.flatMap(({ value }) => checksOfValue(scope, value, 'order')));
  if (filter) for (const made of checksOfCondition(scope, filter)) checks.delete(made);
  return [...checks];
}

function checksOfValue(scope: SqlScope, value: ValueNode, use: ColumnUse): string[] {
  const { dialect } = scope;
  if (value.kind === 'column' || value.kind === 'output') {
    const alias = scope.aliasOf(value.row);
    const sql = value.kind === 'column' ? columnAt(dialect, alias, value.property) : alias.outputs![value.index]!;
    return [...checksOfWay(scope, value.row), ...dialect.expressions.readChecks!(sql, use)];
  }
  if (value.kind === 'member' || value.kind === 'scalar') return checksOfValue(scope, value.json, 'comparison');
  // A dialect checks other operands where it computes with them. Text stays bare, for an index on `lower(email)`.
  const isOfText = value.kind === 'call' && (value.type.kind === 'string' || value.name === 'length');
  return isOfText ? value.operands.flatMap((operand) => checksOfValue(scope, operand, 'comparison')) : [];
}

/** The foreign keys that lead to a row. One that cannot be read would seem to lead nowhere. */
function checksOfWay(scope: SqlScope, row: RowNode): string[] {
  if (row.kind !== 'reference') return [];
  const { dialect } = scope;
  const keys = sidesOf(row.navigation).own.map((part) => columnAt(dialect, scope.aliasOf(row.from), part));
  return [...checksOfWay(scope, row.from), ...keys.flatMap((key) => dialect.expressions.readChecks!(key, 'reference'))];
}
