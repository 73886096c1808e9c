// A filter or a sort must not pass over a stored value that reading would refuse. These find the columns to check.
import { SQL_FUNCTIONS } from '../../database/sql/functions';
import type { ColumnUse } from '../../database/sql/stored-columns';
import type { CheckedColumn, ReadChecks } from '../../database/sql/tree';
import { sidesOf } from '../../model/lookups';
import { operandsOf } from '../tree/nodes';
import type { ConditionNode, OrderNode, RowNode, ValueNode } from '../tree/query-tree';
import { columnAt, type SqlScope } from './sql-scope';

/**
 * Without the columns of its subqueries, which have their own checks.
 * @param isFilter whether the rows that do not meet it are left out, as they are not where it is negated or selected
 */
export function checksOfCondition(scope: SqlScope, condition: ConditionNode, isFilter = true): CheckedColumn[] {
  const of = (values: readonly ValueNode[], isEquality = false): CheckedColumn[] =>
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
      return condition.value.kind === 'column' ? checksOfForeignKeys(scope, condition.value.row) : [];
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
export function checksOfOrder(scope: SqlScope, order: readonly OrderNode[], filter?: ConditionNode): ReadChecks {
  if (!scope.dialect.expressions.readChecks || order.length === 0) return { kind: 'readChecks', columns: [] };
  const columns = order.flatMap(({ value }) => checksOfValue(scope, value, 'order'));
  return { kind: 'readChecks', columns, alreadyChecked: filter && checksOfCondition(scope, filter) };
}

function checksOfValue(scope: SqlScope, value: ValueNode, use: ColumnUse): CheckedColumn[] {
  if (value.kind === 'column' || value.kind === 'output') {
    const alias = scope.aliasOf(value.row);
    const own = value.kind === 'column' ? columnAt(scope.dialect, alias, value.property) : alias.outputs![value.index]!;
    return [...checksOfForeignKeys(scope, value.row), { value: own, use }];
  }
  if (value.kind === 'member' || value.kind === 'scalar') return checksOfValue(scope, value.json, 'comparison');
  // A dialect checks other operands where it computes with them. Text stays bare, for an index on `lower(email)`.
  const isOfText =
    value.kind === 'call' && (value.type.kind === 'string' || SQL_FUNCTIONS[value.name].operands[0] === 'text');
  return isOfText ? value.operands.flatMap((operand) => checksOfValue(scope, operand, 'comparison')) : [];
}

/** The foreign keys that lead to a row. One that cannot be read would seem to lead nowhere. */
function checksOfForeignKeys(scope: SqlScope, row: RowNode): CheckedColumn[] {
  if (row.kind !== 'reference') return [];
  const keys = sidesOf(row.navigation).own.map((part): CheckedColumn => ({
    value: columnAt(scope.dialect, scope.aliasOf(row.from), part),
    use: 'reference',
  }));
  return [...checksOfForeignKeys(scope, row.from), ...keys];
}
