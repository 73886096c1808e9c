// The values given to executeUpdate, as columns and what to set them to. They are checked as a save would check them.
import { failure } from '../../errors/messages';
import { isPlainObject } from '../../metadata/types';
import { hasTrait } from '../../model/column-types';
import { namedValueMembers, ownedObstacle, type Fields } from '../../model/instances';
import {
  clearableParts,
  hasChildTable,
  isInside,
  isKindOf,
  ownParts,
  pointsToPrincipal,
  qualifiedName,
} from '../../model/lookups';
import type { EntityType, Navigation, OwnedValue, Property, Stored, Structure } from '../../model/model';
import { OUTSIDE_ENUM, Refusal, toStored } from '../../model/values';
import { latestEntryOf } from '../../tracking/entries/entry-field';
import { valuesByName } from '../../tracking/operations/assign-values';
import { choiceBehind } from '../expressions/choices';
import { isNull, negated } from '../expressions/conditions';
import { nodeForMember, visibleMembers } from '../expressions/members';
import { asValue, labelOf, nodeOf } from '../expressions/recording';
import { isConstantChoice, dependsOnColumnType, rebindChoice } from '../expressions/type-unification';
import { readAs } from '../expressions/untyped-values';
import { BOOLEAN, column, onlyIf, parameter, typingOf } from '../tree/nodes';
import type {
  ConditionNode,
  EntityProjection,
  Node,
  OwnedProjection,
  ParameterNode,
  ValueNode,
} from '../tree/query-tree';
import { Expression } from './value-expression';

export interface Assignment {
  readonly property: Property;
  readonly value: ValueNode;
  /** The reference that gives the value. */
  readonly via?: Navigation;
}

export function assignmentsFrom(place: string, type: EntityType, structure: Structure, given: unknown): Assignment[] {
  if (!isPlainObject(given) || nodeOf(given)) throw failure('not-an-expression', place, 'an object of values', given);
  return Object.entries(given).flatMap(([name, value]): Assignment[] => {
    const member = structure.members.get(name);
    if (!member) throw failure('unknown-member', structure.class.name, name, structure.members.keys());
    const refuse = (cause: string): Error => failure('invalid-operand', place, `${type.name}.${member.name} ${cause}`);
    if (value === undefined) throw refuse('must not be undefined');
    const choice = choiceBehind(value);
    if (choice) {
      const branches = choice.given.map((one) => assignmentsFrom(place, type, structure, { [name]: one }));
      return chosenAssignments(place, choice.condition, branches);
    }
    if (member.kind === 'owned') return ownedAssignments(place, type, member, value);
    if (member.kind !== 'property') return referenceAssignments(place, member, value);
    const isFixed =
      [type.key, ...type.alternateKeys].some(({ properties }) => properties.includes(member)) ||
      member === type.hierarchy?.discriminator;
    if (isFixed || member.token === 'version' || member.computedSql !== undefined || hasChildTable(member))
      throw refuse('is a key, is set by Kindred or the database, or is in a child table');
    return [{ property: member, value: valueFor(place, member, value) }];
  });
}

/** Both branches must set the same columns, since the row's present values are not available here. */
function chosenAssignments(place: string, condition: ConditionNode, branches: readonly Assignment[][]): Assignment[] {
  const all = new Map(branches.flat().map((assignment) => [assignment.property, assignment]));
  return Array.from(all, ([property, assignment]) => {
    const operands = branches.flatMap((branch) => branch.find((one) => one.property === property)?.value ?? []);
    if (operands.length < branches.length)
      throw failure('invalid-operand', place, `only one branch of when() sets ${qualifiedName(property)}`);
    const { type, converter } = property;
    return { ...assignment, value: { kind: 'when', condition, operands, type, converter } };
  });
}

function ownedAssignments(place: string, type: EntityType, owned: OwnedValue, value: unknown): Assignment[] {
  const inside = owned.declaringType.properties.filter((property) => isInside(property, owned));
  const projection = nodeOf(value);
  const source = projection?.kind === 'owned' && projection.owned.class === owned.class ? projection : undefined;
  const refuse = (cause: string): Error => failure('invalid-operand', place, `${type.name}.${owned.name} ${cause}`);
  const obstacle = source ? undefined : ownedObstacle(owned, value);
  if (obstacle) throw refuse(obstacle);
  if (inside.some(hasChildTable)) throw refuse('has a child table');
  if (value === null) return inside.map((property) => ({ property, value: { kind: 'null', type: property.type } }));
  const given = source ? membersOf(source, owned) : valuesByName(owned, value, place);
  // An optional value is set as a whole, or the rows that have none would get half of one.
  const missing = owned.required ? undefined : namedValueMembers(owned).find(([name]) => !Object.hasOwn(given, name));
  if (missing) throw refuse(`is optional, so it is set as a whole, with ${missing[0]}`);
  const present = parameter(BOOLEAN, true);
  const flag =
    owned.presence?.shadow && owned.presence.owner === owned
      ? [{ property: owned.presence, value: source ? onlyIf(negated(isNull(place, source)), present) : present }]
      : [];
  const values = isPlainObject(value)
    ? given
    : Object.fromEntries(Object.entries(given).map(([name, held]) => [name, held ?? null]));
  return [...assignmentsFrom(place, type, owned, values), ...flag];
}

/** An expression for each member of an owned value that is copied to `target`. */
function membersOf({ row, owned }: OwnedProjection, target: OwnedValue): Fields {
  const theirs = (name: string): unknown => new Expression(nodeForMember(row, owned.members.get(name)!));
  return Object.fromEntries(visibleMembers(target).map(([name]) => [name, theirs(name)]));
}

/** The column that holds exactly this collection or owned value, if there is one that fits the property. */
function wholeFor({ document }: Property, found: Node): Node {
  if (found.kind === 'collection') return found.whole ?? found;
  if (found.kind !== 'owned' || found.owned.owner || found.row.kind !== 'element' || found.row.key) return found;
  const { from, property } = found.row;
  const fits =
    !hasChildTable(property) &&
    !document?.container &&
    document?.value?.kind === 'owned' &&
    document.value.class === found.owned.class;
  return fits ? column(from, property) : found;
}

function referenceAssignments(place: string, navigation: Navigation, value: unknown): Assignment[] {
  const { relationship, target } = navigation;
  const { foreignKey, principalKey } = relationship;
  if (!pointsToPrincipal(navigation))
    throw failure('invalid-operand', place, `${qualifiedName(navigation)} has its foreign key in another table`);
  const projection = nodeOf(value);
  const entry = value instanceof target.class ? latestEntryOf(value) : undefined;
  if (value !== null && !(projection?.kind === 'entity' && isKindOf(projection.type, target)) && !entry?.original) {
    throw failure('not-an-expression', place, `a stored ${target.name} for ${qualifiedName(navigation)}`, value);
  }
  const parts =
    value !== null ? foreignKey : relationship.required ? ownParts(relationship) : clearableParts(relationship);
  const valueOf = (property: Property): ValueNode => {
    if (value === null) return valueFor(place, property, null);
    const key = principalKey.properties[foreignKey.indexOf(property)]!;
    if (entry) return parameter(property.type, entry.original![key.index]!);
    return column((projection as EntityProjection).row, key);
  };
  return parts.map((property) => ({ property, value: valueOf(property), via: navigation }));
}

function valueFor(place: string, property: Property, given: unknown): ValueNode {
  const refuse = (cause: string): Error => failure('invalid-operand', place, `${qualifiedName(property)}${cause}`);
  const found = nodeOf(given);
  if (!found) {
    const stored = toStored(property, given);
    if (stored instanceof Refusal) throw refuse(`${stored.at} ${stored.reason}`);
    if (stored === null && property.required) throw refuse(' is required');
    return stored === null ? { kind: 'null', type: property.type } : parameter(property.type, stored);
  }
  const { type, converter } = property;
  let value = readAs(asValue(place, wholeFor(property, found)), type);
  if (isConstantChoice(value) && dependsOnColumnType(value, property))
    value = rebindChoice(place, value, (one) => ({ ...(valueFor(place, property, one) as ParameterNode), converter }));
  const typing = typingOf(value);
  const { kind, scale = 0 } = typing.type;
  const widens = kind === 'int' ? hasTrait(type, 'numeric') : kind === 'bigint' && type.kind === 'decimal';
  if (kind !== type.kind && !widens) throw refuse(` is of type ${type.kind}, and the value of type ${kind}`);
  if (scale > (type.scale ?? 0)) throw refuse(` has ${type.scale} places, and the value has ${scale}; round() it`);
  // The database would copy the stored form, which would then be read as something else.
  if (typing.converter !== converter && !isUserSql(value) && !takesAnyJson(property))
    throw refuse(` and ${labelOf(value)} do not have the same converter; give the stored form with the sql tag`);
  if (property.allowed && possibleConstants(value).some((stored) => !property.allowed!.stored.has(stored)))
    throw refuse(` ${OUTSIDE_ENUM.reason}`);
  return value;
}

/** The converter of a document is Kindred's own, and no two members have the same. */
function takesAnyJson({ type, converter, document }: Property): boolean {
  return type.kind === 'json' && (!converter || document !== undefined);
}

function isUserSql(value: ValueNode): boolean {
  return value.kind === 'sql' || (value.kind === 'call' && value.name === 'as');
}

/** The constants that an expression may evaluate to. */
function possibleConstants(value: ValueNode): Stored[] {
  if (value.kind === 'parameter') return [value.value];
  const chooses = value.kind === 'when' || (value.kind === 'call' && value.name === 'coalesce');
  return chooses ? value.operands.flatMap(possibleConstants) : [];
}
