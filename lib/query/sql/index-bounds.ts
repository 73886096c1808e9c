// Where an index holds a column only roughly in the order of its values, these conditions let it serve a page or a span.
import { UNTYPED, type SqlExpression, type SqlParameter } from '../../database/sql/dialect';
import { node } from '../tree/nodes';
import { checksOfOrder } from './read-checks';
import { asItIs, columnAt, type SqlScope } from './sql-scope';
import { filtered } from '../tree/select-operators';
import type { ConditionNode, ParameterNode, SelectNode, ValueNode } from '../tree/query-tree';

interface Limit {
  readonly column: Extract<ValueNode, { kind: 'column' }>;
  readonly value: ParameterNode;
}

/** What a sorted select adds to its conditions. None of them changes its rows. */
export function conditionsOfOrder(scope: SqlScope, select: SelectNode, where = ''): string[] {
  return [...boundOfPage(scope, select, where), ...checksOfOrder(scope, select.order, select.where)];
}

/** For each column that these conditions, which all hold, keep between two values. */
export function spansOf(scope: SqlScope, conditions: readonly ConditionNode[]): string[] {
  const { dialect } = scope;
  const limits = (sign: string): Limit[] =>
    conditions.flatMap((one) =>
      one.kind === 'compare' &&
      one.operator.startsWith(sign) &&
      one.left.kind === 'column' &&
      one.right.kind === 'parameter'
        ? { column: one.left, value: one.right }
        : [],
    );
  const bound = ({ value }: Limit): SqlParameter => ({ kind: 'parameter', type: value.type, bind: scope.bind(value) });
  const upper = new Map(limits('<').map((limit) => [limit.column.property, limit]));
  return limits('>').flatMap((least) => {
    const { row, property } = least.column;
    const most = upper.get(property);
    if (most?.column.row !== row) return [];
    upper.delete(property);
    return dialect.expressions.span?.(columnAt(dialect, scope.aliasOf(row), property), bound(least), bound(most)) ?? [];
  });
}

/** The first n rows by value lie no further in than the row that follows the first n in the index, give or take. */
function boundOfPage(scope: SqlScope, select: SelectNode, where: string): string[] {
  const { source, row, joins, order, skip, take } = select;
  const [first] = order;
  if (source.kind !== 'table' || joins.length > 0 || !take) return [];
  if (first?.value.kind !== 'column' || first.value.row !== row) return [];
  const { property } = first.value;
  const stored = (): SqlExpression => columnAt(scope.dialect, scope.aliasOf(row), property);
  const rough = scope.dialect.expressions.roughOrder?.(stored());
  // An index takes one range, and the query's own may be the better.
  if (!rough || where.includes(stored().sql)) return [];
  const followedBy = (text: string): ValueNode =>
    node({ kind: 'sql', texts: ['', text], values: [first.value], type: UNTYPED });
  const inOrder = filtered(
    { ...select, skip: undefined, take: undefined },
    node({ kind: 'isTrue', value: followedBy(rough.holdsFor) }),
  );
  const term = { ...first, value: followedBy(''), nullsFirst: !first.descending };
  const rest = scope.subquery({ ...inOrder, order: [term], ties: [], skip: take }, () => [stored().sql]);
  // The subquery ends with its offset.
  const next = `(${rest}${skip ? ` + ${scope.bind(skip)(asItIs)}` : ''})`;
  const bound = rough.upTo(next, first.descending);
  const { sql, nullable } = stored();
  // Nulls that come last are needed only where the values run out, and `next` is then null.
  return [nullable ? `(${bound} or ${sql} is ${first.nullsFirst ? 'null' : next})` : bound];
}
