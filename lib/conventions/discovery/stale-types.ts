// Compares the declared types with what a class shows at run time. Only a sure contradiction is reported, so that
// running `kindred types` again always removes the error.
import { edit, nameOf, type Site } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { literal } from '../../errors/wording';
import type { DeclaredClass, DeclaredMember } from '../../metadata/declared-types';
import { designTypeOf } from '../../metadata/decorated-facts';
import { isClass, isPlainObject, isSameOrSubclass, lineageOf, type Class } from '../../metadata/types';
import { descriptors } from '../../model/column-types';
import { markFailed, type ClassDescription, type MemberDescription } from '../drafts/descriptions';
import type { ModelBuild } from '../drafts/drafts';
import { declaredColumnType, isTyped } from './declared-members';
import { enumValues } from './member-types';

const reliableMetadata = ['String', 'Number', 'BigInt', 'Boolean', 'Date'];

export function refuseStaleTypes(build: ModelBuild, owner: ClassDescription): void {
  const { declarations, sample } = owner;
  if (!build.facts.declared) return;
  const declared = build.facts.declared.get(owner.class);
  if (!declared) {
    if (owner.members.size === 0) reportUnlisted(build, owner.site);
    return;
  }
  refuseOtherName(build, owner, declared);

  const decorated = new Set(declarations.filter(({ fluent }) => !fluent).map(({ member }) => member));
  const isDecorated = ({ name, field }: MemberDescription): boolean => decorated.has(name) || decorated.has(field);
  const shows = ({ field }: MemberDescription): boolean => sample !== undefined && Object.hasOwn(sample, field);
  const isBare = (member: MemberDescription): boolean =>
    member.declared !== undefined && !member.declared.initial && !isDecorated(member);
  const members = [...owner.members.values()].filter(
    ({ name, settings }) => settings.role?.value !== 'ignored' && !settings.shadow && !owner.failed.has(name),
  );
  // A compiler that defines one field without an initialiser defines them all.
  const definesFields = (): boolean =>
    members.some((member) => isBare(member) && shows(member) && member.initial === undefined && !isAssigned(member));

  for (const member of members) {
    const refuse = (cause: string, fixes?: readonly Fix[]): void => {
      build.report('stale-types', member.site, cause, fixes);
      markFailed(member);
    };
    const name = nameOf(member.site);
    if (!member.declared) {
      const isNew = isDecorated(member) || (shows(member) && !member.settings.role);
      if (isNew && !member.settings.role?.fluent && typeof member.initial !== 'function')
        refuse(`they lack ${name}`, [['Or, not to store it', edit.notMapped(member.site)]]);
    } else if (sample && !shows(member) && !isDecorated(member)) {
      if (member.declared.initial === 'set' || (isBare(member) && definesFields()))
        refuse(`they list ${name}, which the class does not have`);
    } else {
      const found = contradiction(member.declared, member.initial, designTypeOf(owner.class, member.field));
      if (found) refuse(`${name} ${found}`);
    }
  }
}

/** Under standard decorators, a compiler that defines no fields still assigns `undefined` to some of them. */
function isAssigned({ field, declaringClass: { class: type } }: MemberDescription): boolean {
  const uses = [`.${field} =`, `.${field}=`, `["${field}"]`, `['${field}']`];
  return lineageOf(type).some((at) => uses.some((use) => Function.prototype.toString.call(at).includes(use)));
}

/** Reports a class that the declared types lack. All its members give the same problem, which is kept once. */
export function reportUnlisted(build: ModelBuild, { owner, fluent }: Site): void {
  build.report('stale-types', { owner, fluent }, `they lack ${owner}`, [
    ['If that does not add it', `export ${owner}`],
  ]);
}

/** The name of a class is that of its table, so a minifier must not change it unnoticed. */
function refuseOtherName(build: ModelBuild, { site, settings }: ClassDescription, { name }: DeclaredClass): void {
  if (site.within || settings.name || name === undefined || name === site.owner) return;
  const written = { ...site, owner: name };
  build.report('stale-types', written, `the class ${name} is called ${site.owner} at run time`, [
    ['If a bundler renames it', 'keep class names, as the option keepNames of esbuild does'],
    ['Or name it', edit.entityOption(written, `name: ${literal(name)}`)],
  ]);
}

function contradiction(declared: DeclaredMember, initial: unknown, designType: unknown): string | undefined {
  const label = (declared.as ?? declared.class)?.name ?? declared.type;
  if (isClass(designType) && reliableMetadata.includes(designType.name) && !fits(declared, designType))
    return `is compiled as ${designType.name}, and they say ${label}`;
  if (declared.initial === 'any' || initial === undefined || typeof initial === 'function') return undefined;
  if (initial === null) return declared.nullable ? undefined : 'starts as null, and they say that it is required';

  const type = isPlainObject(initial) ? Object : initial.constructor;
  if (!fits(declared, type)) return `starts as ${type.name}, and they say ${label}`;
  if (declared.enum && !declared.as && !enumValues(declared.enum).includes(initial))
    return 'starts with a value that they do not list';
  return undefined;
}

function fits(declared: DeclaredMember, type: Class): boolean {
  if (!isTyped(declared)) return true;
  if (declared.as) return lineageOf(type)[0]?.name === lineageOf(declared.as)[0]?.name;
  if (declared.class) return isSameOrSubclass(type, declared.class);
  const kind = declaredColumnType(declared);
  // By name, because a test runner or a `vm` context has built-in classes of its own.
  const expected = kind ? descriptors[kind].valueClass : 'Function';
  return expected === undefined || lineageOf(type).some(({ name }) => name === expected);
}
