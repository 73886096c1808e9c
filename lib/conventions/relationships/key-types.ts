// Pass: settles the types that depend on being a key or foreign key, and which keys are generated.
import { edit, nameOf } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { literal } from '../../errors/wording';
import { descriptors, hasTrait } from '../../model/column-types';
import { typeLabel } from '../../model/lookups';
import { reportUntypedProperty } from '../discovery/unknown-types';
import { isInKey, propertyNamed } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, PropertyDraft } from '../drafts/drafts';
import { couldHold } from './key-candidates';

export function settleTypes(build: ModelBuild): void {
  const settled = new Set<PropertyDraft>();
  const settle = (property: PropertyDraft): void => {
    if (settled.has(property)) return;
    settled.add(property);
    for (const key of property.refersTo) {
      settle(key);
      if (key.inferred !== 'unknown') followKey(build, property, key);
    }
    const { inferred, token } = property;
    const isVersion = token === 'version' && (inferred === 'number' || inferred === 'unknown');
    if (isVersion || (inferred === 'number' && isInKey(property))) {
      Object.assign(property, { type: { kind: 'int' }, inferred: undefined });
      property.sources.type = 'convention: a number in a key or version';
    }
    const isUntyped = property.inferred === 'unknown' && property.description && property.refersTo.length === 0;
    if (isUntyped && !mayBeKeyOfFailed(property)) reportUntypedProperty(build, property);
  };

  for (const type of build.rowTypes) {
    for (const property of type.properties) {
      settle(property);
      if (property.inferred !== 'unknown') checkUse(build, property);
      decideGeneration(build, type, property);
    }
  }
  for (const type of build.entityTypes) refuseKeyCycle(build, type);
}

/** Whether an untyped property may be the foreign key of a relationship that has already been reported. */
function mayBeKeyOfFailed({ declaringType, name }: PropertyDraft): boolean {
  return /id$/i.test(name) && name.length > 2 && declaringType.foreignKeys.some(({ failed }) => failed);
}

function followKey(build: ModelBuild, property: PropertyDraft, key: PropertyDraft): void {
  const { inferred, type } = property;
  const hasSameClass = descriptors[key.type.kind].valueClass?.toLowerCase() === inferred;
  if (inferred === 'unknown' || (inferred && !key.converter && hasSameClass)) {
    property.type = key.type.kind === type.kind ? { ...key.type, ...type } : key.type;
    property.converter ??= key.converter;
    property.dbType ??= key.dbType;
    property.inferred = undefined;
    property.sources.type = `convention: the type of ${nameOf(key.site)}`;
  } else if (type.kind !== key.type.kind || type.scale !== key.type.scale) {
    const actual = inferred === 'number' ? 'int' : typeLabel(type);
    const { kind, precision, scale } = key.type;
    const sizes = kind === 'decimal' ? `precision: ${precision}, scale: ${scale}` : undefined;
    const fixes: Fix[] = [...namesakeFixes(property), ['Make them agree', edit.column(property.site, kind, sizes)]];
    build.report('foreign-key-type', property.site, actual, key.site, typeLabel(key.type), fixes);
  } else if (key.type.storedAs && !type.storedAs) {
    // The constraint compares stored values, so the foreign key needs the stored form of the key.
    property.type = { ...type, storedAs: key.type.storedAs };
  }
}

/** `Order.email` that does not fit `User.id` is more likely meant for `User.email` than in need of another type. */
function namesakeFixes(property: PropertyDraft): Fix[] {
  return property.declaringType.foreignKeys.flatMap(({ foreignKey, principal, principalKey, site }): Fix[] => {
    const namesake = foreignKey.length === 1 && foreignKey[0] === property && propertyNamed(principal, property.name);
    if (!namesake || !site.navigation || principalKey !== principal.key || principal.key.properties.includes(namesake))
      return [];
    if (namesake === property || !couldHold(property, namesake)) return [];
    const option = `principalKey: ${literal(namesake.name)}`;
    return [[`If it refers to ${nameOf(namesake.site)}`, edit.navigationOption(site, option)]];
  });
}

function checkUse(build: ModelBuild, property: PropertyDraft): void {
  const { type, token, site, description } = property;
  if (!hasTrait(type, 'ordered') && (token || isInKey(property))) {
    build.report('unsupported-shape', site, 'is compared as a key or token, which JSON cannot be', 'use another type');
  }
  if (token === 'version' && (!hasTrait(type, 'integer') || property.converter || isInKey(property))) {
    const cause = 'a version is a plain int or bigint outside the key';
    build.report('invalid-option', site, description!.settings.token!.source, cause);
  }
}

function decideGeneration(build: ModelBuild, type: EntityDraft, property: PropertyDraft): void {
  const setting = property.description?.settings.generated;
  const key = type.key.properties;
  const { kind } = property.type;
  const { enum: listed, default: initial, defaultSql } = property.options ?? {};
  const isGiven = (listed ?? initial ?? defaultSql) !== undefined || property.refersTo.length > 0;
  const open = key.includes(property) && !isGiven && !type.table.view && !type.partOf && setting?.value !== false;
  if (open && kind === 'uuid') property.generated = 'uuid';
  else if (open && key.length === 1 && hasTrait({ kind }, 'integer')) property.generated = 'database';
  else if (setting?.value) {
    const cause =
      'only a uuid key or a single integer key can be generated, and not a foreign key, an enum or one with a default';
    build.report('invalid-option', property.site, setting.source, cause);
  }
}

// Refuses a key that refers to itself through foreign keys, since no row could get its value first.
function refuseKeyCycle(build: ModelBuild, type: EntityDraft): void {
  const [key, ...others] = type.key.properties;
  if (!key || others.length > 0 || type.base) return;
  const reached = new Set(key.refersTo);
  for (const property of reached) for (const next of property.refersTo) reached.add(next);
  if (!reached.has(key)) return;
  const fix = 'name it as a foreign key only in the class that depends on the other, or use a foreign key of its own';
  build.report('unsupported-shape', key.site, 'is a key that takes its value from itself', fix);
}
