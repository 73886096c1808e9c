// The foreign keys that `@ForeignKey` and `foreignKey()` name, from either side.
import { nameOf } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { listOf } from '../../errors/wording';
import { namesOf } from '../../model/lookups';
import { append } from '../../model/maps';
import { namesIn, strongest, type Setting } from '../drafts/descriptions';
import { endsOf, foreignKeysOf, hasFailed, navigationsOf } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, Properties, PropertyDraft, RelationshipDraft } from '../drafts/drafts';
import { foldCase } from '../entities/key-names';
import { declaredNames, foreignKeyEdit, propertiesNaming } from './foreign-key-search';
import { newRelationship } from './relationships';

/** Pass: handles `@ForeignKey(() => Class)` on properties, which may make relationships that have no navigation. */
export function relateKeyProperties(build: ModelBuild): void {
  for (const type of build.entityTypes) {
    const byPrincipal = new Map<EntityDraft, PropertyDraft[]>();
    for (const property of type.properties) {
      const link = property.description?.settings.foreignKey;
      if (!link || property.owner) continue;
      if (typeof link.value === 'function') append(byPrincipal, build.byClass.get(link.value())!, property);
      else for (const name of namesIn(link.value)) checkNamedReference(build, property, name, link.source);
    }
    for (const [principal, properties] of byPrincipal) relateToClass(build, type, principal, properties);

    for (const { site, description } of type.navigations) {
      const link = description.settings.foreignKey;
      const cause = "on a navigation it takes the key properties' names";
      if (typeof link?.value === 'function') build.report('invalid-option', site, link.source, cause);
    }
  }
}

/** The property names that were declared for a relationship's foreign key. */
export function declaredForeignKey(
  build: ModelBuild,
  relationship: RelationshipDraft,
): Setting<readonly string[]> | undefined {
  const onProperties = relationship.toPrincipal && propertiesNaming(relationship.toPrincipal);
  const given = [
    ...endsOf(relationship).map(declaredNames),
    onProperties && { ...onProperties, value: namesOf(onProperties.value) },
    build.keysByClass.get(relationship),
  ].filter((setting) => setting !== undefined);
  const [chosen, ...others] = strongest(given);
  const rival = others.find(({ value }) => [...value].sort().join() !== [...chosen!.value].sort().join());
  if (rival) build.report('conflicting-settings', [relationship.site], chosen!.source, rival.source);
  return chosen;
}

function checkNamedReference(build: ModelBuild, property: PropertyDraft, name: string, source: string): void {
  const { declaringType: type, site } = property;
  const references = navigationsOf(type).filter(({ kind, owner }) => kind === 'reference' && !owner);
  const reference = references.find((candidate) => candidate.name === name || candidate.field === name);
  const named = type.members.get(name);
  // A member of unknown type may be the reference that was meant, and is reported separately.
  const isUntyped = named?.kind === 'property' && [named, property].some(({ inferred }) => inferred === 'unknown');
  if (isUntyped || hasFailed(type, name)) return;
  if (!reference) {
    build.report('unknown-name', site, source, `a reference of ${type.name}`, name, namesOf(references));
  } else if (reference.declaringType !== type) {
    const fix = `move ${property.name} to ${reference.declaringType.name}`;
    build.report('stray-foreign-key', site, `${nameOf(reference.site)} belongs to a base entity`, [['Instead', fix]]);
  }
}

function relateToClass(build: ModelBuild, type: EntityDraft, principal: EntityDraft, properties: Properties): void {
  const open = foreignKeysOf(type).filter(
    (other) => other.principal === principal && !declaredForeignKey(build, other),
  );
  const composite = principal.key.properties.length !== 1;
  const keys = composite ? [properties] : properties.map((property) => [property]);
  const [first] = open;
  if (first && (open.length > 1 || keys.length > 1 || first.dependent !== type)) {
    const names = namesOf(keys[0]!);
    const isNamedFor = ({ toPrincipal }: RelationshipDraft): boolean =>
      toPrincipal !== undefined && foldCase(names[0]!).includes(foldCase(toPrincipal.name));
    const fixes = open
      .toSorted((a, b) => Number(isNamedFor(b)) - Number(isNamedFor(a)))
      .map((relationship): Fix => [
        `For ${nameOf(relationship.site)}`,
        relationship.dependent === type
          ? `remove it, and write ${foreignKeyEdit(relationship, names)}`
          : `move ${listOf(names)} to ${relationship.dependent.name}`,
      ]);
    const cause = `${principal.name} alone does not say which relationship is meant`;
    build.report('stray-foreign-key', properties[0]!.site, cause, fixes);
    for (const relationship of open) relationship.failed = true;
    return;
  }
  for (const key of keys) {
    const relationship = first ?? newRelationship(build, key[0]!.site, principal, type);
    const link = key[0]!.description!.settings.foreignKey!;
    build.keysByClass.set(relationship, { ...link, value: namesOf(key) });
  }
}
