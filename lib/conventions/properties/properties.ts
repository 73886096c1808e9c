// Pass: makes the properties of each entity, with those inside its owned values.
import { edit, nameOf } from '../../errors/edits';
import type { OwnedOptions } from '../../metadata/options';
import type { Class } from '../../metadata/types';
import { hasChildTable } from '../../model/lookups';
import type { Container } from '../../model/model';
import { ASSUMED_ARRAY, ASSUMED_MAP, containerOfValues } from '../discovery/containers';
import { describeOwned } from '../discovery/discover-classes';
import { knownFieldsOf } from '../discovery/entity-types';
import { isEntityClass, usableMembers } from '../discovery/member-roles';
import { columnTypeOf } from '../discovery/member-types';
import type { MemberDescription, Setting } from '../drafts/descriptions';
import { locate } from '../drafts/draft-lookups';
import type { EntityDraft, Holder, ModelBuild, OwnedDraft, PropertyDraft } from '../drafts/drafts';
import { addChildValues, addDocument, finishDocument, keepContainer } from './documents';
import {
  addHiddenShadow,
  addMemberProperty,
  navigationSettings,
  pathTo,
  prefixIn,
  refuseSettings,
  requirementOf,
  setColumnType,
} from './property-drafts';

type Storage = { storage: Required<OwnedOptions>['storage']; container: Container | undefined };

export function createProperties(build: ModelBuild): void {
  for (const type of build.entityTypes) {
    refuseRedeclarations(build, type);
    for (const member of ownMembers(type)) addMember(build, type, member);
  }
}

/** The usable members that no base entity has. */
export function ownMembers(type: EntityDraft): MemberDescription[] {
  return usableMembers(type.description).filter(({ name }) => !type.base?.description.members.has(name));
}

function addMember(build: ModelBuild, holder: Holder, member: MemberDescription): void {
  const { type, owner } = locate(holder);
  if (member.role !== 'owned' && member.nested.length > 0) {
    const source = `${member.nested[0]!.origin} on ${nameOf(member.site)}.${member.nested[0]!.member}`;
    build.report('invalid-option', member.site, source, `${member.name} is not an owned value`);
  }
  if (member.role === 'column') addColumn(build, holder, member);
  else if (member.role === 'values') addChildValues(build, holder, member);
  else if (member.role === 'owned') addOwned(build, holder, member);
  else if (owner && (member.role === 'collection' || type.partOf)) {
    const fix = member.target ? 'move it to the owning entity, or hold its key' : edit.column(member.site, 'json');
    const around = member.role === 'collection' ? 'an owned value' : 'JSON or a child table';
    build.report('unsupported-shape', member.site, `is a ${member.role} inside ${around}`, fix);
  }
}

function addColumn(build: ModelBuild, holder: Holder, member: MemberDescription): void {
  const typing = columnTypeOf(build, member);
  const property = addMemberProperty(build, holder, member, typing.options.nullable);
  setColumnType(property, typing);
  if (typing.inferred !== 'unknown') refuseSettings(build, member, navigationSettings, 'a column');
  if (typing.type.kind === 'json' && !property.converter) keepContainer(build, property, member);
  const { of } = member.settings;
  const cause = "of needs an array, a Set or a Map of the type 'json', without a converter";
  if (of && !property.document) build.report('invalid-option', member.site, of.source, cause);
}

// The base entity has already configured these members, for every class in the hierarchy.
function refuseRedeclarations(build: ModelBuild, { base, site, description }: EntityDraft): void {
  if (!base) return;
  for (const { member, origin } of description.facts.flatMap(({ members }) => members)) {
    if (!base.description.members.has(member)) continue;
    const cause = `${member} belongs to ${base.name}, so configure it there`;
    build.report('invalid-option', { ...site, member }, `${origin} on ${site.owner}.${member}`, cause);
  }
}

/** Drafts an owned value: as columns beside its owner's, or as the element of a document. */
function addOwned(build: ModelBuild, holder: Holder, member: MemberDescription): void {
  const { type, owner: outer } = locate(holder);
  const target = member.target!;
  const obstacle = obstacleToOwning(build, target, holder);
  if (obstacle) return build.report('unsupported-shape', member.site, obstacle, 'make it a @Reference to an entity');
  refuseSettings(build, member, [...navigationSettings, 'foreignKey'], 'an owned value');
  const { storage, container } = storageOf(build, type, member);
  const property = storage === 'columns' ? undefined : addMemberProperty(build, holder, member);
  // An owned value that is declared by `@Column('json')` has the options of a column.
  if (property && member.settings.type) setColumnType(property, columnTypeOf(build, member));
  const document = storage === 'columns' ? undefined : addDocument(build, property!, storage, container);

  const within = { entity: type.name, path: pathTo(outer, member.name) };
  const description = describeOwned(build, member, within);

  const owner = document ? undefined : outer;
  const prefix = member.settings.prefix?.value;
  const requirement = document ? 'it is an element' : requirementOf(member);
  const owned: OwnedDraft = {
    kind: 'owned',
    name: within.path,
    field: member.field,
    description,
    declaringType: document?.element ?? type,
    class: target,
    instantiate: description.instantiate,
    create: description.create,
    members: new Map(),
    knownFields: knownFieldsOf(description),
    owner,
    required: requirement !== undefined,
    presence: undefined,
    sources: { required: requirement },
    prefix: prefix === undefined ? (owner?.prefix ?? '') : prefixIn(build, owner) + prefix,
    unprefixed: prefix === undefined && !document ? [...(owner?.unprefixed ?? []), member.name] : [],
  };
  (document?.element ?? holder).members.set(member.name, owned);
  build.ownedValues.push(owned);
  for (const inner of usableMembers(description)) addMember(build, owned, inner);

  if (description.members.size === 0) {
    const fix = `decorate the members of ${target.name}; initialisers do not run where a constructor takes parameters`;
    build.report('unsupported-shape', member.site, 'is an owned value with no mapped members', fix);
  }
  if (description.facts.some(({ keys }) => keys.length > 0)) {
    build.report('conflicting-settings', [member.site], `owning ${nameOf(member.site)}`, `the key of ${target.name}`);
  }
  // Without a required member, an owned value whose members are all null would read as a missing value.
  const reason = `convention: ${owned.name} is optional and has no required member`;
  if (!owned.required)
    owned.presence = firstRequired(owned) ?? addHiddenShadow(build, owned, 'present', 'boolean', reason);
  if (document) finishDocument(build, document, member);
}

function storageOf(build: ModelBuild, type: EntityDraft, member: MemberDescription): Storage {
  const { storage: asked, many, keyBy, table, prefix, name, nullable } = member.settings;
  const refuse = ({ source }: Setting<unknown>, cause: string): void =>
    build.report('invalid-option', member.site, source, cause);
  const known = containerOfValues(build, member);
  const container = known ?? (keyBy ? ASSUMED_MAP : many?.value ? ASSUMED_ARRAY : undefined);
  const usual = table ? 'table' : !container ? 'columns' : type.partOf ? 'json' : 'table';
  const storage = asked?.value ?? usual;
  if (keyBy && container?.kind !== 'map') refuse(keyBy, 'keyBy needs a Map');
  if (many && many.value !== (container !== undefined)) refuse(many, 'it holds many values');
  else if (many?.value && !known && member.initial != null) refuse(many, 'it holds one value');
  if (asked && container && storage === 'columns') refuse(asked, "many values need the storage 'table' or 'json'");
  if (table && storage !== 'table') refuse(table, "table needs the storage 'table'");
  if (name && storage !== 'json') refuse(name, "name needs the storage 'json'; use prefix or table");
  if (nullable?.value && container && storage === 'table') refuse(nullable, 'no rows are an empty collection');
  if (prefix && storage === 'json') refuse(prefix, 'JSON has no columns to prefix');
  return { storage, container };
}

function obstacleToOwning(build: ModelBuild, target: Class, holder: Holder): string | undefined {
  const { type, owner } = locate(holder);
  if (isEntityClass(build, target)) return `owns ${target.name}, which is an entity`;
  for (let at = owner; at; at = at.owner) if (at.class === target) return `would own ${target.name} without end`;
  return type.partOf && obstacleToOwning(build, target, type.partOf.owner ?? type.partOf.declaringType);
}

function firstRequired(owned: OwnedDraft): PropertyDraft | undefined {
  for (const member of owned.members.values()) {
    const found = member.kind === 'owned' ? member.required && firstRequired(member) : member;
    if (found && found.kind === 'property' && found.required && !hasChildTable(found)) return found;
  }
  return undefined;
}
