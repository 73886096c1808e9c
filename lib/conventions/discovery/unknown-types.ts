// Says why a member's type is not known, and guesses what its author would write.
import { edit, nameOf } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { listOf, nearestName } from '../../errors/wording';
import type { DeclaredMember } from '../../metadata/declared-types';
import { isPlainObject } from '../../metadata/types';
import { namesOf } from '../../model/lookups';
import type { MemberDescription } from '../drafts/descriptions';
import type { ModelBuild, PropertyDraft } from '../drafts/drafts';
import { containerKindOfClass } from './containers';
import { declaredColumnType, elementOf } from './declared-members';
import { valueClassOf } from './member-roles';
import { reportUnlisted } from './stale-types';

/** @param names the classes that its elements could have */
export function reportUntypedCollection(build: ModelBuild, member: MemberDescription, names: readonly string[]): void {
  if (isUnlisted(build, member)) return reportUnlisted(build, member.site);
  const inverse = member.settings.inverse?.value;
  const cause =
    names.length > 1
      ? `its elements could be ${listOf(names, 'or')}`
      : inverse
        ? `no class in the model has a navigation ${inverse} that fits`
        : 'compilers do not record what a collection holds';
  const target = names[0] ?? likelyClass(build, member.name.replace(/ies$/, 'y').replace(/s$/, ''));
  const asEntities: Fix = ['If it holds entities', edit.collection(member.site, target ?? 'TheClass')];
  const asValues: Fix = ['If it holds values', edit.column(member.site, 'json')];
  build.report('unknown-type', member.site, cause, target || inverse ? [asEntities, asValues] : [asValues, asEntities]);
}

export function reportUntypedProperty(build: ModelBuild, { site, description, declaringType }: PropertyDraft): void {
  const member = description!;
  const { role, inverse, converter } = member.settings;
  const valueClass = valueClassOf(member);
  const asColumn = (type: string): Fix => ['For a column, give its type', edit.column(site, type)];

  if (converter) {
    build.report('unknown-type', site, 'its converter does not say what it stores', [asColumn('string')]);
  } else if (isUnlisted(build, member)) {
    reportUnlisted(build, site);
  } else if (member.declared?.as || (member.declared?.unknown !== undefined && !valueClass)) {
    reportUnstorable(build, member, member.declared);
  } else if (isPlainObject(member.initial) || Array.isArray(member.initial)) {
    build.report('unknown-type', site, 'it holds an object of no mapped class', [asColumn('json')]);
  } else if (containerKindOfClass(valueClass) === 'map') {
    build.report('unknown-type', site, 'it is a Map', [
      ['If it holds values', edit.column(site, 'json')],
      ['If it holds entities', `@Collection(() => TheClass, { keyBy: 'name' }) on ${nameOf(site)}`],
    ]);
  } else if (valueClass) {
    build.report('unknown-type', site, `${valueClass.name} is neither an entity nor an owned class`, [
      ['If it is a value', edit.owned(site, valueClass.name)],
      ['If it is an entity', edit.reference(site, valueClass.name)],
    ]);
  } else {
    const cause = member.designType
      ? 'the compiler records only Object for a union, an interface or a class that is not defined yet'
      : 'neither the compiler nor an initialiser tells';
    const pointingBack = declaringType.referrers.find(
      (other) => other.name === inverse?.value || other.description.settings.inverse?.value === member.name,
    );
    const target = role ? undefined : (pointingBack?.declaringType.name ?? likelyClass(build, member.name));
    const asReference: Fix = ['For a reference', edit.reference(site, target ?? 'TheClass')];
    const column = asColumn(likelyColumnType(member.name));
    build.report('unknown-type', site, cause, role ? [column] : target ? [asReference, column] : [column, asReference]);
  }
}

function isUnlisted(build: ModelBuild, { declared, settings }: MemberDescription): boolean {
  return build.facts.declared !== undefined && !declared && !settings.role?.fluent;
}

function reportUnstorable(build: ModelBuild, { site }: MemberDescription, declared: DeclaredMember): void {
  const element = elementOf(declared);
  const type = element && !declared.grouped && declaredColumnType(element);
  if (type) {
    const fix = site.fluent
      ? `model.entity(${site.owner}).values('${site.member}', '${type}')`
      : `@Collection('${type}') on ${nameOf(site)}`;
    return build.report('unknown-type', site, `JSON cannot hold ${type} values`, [['For a child table', fix]]);
  }
  const written = declared.unknown ?? declared.class?.name ?? 'what it holds';
  build.report('unknown-type', site, `${written} is no column type, plain JSON, or exported entity or owned class`, [
    ['For a column, give its type and any converter', edit.column(site, 'string')],
    ['For a class of the model', 'export it, mark it with @Entity() or @Owned(), and run npx kindred types'],
  ]);
}

function likelyClass(build: ModelBuild, name: string): string | undefined {
  const nearest = nearestName(name, namesOf(build.entityTypes));
  return nearest?.toLowerCase().startsWith(name.slice(0, -1).toLowerCase()) ? nearest : undefined;
}

function likelyColumnType(name: string): string {
  return /^id$|Id$/.test(name) ? 'int' : /(At|On|Date)$/.test(name) ? 'datetime' : 'string';
}
