// Where an index holds a column only roughly in the order of its values, these conditions let it serve a page or a
// range. None of them changes the rows of a query.
import * as sql from '../../database/sql/builders';
import { UNTYPED } from '../../database/sql/operands';
import type { Condition, Term, Value } from '../../database/sql/tree';
import type { ConditionNode, ParameterNode, SelectNode, ValueNode } from '../tree/query-tree';
import { filtered } from '../tree/select-operators';
import { columnAt, parameterSql, rowCountSql, type SqlScope } from './sql-scope';

interface Limit {
  readonly column: Extract<ValueNode, { kind: 'column' }>;
  readonly value: ParameterNode;
}

/** A term for each column that these conditions, which all hold, keep between two values. */
export function spansOf(scope: SqlScope, conditions: readonly ConditionNode[]): Term[] {
  const limits = (sign: string): Limit[] =>
    conditions.flatMap((one) =>
      one.kind === 'compare' &&
      one.operator.startsWith(sign) &&
      one.left.kind === 'column' &&
      one.right.kind === 'parameter'
        ? { column: one.left, value: one.right }
        : [],
    );
  const upper = new Map(limits('<').map((limit) => [limit.column.property, limit]));
  return limits('>').flatMap((least) => {
    const { row, property } = least.column;
    const most = upper.get(property);
    if (most?.column.row !== row) return [];
    upper.delete(property);
    const value = columnAt(scope.dialect, scope.aliasOf(row), property);
    return { kind: 'span', value, least: parameterSql(scope, least.value), most: parameterSql(scope, most.value) };
  });
}

/** A bound that lets the index serve a page of n rows. It is worked out from the row after the index's first n. */
export function boundOfPage(scope: SqlScope, select: SelectNode, where: Condition | undefined): Term[] {
  const { dialect, printer } = scope;
  const { source, row, joins, order, skip, take } = select;
  const [first] = order;
  if (source.kind !== 'table' || joins.length > 0 || !take) return [];
  if (first?.value.kind !== 'column' || first.value.row !== row) return [];
  const { property } = first.value;
  const sortedColumn = (): Value => columnAt(dialect, scope.aliasOf(row), property);
  const sorted = printer.value(sortedColumn());
  const rough = dialect.expressions.roughOrder?.(sorted);
  // An index takes one range, and the query's own may be the better.
  if (!rough || (where && printer.condition(where).includes(sorted.sql))) return [];
  const followedBy = (text: string): ValueNode => ({
    kind: 'sql',
    texts: ['', text],
    values: [first.value],
    type: UNTYPED,
  });
  const keepsToOrder = { kind: 'isTrue', value: followedBy(rough.holdsFor) } as const;
  const inOrder = filtered({ ...select, skip: undefined, take: undefined }, keepsToOrder);
  const term = { ...first, value: followedBy(''), nullsFirst: !first.descending };
  const rest = scope.subquery({ ...inOrder, order: [term], tieBreakers: [], skip: take }, () => [sortedColumn()]);
  const next = sql.subquery(skip ? { ...rest, offset: sql.binary(rest.offset!, '+', rowCountSql(scope, skip)) } : rest);
  return [sql.raw(rough.upTo(printer.value(next).sql, first.descending, first.nullsFirst))];
}
