// Which tables an index or constraint goes on, where a hierarchy has several.
import type { Site } from '../../errors/edits';
import { listOf } from '../../errors/wording';
import { isKindOf, namesOf, spansTables } from '../../model/lookups';
import { strategyOf } from '../discovery/entity-types';
import { ancestry } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, Properties, TableDraft } from '../drafts/drafts';
import { indexConditionFor, typeCondition } from './stored-sql';
import { tablesOfOwnColumns } from './tables';

/** The tables for a constraint that each table can enforce alone. Reports it if no table has all the columns. */
export function tablesWith(build: ModelBuild, type: EntityDraft, properties: Properties, site: Site): TableDraft[] {
  const { hierarchy, key } = type;
  const discriminator = properties.find((part) => part === hierarchy?.discriminator && !key.properties.includes(part));
  if (discriminator && spansTables(type)) {
    const cause = `needs an index or constraint on ${discriminator.name}, which has no column: the tables tell the classes apart`;
    build.report('unsupported-shape', site, cause, "do without it, or use the inheritance 'single-table'");
    return [];
  }
  if (strategyOf(type.root) !== 'table-per-type') return tablesOfOwnColumns(type);
  const table = type.tables.findLast(({ columns }) => properties.every((property) => columns.includes(property)));
  if (table) return [table];
  const cause = `needs an index or constraint on ${listOf(namesOf(properties))}, which are in different tables`;
  build.report('unsupported-shape', site, cause, "declare them in one class, or use the inheritance 'single-table'");
  return [];
}

/** The table for a constraint that compares rows, such as a unique index. Across tables, that is the key table. */
export function tableForUniqueness(
  build: ModelBuild,
  type: EntityDraft,
  properties: Properties,
  site: Site,
): TableDraft | undefined {
  const tables = tablesWith(build, type, properties, site);
  if (tables.length < 2) return tables[0];
  copyToKeyTable(build, type, properties, site);
  return type.tables[0];
}

export function copyToKeyTable(build: ModelBuild, type: EntityDraft, properties: Properties, site: Site): void {
  const { columns } = type.tables[0]!;
  for (const property of properties.filter((part) => !columns.includes(part))) {
    const isTaken = columns.some(({ column }) => column.toLowerCase() === property.column.toLowerCase());
    if (isTaken || (property.defaultSql ?? property.computedSql) !== undefined) {
      const obstacle = isTaken ? 'another such column has its name' : 'the database gives it its value';
      const cause = `needs ${property.name} to be unique across tables, and ${obstacle}`;
      build.report('unsupported-shape', site, cause, 'use another inheritance');
    }
    columns.push(property);
  }
}

/** The type whose rows all have these properties. */
export function typeHaving(properties: Properties): EntityDraft {
  return properties.map(({ declaringType }) => declaringType).reduce((a, b) => (isKindOf(a, b) ? a : b));
}

/** The condition of a unique index that a subclass declares, so that it leaves the rows of other classes alone. */
export function uniqueIndexCondition(
  build: ModelBuild,
  type: EntityDraft,
  properties: Properties,
  where: string | undefined,
): string | undefined {
  // If only the subclass has one of the columns, the rows of other classes hold NULL there and cannot conflict.
  const isSharedWith = (other: EntityDraft): boolean =>
    properties.every(({ index }) => ancestry(other).some((at) => at.properties.some((part) => part.index === index)));
  if (!type.root.family.some((other) => !other.abstract && !isKindOf(other, type) && isSharedWith(other))) return where;
  const own = typeCondition(type);
  if (own) return indexConditionFor(own, where);
  if (strategyOf(type.root) === 'table-per-type' || tablesOfOwnColumns(type).length > 1) {
    const { name } = typeHaving(properties);
    const cause = `has a unique index on ${listOf(namesOf(properties))}, which would hold for every ${name}`;
    build.report('unsupported-shape', type.site, cause, `declare it on ${name}, or use the inheritance 'single-table'`);
  }
  return where;
}
