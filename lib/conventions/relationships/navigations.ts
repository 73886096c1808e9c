// Pass: makes the navigations of each entity.
import type { End } from '../../errors/edits';
import { isSameOrSubclass } from '../../metadata/types';
import { containerKindOf } from '../../model/containers';
import { append } from '../../model/maps';
import { ASSUMED_ARRAY, ASSUMED_MAP, knownContainer } from '../discovery/containers';
import { usableMembers } from '../discovery/member-roles';
import { reportUntypedCollection } from '../discovery/unknown-types';
import type { MemberDescription } from '../drafts/descriptions';
import type { EntityDraft, ModelBuild, NavigationDraft, OwnedDraft } from '../drafts/drafts';
import { ownMembers } from '../properties/properties';
import { pathTo } from '../properties/property-drafts';

interface Candidate {
  readonly type: EntityDraft;
  readonly member: MemberDescription;
  readonly owner?: OwnedDraft;
}

export function createNavigations(build: ModelBuild): void {
  const candidates: Candidate[] = build.entityTypes.flatMap((type) =>
    ownMembers(type)
      .filter(({ role }) => role === 'reference' || role === 'collection')
      .map((member) => ({ type, member })),
  );
  const ambiguous = inferElementTypes(candidates);

  for (const owner of build.ownedValues.filter(({ declaringType }) => !declaringType.partOf)) {
    for (const member of usableMembers(owner.description))
      if (member.role === 'reference') candidates.push({ type: owner.declaringType, member, owner });
  }
  for (const { type, member, owner } of candidates) {
    const target = build.byClass.get(member.target);
    if (!target) {
      reportUntypedCollection(build, member, ambiguous.get(member)?.map((fit) => fit.type.name) ?? []);
    } else if (member.access?.redirected === false) {
      const cause = 'is a #private field, which cannot throw while it is not loaded';
      build.report('unreachable-member', member.site, cause, `write accessor ${member.field}`);
    } else if (member.role === 'reference' && containerKindOf(member.initial)) {
      const source = member.settings.role?.source ?? `the type of ${member.name}`;
      build.report('invalid-option', member.site, source, 'it holds many entities, so it is a collection');
    } else {
      addNavigation({ type, member, owner }, target);
      continue;
    }
    type.description.failed.add(member.name);
  }
}

/** Infers the element class of each untyped collection from its inverse. Returns the candidates for each collection. */
function inferElementTypes(candidates: readonly Candidate[]): Map<MemberDescription, Candidate[]> {
  const byName = new Map<string, Candidate[]>();
  const byInverse = new Map<string, Candidate[]>();
  for (const candidate of candidates) {
    const { name, settings } = candidate.member;
    append(byName, name, candidate);
    if (settings.inverse?.value) append(byInverse, settings.inverse.value, candidate);
  }

  const fits = new Map<MemberDescription, Candidate[]>();
  const untyped = candidates.filter(({ member }) => !member.target);
  for (const { type, member } of untyped) {
    const named = member.settings.inverse?.value;
    if (!named) continue;
    const others = (byName.get(named) ?? []).filter(
      (other) =>
        other.member !== member &&
        (!other.member.target || isSameOrSubclass(type.class, other.member.target)) &&
        (other.member.settings.inverse?.value ?? member.name) === member.name,
    );
    fits.set(member, others);
  }
  // The targets are assigned after the loop, so that no inference depends on another.
  for (const [member, found] of fits) if (found.length === 1) member.target = found[0]!.type.class;

  for (const { type, member } of untyped) {
    if (member.settings.inverse) continue;
    const namers = (byInverse.get(member.name) ?? []).filter((other) => other.member.target === type.class);
    fits.set(member, namers);
    if (namers.length === 1) member.target = namers[0]!.type.class;
  }
  return fits;
}

function addNavigation({ type, member, owner }: Candidate, target: EntityDraft): void {
  const { autoInclude, keyBy, groupBy, inverseRole } = member.settings;
  const navigation: NavigationDraft = {
    kind: member.role as NavigationDraft['kind'],
    name: pathTo(owner, member.name),
    field: member.field,
    owner,
    site: member.site,
    description: member,
    index: -1,
    declaringType: type,
    target,
    inverse: undefined,
    relationship: undefined!,
    onward: undefined,
    autoInclude: autoInclude?.value ?? false,
    container: knownContainer(member) ?? ((keyBy ?? groupBy) ? ASSUMED_MAP : ASSUMED_ARRAY),
    keyed: undefined,
    position: undefined,
    sources: {},
  };
  const otherKind = inverseRole?.value ?? (navigation.kind === 'reference' ? 'collection' : 'reference');
  const otherEnd = (): End => navigation.inverse ?? { kind: otherKind };
  Object.assign(member.site, { navigation: { kind: navigation.kind, target: target.name, otherEnd } });
  (owner ?? type).members.set(member.name, navigation);
  type.navigations.push(navigation);
  target.referrers.push(navigation);
}
