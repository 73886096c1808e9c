// Pass: finds or makes the foreign key of each relationship.
import { edit } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { namesOf, sameProperties } from '../../model/lookups';
import { namesIn, type Setting } from '../drafts/descriptions';
import { endsOf, findMember, findProperties, foreignKeysOf, propertyNamed, sitesOf } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, RelationshipDraft } from '../drafts/drafts';
import { isKeyless, setKey } from '../entities/keys';
import { addShadow, requireProperty } from '../properties/property-drafts';
import { keysOnLinks } from './collection-keys';
import { declaredForeignKey } from './declared-foreign-keys';
import { foreignKeyEdit, matchByName, shadowNamesFor, type Matches } from './foreign-key-search';
import { refuseLookalike, reportPartialKey } from './key-lookalikes';
import { findKeyInsideOwned } from './owned-references';
import { addShadowKey, sharedSetting, useKey } from './relationships';
import { refuseUnpaired } from './unpaired-navigations';

export function findForeignKeys(build: ModelBuild): void {
  // A join entity's key is made of its foreign keys, so the relationships that refer to it are resolved last.
  const waits = ({ principal }: RelationshipDraft): boolean => build.keylessJoins.has(principal.root);
  const independent = build.relationships.filter((relationship) => !waits(relationship));
  resolve(build, independent);
  for (const join of build.keylessJoins) {
    const sides = join.foreignKeys.filter(({ manyToManyEnds }) => manyToManyEnds.length > 0);
    const properties = sides.some(({ failed }) => failed) ? [] : sides.flatMap(({ foreignKey }) => foreignKey);
    const { validity } = join.description.settings;
    const start = validity && propertyNamed(join, validity.value.from);
    const more = properties.length === 0 ? [] : [...keysOnLinks(sides), ...(start ? [start] : [])];
    const source = `convention: the two foreign keys of a join entity${more.length > 0 ? ', and what tells its links apart' : ''}`;
    setKey(join, [...new Set([...properties, ...more])], source);
  }
  resolve(build, build.relationships.filter(waits));
  for (const type of build.entityTypes) refuseSharedKeys(build, type);
}

/** Each kind of evidence is tried for all relationships in turn, so that a guess never takes a declared property. */
function resolve(build: ModelBuild, relationships: readonly RelationshipDraft[]): void {
  const open = (): RelationshipDraft[] =>
    relationships.filter(({ failed, foreignKey }) => !failed && !foreignKey.length);
  for (const relationship of open()) findPrincipalKey(build, relationship);
  for (const relationship of open()) if (relationship.toPrincipal?.owner) findKeyInsideOwned(build, relationship);
  for (const relationship of open()) {
    const declared = declaredForeignKey(build, relationship);
    if (declared) useDeclared(build, relationship, declared);
  }
  for (const relationship of open()) {
    const { toPrincipal } = relationship;
    if (toPrincipal) useMatches(build, relationship, matchByName(relationship, toPrincipal.name));
  }
  const byClassName = open().map((relationship) => {
    const matches = matchByName(relationship, relationship.principal.name);
    const taken = matches.every((found) => found.some(({ refersTo }) => refersTo.length > 0));
    return { relationship, matches: taken ? [] : matches };
  });
  for (const { relationship, matches } of byClassName) useMatches(build, relationship, matches);

  for (const relationship of open()) refuseUnpaired(build, relationship);
  for (const relationship of open()) refuseLookalike(build, relationship);
  const shadows = open().map((relationship) => ({ relationship, names: shadowNamesFor(relationship) }));
  for (const { relationship, names } of shadows) {
    const obstacle = names.map((name) => findMember(relationship.dependent, name)).find((member) => member);
    const rival =
      obstacle?.kind === 'property' &&
      relationship.dependent.foreignKeys.find((other) => other.foreignKey.includes(obstacle));
    if (!obstacle) addShadowKey(build, relationship, names);
    else if (rival) reportSharedKey(build, rival, relationship);
    else reportNoRoom(build, relationship, obstacle.name);
  }
}

function findPrincipalKey(build: ModelBuild, relationship: RelationshipDraft): void {
  const { principal, site } = relationship;
  const setting = sharedSetting(build, endsOf(relationship), 'principalKey');
  if (setting) {
    const properties = findProperties(build, principal, namesIn(setting.value), site, setting.source) ?? [];
    const same = [principal.key, ...principal.alternateKeys].find(
      (key) =>
        key.properties.length === properties.length && key.properties.every((part, at) => part === properties[at]),
    );
    relationship.principalKey = same ?? { properties };
    relationship.sources['principal key'] = setting.source;
    if (!same && properties.length > 0) principal.alternateKeys.push(relationship.principalKey);
    for (const property of properties) requireProperty(property, 'it is in an alternate key');
  } else refuseKeyless(build, relationship);
  relationship.failed = relationship.principalKey.properties.length === 0;
}

export function refuseKeyless(build: ModelBuild, { principal, site }: RelationshipDraft): void {
  if (!isKeyless(principal)) return;
  const fix = `give ${principal.name} a key, or name what identifies its rows with the option principalKey`;
  build.report('unsupported-shape', site, `refers to ${principal.name}, which has no key`, fix);
}

function useDeclared(build: ModelBuild, relationship: RelationshipDraft, declared: Setting<readonly string[]>): void {
  const { dependent, principalKey, site } = relationship;
  const hidden = shadowNamesFor(relationship);
  const isComplete = declared.value.length === principalKey.properties.length;
  for (const [part, name] of declared.value.entries()) {
    // Declaring the name that the convention would give a shadow key asks for that shadow key.
    if (isComplete && name === hidden[part] && !findMember(dependent, name))
      addShadow(build, dependent, name, 'string', declared.source).inferred = 'unknown';
  }
  const properties = findProperties(build, dependent, declared.value, site, declared.source);
  if (properties && isComplete) return useKey(relationship, properties, declared.source);
  relationship.failed = true;
  if (properties) reportPartialKey(build, relationship, properties);
}

function useMatches(build: ModelBuild, relationship: RelationshipDraft, matches: Matches): void {
  const properties = matches.flat();
  const rivals = matches.find((found) => found.length > 1);
  if (properties.length === 0) return;
  relationship.failed = rivals !== undefined || properties.length < matches.length;
  if (rivals) build.report('ambiguous-foreign-key', relationship.site, sitesOf(rivals));
  else if (relationship.failed) reportPartialKey(build, relationship, properties);
  else useKey(relationship, properties, 'convention: its name matches');
}

function refuseSharedKeys(build: ModelBuild, type: EntityDraft): void {
  const earlier = foreignKeysOf(type.base);
  for (const relationship of type.foreignKeys) {
    if (relationship.failed) continue;
    const rival = earlier.find(({ foreignKey }) => sameProperties(foreignKey, relationship.foreignKey));
    if (rival) reportSharedKey(build, rival, relationship);
    earlier.push(relationship);
  }
}

function reportSharedKey(build: ModelBuild, first: RelationshipDraft, second: RelationshipDraft): void {
  const [reference, back] = [first.toPrincipal ?? second.toPrincipal, first.toDependent ?? second.toDependent];
  const halves = reference && back && !reference.inverse && !back.inverse && first.principal === second.principal;
  const keeper = shadowNamesFor(second).some((name) => findMember(second.dependent, name)) ? second : first;
  const other = keeper === first ? second : first;
  const fix: Fix = halves
    ? ['If they are one relationship', edit.inverse(reference.site, back.site)]
    : ['Give one a key of its own', foreignKeyEdit(other, shadowNamesFor(other))];
  second.failed = true;
  build.report('shared-foreign-key', first.site, second.site, namesOf(first.foreignKey), fix);
}

function reportNoRoom(build: ModelBuild, relationship: RelationshipDraft, name: string): void {
  relationship.failed = true;
  const cause = `needs a foreign key, and ${relationship.dependent.name}.${name}, the name for it, is taken`;
  build.report('unsupported-shape', relationship.site, cause, 'add a key property, and name it with @ForeignKey');
}
