// Makes the draft of one property: of an entity, an owned value or the element of a document.
import { memberSite, type Site } from '../../errors/edits';
import type { MemberSettings } from '../../metadata/facts';
import type { ValueType } from '../../model/model';
import { fitName, joinNames } from '../../model/names';
import { DECLARED } from '../discovery/declared-members';
import type { ColumnTyping } from '../discovery/member-types';
import type { MemberDescription } from '../drafts/descriptions';
import type { EntityDraft, MemberLocation, PropertyDraft } from '../drafts/drafts';
import { ModelBuild } from '../drafts/model-build';

export const navigationSettings: (keyof MemberSettings)[] = ['inverse', 'inverseRole', 'principalKey', 'onDelete'];

export function rootLocationOf(type: EntityDraft): MemberLocation {
  return { type, owner: undefined, prefix: '', unprefixed: [] };
}

export function pathTo({ owner }: MemberLocation, name: string): string {
  return owner ? `${owner.name}.${name}` : name;
}

export function prefixAt(build: ModelBuild, { prefix, unprefixed }: MemberLocation): string {
  return unprefixed.length === 0 ? prefix : `${prefix}${build.columnName(joinNames(...unprefixed))}_`;
}

export function isInJson({ partOf }: EntityDraft): boolean {
  return partOf?.document!.storage === 'json';
}

/** Adds a property that the class does not have. */
export function addShadow(
  build: ModelBuild,
  type: EntityDraft,
  name: string,
  valueType: ValueType,
  reason: string,
): PropertyDraft {
  return addShadowAt(build, rootLocationOf(type), name, valueType, reason);
}

export function addShadowAt(
  build: ModelBuild,
  location: MemberLocation,
  name: string,
  type: ValueType,
  reason: string,
): PropertyDraft {
  const property = newProperty(build, location, name, memberSite(location.type.site, pathTo(location, name)));
  return Object.assign(property, { type, shadow: true, sources: { shadow: reason } });
}

/** Adds a property for a member of the class. `setColumnType` then sets its type. */
export function addMemberProperty(
  build: ModelBuild,
  location: MemberLocation,
  member: MemberDescription,
  nullableByRule?: boolean,
): PropertyDraft {
  const { settings, site } = member;
  const property = newProperty(build, location, member.name, site);
  const requirement = requirementOf(member, nullableByRule);
  property.description = member;
  property.field = member.field;
  property.required = requirement !== undefined;
  property.shadow = settings.shadow !== undefined;
  property.token = settings.token?.value;
  property.sources = { required: requirement, column: settings.name?.source, shadow: settings.shadow?.source };
  if (settings.name)
    property.column = isInJson(location.type)
      ? settings.name.value
      : fitName(prefixAt(build, location) + settings.name.value);
  const former = settings.renamedFrom?.value;
  if (former !== undefined)
    property.formerNames = [columnNameAt(build, location, former), fitName(prefixAt(build, location) + former), former];
  if (isInJson(location.type))
    refuseSettings(build, member, ['renamedFrom'], 'a member inside JSON, which has no column');
  if (settings.shadow && member.initial !== undefined) {
    build.report('invalid-option', site, settings.shadow.source, 'the class has this member, so use property()');
  }
  if (location.owner) refuseSettings(build, member, ['foreignKey', 'token', 'shadow'], 'a member of an owned value');
  return property;
}

export function setColumnType(property: PropertyDraft, { type, inferred, source, options }: ColumnTyping): void {
  property.type = type;
  property.inferred = inferred;
  property.sources.type = source;
  property.options = options;
  property.converter = options.converter;
  property.dbType = options.dbType;
  property.defaultSql = options.defaultSql;
  property.computedSql = options.computedSql;
}

export function newProperty(build: ModelBuild, location: MemberLocation, name: string, site: Site): PropertyDraft {
  const property: PropertyDraft = {
    kind: 'property',
    name: pathTo(location, name),
    field: name,
    site,
    description: undefined,
    declaringType: location.type,
    owner: location.owner,
    column: columnNameAt(build, location, name),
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
  (location.owner ?? location.type).members.set(name, property);
  location.type.properties.push(property);
  return property;
}

/** Why a member is required; undefined if it is not. */
export function requirementOf(
  { settings, declared, initial }: MemberDescription,
  nullableByRule: boolean | undefined,
): string | undefined {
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

function columnNameAt(build: ModelBuild, { type, owner, prefix, unprefixed }: MemberLocation, name: string): string {
  if (isInJson(type)) return name;
  return owner ? fitName(prefix + build.columnName(joinNames(...unprefixed, name))) : build.columnName(name);
}

export function requireProperty(property: PropertyDraft, source: string): void {
  if (!property.required) property.sources.required = source;
  property.required = true;
}
