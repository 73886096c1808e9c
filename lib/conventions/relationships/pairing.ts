// Pass: decides which navigations are the two ends of one relationship.
import { edit, nameOf } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { isKindOf, namesOf } from '../../model/lookups';
import { findMember, hasFailed, navigationsOf, sitesOf } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, NavigationDraft } from '../drafts/drafts';
import { keyEvidence } from './foreign-key-search';
import { areRelated } from './key-candidates';

export function pairNavigations(build: ModelBuild): void {
  const { navigations } = build;
  for (const navigation of navigations) pairAsDeclared(build, navigation);

  const isLeft = (navigation: NavigationDraft): boolean => isUndecided(navigation) && !build.unresolved.has(navigation);
  const visited = new Set<NavigationDraft>();
  for (const navigation of navigations) {
    if (visited.has(navigation) || !isLeft(navigation)) continue;
    const { declaringType, target } = navigation;
    const between = (from: EntityDraft, to: EntityDraft): NavigationDraft[] =>
      from.navigations.filter((other) => other.target === to && isLeft(other));
    const [here, there] = [between(declaringType, target), between(target, declaringType)];
    for (const other of [...here, ...there]) visited.add(other);
    if (declaringType === target) pairWithinClass(build, here);
    else pairBetweenClasses(build, here, there);
  }
  for (const navigation of navigations) navigation.sources.inverse ??= 'convention: no navigation is left to pair with';
}

export function isUndecided({ inverse, description }: NavigationDraft): boolean {
  return !inverse && !description.settings.inverse;
}

/** Whether a collection is declared as many-to-many. */
export function isJoined({ description }: NavigationDraft): boolean {
  return description.settings.joinTable !== undefined || description.settings.through !== undefined;
}

function pairAsDeclared(build: ModelBuild, navigation: NavigationDraft): void {
  const declared = navigation.description.settings.inverse;
  if (!declared) return;
  navigation.sources.inverse ??= declared.source;
  if (declared.value === null) return;

  const { site, target } = navigation;
  const other =
    findMember(target, declared.value) ?? navigationsOf(target).find(({ field }) => field === declared.value);
  if (other?.kind !== 'reference' && other?.kind !== 'collection') {
    build.unresolved.add(navigation);
    // A member of unknown type is reported separately, and may well be meant as this inverse.
    if (hasFailed(target, declared.value) || (other?.kind === 'property' && other.inferred === 'unknown')) return;
    const known = namesOf(navigationsOf(target));
    return build.report('unknown-name', site, declared.source, `a navigation of ${target.name}`, declared.value, known);
  }
  if (navigation.inverse === other) return;

  const theirs = other.description.settings.inverse;
  const overruled = theirs?.fluent && !declared.fluent && theirs.value !== navigation.name;
  const obstacle = overruled ? undefined : obstacleToPairing(navigation, other);
  if (overruled) {
    navigation.sources.inverse = theirs.source;
  } else if (obstacle) {
    build.unresolved.add(navigation);
    build.report('invalid-inverse', site, other.site, obstacle, fixesAcrossHierarchy(navigation, other));
  } else {
    pair(build, navigation, other, declared.source);
  }
}

function obstacleToPairing(navigation: NavigationDraft, other: NavigationDraft): string | undefined {
  const { inverse: ours, inverseRole } = navigation.description.settings;
  const theirs = other.description.settings.inverse;
  if (other === navigation) return 'a navigation cannot be its own inverse';
  if (other.target !== navigation.declaringType) {
    const related = isKindOf(navigation.declaringType, other.target);
    return `that leads to ${other.target.name}${related ? `, which is not always a ${navigation.declaringType.name}` : ''}`;
  }
  if (other.declaringType !== navigation.target) return `that belongs to every ${other.declaringType.name}`;
  if (other.inverse) return `that already pairs with ${nameOf(other.inverse.site)}`;
  if (navigation.inverse) return `it already pairs with ${nameOf(navigation.inverse.site)}`;
  const namesUs = theirs?.value === navigation.name || theirs?.value === navigation.field;
  if (theirs && !namesUs && theirs.fluent === ours!.fluent) return `${theirs.source} says otherwise`;
  if (inverseRole && inverseRole.value !== other.kind) return `that is a ${other.kind}`;
  return canPair(navigation, other) ? undefined : 'a many-to-many collection pairs only with another collection';
}

/** Offers only edits that pair the two ends. Left unpaired, each would get a foreign key, which is seldom wanted. */
function fixesAcrossHierarchy(navigation: NavigationDraft, other: NavigationDraft): Fix[] {
  const [end, back] = other.target === navigation.declaringType ? [navigation, other] : [other, navigation];
  const { target, site } = end;
  const { declaringType } = back;
  if (other.inverse || target === declaringType || !areRelated(target, declaringType)) return [];
  const move: Fix = [`If it is for ${target.name}`, `move ${nameOf(back.site)} to ${target.name}`];
  const retarget: Fix = [`If ${nameOf(site)} is for ${declaringType.name}`, edit.retarget(site, declaringType.name)];
  return end.kind === 'collection' && isKindOf(target, declaringType) ? [move, retarget] : [retarget, move];
}

export function canPair(first: NavigationDraft, second: NavigationDraft): boolean {
  if (!isJoined(first) && !isJoined(second)) return true;
  return first.kind === 'collection' && second.kind === 'collection';
}

function pairable(ends: NavigationDraft[], others: NavigationDraft[]): NavigationDraft[] {
  return ends.filter((end) => others.some((other) => other !== end && canPair(end, other)));
}

function pairBetweenClasses(build: ModelBuild, allHere: NavigationDraft[], allThere: NavigationDraft[]): void {
  const here = pairable(allHere, allThere);
  const there = pairable(allThere, allHere);
  if (here.length === 0) return;
  if (here.length > 1 || there.length > 1) {
    // The side with fewer navigations is the one that a single decorator can settle.
    const [few, many] = here.length <= there.length ? [here, there] : [there, here];
    for (const end of few) build.unresolved.add(end);
    return reportAmbiguity(build, few[0]!, many);
  }
  const [first, second] = [here[0]!, there[0]!];
  if ([first, second].every((end) => end.kind === 'reference' && keyEvidence(end) !== 'none'))
    first.sources.inverse = second.sources.inverse = 'convention: both references have a foreign key of their own';
  else pair(build, first, second, 'convention: the only navigation left on each side');
}

function pairWithinClass(build: ModelBuild, all: NavigationDraft[]): void {
  const navigations = pairable(all, all);
  const collections = navigations.filter(({ kind }) => kind === 'collection');
  const [collection] = collections;
  if (!collection) return;
  const others = navigations.filter((navigation) => navigation !== collection);
  if (collections.length === 1 && others.length === 1) {
    pair(build, collection, others[0]!, 'convention: the only reference and the only collection within the class');
  } else {
    reportAmbiguity(build, collection, others);
  }
}

function reportAmbiguity(build: ModelBuild, navigation: NavigationDraft, others: NavigationDraft[]): void {
  const candidates = sitesOf(pairable(others, [navigation]));
  build.report('ambiguous-inverse', navigation.site, candidates);
  for (const end of [navigation, ...others]) build.unresolved.add(end);
}

function pair(build: ModelBuild, first: NavigationDraft, second: NavigationDraft, source: string): void {
  if (first.owner ?? second.owner) {
    const [inside, other] = first.owner ? [first, second] : [second, first];
    for (const end of [first, second]) build.unresolved.add(end);
    const named = other.description.settings.inverse ? other : inside;
    const { site } = named === inside ? other : inside;
    return build.report('invalid-inverse', named.site, site, 'a reference inside an owned value has no inverse');
  }
  first.inverse = second;
  second.inverse = first;
  first.sources.inverse = second.sources.inverse = source;
}
