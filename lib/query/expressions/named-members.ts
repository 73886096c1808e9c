// What a name stands for in an entity, an owned value, JSON or a selected object.
import { failure } from '../../errors/messages';
import type { Member, Structure } from '../../model/model';
import { choiceNotComparable, mapBranches } from './choices';
import { nodeForMember, opened } from './members';
import type { ShapeNode, ValueNode } from '../tree/query-tree';
import { isPlainJson, namedJsonMember } from './untyped-values';

const comparisons = new Set(['eq', 'ne', 'isNull', 'isNotNull', 'in', 'notIn']);

export function memberOf(shape: ShapeNode, name: string): ShapeNode {
  const found = findMember(shape, name);
  if (found) return found;
  const structure = structureOf(shape);
  const names = structure ? visibleNames(structure) : 'members' in shape ? shape.members.keys() : [];
  throw failure('unknown-member', structure?.class.name ?? 'The selected result', name, names);
}

/** A member of the user's comes before a method of the same name. */
export function namesComparison(shape: ShapeNode, name: string): boolean {
  return comparisons.has(name) && !findMember(shape, name);
}

/** What spreading an entity without includes would give. */
export function spreadNames(shape: ShapeNode): string[] {
  if (shape.kind === 'object' && shape.isChoice) throw choiceNotComparable('select()');
  if (shape.kind === 'object') return [...shape.members.keys()];
  return visibleNames(structureOf(shape)!, ({ kind }) => kind === 'property' || kind === 'owned');
}

function findMember(shape: ShapeNode, name: string): ShapeNode | undefined {
  if (shape.kind === 'object' && shape.isChoice) {
    if (name === 'isNull' || name === 'isNotNull') return undefined;
    if (comparisons.has(name)) throw choiceNotComparable(`${name}()`);
    return mapBranches(shape, (branch) => memberOf(opened(branch), name));
  }
  if (shape.kind === 'object' || shape.kind === 'array') return shape.members.get(name);
  if (isPlainJson(shape)) return namedJsonMember('where()', shape as ValueNode, name);
  if (shape.kind !== 'entity' && shape.kind !== 'owned') return undefined;
  const member = structureOf(shape)!.members.get(name);
  return member && isVisible(member) ? nodeForMember(shape.row, member) : undefined;
}

function structureOf(shape: ShapeNode): Structure | undefined {
  return shape.kind === 'entity' ? shape.type : shape.kind === 'owned' ? shape.owned : undefined;
}

function isVisible(member: Member): boolean {
  return member.kind !== 'property' || !member.shadow;
}

function visibleNames({ members }: Structure, wanted: (member: Member) => boolean = () => true): string[] {
  return [...members].filter(([, member]) => isVisible(member) && wanted(member)).map(([name]) => name);
}
