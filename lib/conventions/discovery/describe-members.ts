// Finds the members of a class, and the field that holds each.
import { memberSite, nameOf } from '../../errors/edits';
import { isSlipFor } from '../../errors/wording';
import { designTypeOf } from '../../metadata/decorated-facts';
import type { MemberDeclaration, MemberSettings } from '../../metadata/facts';
import { lineageOf } from '../../metadata/types';
import {
  applySettings,
  markFailed,
  sourceOf,
  valueOn,
  type ClassDescription,
  type MemberDescription,
} from '../drafts/descriptions';
import { isName, type ModelBuild } from '../drafts/drafts';
import { attachDeclared, declaredClassOf, withDeclaredFields } from './declared-members';
import { impliedInverses } from './implied-inverses';
import { optionRules, validOptions } from './option-rules';

const misplacements: Record<Required<MemberDeclaration>['misplaced'], [cause: string, fix: string]> = {
  static: ['is static, so it belongs to no row', 'remove its decorators'],
  method: ['is a method', 'remove its decorators'],
  symbol: ['is named by a symbol', 'give it a name'],
  private: ['is a #private getter or setter', 'decorate the field behind it'],
};

/**
 * Decorated and configured members come first, then those that only an instance shows. Compilers differ in which fields
 * an instance has, and this order is the same under all of them. Declared types give the order of the source instead.
 */
export function describeMembers(build: ModelBuild, owner: ClassDescription): void {
  const { declarations, sample } = owner;
  const accessors = accessorsOf(owner);
  const memberFor = (given: string): MemberDescription => {
    const isBacking = given.startsWith('#') || (given.startsWith('_') && accessors.has(given.slice(1)));
    const name = isBacking ? given.slice(1) : given;
    const member = owner.members.get(name) ?? newMember(owner, name);
    if (given !== name && member.field !== name && member.field !== given) refuseSecondField(build, member, given);
    if (given !== name) member.field = given;
    return member;
  };

  for (const declaration of declarations) {
    if (!isName(declaration.member)) {
      const source = sourceOf(declaration, owner.site.owner);
      build.report('invalid-option', owner.site, source, "it needs a member's name, as a string");
      continue;
    }
    const path = declaration.member;
    const dot = path.indexOf('.');
    if (dot < 0) declare(build, memberFor(path), declaration);
    else memberFor(path.slice(0, dot)).nested.push({ ...declaration, member: path.slice(dot + 1) });
  }

  const declared = declaredClassOf(build, owner.class);
  const shown = withDeclaredFields(sample, declared, accessors);
  if (shown) refuseMisspelt(build, owner, shown);
  for (const implied of impliedInverses(build.facts, owner, shown)) declare(build, memberFor(implied.member), implied);

  const namedFields = takeNamedFields(owner);
  for (const field of Object.keys(shown ?? {})) if (!namedFields.has(field)) memberFor(field);
  if (declared) attachDeclared(owner, declared);

  for (const member of owner.members.values()) {
    const isMapped = member.settings.role?.value !== 'ignored' && !owner.failed.has(member.name);
    if (isMapped && member.field.startsWith('#')) reachPrivate(build, member);
    else if (isMapped && accessors.has(member.field)) {
      const fix = `keep its value in a field _${member.name}, name the field with the option \`field\`, or decorate #${member.name} itself`;
      refuseUnreachable(build, member, 'is an accessor with no backing field that Kindred can see', fix);
    }
    member.initial = sample && valueOn(sample, member);
    member.designType = designTypeOf(owner.class, member.field);
    if (member.name !== member.field) member.designType ??= designTypeOf(owner.class, member.name);
  }
}

/** Applies the option `field`, and moves the settings of decorators on that field to the member. */
function takeNamedFields({ members }: ClassDescription): Set<string> {
  const named = new Set<string>();
  for (const member of members.values()) {
    if (!member.settings.field) continue;
    const field = (member.field = member.settings.field.value);
    named.add(field);
    const twin = [...members.values()].find(
      (other) => other !== member && other.field === field && !other.settings.field,
    );
    if (!twin) continue;
    member.access = twin.access;
    member.settings = { ...twin.settings, ...member.settings };
    members.delete(twin.name);
  }
  return named;
}

// A field without an initialiser may be missing from an instance, so only a near miss counts as a misspelling.
function refuseMisspelt(build: ModelBuild, owner: ClassDescription, sample: object): void {
  const { declarations } = owner;
  for (const declaration of declarations) {
    const member = declaration.fluent ? owner.members.get(declaration.member) : undefined;
    if (!member || member.field in sample || owner.failed.has(member.name)) continue;
    if (member.settings.shadow || member.settings.field) continue;
    const meant = Object.keys(sample).find((field) => !owner.members.has(field) && isSlipFor(member.name, field));
    if (meant === undefined || declarations.some((other) => !other.fluent && other.member === member.name)) continue;
    build.report('misspelt-member', member.site, sourceOf(declaration, owner.site.owner), meant);
    markFailed(member);
  }
}

function newMember(owner: ClassDescription, name: string): MemberDescription {
  const member: MemberDescription = {
    name,
    field: name,
    declaringClass: owner,
    site: memberSite(owner.site, name),
    settings: {},
    nested: [],
    initial: undefined,
    designType: undefined,
    declared: undefined,
    access: undefined,
    role: 'column',
    target: undefined,
  };
  owner.members.set(name, member);
  return member;
}

function declare(build: ModelBuild, member: MemberDescription, declaration: MemberDeclaration): void {
  const { site } = member;
  const { role } = declaration.settings;
  const source = sourceOf(declaration, nameOf(site));
  const { misplaced, access } = declaration;
  if (misplaced && role !== 'ignored') return refuseUnreachable(build, member, ...misplacements[misplaced]);

  // A class and its base may each have a #name of their own.
  if (access && member.access && member.access.holder !== access.holder) refuseSecondField(build, member, member.field);
  member.access = access ?? member.access;
  const earlier = member.settings.role;
  if (role && earlier && earlier.value !== role) {
    if (!earlier.fluent && !declaration.fluent) {
      build.report('conflicting-settings', [site], earlier.source, source);
      markFailed(member);
    }
    member.settings = {};
  }
  const given = validOptions<MemberSettings>(build, site, source, optionRules.arguments, declaration.settings);
  const rules = optionRules[role ?? 'ignored'];
  const options = validOptions<MemberSettings>(build, site, source, rules, declaration.options);
  if (declaration.settings.type !== undefined && given.type === undefined) markFailed(member);
  applySettings(member.settings, options, source, declaration.fluent);
  applySettings(member.settings, given, source, declaration.fluent);
  if (role && declaration.fluent) Object.assign(site, { fluent: true });
  else if (role) Object.assign(site, { options: [...Object.keys(options), ...(given.type ? ['type'] : [])] });
}

function accessorsOf(owner: ClassDescription): Set<string> {
  const accessors = new Set<string>();
  for (const { prototype } of lineageOf(owner.class)) {
    for (const name of Object.getOwnPropertyNames(prototype)) {
      if ('get' in Object.getOwnPropertyDescriptor(prototype, name)!) accessors.add(name);
    }
  }
  return accessors;
}

/** A standard decorator is the only access to a `#private` member. The rest of Kindred gets a hidden property '#name'. */
function reachPrivate(build: ModelBuild, member: MemberDescription): void {
  const { access, field, name, declaringClass: owner } = member;
  if (owner.sample && Object.hasOwn(owner.sample, name)) return refuseSecondField(build, member, name);
  const cause = `is kept in ${field}, which only a standard decorator can reach`;
  if (!access) return refuseUnreachable(build, member, cause, `put the decorator on ${field}`);
  const isNative = (target: object): boolean => !access.redirected && access.has(target);
  Object.defineProperty(owner.class.prototype, field, {
    configurable: true,
    get(this: object): unknown {
      return isNative(this) ? access.get(this) : undefined;
    },
    set(this: object, value: unknown): void {
      if (isNative(this)) access.set(this, value);
      // An instance that was made without its constructor has no private fields, so it gets an ordinary property.
      else Object.defineProperty(this, field, { value, writable: true, configurable: true });
    },
  });
}

function refuseSecondField(build: ModelBuild, member: MemberDescription, other: string): void {
  refuseUnreachable(build, member, `has two fields, ${member.field} and ${other}`, 'rename one of them');
}

function refuseUnreachable(build: ModelBuild, member: MemberDescription, cause: string, fix: string): void {
  build.report('unreachable-member', member.site, cause, fix);
  markFailed(member);
}
