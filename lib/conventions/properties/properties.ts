// Pass: makes the properties of each entity, with those inside its owned values.
import { edit, nameOf } from '../../errors/edits';
import { usableMembers } from '../discovery/member-roles';
import { columnTypeOf } from '../discovery/member-types';
import type { MemberDescription } from '../drafts/descriptions';
import type { EntityDraft, MemberLocation } from '../drafts/drafts';
import { ModelBuild } from '../drafts/model-build';
import { addChildValues, keepContainer } from './documents';
import { addOwned } from './owned-values';
import {
  addMemberProperty,
  setColumnType,
  navigationSettings,
  refuseSettings,
  rootLocationOf,
} from './property-drafts';

export function createProperties(build: ModelBuild): void {
  for (const type of build.entityTypes) {
    refuseRedeclarations(build, type);
    const top = rootLocationOf(type);
    for (const member of ownMembers(type)) addMember(build, top, member);
  }
}

/** The usable members that no base entity has. */
export function ownMembers(type: EntityDraft): MemberDescription[] {
  return usableMembers(type.description).filter(({ name }) => !type.base?.description.members.has(name));
}

function addMember(build: ModelBuild, location: MemberLocation, member: MemberDescription): void {
  if (member.role !== 'owned' && member.nested.length > 0) {
    const source = `${member.nested[0]!.origin} on ${nameOf(member.site)}.${member.nested[0]!.member}`;
    build.report('invalid-option', member.site, source, `${member.name} is not an owned value`);
  }
  if (member.role === 'column') addColumn(build, location, member);
  else if (member.role === 'values') addChildValues(build, location, member);
  else if (member.role === 'owned')
    addOwned(build, location, member, (inside, inner) => addMember(build, inside, inner));
  else if (location.owner && (member.role === 'collection' || location.type.partOf)) {
    const fix = member.target ? 'move it to the owning entity, or hold its key' : edit.column(member.site, 'json');
    const holder = member.role === 'collection' ? 'an owned value' : 'JSON or a child table';
    build.report('unsupported-shape', member.site, `is a ${member.role} inside ${holder}`, fix);
  }
}

function addColumn(build: ModelBuild, location: MemberLocation, member: MemberDescription): void {
  const typing = columnTypeOf(build, member);
  const property = addMemberProperty(build, location, member, typing.options.nullable);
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
