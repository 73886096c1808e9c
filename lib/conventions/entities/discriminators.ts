// Pass: gives each hierarchy the property that tells its classes apart.
import { edit } from '../../errors/edits';
import { strategyOf } from '../discovery/entity-types';
import { findMember, findProperties } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, PropertyDraft } from '../drafts/drafts';
import { addShadow, requireProperty } from '../properties/property-drafts';

export function addDiscriminators(build: ModelBuild): void {
  for (const { abstract, family, site, description } of build.entityTypes) {
    const cause = 'no class in the model that is not abstract extends it';
    if (abstract && family.every((type) => type.abstract))
      build.report('invalid-option', site, description.settings.abstract!.source, cause);
  }
  for (const root of build.entityTypes) {
    const { inheritance, discriminator, discriminatorValue } = root.description.settings;
    if (root.base || (root.family.length === 1 && !(inheritance ?? discriminator ?? discriminatorValue))) continue;

    // An abstract root class has no rows, so it needs no numeric discriminator value.
    const numeric = root.family.some((type) => typeof type.discriminatorValue === 'number');
    const property = discriminatorOf(build, root, numeric ? 'int' : 'string');
    if (!property) continue;
    requireProperty(property, 'it is the discriminator');
    const hierarchy = Object.freeze({ strategy: strategyOf(root), discriminator: property });

    const seen = new Map<string | number, EntityDraft>();
    for (const type of root.family) {
      type.hierarchy = hierarchy;
      const twin = seen.get(type.discriminatorValue);
      seen.set(type.discriminatorValue, type);
      if (twin && twin.name !== type.name) {
        const [ours, theirs] = [twin, type].map(({ name }) => `the discriminatorValue of ${name}`);
        build.report('conflicting-settings', [twin.site, type.site], ours!, theirs!);
      } else if (numeric && type !== root && !type.abstract && typeof type.discriminatorValue !== 'number') {
        const fix = edit.entityOption(type.site, `discriminatorValue: ${root.family.length}`);
        build.report('unsupported-shape', type.site, 'has a name where its hierarchy has numbers', fix);
      }
    }
  }
}

function discriminatorOf(build: ModelBuild, root: EntityDraft, kind: 'int' | 'string'): PropertyDraft | undefined {
  const setting = root.description.settings.discriminator;
  const name = setting?.value ?? 'discriminator';
  const source = setting?.source ?? `convention: other entities extend ${root.name}`;
  if (!findMember(root, name)) return addShadow(build, root, name, kind, source);

  const [property] = findProperties(build, root, [name], root.site, source) ?? [];
  if (!property) return undefined;
  if (property.inferred === 'unknown' || (property.inferred === 'number' && kind === 'int')) {
    Object.assign(property, { type: { kind }, inferred: undefined });
  }
  if (!setting || property.type.kind !== kind || property.converter) {
    const cause = setting ? `must be a plain ${kind} to tell classes apart` : 'has the name of the discriminator';
    const fix = edit.entityOption(root.site, `discriminator: '${setting ? 'discriminator' : 'entityType'}'`);
    build.report('unsupported-shape', property.site, cause, fix);
  }
  return property;
}
