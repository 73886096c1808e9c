// Each operator makes a new select from an old one. They compose in any order.
import { failure } from '../../errors/messages';
import { hasTrait } from '../../model/column-types';
import { hasChildTable } from '../../model/lookups';
import type { EntityType, Navigation, Property } from '../../model/model';
import { INT, STRING, ascending, column, checkDepth } from './nodes';
import {
  MAX_DEPTH,
  type ConditionNode,
  type OrderNode,
  type RowVariable,
  type SelectNode,
  type SourceNode,
  type ValueNode,
  type PageSource,
} from './query-tree';

export function selectFromTable(type: EntityType): SelectNode {
  return selectFrom({ kind: 'table' }, type);
}

export function selectFrom(source: SourceNode, type: EntityType | undefined): SelectNode {
  const row: RowVariable = { kind: 'row', type };
  return selectOver(source, row, defaultTieBreakers(source, row).map(ascending));
}

export function selectOver(source: SourceNode, row: RowVariable, tieBreakers: readonly OrderNode[]): SelectNode {
  return {
    source,
    row,
    joins: [],
    variables: [row],
    where: undefined,
    order: [],
    tieBreakers,
    skip: undefined,
    take: undefined,
  };
}

/** The items of a collection, sorted by their position if the collection stores one. */
export function selectAlong(source: Extract<SourceNode, { navigation: Navigation }>): SelectNode {
  const { navigation } = source;
  const { position } = navigation;
  const select = selectFrom(source, navigation.target);
  return position ? sorted(select, [ascending(placeColumn(select.row, navigation, position))]) : select;
}

/** The position or the key that an item has in a collection. */
export function placeColumn(item: RowVariable, navigation: Navigation, property: Property): ValueNode {
  const isOnLink = columnsOnLink(navigation).includes(property);
  return column(isOnLink ? { kind: 'link', from: item, navigation } : item, property);
}

/** The columns of a many-to-many's join row that a query may read. */
export function columnsOnLink({ onward, keyed, position }: Navigation): Property[] {
  return [...(keyed?.onLink ? [keyed.property] : []), ...(onward && position ? [position] : [])];
}

export function filtered(select: SelectNode, condition: ConditionNode): SelectNode {
  const open = unpaged(select);
  return refined(open, open.where ? { kind: 'and', operands: [open.where, condition] } : condition, open.order);
}

/** As with a stable sort, the earlier order settles ties. */
export function sorted(select: SelectNode, order: readonly OrderNode[]): SelectNode {
  const open = unpaged(select);
  return refined(open, open.where, select.order.length === 0 ? order : [...order, ...select.order]);
}

// The fields are listed because nearly every query comes through here, and a spread is slower.
function refined(select: SelectNode, where: SelectNode['where'], order: SelectNode['order']): SelectNode {
  const { source, row, joins, variables, tieBreakers, skip, take } = select;
  return { source, row, joins, variables, where, order, tieBreakers, skip, take };
}

export function skipping(select: SelectNode, count: number): SelectNode {
  checkCount('skip()', count);
  const skip = { value: Math.min((select.skip?.value ?? 0) + count, Number.MAX_SAFE_INTEGER) };
  return { ...select, skip, take: select.take && { value: Math.max(select.take.value - count, 0) } };
}

export function taking(select: SelectNode, count: number): SelectNode {
  checkCount('take()', count);
  return { ...select, take: { value: Math.min(select.take?.value ?? count, count) } };
}

export function isPaged({ skip, take }: SelectNode): boolean {
  return skip !== undefined || take !== undefined;
}

/** The same rows in the same order, with any paging moved into the source. */
export function unpaged(select: SelectNode): SelectNode {
  return isPaged(select) ? selectOverPage({ kind: 'page', select }) : select;
}

export function selectOverPage(source: PageSource): SelectNode {
  return { ...source.select, source, joins: [], where: undefined, skip: undefined, take: undefined };
}

/** Too deep a select is refused while the query is built, since each level takes longer to build than the last. */
export function checkedDepth(select: SelectNode): number {
  let [{ source }, depth] = [select, 1];
  for (; source.kind === 'page' && depth <= MAX_DEPTH; depth++) source = source.select.source;
  if (source.kind === 'derived') depth += source.depth;
  checkDepth(Math.max(depth, select.joins.length + 1));
  return depth;
}

/** The source of the rows, beneath any pages. */
export function originOf({ source }: SelectNode): SourceNode {
  while (source.kind === 'page') source = source.select.source;
  return source;
}

/** The user's order, and then the terms that break its ties. */
export function wholeOrder({ order, tieBreakers }: SelectNode): OrderNode[] {
  return [...order, ...tieBreakers];
}

function defaultTieBreakers(source: SourceNode, row: RowVariable): ValueNode[] {
  const { type } = row;
  const inJson = source.kind === 'elements' && !hasChildTable(source.property);
  if (inJson) {
    const { positionOrKey } = source.property.document!;
    // The keys of a Map are the names in its JSON object, unless a member of its values holds them.
    if (positionOrKey)
      return [positionOrKey.shadow ? { kind: 'ordinal', row, type: STRING } : column(row, positionOrKey)];
  }
  if (!type || inJson || (source.kind === 'statement' && source.ordered)) return [{ kind: 'ordinal', row, type: INT }];
  const { key, properties } = type;
  const own = (
    key.properties.length > 0 ? key.properties : properties.filter((property) => hasTrait(property.type, 'ordered'))
  ).map((property) => column(row, property));
  // In a Map that is keyed by its join row, one item may be under several keys.
  const keyed = 'navigation' in source && source.navigation.keyed?.onLink ? source.navigation : undefined;
  return keyed ? [...own, placeColumn(row, keyed, keyed.keyed!.property)] : own;
}

function checkCount(call: string, count: number): void {
  if (!Number.isSafeInteger(count) || count < 0) {
    throw failure('invalid-operand', call, 'the count must be a whole number, zero or more');
  }
}
