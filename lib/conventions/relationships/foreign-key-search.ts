// Finds the properties that a foreign key might use. Nothing here changes a draft.
import { edit } from '../../errors/edits';
import { sameProperties } from '../../model/lookups';
import { foreignKeyName, joinNames, memberCase } from '../../model/names';
import { namesIn, type Setting } from '../drafts/descriptions';
import { directProperties, findMember, propertyNamed } from '../drafts/draft-lookups';
import type { EntityDraft, NavigationDraft, PropertyDraft, RelationshipDraft } from '../drafts/drafts';

/** For each part of a key, the properties of the dependent whose names match it. */
export type Matches = PropertyDraft[][];

export type KeyEnds = Pick<RelationshipDraft, 'dependent' | 'principal' | 'principalKey'>;

/** Tries prefix + key and then prefix + `Id`, in any letter case. */
export function matchByName({ dependent, principal, principalKey }: KeyEnds, prefix: string): Matches {
  const key = principalKey.properties;
  const properties = directProperties(dependent);
  const matches = key.map(({ name }) => {
    const names = [joinNames(prefix, name), foreignKeyName(prefix, name), ...(key.length === 1 ? [`${prefix}Id`] : [])];
    for (const wanted of new Set(names.map((candidate) => candidate.toLowerCase()))) {
      const found = properties.filter((property) => property.name.toLowerCase() === wanted);
      if (found.length > 0) return found;
    }
    return [];
  });
  const isOwnKey = dependent.root === principal.root && sameProperties(matches.flat(), dependent.key.properties);
  return isOwnKey ? key.map(() => []) : matches;
}

/** The property names of a shadow foreign key to `key`. */
export function shadowNames(prefix: string, key: readonly PropertyDraft[]): string[] {
  return key.map(({ name }) => foreignKeyName(prefix, name));
}

export function shadowNamesFor(relationship: RelationshipDraft): string[] {
  const { principal, dependent, principalKey, toPrincipal, toDependent } = relationship;
  const prefixOf = (other: RelationshipDraft): string => other.toPrincipal?.name ?? memberCase(other.principal.name);
  const names = shadowNames(prefixOf(relationship), principalKey.properties);
  if (toPrincipal || !toDependent) return names;
  // The collection's name is added where the class's name alone would clash with another foreign key.
  const crowded =
    names.some((name) => findMember(dependent, name)) ||
    dependent.foreignKeys.some((other) => other !== relationship && prefixOf(other) === prefixOf(relationship));
  return crowded
    ? shadowNames(joinNames(memberCase(principal.name), toDependent.name), principalKey.properties)
    : names;
}

/** The properties whose own `@ForeignKey` names this reference, in the order they are written. */
export function propertiesNaming(reference: NavigationDraft): Setting<PropertyDraft[]> | undefined {
  return propertiesLinked(reference.declaringType, (link) =>
    [link].flat().some((name) => name === reference.name || name === reference.field),
  );
}

/** The names that a navigation's own `@ForeignKey` or `foreignKey()` gives. */
export function declaredNames({ description }: NavigationDraft): Setting<readonly string[]> | undefined {
  const setting = description.settings.foreignKey;
  return setting && typeof setting.value !== 'function' ? { ...setting, value: namesIn(setting.value) } : undefined;
}

/** The evidence that the class of a reference holds the foreign key for that reference. */
export function keyEvidence(reference: NavigationDraft): 'declared' | 'matched' | 'none' {
  const { declaringType, target } = reference;
  const names = declaredNames(reference)?.value;
  if (names) return namesOwnKey(reference, names) ? 'declared' : 'none';
  const namesTarget = (link: unknown): boolean =>
    typeof link === 'function' && (link as () => unknown)() === target.class;
  if (propertiesNaming(reference) ?? propertiesLinked(declaringType, namesTarget)) return 'declared';
  return hasKeyPropertiesFor(declaringType, target, reference.name) ? 'matched' : 'none';
}

export function hasKeyPropertiesFor(dependent: EntityDraft, principal: EntityDraft, reference?: string): boolean {
  return [reference ?? principal.name, principal.name].some((prefix) =>
    matchByName({ dependent, principal, principalKey: principal.key }, prefix).some((found) => found.length > 0),
  );
}

/** Whether these names make this end of a one-to-one the dependent. They do unless only the other class has them. */
export function namesOwnKey({ declaringType, target }: NavigationDraft, names: readonly string[]): boolean {
  const hasAll = (type: EntityDraft): boolean => names.every((name) => propertyNamed(type, name));
  return hasAll(declaringType) || !hasAll(target);
}

/** The edit that gives a relationship these foreign key properties, without changing which end is the dependent. */
export function foreignKeyEdit(relationship: RelationshipDraft, names: readonly string[]): string {
  const { site, unique, toPrincipal, toDependent, dependent, principal } = relationship;
  const end = toDependent?.site === site && !(toPrincipal && dependent === principal) ? toDependent : toPrincipal;
  if (!unique || !end || end.owner) return edit.foreignKey(site, names);
  return namesOwnKey(end, names) === (end === toPrincipal)
    ? edit.foreignKey(end.site, names)
    : edit.oneToOne(end.site, dependent.name, names);
}

function propertiesLinked(
  type: EntityDraft,
  accepts: (link: unknown) => boolean,
): Setting<PropertyDraft[]> | undefined {
  const value = directProperties(type).filter(({ description }) => {
    const link = description?.settings.foreignKey;
    return link && accepts(link.value);
  });
  return value[0] && { ...value[0].description!.settings.foreignKey!, value };
}
