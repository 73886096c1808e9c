// when() between objects, entities and other things that are not one value of a column type.
import { failure } from '../../errors/messages';
import { isPlainObject } from '../../metadata/types';
import { isValue } from '../tree/node-fields';
import {
  BOOLEAN,
  onlyIf,
  parameter,
  checkDepth,
  constant,
  isNullConstant,
  mapMembers,
  arrayProjection,
} from '../tree/nodes';
import type { ConditionNode, Node, ObjectProjection, ProjectionNode } from '../tree/query-tree';
import { isNull, negated } from './conditions';
import { NODE, literalKindOf, nodeOf, objectProjection, projectionFrom } from './recording';
import { whenValue } from './type-unification';

const PLACE = 'when()';
const PRESENT = parameter(BOOLEAN, true);

interface Choice {
  readonly condition: ConditionNode;
  readonly given: readonly unknown[];
}

/** The arguments of each when(), for executeUpdate: only the member that is set tells what an object in them means. */
const choices = new WeakMap<Node, Choice>();

export function choiceBehind(value: unknown): Choice | undefined {
  const found = nodeOf(value);
  return found && choices.get(found);
}

export function chosenProjection(condition: ConditionNode, given: readonly unknown[]): ProjectionNode {
  // If one branch is a value of the row, an object in the other is JSON, or input for that value's converter.
  if (given.some(isValueOfRow) || given.every(isScalar)) return whenValue(condition, given);
  const branches = given.map((operand) => branchFrom(operand, 0));
  const projection = chosenBetween(condition, branches);
  choices.set(projection, { condition, given });
  return projection;
}

/** Objects with the same members are chosen member by member, so that every later operator works on them. */
function chosenBetween(condition: ConditionNode, branches: readonly ProjectionNode[]): ProjectionNode {
  const operands = branches.map(operandFor);
  if (branches.every((branch, at) => isValue(branch) || isScalar(operands[at]))) return whenValue(condition, operands);
  const markers = branches.map(presenceOf);
  const presence = markers.every((marker) => marker === PRESENT)
    ? undefined
    : whenValue(condition, markers.map(operandFor));
  const [first, second = first] = branches.filter((branch) => !isNullConstant(branch));
  if (!isAlike(first!, second!))
    return { ...arrayProjection([condition, ...branches]), kind: 'object', presence, isChoice: true };
  const members = mapMembers(first, (_, name) => {
    const parts = branches.map((branch) => ('members' in branch ? branch.members.get(name)! : branch));
    return chosenBetween(condition, parts);
  });
  return { ...first, members, presence };
}

/** The same choice, between what `change` makes of each branch that is not null. */
export function mapBranches(
  { members }: ObjectProjection,
  change: (branch: ProjectionNode) => ProjectionNode,
): ProjectionNode {
  const [condition, ...branches] = members.values();
  const changed = branches.map((branch) => (isNullConstant(branch) ? branch : change(branch)));
  return chosenBetween(condition as ConditionNode, changed);
}

export function choiceNotComparable(place: string): Error {
  const cause = 'a when() between entities or unlike objects cannot be compared or spread; use its members';
  return failure('invalid-operand', place, cause);
}

function branchFrom(given: unknown, depth: number): ProjectionNode {
  checkDepth(depth);
  if (nodeOf(given)) return projectionFrom(PLACE, given);
  if (Array.isArray(given) || isPlainObject(given))
    return objectProjection(given, (member) => branchFrom(member, depth + 1));
  if (isScalar(given) || (typeof given === 'object' && !('then' in given!))) return constant(given);
  throw failure('not-an-expression', PLACE, 'a value or an expression', given);
}

function isAlike(first: ProjectionNode, second: ProjectionNode): first is ObjectProjection {
  if (!('members' in first && 'members' in second) || first.isChoice || second.isChoice) return false;
  if (first.kind !== second.kind || first.into !== second.into || first.members.size !== second.members.size)
    return false;
  return [...first.members].every(([name, ours]) => {
    const theirs = second.members.get(name);
    return theirs !== undefined && !areUnlikeConstants(ours, theirs);
  });
}

/** JSON may hold a number in one branch, and a string in the other. No column type holds both. */
function areUnlikeConstants(...pair: [ProjectionNode, ProjectionNode]): boolean {
  const [ours, theirs] = pair.map((one) => (one.kind === 'constant' ? literalKindOf(one.value) : undefined));
  const areNumbers = [ours, theirs].every((kind) => kind === 'int' || kind === 'double');
  return ours !== undefined && theirs !== undefined && ours !== theirs && !areNumbers;
}

function presenceOf(branch: ProjectionNode): ProjectionNode {
  if (isNullConstant(branch)) return branch;
  const mayBeNull = 'members' in branch ? branch.presence : branch.kind !== 'constant' && branch.kind !== 'collection';
  return mayBeNull ? onlyIf(negated(isNull(PLACE, branch)), PRESENT) : PRESENT;
}

function operandFor(projection: ProjectionNode): unknown {
  return projection.kind === 'constant' ? projection.value : { [NODE]: projection };
}

function isValueOfRow(given: unknown): boolean {
  const found = nodeOf(given);
  return found !== undefined && isValue(found);
}

function isScalar(given: unknown): boolean {
  const found = nodeOf(given);
  const value = found?.kind === 'constant' ? found.value : given;
  return value === null || literalKindOf(value) !== undefined;
}
