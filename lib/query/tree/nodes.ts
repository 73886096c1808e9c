// Makes nodes, and answers small questions about them. Nodes are not frozen, since that would slow every query.
import type { FunctionName } from '../../database/sql/functions';
import type { Comparison } from '../../database/sql/operands';
import { failure } from '../../errors/messages';
import { qualifiedName, hasChildTable, isInside, joinTypeOf, memoize, sidesOf } from '../../model/lookups';
import type { EntityType, OwnedValue, Property, Stored, ValueType } from '../../model/model';
import { isCondition } from './node-fields';
import {
  MAX_DEPTH,
  type ConditionNode,
  type EntityProjection,
  type IncludeNode,
  type LogicNode,
  type Node,
  type ObjectProjection,
  type OrderNode,
  type ParameterNode,
  type RowNode,
  type SelectNode,
  type ProjectionNode,
  type Typed,
  type ValueNode,
} from './query-tree';

export const INT: ValueType = { kind: 'int' };
export const BIGINT: ValueType = { kind: 'bigint' };
export const DOUBLE: ValueType = { kind: 'double' };
export const BOOLEAN: ValueType = { kind: 'boolean' };
export const STRING: ValueType = { kind: 'string' };
export const JSON_VALUE: ValueType = { kind: 'json' };

export function checkDepth(depth: number): void {
  if (depth > MAX_DEPTH) throw failure('query-too-deep', MAX_DEPTH);
}

export function constant(value: unknown): ProjectionNode {
  return { kind: 'constant', value };
}

export function isNullConstant(found: Node | undefined): boolean {
  return found?.kind === 'constant' && found.value === null;
}

export function column(row: RowNode, property: Property): ValueNode {
  return { kind: 'column', row, property };
}

export function parameter(type: ValueType, value: Stored, converter?: Typed['converter']): ParameterNode {
  return { kind: 'parameter', type, value, converter };
}

export function call(name: FunctionName, operands: readonly ValueNode[], { type, converter }: Typed): ValueNode {
  return { kind: 'call', name, operands, type, converter };
}

export function comparison(left: ValueNode, operator: Comparison, right: ValueNode): ConditionNode {
  return { kind: 'compare', operator, left, right };
}

export function exists(select: SelectNode): ConditionNode {
  return { kind: 'exists', select };
}

/** The value where the condition holds, and otherwise null. */
export function onlyIf(condition: ConditionNode, value: ValueNode): ValueNode {
  const { type, converter } = typingOf(value);
  return { kind: 'when', condition, operands: [value, { kind: 'null', type }], type, converter };
}

export function ascending(value: ValueNode): OrderNode {
  return { kind: 'order', value, descending: false, nullsFirst: false };
}

export function entityProjection(row: RowNode, type = typeOfRow(row)): EntityProjection {
  return { kind: 'entity', row, type, includes: [] };
}

export function arrayProjection(members: readonly ProjectionNode[]): ObjectProjection {
  return { kind: 'array', members: new Map(members.map((member, at) => [String(at), member])) };
}

export function mapMembers(
  { members }: ObjectProjection,
  change: (member: ProjectionNode, name: string) => ProjectionNode,
): ObjectProjection['members'] {
  return new Map(Array.from(members, ([name, member]) => [name, change(member, name)]));
}

export function typeOfRow(row: RowNode): EntityType {
  switch (row.kind) {
    case 'row':
    case 'carried':
      return row.type!;
    case 'reference':
      return row.navigation.target;
    case 'link':
      return joinTypeOf(row.navigation.relationship, row.navigation.onward!);
    case 'first':
      return typeOfRow(row.row);
    case 'element':
      return row.property.document!.element;
  }
}

/** A value that is null only where the row is missing; undefined for a row that is always there and has no key. */
export function markerOf(row: RowNode): ValueNode | undefined {
  if (row.kind === 'carried') return row.presence;
  const { key, partOf } = typeOfRow(row);
  const property =
    partOf?.document!.marker ??
    key.properties[0] ??
    (row.kind === 'reference' ? sidesOf(row.navigation).other[0] : undefined);
  return property && column(row, property);
}

/** The property that is null exactly when the owned value around a member is missing; undefined if it never is. */
export function presenceAround({ owner }: Property | OwnedValue): Property | undefined {
  return owner && (owner.presence ?? presenceAround(owner));
}

/** The properties of an owned value, and the one that says whether the value is present, which may be its owner's. */
export function propertiesFor(owned: OwnedValue): Property[] {
  const presence = owned.presence ?? presenceAround(owned);
  return owned.declaringType.properties.filter((property) => isInside(property, owned) || property === presence);
}

const CONDITION: Typed = { type: BOOLEAN };

export function typingOf(value: ValueNode): Typed {
  return value.kind === 'column' ? value.property : isCondition(value) ? CONDITION : value;
}

/** The operands of a chain of `and`s or `or`s, in order. A chain may be too long for recursion. */
export function* operandsOf(logic: LogicNode): Generator<ConditionNode> {
  const stack: ConditionNode[] = [logic];
  for (let top = stack.pop(); top; top = stack.pop()) {
    if (top.kind !== logic.kind) yield top;
    else for (const operand of top.operands.toReversed()) stack.push(operand);
  }
}

/** The properties that rows of this type and its subclasses have, each place in a row once. */
export const propertiesOfFamily = memoize(({ family }: EntityType): Property[] => [
  ...new Map(family.flatMap(({ properties }) => properties).map((property) => [property.index, property])).values(),
]);

export const columnsOfFamily = memoize((type: EntityType) =>
  propertiesOfFamily(type).filter((property) => !hasChildTable(property)),
);

/** Including a navigation again adds to what is loaded beneath it. */
export function withInclude(includes: readonly IncludeNode[], added: IncludeNode): readonly IncludeNode[] {
  const { navigation } = added;
  const position = includes.findIndex((include) => include.navigation === navigation);
  if (position < 0) return [...includes, added];
  const earlier = includes[position]!;
  if (earlier.select && added.select && earlier.select !== added.select) {
    throw failure('conflicting-includes', qualifiedName(navigation));
  }
  const merged = added.includes.reduce(withInclude, earlier.includes);
  return includes.with(position, { navigation, select: earlier.select ?? added.select, includes: merged });
}
