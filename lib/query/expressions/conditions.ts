// Builds conditions in which null behaves as it does in TypeScript.
import { UNTYPED, type Comparison } from '../../database/sql/operands';
import { MAX_PATTERN_CHARACTERS, textPattern, type MatchMode } from '../../database/sql/text-pattern';
import { failure } from '../../errors/messages';
import { checkOptions } from '../../errors/options';
import { listOf } from '../../errors/wording';
import { isPlainObject } from '../../metadata/types';
import { hasTrait } from '../../model/column-types';
import type { Fields } from '../../model/instances';
import { hasChildTable, namesOf } from '../../model/lookups';
import { append } from '../../model/maps';
import type { EntityType, Stored } from '../../model/model';
import { latestEntryOf } from '../../tracking/entries/entry-field';
import { currentValue } from '../../tracking/entries/member-values';
import { isCondition, isValue } from '../tree/node-fields';
import {
  comparison,
  column,
  entityProjection,
  markerOf,
  presenceAround,
  typingOf,
  isNullConstant,
} from '../tree/nodes';
import type {
  ConditionNode,
  EntityProjection,
  Node,
  ObjectProjection,
  OwnedProjection,
  RowNode,
  ValueNode,
} from '../tree/query-tree';
import { functionCall, operandChecks } from './function-calls';
import { nodeForMember, visibleMembers } from './members';
import { operandBeside, parameterBeside } from './operands';
import { NODE, asValue, labelOf, literalKindOf, nodeOf } from './recording';
import { bindConstantsLike } from './type-unification';
import { isPlainJson, readLike } from './untyped-values';

export function allOf(operands: readonly ConditionNode[]): ConditionNode {
  return operands.length === 1 ? operands[0]! : { kind: 'and', operands };
}

export function anyOf(operands: readonly ConditionNode[]): ConditionNode {
  return operands.length === 1 ? operands[0]! : { kind: 'or', operands };
}

export function negated(operand: ConditionNode): ConditionNode {
  return { kind: 'not', operand };
}

export function conditionFrom(place: string, returned: unknown): ConditionNode {
  if (typeof returned === 'boolean') throw failure('javascript-operator', place);
  const found = nodeOf(returned);
  if (!found) throw failure('not-an-expression', place, 'a condition, such as p.views.gt(10)', returned);
  if (isCondition(found)) return found;
  if (isValue(found)) {
    const { type, converter } = typingOf(found);
    if (type === UNTYPED) return { kind: 'isTrue', value: found };
    if (isPlainJson(found) || type.kind === 'boolean' || converter) return equals(place, found, true);
  }
  throw failure('invalid-operand', place, `it needs a condition, and was given ${labelOf(found)}`);
}

export function compared(place: string, operator: Comparison, value: ValueNode, given: unknown): ConditionNode {
  const other = nodeOf(given);
  const left = readLike(value, given, other);
  if (operator !== '=' && !hasTrait(typingOf(left).type, 'ordered')) {
    const cause = `${labelOf(left)} is JSON, which has an order only beside a string or a number`;
    throw failure('invalid-operand', place, cause);
  }
  if (!other || !isValue(other)) return comparison(left, operator, operandBeside(place, left, given));
  const [ours, theirs] = [bindConstantsLike(place, left, other), bindConstantsLike(place, other, left)];
  return comparison(ours, operator, operandBeside(place, ours, { [NODE]: theirs }));
}

export function equals(place: string, left: Node, given: unknown): ConditionNode {
  const other = nodeOf(given);
  if (given === null || isNullConstant(other)) return isNull(place, left);
  if (left.kind === 'object' || left.kind === 'array') return sameMembers(place, left, given);
  if (left.kind === 'entity') return sameEntity(place, left, given);
  if (left.kind === 'owned') return sameOwned(place, left, given);
  if (left.kind === 'collection' && left.whole && !(left.whole.kind === 'column' && hasChildTable(left.whole.property)))
    return equals(place, left.whole, given);
  const right = other?.kind === 'collection' && other.whole ? { [NODE]: other.whole } : given;
  return compared(place, '=', asValue(place, left), right);
}

export function isNull(place: string, tested: Node): ConditionNode {
  if (tested.kind === 'collection' && tested.whole) {
    const { whole } = tested;
    if (whole.kind !== 'column' || !hasChildTable(whole.property)) return isNull(place, whole);
    // A collection in a child table may be empty, but is null only where its owner is missing.
    const { row, property } = whole;
    return isNull(place, property.owner ? nodeForMember(row, property.owner) : entityProjection(row));
  }
  if ('members' in tested) return tested.presence ? isNull(place, tested.presence) : anyOf([]);
  if (tested.kind !== 'entity' && tested.kind !== 'owned') return { kind: 'isNull', value: asValue(place, tested) };
  const presence = tested.kind === 'owned' && (tested.owned.presence ?? presenceAround(tested.owned));
  const marker = presence ? column(tested.row, presence) : markerOf(tested.row);
  return marker ? { kind: 'isNull', value: marker } : anyOf([]);
}

export function isIn(place: string, tested: Node, given: unknown): ConditionNode {
  if (typeof given !== 'object' || given === null || nodeOf(given) || !(Symbol.iterator in given)) {
    throw failure('not-an-expression', place, 'a list of values', given);
  }
  const items = given as Iterable<unknown>;
  if (!isValue(tested) && tested.kind !== 'constant') return isInObjects(place, tested, [...items]);
  const value = asValue(place, tested);
  const { type, converter } = typingOf(value);
  if (isPlainJson(value) || type === UNTYPED) return isInUntyped(place, value, [...items]);
  // A list can neither be compared as JSON, nor pass through a converter's SQL.
  if (type.kind === 'json' || converter?.writeSql !== undefined) {
    return anyOf(Array.from(items, (item) => equals(place, value, item)));
  }
  const list: Stored[][] = [];
  let hasNull = false;
  for (const item of items) {
    hasNull ||= item === null;
    const bound = item === null ? undefined : parameterBeside(place, value, item);
    // An item that needs a wider type, such as 1.5 for an int column, can equal nothing and is left out.
    if (bound?.type.kind === 'bigint' && type.kind === 'int') list.push([Number(bound.value)]);
    else if (bound?.type.kind === type.kind && bound.type.precision === type.precision) list.push([bound.value]);
  }
  const listed: ConditionNode = { kind: 'in', value, list: { value: list } };
  return hasNull ? anyOf([listed, isNull(place, value)]) : listed;
}

/** Entities with a key of one part make a list of values, which has no limit. */
function isInObjects(place: string, tested: Node, items: readonly unknown[]): ConditionNode {
  if (tested.kind !== 'entity' || tested.type.key.properties.length !== 1 || items.some((item) => nodeOf(item)))
    return anyOf(items.map((item) => equals(place, tested, item)));
  const key = column(tested.row, tested.type.key.properties[0]!);
  const keys = items.map((item) => (item === null ? null : (keyOf(place, tested.type, item)[0] ?? undefined)));
  return isIn(place, key, keys);
}

function isInUntyped(place: string, json: ValueNode, items: readonly unknown[]): ConditionNode {
  const byType = new Map<string, unknown[]>();
  for (const item of items) append(byType, literalKindOf(item) ?? '', item);
  return anyOf(
    [...byType.values()].flatMap((alike) => {
      const value = readLike(json, alike[0], undefined);
      return value === json ? alike.map((item) => equals(place, json, item)) : [isIn(place, value, alike)];
    }),
  );
}

export function matches(mode: MatchMode, tested: ValueNode, given: unknown, options: unknown = {}): ConditionNode {
  const place = `${mode}()`;
  const value = operandChecks.text(place, tested);
  checkOptions(place, options, { ignoreCase: 'boolean' });
  const { ignoreCase = false } = options as { ignoreCase?: boolean };
  const operand = operandChecks.text(place, operandBeside(place, value, given));
  if (operand.kind !== 'parameter') {
    const [left, right] = [value, operand].map((side) => (ignoreCase ? functionCall('lower', side) : side));
    return { kind: 'matchValue', mode, left: left!, right: right! };
  }
  const text = operand.value as string;
  if (text.length > MAX_PATTERN_CHARACTERS) {
    throw failure('invalid-operand', place, `the text is longer than ${MAX_PATTERN_CHARACTERS} characters`);
  }
  return { kind: 'match', value, ignoreCase, pattern: { value: textPattern(mode, text, ignoreCase) } };
}

/** Whether a row of a hierarchy's table is of this type or derives from it. */
export function isOfType(row: RowNode, { hierarchy, family }: EntityType): ConditionNode {
  const list = family.filter(({ abstract }) => !abstract).map(({ discriminatorValue }) => [discriminatorValue]);
  return { kind: 'in', value: column(row, hierarchy!.discriminator), list: { value: list } };
}

function sameEntity(place: string, { row, type }: EntityProjection, given: unknown): ConditionNode {
  const { properties } = type.key;
  if (properties.length === 0) throw failure('invalid-operand', place, `${type.name} has no key to compare`);
  const other = nodeOf(given);
  if (other?.kind === 'entity' && other.type.root === type.root) {
    return allOf(properties.map((part) => comparison(column(row, part), '=', column(other.row, part))));
  }
  const key = keyOf(place, type, given);
  if (isPlainObject(given) && key.includes(undefined)) {
    const cause = `${type.name} is compared by its key, ${listOf(namesOf(properties))}; test its other members in a callback`;
    throw failure('invalid-operand', place, cause);
  }
  return allOf(properties.map((part, at) => compared(place, '=', column(row, part), key[at])));
}

function keyOf(place: string, type: EntityType, given: unknown): unknown[] {
  if (nodeOf(given) || !(given instanceof type.root.class || isPlainObject(given))) {
    throw failure('not-an-expression', place, `an instance of ${type.name}`, given);
  }
  const entry = latestEntryOf(given);
  return type.key.properties.map((part) =>
    entry?.type.root === type.root ? currentValue(entry, part) : (given as Fields)[part.field],
  );
}

function sameOwned(place: string, projection: OwnedProjection, given: unknown): ConditionNode {
  const { row, owned } = projection;
  const other = nodeOf(given);
  const theirs = other?.kind === 'owned' && other.owned.class === owned.class ? other : undefined;
  if (!theirs && (other || !(given instanceof owned.class || isPlainObject(given)))) {
    throw failure('not-an-expression', place, `an instance of ${owned.class.name}`, given);
  }
  const parts = visibleMembers(owned).map(([name, member]) => {
    const left = nodeForMember(row, member);
    if (theirs) return equals(place, left, { [NODE]: nodeForMember(theirs.row, theirs.owned.members.get(name)!) });
    return equals(place, left, isPlainObject(given) ? given[name] : ((given as Fields)[member.field] ?? null));
  });
  const absent = isNull(place, projection);
  if (!theirs) return allOf([negated(absent), ...parts]);
  const otherAbsent = isNull(place, theirs);
  return anyOf([allOf([absent, otherAbsent]), allOf([negated(absent), negated(otherAbsent), ...parts])]);
}

/** Two selected objects are equal where each member is. */
function sameMembers(place: string, { members }: ObjectProjection, given: unknown): ConditionNode {
  const other = nodeOf(given);
  const theirs =
    other && 'members' in other
      ? new Map([...other.members].map(([name, member]) => [name, { [NODE]: member }]))
      : undefined;
  const values = theirs ?? new Map<string, unknown>(!other && typeof given === 'object' ? Object.entries(given!) : []);
  if (values.size !== members.size)
    throw failure('not-an-expression', place, `an object with just ${listOf([...members.keys()])}`, given);
  return allOf(Array.from(members, ([name, member]) => equals(place, member, values.get(name))));
}
