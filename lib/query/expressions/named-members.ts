// Looks up a member by name in an entity, an owned value, JSON or a selected object.
import { failure } from '../../errors/messages';
import { isNavigation } from '../../model/lookups';
import type { Structure } from '../../model/model';
import type { ProjectionNode, ValueNode } from '../tree/query-tree';
import { choiceNotComparable, mapBranches } from './choices';
import { nodeForMember, expandDocument, visibleMembers, isVisible } from './members';
import { isPlainJson, namedJsonMember } from './untyped-values';

const comparisons = new Set(['eq', 'ne', 'isNull', 'isNotNull', 'in', 'notIn']);

export function memberOf(projection: ProjectionNode, name: string): ProjectionNode {
  const found = findMember(projection, name);
  if (found) return found;
  const structure = structureOf(projection);
  const members = structure ? visibleMembers(structure) : 'members' in projection ? [...projection.members] : [];
  const names = members.map(([known]) => known);
  throw failure('unknown-member', structure?.class.name ?? 'The selected result', name, names);
}

/** Whether the name means a method such as `eq`. A member that the user has declared with that name comes first. */
export function namesComparison(projection: ProjectionNode, name: string): boolean {
  return comparisons.has(name) && !findMember(projection, name);
}

/** The names that `{ ...row }` gives: those of an entity without its navigations. */
export function spreadNames(projection: ProjectionNode): string[] {
  if (projection.kind === 'object' && projection.isChoice) throw choiceNotComparable('select()');
  if (projection.kind === 'object') return [...projection.members.keys()];
  return visibleMembers(structureOf(projection)!).flatMap(([name, member]) => (isNavigation(member) ? [] : [name]));
}

function findMember(projection: ProjectionNode, name: string): ProjectionNode | undefined {
  if (projection.kind === 'object' && projection.isChoice) {
    if (name === 'isNull' || name === 'isNotNull') return undefined;
    if (comparisons.has(name)) throw choiceNotComparable(`${name}()`);
    return mapBranches(projection, (branch) => memberOf(expandDocument(branch), name));
  }
  if (projection.kind === 'object' || projection.kind === 'array') return projection.members.get(name);
  if (isPlainJson(projection)) return namedJsonMember('where()', projection as ValueNode, name);
  if (projection.kind !== 'entity' && projection.kind !== 'owned') return undefined;
  const member = structureOf(projection)!.members.get(name);
  return member && isVisible(member) ? nodeForMember(projection.row, member) : undefined;
}

function structureOf(projection: ProjectionNode): Structure | undefined {
  return projection.kind === 'entity' ? projection.type : projection.kind === 'owned' ? projection.owned : undefined;
}
