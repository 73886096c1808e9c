// The operators that need a derived table. Each orders its rows as the same operation on arrays would.
import { failure } from '../../errors/messages';
import type { Aggregator } from '../expressions/aggregates';
import { choiceNotComparable } from '../expressions/choices';
import { asValue } from '../expressions/recording';
import { BOOLEAN, INT, ascending, column, parameter, typeOfRow, typingOf, mapMembers } from '../tree/nodes';
import {
  MAX_SORT_TERMS,
  type Branch,
  type ConditionNode,
  type RowNode,
  type SelectNode,
  type Sequence,
  type ProjectionNode,
  type ValueNode,
} from '../tree/query-tree';
import { checkedDepth, isPaged, selectOver, sorted, taking, unpaged, wholeOrder } from '../tree/select-operators';
import { DerivedOutputs } from './derived-outputs';
import { hasWindow, refuseWindow, withWindowsComputed } from './window-functions';

/** The same results under a row variable of their own. */
export function asDerivedTable(place: string, { select, projection }: Sequence, own?: Branch['own']): Sequence {
  const outputs = new DerivedOutputs(place, [{ select, own }]);
  const carried = outputs.projection([projection]);
  const [order, tieBreakers] = [outputs.order(0, select.order), outputs.order(0, select.tieBreakers)];
  return { select: sorted(selectOver(outputs.source(false), outputs.row, tieBreakers), order), projection: carried };
}

export function concatenation(place: string, first: Sequence, second: Sequence, own: Branch['own']): Sequence {
  const outputs = new DerivedOutputs(place, [{ select: first.select }, { select: second.select, own }]);
  const projection = outputs.projection([first.projection, second.projection]);
  const branch = ascending(outputs.value([parameter(INT, 0), parameter(INT, 1)]));
  const terms = [branch, ...outputs.order(0, wholeOrder(first.select)), ...outputs.order(1, wholeOrder(second.select))];
  // Each concatenation of a query with itself doubles its sort terms.
  if (terms.length > MAX_SORT_TERMS) throw failure('query-too-large', MAX_SORT_TERMS, 'terms to sort by');
  const isOrdered = first.select.order.length + second.select.order.length > 0;
  const select = selectOver(outputs.source(false), outputs.row, isOrdered ? [] : terms);
  return { select: isOrdered ? sorted(select, terms) : select, projection };
}

/**
 * One row for each different key. Groups come in the order of their first rows if those were sorted, and else by key.
 * @param summarise gives the projection of a group
 */
export function grouping(
  place: string,
  select: SelectNode,
  key: ProjectionNode,
  summarise: (key: ProjectionNode, aggregate: Aggregator) => ProjectionNode,
): Sequence {
  const outputs = new DerivedOutputs(place, [{ select }]);
  const carried = outputs.projection([key]);
  if (outputs.hasChildTables) throw failure('invalid-operand', place, 'values in a child table cannot be compared');
  if (outputs.hasChoices) throw choiceNotComparable(place);
  // With nothing to group by, SQL would give one group even for no rows.
  if (outputs.identifying.length === 0) outputs.flag([undefined]);
  const tieBreakers = outputs.identifying.map(ascending);
  const rank: ValueNode = { kind: 'rank', order: wholeOrder(select), type: INT };
  const order = select.order.length > 0 ? [ascending(outputs.aggregate('min', rank, { type: INT }))] : [];
  const projection = summarise(carried, (name, value, typed) => outputs.aggregate(name, value, typed));
  let source = outputs.source(true);
  // A window in a key or an aggregate would see the rows beyond the limit.
  if (isPaged(select) && source.outputs.some(({ values }) => values.some(hasWindow)))
    source = { ...source, branches: [{ select: unpaged(select) }] };
  const groups = sorted(selectOver(source, outputs.row, order.length > 0 ? [] : tieBreakers), order);
  return withWindowsComputed(place, { select: groups, projection });
}

export function distinctOf(place: string, { select, projection }: Sequence): Sequence {
  return grouping(place, select, projection, (key) => key);
}

/** @param condition builds the join condition from the projection of the right side, which the result has too */
export function joining(
  place: string,
  left: SelectNode,
  { select, projection }: Sequence,
  own: Branch['own'],
  outer: boolean,
  condition: (other: ProjectionNode) => ConditionNode,
): Sequence {
  const outputs = new DerivedOutputs(place, [{ select, own }]);
  const carried = outputs.projection([projection]);
  const tieBreakers = outputs.order(0, wholeOrder(select));
  const needsPresence = outer && 'members' in carried && !carried.presence;
  const optional = needsPresence ? { ...carried, presence: outputs.flag([undefined]) } : carried;
  const { row } = outputs;
  const open = unpaged(left);
  checkedDepth(open);
  const join = { source: outputs.source(false), row, on: condition(carried), outer };
  refuseWindow(`The condition of ${place}`, join.on, 'select() the value before the join');
  return {
    select: {
      ...open,
      joins: [...open.joins, join],
      variables: [...open.variables, row],
      tieBreakers: [...open.tieBreakers, ...tieBreakers],
    },
    projection: optional,
  };
}

/** The projection of the first row, which is null where there is none. */
export function firstOf(place: string, sequence: Sequence): ProjectionNode {
  const select = taking(sequence.select, 1);
  const single = (value: ValueNode): ValueNode => ({
    kind: 'single',
    select,
    value,
    type: typingOf(value).type,
    converter: typingOf(value).converter,
  });
  const rowOf = (row: RowNode): RowNode => {
    const { key, partOf, name } = typeOfRow(row);
    if (key.properties.length === 0 && !partOf)
      throw failure('invalid-operand', place, `${name} has no key; select its members`);
    return { kind: 'first', select, row };
  };
  const first = (part: ProjectionNode): ProjectionNode => {
    if (part.kind === 'entity' || part.kind === 'owned') return { ...part, row: rowOf(part.row) };
    if (part.kind === 'column' && part.property.document) return column(rowOf(part.row), part.property);
    if ('members' in part)
      return { ...part, members: mapMembers(part, first), presence: single(part.presence ?? parameter(BOOLEAN, true)) };
    if (part.kind !== 'collection') return single(asValue(place, part));
    const cause = 'it cannot carry a nested collection; take the first entity, and select from that';
    throw failure('invalid-operand', place, cause);
  };
  return first(sequence.projection);
}
