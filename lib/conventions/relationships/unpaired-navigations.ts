// Refuses to make a shadow foreign key for a navigation that could be the other end of a relationship beside it.
import { edit, nameOf } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { isKindOf } from '../../model/lookups';
import { compareNames } from '../../model/names';
import { ancestry } from '../drafts/draft-lookups';
import type { ModelBuild, NavigationDraft, RelationshipDraft } from '../drafts/drafts';
import { shadowNamesFor } from './foreign-key-search';
import { areRelated, candidateKeys, isNamedAfterTarget } from './key-candidates';
import { canPair, isUndecided } from './pairing';

/** @param relationship a relationship that would get a shadow foreign key */
export function refuseUnpaired(build: ModelBuild, relationship: RelationshipDraft): void {
  const { toPrincipal, toDependent } = relationship;
  const lone = toPrincipal && toDependent ? undefined : (toPrincipal ?? toDependent);
  if (!lone || lone.owner) return;
  for (const other of navigationsBack(lone)) {
    if (build.unresolved.has(other) || other.owner) continue;
    const [collection, reference] = lone.kind === 'collection' ? [lone, other] : [other, lone];
    if (isLeftOver(collection, reference)) reportLeftOver(build, collection, reference);
    else if (couldPair(lone, other)) reportUnpaired(build, lone, other);
    else continue;
    relationship.failed = true;
    return;
  }
}

/** The navigations from the target's hierarchy branch back to the declaring class or a relative of that class. */
function navigationsBack(navigation: NavigationDraft): NavigationDraft[] {
  const { target } = navigation;
  return [...ancestry(target).slice(0, -1), ...target.family]
    .flatMap(({ navigations }) => navigations)
    .filter((other) => other !== navigation && areRelated(other.target, navigation.declaringType));
}

/** Whether an unpaired collection leads to a class that already has a one-to-one back, and so may be a leftover. */
function isLeftOver(collection: NavigationDraft, reference: NavigationDraft): boolean {
  if (collection.kind !== 'collection' || !isUndecided(collection) || collection.onward) return false;
  const { relationship } = reference;
  if (reference.kind !== 'reference' || !relationship || relationship.toPrincipal !== reference) return false;
  if (!relationship.unique || !collection.relationship) return false;
  // If the reference is named for a role, such as `avatarOf`, the collection is a separate relationship.
  const isFluent = [reference, reference.inverse].some((end) => end?.description.settings.inverseRole);
  return isFluent || isNamedAfterTarget(reference);
}

/** Whether the two would have paired, but for inheritance or for a `withOne()` or `withMany()` that names nothing. */
function couldPair(first: NavigationDraft, second: NavigationDraft): boolean {
  if (second.inverse || !canPair(first, second)) return false;
  const areReferences = first.kind === 'reference' && second.kind === 'reference';
  if (areReferences && first.declaringType.root === first.target.root) return false;
  if (!isUndecided(first) || !isUndecided(second))
    return mayHaveOmitted(first, second) || mayHaveOmitted(second, first);
  const areOpposite = first.target === second.declaringType && second.target === first.declaringType;
  return !areOpposite && !(areReferences && (namesRole(first, second) || namesRole(second, first)));
}

/** `Department.head` or `Department.manager`, which leads to a Manager, is not the inverse of `Employee.department`. */
function namesRole(reference: NavigationDraft, back: NavigationDraft): boolean {
  const { name, target } = reference;
  const leadsToSubclass = target !== back.declaringType && isKindOf(target, back.declaringType);
  return !isNamedAfterTarget(leadsToSubclass ? { name, target: back.declaringType } : reference);
}

function mayHaveOmitted(configured: NavigationDraft, other: NavigationDraft): boolean {
  const { inverse, inverseRole } = configured.description.settings;
  if (inverse?.value !== null || inverseRole?.value !== other.kind || !isUndecided(other)) return false;
  // `hasOne('captain').withOne()` beside `Player.team` is how the fluent API keeps two relationships apart.
  if (configured.kind === 'reference' && other.kind === 'reference' && !isNamedAfterTarget(configured)) return false;
  // With several candidates, a call that names no inverse is how the fluent API resolves `ambiguous-inverse`.
  return navigationsBack(configured).filter((back) => isUndecided(back) && canPair(configured, back)).length === 1;
}

function reportLeftOver(build: ModelBuild, collection: NavigationDraft, reference: NavigationDraft): void {
  const { inverse } = reference;
  const asMany = inverse
    ? `remove ${nameOf(inverse.site)}, and pair ${nameOf(reference.site)} with ${nameOf(collection.site)}`
    : pairingEdit(build, reference, collection);
  const cause = `${nameOf(reference.site)} is one-to-one`;
  build.report('unpaired-navigation', collection.site, reference.site, cause, [
    [`If there can be many`, asMany],
    ['If the collection is left over', edit.notMapped(collection.site)],
    separation([collection]),
  ]);
}

function reportUnpaired(build: ModelBuild, one: NavigationDraft, another: NavigationDraft): void {
  // The ends are sorted so that the message is the same whichever is found first, and is reported once.
  const ends = [one, another].sort(
    (a, b) => compareNames(a.kind, b.kind) || compareNames(nameOf(a.site), nameOf(b.site)),
  ) as [NavigationDraft, NavigationDraft];
  const oppositeOf = (end: NavigationDraft): NavigationDraft => (end === one ? another : one);
  const report = (cause: string, fixes: readonly Fix[]): void =>
    build.report('unpaired-navigation', ends[0].site, ends[1].site, cause, [
      ...fixes,
      separation(ends.filter(isUndecided)),
    ]);
  const configured = ends.find((end) => !isUndecided(end));
  const paired = configured && pairingEdit(build, configured, oppositeOf(configured));
  const [end, alsoMismatched] = ends.filter((own) => own.target !== oppositeOf(own).declaringType);
  if (!end) {
    const { source } = configured!.description.settings.inverse!;
    return report(`${source} names no inverse`, [['If they are one relationship', paired!]]);
  }

  const other = oppositeOf(end);
  const { name } = other.declaringType;
  const joined = paired ?? (alsoMismatched ? pairingEdit(build, end, other) : edit.retarget(end.site, name));
  const retarget: Fix = [`If ${nameOf(end.site)} is for any ${name}, and no other`, joined];
  const move: Fix = [
    `If ${nameOf(end.site)} is for ${end.target.name}`,
    `move ${nameOf(other.site)} to ${end.target.name}`,
  ];
  // A wider collection would load rows that its type does not allow, and a narrower reference would shut out a sibling.
  const widens = end.kind === 'collection' && isKindOf(end.target, other.declaringType);
  const hasRival = navigationsBack(end).filter(isUndecided).length > 1;
  const cause = `${nameOf(end.site)} leads to ${end.target.name}, not ${name}`;
  report(cause, widens || hasRival ? [move, retarget] : [retarget, move]);
}

/** Fluent calls that pair the two, with each leading to the class of the other. */
function pairingEdit(build: ModelBuild, end: NavigationDraft, other: NavigationDraft): string {
  const back = other.target === end.declaringType ? [] : [edit.pair(other.site, end.site)];
  const names = other.kind === 'reference' ? keyToName(build, end, other) : undefined;
  return [edit.pair(end.site, other.site, names && { names, dependent: end.declaringType.name }), ...back].join('; ');
}

/** With an inverse, a one-to-one must be told which end holds its key, unless a key property tells. */
function keyToName(build: ModelBuild, end: NavigationDraft, other: NavigationDraft): string[] | undefined {
  const [ours, theirs] = [end.relationship, other.relationship] as [RelationshipDraft, RelationshipDraft];
  if (!ours.unique || ours.foreignKey.length > 0 || theirs.foreignKey.length > 0) return undefined;
  const [likely] = candidateKeys(build, ours);
  if (likely) return ours.principalKey.properties.length === 1 ? [likely.name] : undefined;
  return candidateKeys(build, theirs).length > 0 ? undefined : shadowNamesFor(ours);
}

/** The edit that keeps two navigations apart. One decorator is enough, but the fluent API needs a call at each end. */
function separation(undecided: readonly NavigationDraft[]): Fix {
  const decorated = undecided.find(({ site }) => !site.fluent);
  const edits = (decorated ? [decorated] : undecided).map(({ site }) => edit.inverse(site, null));
  return ['If they are two, or to keep existing tables', edits.join('; ')];
}
