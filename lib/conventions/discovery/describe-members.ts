// Finds the members of a class, and the field that holds each.
import { memberSite, nameOf } from '../../errors/edits';
import { isSlipFor } from '../../errors/wording';
import { designTypeOf } from '../../metadata/decorated-facts';
import type { MemberDeclaration, MemberSettings } from '../../metadata/facts';
import { lineageOf } from '../../metadata/types';
import { containerKindOf } from '../../model/containers';
import { applySettings, sourceOf, type ClassDescription, type MemberDescription } from '../drafts/descriptions';
import { isName, type ModelBuild } from '../drafts/model-build';
import { attachDeclared, declaredClassOf, withDeclaredFields } from './declared-members';
import { impliedInverses } from './implied-inverses';
import { optionRules, validOptions } from './option-rules';
import { notePrivate, reachPrivate, refuseSecondField } from './private-members';

const misplacements = {
  static: ['is static, so it belongs to no row', 'remove its decorators'],
  method: ['is a method', 'remove its decorators'],
  symbol: ['is named by a symbol', 'give it a name'],
  private: ['is a #private getter or setter', 'decorate the field behind it'],
} as const;

/**
 * Decorated and configured members come first, then those that only an instance shows. Compilers differ in which fields
 * an instance has, and this order is the same under all of them. Declared types give the order of the source instead.
 */
export function describeMembers(
  build: ModelBuild,
  owner: ClassDescription,
  declarations: readonly MemberDeclaration[],
  sample: object | undefined,
): void {
  const accessors = accessorsOf(owner);
  const memberFor = (given: string): MemberDescription => {
    const isBacking = given.startsWith('#') || (given.startsWith('_') && accessors.has(given.slice(1)));
    const name = isBacking ? given.slice(1) : given;
    const member = owner.members.get(name) ?? newMember(owner, name);
    if (given !== name && member.field !== name && member.field !== given)
      refuseSecondField(build, owner, member, given);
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
    if (dot < 0) declare(build, owner, memberFor(path), declaration);
    else memberFor(path.slice(0, dot)).nested.push({ ...declaration, member: path.slice(dot + 1) });
  }

  const declared = declaredClassOf(build, owner.class);
  const shown = withDeclaredFields(sample, declared, accessors);
  if (shown) refuseMisspelt(build, owner, declarations, shown);
  for (const implied of impliedInverses(build.facts, owner, shown))
    declare(build, owner, memberFor(implied.member), implied);

  const namedFields = takeNamedFields(owner);
  for (const field of Object.keys(shown ?? {})) if (!namedFields.has(field)) memberFor(field);
  if (declared) attachDeclared(owner, declared);

  for (const member of owner.members.values()) {
    const isMapped = member.settings.role?.value !== 'ignored' && !owner.failed.has(member.name);
    if (isMapped && member.field.startsWith('#')) reachPrivate(build, owner, member, sample);
    else if (isMapped && accessors.has(member.field)) {
      const fix = `keep its value in a field _${member.name}, name the field with the option \`field\`, or decorate #${member.name} itself`;
      build.report('unreachable-member', member.site, 'is an accessor with no backing field that Kindred can see', fix);
      owner.failed.add(member.name);
    }
    member.initial = sample && valueOn(sample, member);
    if (containerKindOf(member.initial))
      member.sample = { instance: sample!, another: () => anotherSample(owner, member) };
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
function refuseMisspelt(
  build: ModelBuild,
  owner: ClassDescription,
  declarations: readonly MemberDeclaration[],
  sample: object,
): void {
  for (const declaration of declarations) {
    const member = declaration.fluent ? owner.members.get(declaration.member) : undefined;
    if (!member || member.field in sample || owner.failed.has(member.name)) continue;
    if (member.settings.shadow || member.settings.field) continue;
    const meant = Object.keys(sample).find((field) => !owner.members.has(field) && isSlipFor(member.name, field));
    if (meant === undefined || declarations.some((other) => !other.fluent && other.member === member.name)) continue;
    build.report('misspelt-member', member.site, sourceOf(declaration, owner.site.owner), meant);
    owner.failed.add(member.name);
  }
}

function valueOn(instance: object, { access, field }: MemberDescription): unknown {
  return access ? access.get(instance) : Object.getOwnPropertyDescriptor(instance, field)?.value;
}

function anotherSample(owner: ClassDescription, member: MemberDescription): { instance: object; value: unknown } {
  const instance = new (owner.class as new () => object)();
  return { instance, value: valueOn(instance, member) };
}

function newMember(owner: ClassDescription, name: string): MemberDescription {
  const member: MemberDescription = {
    name,
    field: name,
    site: memberSite(owner.site, name),
    settings: {},
    nested: [],
    initial: undefined,
    sample: undefined,
    designType: undefined,
    declared: undefined,
    access: undefined,
    role: 'column',
    target: undefined,
  };
  owner.members.set(name, member);
  return member;
}

function declare(
  build: ModelBuild,
  owner: ClassDescription,
  member: MemberDescription,
  declaration: MemberDeclaration,
): void {
  const { site } = member;
  const { role } = declaration.settings;
  const source = sourceOf(declaration, nameOf(site));
  if (declaration.misplaced && role !== 'ignored') {
    const [cause, fix] = misplacements[declaration.misplaced];
    build.report('unreachable-member', site, cause, fix);
    owner.failed.add(member.name);
    return;
  }

  if (declaration.access) notePrivate(build, owner, member, declaration.access);
  const earlier = member.settings.role;
  if (role && earlier && earlier.value !== role) {
    if (earlier.fluent === declaration.fluent && !declaration.fluent) {
      build.report('conflicting-settings', [site], earlier.source, source);
      owner.failed.add(member.name);
    }
    member.settings = {};
  }
  const given = validOptions<MemberSettings>(build, site, source, optionRules.arguments, declaration.settings);
  const rules = optionRules[role ?? 'ignored'];
  const options = validOptions<MemberSettings>(build, site, source, rules, declaration.options);
  if (declaration.settings.type !== undefined && given.type === undefined) owner.failed.add(member.name);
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
