// Decides whether a member is a column, a navigation or an owned value, and which class it leads to.
import type { DeclaredMember } from '../../metadata/declared-types';
import { decoratedFacts } from '../../metadata/decorated-facts';
import { isClass, type Class } from '../../metadata/types';
import { markFailed, type ClassDescription, type MemberDescription } from '../drafts/descriptions';
import type { ModelBuild } from '../drafts/drafts';
import { containerKindOfClass } from './containers';
import { declaredValueClass, isTyped, requireDeclaredReference } from './declared-members';

export function assignRoles(build: ModelBuild, owner: ClassDescription): void {
  for (const member of owner.members.values()) {
    const { role, target } = member.settings;
    member.role = role?.value ?? 'column';
    if (!role) inferRole(build, member);
    else if (member.role === 'column') inferOwnedJson(member);
    else if (member.role !== 'values' && member.role !== 'ignored')
      member.target = classFrom(build, member, target?.value, (target ?? role).source);
    requireDeclaredReference(member);
  }
}

/** The members that a model is made from. */
export function usableMembers(owner: ClassDescription): MemberDescription[] {
  return [...owner.members.values()].filter(({ name, role }) => role !== 'ignored' && !owner.failed.has(name));
}

export function isEntityClass(build: ModelBuild, type: Class): boolean {
  return (
    build.registered.has(type) ||
    build.facts.classes.has(type) ||
    decoratedFacts(type).some(({ entity }) => entity.length > 0)
  );
}

export function isOwnedClass(type: Class): boolean {
  return decoratedFacts(type).some(({ owned }) => owned);
}

/** The class of a member's values, by the declared types, the compiler's metadata or else its initialiser. */
export function valueClassOf({ declared, designType, initial }: MemberDescription): Class | undefined {
  if (isTyped(declared)) return declaredValueClass(declared);
  // Compilers emit `Object` for a type that they cannot name.
  if (isClass(designType) && designType.name !== 'Object') return designType;
  const type: unknown = initial == null ? undefined : (initial as { constructor?: unknown }).constructor;
  return isClass(type) ? type : undefined;
}

/** Calls a `() => Class` function, which may throw or give nothing while modules are still loading. */
export function classFrom(
  build: ModelBuild,
  member: MemberDescription,
  get: unknown,
  source: string,
): Class | undefined {
  try {
    const type = (get as () => unknown)();
    if (isClass(type)) return type;
  } catch {
    // Reported below, like a function that gives no class.
  }
  build.report('not-a-class', member.site, source);
  markFailed(member);
  return undefined;
}

function inferOwnedJson(member: MemberDescription): void {
  const { type, converter } = member.settings;
  const held = (member.declared?.grouped ? undefined : member.declared?.class) ?? valueClassOf(member);
  if (type?.value !== 'json' || converter || !held || !isOwnedClass(held)) return;
  member.role = 'owned';
  member.target = held;
  member.settings.storage = { ...type, value: 'json' };
}

function inferRole(build: ModelBuild, member: MemberDescription): void {
  const type = valueClassOf(member);
  if (typeof member.initial === 'function' || member.designType === Function || member.declared?.type === 'function') {
    member.role = 'ignored';
  } else if (!type || build.facts.typeRules.has(type)) {
    member.role = 'column';
  } else if (member.declared?.as) {
    inferRoleOfMany(build, member, member.declared);
  } else if (isOwnedClass(type) || isEntityClass(build, type)) {
    member.role = isOwnedClass(type) ? 'owned' : 'reference';
    member.target = type;
  } else if ((containerKindOfClass(type) ?? 'map') !== 'map') {
    member.role = 'collection';
  }
}

function inferRoleOfMany(build: ModelBuild, member: MemberDescription, declared: DeclaredMember): void {
  const { class: type, grouped, unknown } = declared;
  if (type && (isOwnedClass(type) ? !grouped : isEntityClass(build, type))) {
    member.role = isOwnedClass(type) ? 'owned' : 'collection';
    member.target = type;
  } else {
    // The element class may still be inferred from the inverse navigation.
    member.role = member.settings.inverse && unknown !== undefined ? 'collection' : 'column';
  }
}
