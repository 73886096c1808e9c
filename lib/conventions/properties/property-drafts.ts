// Makes the draft of one property: of an entity, an owned value or the element of a document.
import { memberSite, type Site } from '../../errors/edits';
import type { MemberSettings } from '../../metadata/facts';
import type { ColumnType } from '../../metadata/types';
import { fitName, joinNames } from '../../model/names';
import { DECLARED } from '../discovery/declared-members';
import type { ColumnTyping } from '../discovery/member-types';
import type { MemberDescription } from '../drafts/descriptions';
import { locate } from '../drafts/draft-lookups';
import type { EntityDraft, Holder, ModelBuild, OwnedDraft, PropertyDraft } from '../drafts/drafts';

export const navigationSettings: (keyof MemberSettings)[] = ['inverse', 'inverseRole', 'principalKey', 'onDelete'];

export function pathTo(owner: OwnedDraft | undefined, name: string): string {
  return owner ? `${owner.name}.${name}` : name;
}

export function prefixIn(build: ModelBuild, owner: OwnedDraft | undefined): string {
  const { prefix = '', unprefixed = [] } = owner ?? {};
  return unprefixed.length === 0 ? prefix : `${prefix}${build.columnName(joinNames(...unprefixed))}_`;
}

export function isInJson({ partOf }: EntityDraft): boolean {
  return partOf?.document!.storage === 'json';
}

/** Adds a property that the class does not have. */
export function addShadow(
  build: ModelBuild,
  at: Holder,
  name: string,
  kind: ColumnType,
  reason: string,
): PropertyDraft {
  const { type, owner } = locate(at);
  const property = newProperty(build, at, name, memberSite(type.site, pathTo(owner, name)));
  return Object.assign(property, { type: { kind }, shadow: true, sources: { shadow: reason } });
}

/** Adds a shadow property that is no member of its holder, so that users cannot name it. */
export const addHiddenShadow: typeof addShadow = (build, holder, name, kind, reason) => {
  const members = new Map(holder.members);
  const property = addShadow(build, holder, name, kind, reason);
  holder.members = members;
  return property;
};

/** Adds a property for a member of the class. `setColumnType` then sets its type. */
export function addMemberProperty(
  build: ModelBuild,
  holder: Holder,
  member: MemberDescription,
  nullableByRule?: boolean,
): PropertyDraft {
  const { settings, site } = member;
  const property = newProperty(build, holder, member.name, site);
  const requirement = requirementOf(member, nullableByRule);
  property.description = member;
  property.field = member.field;
  property.required = requirement !== undefined;
  property.shadow = settings.shadow !== undefined;
  property.token = settings.token?.value;
  property.sources = { required: requirement, column: settings.name?.source, shadow: settings.shadow?.source };
  const inJson = isInJson(property.declaringType);
  const prefixed = (column: string): string => fitName(prefixIn(build, property.owner) + column);
  if (settings.name) property.column = inJson ? settings.name.value : prefixed(settings.name.value);
  const former = settings.renamedFrom?.value;
  if (former !== undefined) property.formerNames = [columnNameIn(build, holder, former), prefixed(former), former];
  if (inJson) refuseSettings(build, member, ['renamedFrom'], 'a member inside JSON, which has no column');
  if (settings.shadow && member.initial !== undefined) {
    build.report('invalid-option', site, settings.shadow.source, 'the class has this member, so use property()');
  }
  if (property.owner) refuseSettings(build, member, ['foreignKey', 'token', 'shadow'], 'a member of an owned value');
  return property;
}

export function setColumnType(property: PropertyDraft, { type, inferred, source, options }: ColumnTyping): void {
  const { converter, dbType, defaultSql, computedSql } = options;
  Object.assign(property, { type, inferred, options, converter, dbType, defaultSql, computedSql });
  property.sources.type = source;
}

export function newProperty(build: ModelBuild, holder: Holder, name: string, site: Site): PropertyDraft {
  const { type, owner } = locate(holder);
  const property: PropertyDraft = {
    kind: 'property',
    name: pathTo(owner, name),
    field: name,
    site,
    description: undefined,
    declaringType: type,
    owner,
    column: columnNameIn(build, holder, name),
    formerNames: [],
    index: -1,
    type: { kind: 'string' },
    inferred: undefined,
    refersTo: [],
    options: undefined,
    document: undefined,
    converter: undefined,
    allowed: undefined,
    default: undefined,
    defaultSql: undefined,
    computedSql: undefined,
    dbType: undefined,
    required: false,
    nullable: true,
    shadow: false,
    generated: undefined,
    token: undefined,
    sources: {},
  };
  holder.members.set(name, property);
  type.properties.push(property);
  return property;
}

/** Why a member is required; undefined if it is not. */
export function requirementOf(member: MemberDescription, nullableByRule?: boolean): string | undefined {
  const { settings, declared, initial } = member;
  const { token, required, nullable } = settings;
  if (token?.value === 'version') return token.source;
  if (required && !(nullable?.fluent && !required.fluent)) return required.source;
  if (nullable) return nullable.value ? undefined : nullable.source;
  if (nullableByRule !== undefined) return nullableByRule ? undefined : 'columnsOfType()';
  if (declared) return declared.nullable ? undefined : DECLARED;
  return initial == null ? undefined : 'convention: its initialiser is not null';
}

export function refuseSettings(
  build: ModelBuild,
  member: MemberDescription,
  names: readonly (keyof MemberSettings)[],
  what: string,
): void {
  for (const name of names) {
    const setting = member.settings[name];
    if (setting) build.report('invalid-option', member.site, setting.source, `it has no meaning on ${what}`);
  }
}

function columnNameIn(build: ModelBuild, holder: Holder, name: string): string {
  const { type, owner } = locate(holder);
  if (isInJson(type)) return name;
  return owner
    ? fitName(owner.prefix + build.columnName(joinNames(...owner.unprefixed, name)))
    : build.columnName(name);
}

export function requireProperty(property: PropertyDraft, source: string): void {
  if (!property.required) property.sources.required = source;
  property.required = true;
}
