// Pass: turns paired and lone navigations into relationships, and decides which end is the dependent.
import { edit, type Site } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import type { MemberSettings } from '../../metadata/facts';
import { namesOf } from '../../model/lookups';
import { strongest, type Settings } from '../drafts/descriptions';
import { sitesOf, withInverse } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, NavigationDraft, PropertyDraft, RelationshipDraft } from '../drafts/drafts';
import { addShadow } from '../properties/property-drafts';
import { declaredNames, hasKeyPropertiesFor, keyEvidence, namesOwnKey, shadowNames } from './foreign-key-search';
import { candidateKeys } from './key-candidates';
import { isJoined } from './pairing';

type Choice = { readonly ownsKey: boolean; readonly source: string } | undefined;

export function createRelationships(build: ModelBuild): void {
  const done = new Set<NavigationDraft | undefined>();
  for (const navigation of build.navigations) {
    const { inverse } = navigation;
    if (done.has(navigation) || build.unresolved.has(navigation) || isManyToMany(navigation)) continue;
    done.add(inverse);
    if (navigation.kind === 'collection') relate(build, navigation, false);
    else if (otherRole(navigation) !== 'reference') relate(build, navigation, true);
    else if (navigation.owner) relate(build, navigation, true).unique = true;
    else relateOneToOne(build, navigation);
  }
}

export function isManyToMany(navigation: NavigationDraft): boolean {
  return navigation.kind === 'collection' && (otherRole(navigation) === 'collection' || isJoined(navigation));
}

export function newRelationship(
  build: ModelBuild,
  site: Site,
  principal: EntityDraft,
  dependent: EntityDraft,
): RelationshipDraft {
  const relationship: RelationshipDraft = {
    site,
    principal,
    dependent,
    principalKey: principal.key,
    foreignKey: [],
    toPrincipal: undefined,
    toDependent: undefined,
    manyToManyEnds: [],
    unique: false,
    required: false,
    requiresDependent: false,
    onDelete: 'restrict',
    deleteOrphans: undefined,
    isClearingAmbiguous: false,
    constraint: true,
    failed: false,
    sources: {},
  };
  build.relationships.push(relationship);
  dependent.foreignKeys.push(relationship);
  principal.referencedBy.push(relationship);
  return relationship;
}

export function useKey(relationship: RelationshipDraft, properties: PropertyDraft[], source: string): void {
  relationship.foreignKey = properties;
  relationship.sources['foreign key'] = source;
  for (const [part, property] of properties.entries())
    property.refersTo.push(relationship.principalKey.properties[part]!);
}

export function addShadowKey(build: ModelBuild, relationship: RelationshipDraft, names: readonly string[]): void {
  const { principal, dependent, toPrincipal } = relationship;
  const reason = `convention: the foreign key to ${principal.name}`;
  const properties = names.map((name) => addShadow(build, toPrincipal?.owner ?? dependent, name, 'string', reason));
  for (const property of properties) property.inferred = 'unknown';
  useKey(relationship, properties, 'convention: no key property, so a shadow one');
}

/** A setting that either end of a relationship may give. */
export function sharedSetting<Name extends keyof MemberSettings>(
  build: ModelBuild,
  ends: readonly (NavigationDraft | undefined)[],
  name: Name,
): Settings<MemberSettings>[Name] {
  const given = ends.filter((end) => end?.description.settings[name]) as NavigationDraft[];
  const [first, second] = strongest(given.slice(0, 2).map((end) => end.description.settings[name]!));
  if (second && JSON.stringify([first!.value].flat()) !== JSON.stringify([second.value].flat()))
    build.report('conflicting-settings', sitesOf(given), first!.source, second.source);
  return first;
}

function otherRole({ inverse, description }: NavigationDraft): NavigationDraft['kind'] | undefined {
  return inverse?.kind ?? description.settings.inverseRole?.value;
}

function relate(build: ModelBuild, navigation: NavigationDraft, ownsKey: boolean): RelationshipDraft {
  const { declaringType, target, inverse } = navigation;
  const [toPrincipal, toDependent] = ownsKey ? [navigation, inverse] : [inverse, navigation];
  const [principal, dependent] = ownsKey ? [target, declaringType] : [declaringType, target];
  // A fix belongs where the relationship is configured.
  const site = [toPrincipal, toDependent].find((end) => end?.description.settings.inverseRole)?.site;
  const relationship = newRelationship(build, site ?? (toPrincipal ?? navigation).site, principal, dependent);
  Object.assign(relationship, { toPrincipal, toDependent });
  navigation.relationship = relationship;
  if (inverse) inverse.relationship = relationship;
  return relationship;
}

function relateOneToOne(build: ModelBuild, navigation: NavigationDraft): void {
  const choice = byDeclaration(build, navigation) ?? byConvention(build, navigation);
  if (!choice) return;
  const relationship = relate(build, navigation, choice.ownsKey);
  relationship.unique = true;
  relationship.sources.dependent = choice.source;
}

function byDeclaration(build: ModelBuild, navigation: NavigationDraft): Choice {
  for (const end of withInverse(navigation)) {
    const { dependent } = end.description.settings;
    const names = declaredNames(end);
    if (dependent && dependent.value !== end.declaringType.class && dependent.value !== end.target.class) {
      build.report('invalid-option', end.site, dependent.source, 'the dependent must be one of the two classes');
    }
    const holdsKey = dependent ? dependent.value === end.declaringType.class : namesOwnKey(end, names?.value ?? []);
    if (names && !dependent && !holdsKey) refuseKeyOfEitherEnd(build, end, names.value);
    // If both ends declare a foreign key, neither declaration decides which end is the dependent.
    const inverseDeclaresKey = holdsKey && end.inverse && !names?.fluent && keyEvidence(end.inverse) === 'declared';
    if (names && !inverseDeclaresKey) return { ownsKey: holdsKey === (end === navigation), source: names.source };
  }
  return undefined;
}

/** `childId` on `Parent.child` is the name of its shadow key, and may be that of the Child's own key as well. */
function refuseKeyOfEitherEnd(build: ModelBuild, end: NavigationDraft, names: readonly string[]): void {
  const { site, name, declaringType, target, inverse } = end;
  const key = target.key.properties;
  if (String(names) !== String(namesOf(key)) || String(names) !== String(shadowNames(name, key))) return;
  if (inverse && keyEvidence(inverse) === 'declared') return;
  const cause = `Its foreign key has the name of ${target.name}'s own key`;
  build.report('ambiguous-dependent', site, inverse?.site ?? target.site, cause, [
    [`If ${declaringType.name} does`, edit.oneToOne(site, declaringType.name, names)],
    [`If ${target.name} does, or to keep existing tables`, edit.oneToOne(site, target.name, names)],
  ]);
}

function byConvention(build: ModelBuild, navigation: NavigationDraft): Choice {
  const { inverse, declaringType, target } = navigation;
  const ours = keyEvidence(navigation);
  if (!inverse) {
    const ownsKey = ours !== 'none' || !hasKeyPropertiesFor(target, declaringType);
    return { ownsKey, source: `convention: it has the ${ownsKey ? 'reference' : 'key property'}` };
  }

  const strength = { none: 0, matched: 1, declared: 2 };
  const theirs = keyEvidence(inverse);
  if (ours !== theirs) {
    return { ownsKey: strength[ours] > strength[theirs], source: 'convention: it has the key property' };
  }
  const [required, inverseRequired] = [navigation, inverse].map(
    (end) => end.description.settings.required?.value === true,
  );
  if (ours === 'none' && required !== inverseRequired) {
    return { ownsKey: required!, source: 'convention: its reference is required' };
  }

  const ends = [navigation, inverse];
  const holds = (end: NavigationDraft): Fix => [
    `If ${end.declaringType.name} does`,
    dependentEdit(build, end, required!),
  ];
  const independent: Fix = ['If they are unrelated', edit.inverse(navigation.site, null)];
  const isDeclared = ends.some((end) => end.description.settings.inverse);
  if (ours !== 'none') {
    build.report('ambiguous-dependent', navigation.site, inverse.site, 'Both have a key property', [independent]);
  } else {
    const cause = `Neither has a key property, and ${required ? 'both are' : 'neither is'} required`;
    // The end with a member that could be the key is the likelier one.
    ends.sort((a, b) => Number(!likelyKeyOf(build, a)) - Number(!likelyKeyOf(build, b)));
    const fixes = [...ends.map(holds), ...(isDeclared || required ? [] : [independent])];
    build.report('ambiguous-dependent', navigation.site, inverse.site, cause, fixes);
  }
  return undefined;
}

/** The fix that makes this end the dependent. A shadow key would leave a member that is meant as the key unset. */
function dependentEdit(build: ModelBuild, end: NavigationDraft, isRequired: boolean): string {
  const likely = likelyKeyOf(build, end);
  if (!likely && !isRequired) return edit.required(end.site);
  const names = likely ? [likely] : shadowNames(end.name, end.target.key.properties);
  return namesOwnKey(end, names)
    ? edit.foreignKey(end.site, names)
    : edit.oneToOne(end.site, end.declaringType.name, names);
}

function likelyKeyOf(build: ModelBuild, end: NavigationDraft): string | undefined {
  const { declaringType: dependent, target: principal, inverse: toDependent } = end;
  if (principal.key.properties.length !== 1) return undefined;
  const wanted = { dependent, principal, principalKey: principal.key, toPrincipal: end, toDependent, unique: true };
  return candidateKeys(build, wanted)[0]?.name;
}
