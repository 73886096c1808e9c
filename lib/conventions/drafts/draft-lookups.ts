import type { Site } from '../../errors/edits';
import { hasChildTable, namesOf, pointsToPrincipal } from '../../model/lookups';
import type {
  EntityDraft,
  Holder,
  MemberDraft,
  ModelBuild,
  NavigationDraft,
  OwnedDraft,
  Properties,
  PropertyDraft,
  RelationshipDraft,
} from './drafts';

/** The properties directly on an entity that a setting names; undefined, and reported, if any is missing. */
export function findProperties(
  build: ModelBuild,
  type: EntityDraft,
  names: readonly string[],
  site: Site,
  source: string,
): PropertyDraft[] | undefined {
  const found = names.map((name) => propertyNamed(type, name));
  for (const [position, name] of names.entries()) {
    if (found[position] || hasFailed(type, name)) continue;
    build.report('unknown-name', site, source, `a property of ${type.name}`, name, namesOf(directProperties(type)));
  }
  return found.every((property) => property !== undefined) ? found : undefined;
}

/** Finds a property by its public name or its backing field. */
export function propertyNamed(type: EntityDraft, name: string): PropertyDraft | undefined {
  const member = findMember(type, name) ?? directProperties(type).find(({ field }) => field === name);
  return member?.kind === 'property' ? member : undefined;
}

export function hasFailed(type: EntityDraft, name: string): boolean {
  return ancestry(type).some(({ description }) => description.failed.has(name));
}

/** A property at any depth, or the foreign key of a reference. Empty, and reported, for any other name. */
export function columnsNamed(build: ModelBuild, type: EntityDraft, name: string, source: string): Properties {
  const properties = ancestry(type).flatMap((at) => at.properties);
  const property = propertyNamed(type, name) ?? properties.find((candidate) => candidate.name === name);
  if (property && !hasChildTable(property)) return [property];
  const references = navigationsOf(type).filter((member) => member.kind === 'reference');
  const reference = references.find((candidate) => candidate.name === name);
  // If the reference has no relationship, the cause has already been reported.
  if (reference && (!reference.relationship || pointsToPrincipal(reference)))
    return (reference.relationship as RelationshipDraft | undefined)?.foreignKey ?? [];
  const known = namesOf([...properties, ...references]).filter((other) => other !== name);
  if (!hasFailed(type, name)) build.report('unknown-name', type.site, source, `a column of ${type.name}`, name, known);
  return [];
}

/** The type whose row has the holder's columns, and the holder itself if it is an owned value. */
export function locate(holder: Holder): { type: EntityDraft; owner?: OwnedDraft } {
  return 'kind' in holder ? { type: holder.declaringType, owner: holder } : { type: holder };
}

/** A type and its bases, the topmost first. */
export function ancestry(type: EntityDraft): EntityDraft[] {
  return type.base ? [...ancestry(type.base), type] : [type];
}

export function findMember(type: EntityDraft, name: string): MemberDraft | undefined {
  return type.members.get(name) ?? (type.base && findMember(type.base, name));
}

/** The properties outside owned values, including inherited ones. */
export function directProperties(type: EntityDraft): PropertyDraft[] {
  const own = [...type.members.values()].filter((member) => member.kind === 'property');
  return type.base ? directProperties(type.base).concat(own) : own;
}

export function navigationsOf(type: EntityDraft): NavigationDraft[] {
  return ancestry(type).flatMap((at) => at.navigations);
}

export function foreignKeysOf(type: EntityDraft | undefined): RelationshipDraft[] {
  return type ? ancestry(type).flatMap((at) => at.foreignKeys) : [];
}

export function withInverse(navigation: NavigationDraft): NavigationDraft[] {
  return navigation.inverse ? [navigation, navigation.inverse] : [navigation];
}

export function endsOf(relationship: RelationshipDraft): NavigationDraft[] {
  return [relationship.toPrincipal, relationship.toDependent].filter((end) => end !== undefined);
}

export function isInKey(property: PropertyDraft): boolean {
  const { key, alternateKeys } = property.declaringType;
  return key.properties.includes(property) || alternateKeys.some(({ properties }) => properties.includes(property));
}

export function isInOptional(owner: OwnedDraft | undefined): boolean {
  return owner !== undefined && (!owner.required || isInOptional(owner.owner));
}

/** Whether a unique index has this property and no other. */
export function isUniqueAlone({ declaringType, name }: PropertyDraft): boolean {
  return declaringType.description.facts.some(({ indexes }) =>
    indexes.some(({ members, options }) => options?.unique && !options.where && String(members) === name),
  );
}

export function sitesOf(drafts: readonly { site: Site }[]): Site[] {
  return drafts.map(({ site }) => site);
}
