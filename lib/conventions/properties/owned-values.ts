// Drafts an owned value: as columns beside its owner's, or as the element of a document.
import { nameOf } from '../../errors/edits';
import type { OwnedOptions } from '../../metadata/options';
import type { Class } from '../../metadata/types';
import { hasChildTable } from '../../model/lookups';
import type { Container } from '../../model/model';
import { assumedContainer, containerOfValues } from '../discovery/containers';
import { describeOwned } from '../discovery/discover-classes';
import { knownFieldsOf } from '../discovery/entity-types';
import { isEntityClass, usableMembers } from '../discovery/member-roles';
import { columnTypeOf } from '../discovery/member-types';
import type { MemberDescription, Setting } from '../drafts/descriptions';
import type { OwnedDraft, MemberLocation, PropertyDraft } from '../drafts/drafts';
import { ModelBuild } from '../drafts/model-build';
import { addDocument, finishDocument } from './documents';
import {
  addShadowAt,
  addMemberProperty,
  setColumnType,
  navigationSettings,
  pathTo,
  prefixAt,
  refuseSettings,
  requirementOf,
  rootLocationOf,
} from './property-drafts';

/** @param addMember drafts a member of the owned class */
export function addOwned(
  build: ModelBuild,
  location: MemberLocation,
  member: MemberDescription,
  addMember: (inside: MemberLocation, inner: MemberDescription) => void,
): void {
  const target = member.target!;
  const obstacle = obstacleToOwning(build, target, location);
  if (obstacle) return build.report('unsupported-shape', member.site, obstacle, 'make it a @Reference to an entity');
  refuseSettings(build, member, [...navigationSettings, 'foreignKey'], 'an owned value');
  const { storage, container } = storageOf(build, location, member);
  const property = storage === 'columns' ? undefined : addMemberProperty(build, location, member);
  // An owned value that is declared by `@Column('json')` has the options of a column.
  if (property && member.settings.type) setColumnType(property, columnTypeOf(build, member));
  const document = storage === 'columns' ? undefined : addDocument(build, property!, storage, container);

  const within = { entity: location.type.name, path: pathTo(location, member.name) };
  const description = describeOwned(build, member, within);

  const at = document ? rootLocationOf(document.element) : location;
  const requirement = document ? 'it is an element' : requirementOf(member, undefined);
  const owned: OwnedDraft = {
    kind: 'owned',
    name: within.path,
    field: member.field,
    declaringType: at.type,
    class: target,
    instantiate: description.instantiate,
    create: description.create,
    members: new Map(),
    knownFields: knownFieldsOf(description),
    owner: at.owner,
    required: requirement !== undefined,
    presence: undefined,
    sources: { required: requirement },
  };
  (at.owner ?? at.type).members.set(member.name, owned);

  const prefix = member.settings.prefix?.value;
  const inside: MemberLocation = {
    type: at.type,
    owner: owned,
    prefix: prefix === undefined ? at.prefix : prefixAt(build, at) + prefix,
    unprefixed: prefix === undefined && !document ? [...at.unprefixed, member.name] : [],
  };
  build.ownedUses.push({ type: at.type, owned, description, inside });
  for (const inner of usableMembers(description)) addMember(inside, inner);

  if (description.members.size === 0) {
    const fix = `decorate the members of ${target.name}; initialisers do not run where a constructor takes parameters`;
    build.report('unsupported-shape', member.site, 'is an owned value with no mapped members', fix);
  }
  if (description.facts.some(({ keys }) => keys.length > 0)) {
    build.report('conflicting-settings', [member.site], `owning ${nameOf(member.site)}`, `the key of ${target.name}`);
  }
  if (!owned.required) owned.presence = firstRequired(owned) ?? addPresenceFlag(build, inside);
  if (document) finishDocument(build, document, owned, member);
}

function storageOf(
  build: ModelBuild,
  location: MemberLocation,
  member: MemberDescription,
): { storage: Required<OwnedOptions>['storage']; container: Container | undefined } {
  const { storage: asked, many, keyBy, table, prefix, name, nullable } = member.settings;
  const refuse = ({ source }: Setting<unknown>, cause: string): void =>
    build.report('invalid-option', member.site, source, cause);
  const known = containerOfValues(build, member);
  const container = known ?? (many?.value || keyBy ? assumedContainer(keyBy !== undefined) : undefined);
  const usual = table ? 'table' : !container ? 'columns' : location.type.partOf ? 'json' : 'table';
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

function obstacleToOwning(
  build: ModelBuild,
  target: Class,
  { type, owner }: Pick<MemberLocation, 'type' | 'owner'>,
): string | undefined {
  if (isEntityClass(build, target)) return `owns ${target.name}, which is an entity`;
  for (let at = owner; at; at = at.owner) if (at.class === target) return `would own ${target.name} without end`;
  return type.partOf && obstacleToOwning(build, target, { type: type.partOf.declaringType, owner: type.partOf.owner });
}

function firstRequired(owned: OwnedDraft): PropertyDraft | undefined {
  for (const member of owned.members.values()) {
    const found = member.kind === 'owned' ? member.required && firstRequired(member) : member;
    if (found && found.kind === 'property' && found.required && !hasChildTable(found)) return found;
  }
  return undefined;
}

// Without a required member, an owned value whose members are all null would read as a missing value.
function addPresenceFlag(build: ModelBuild, inside: MemberLocation): PropertyDraft {
  const owned = inside.owner!;
  const members = new Map(owned.members);
  const reason = `convention: ${owned.name} is optional and has no required member`;
  const flag = addShadowAt(build, inside, 'present', { kind: 'boolean' }, reason);
  owned.members = members;
  return flag;
}
