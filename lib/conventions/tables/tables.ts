// Pass: lays out the columns of each table, and makes sure that no two things share a name.
import { edit } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { literal } from '../../errors/wording';
import { jsonPathTo } from '../../model/document-json';
import { hasChildTable, spansTables, tableLabel, typeLabel } from '../../model/lookups';
import { append, innerMap } from '../../model/maps';
import { snakeCase } from '../../model/names';
import { strategyOf } from '../discovery/entity-types';
import { isInKey, isInOptional } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, PropertyDraft, TableDraft } from '../drafts/drafts';
import { isInJson } from '../properties/property-drafts';

// Names are compared without regard to case, as SQLite does.
export function layOutTables(build: ModelBuild): void {
  const owners = new Map<string, EntityDraft>();
  for (const type of build.rowTypes) {
    for (const table of type.tables) {
      if (type.base?.tables.includes(table) || isInJson(type)) continue;
      const label = tableLabel(table);
      const rival = owners.get(label.toLowerCase());
      if (!rival) owners.set(label.toLowerCase(), type);
      else if (rival.name !== type.name || type.implicit)
        build.report('duplicate-table', rival.site, type.site, label, renaming(rival, type));
      table.key = type.key.properties;
    }
    if (type.base) continue;
    type.tables[0]!.generated = type.key.properties.find(({ generated }) => generated === 'database');
    layOutRow(build, type);
  }
}

/** The tables that hold the columns which a type declares, for its rows and for those of its subclasses. */
export function tablesOfOwnColumns(type: EntityDraft): TableDraft[] {
  if (strategyOf(type.root) !== 'table-per-class') return [type.table];
  return type.family.filter(({ abstract }) => !abstract).map(({ table }) => table);
}

function renaming(first: EntityDraft, second: EntityDraft): Fix {
  if (second.partOf)
    return ['Name the child table', edit.navigationOption(second.site, `table: '${second.table.name}_2'`)];
  if (second.implicit)
    return ['Name the join table', edit.navigationOption(second.site, `joinTable: '${second.table.name}_link'`)];
  const renamed = snakeCase(second.name) === second.table.name ? first : second;
  const name = snakeCase(renamed.name) === renamed.table.name ? `${renamed.table.name}_2` : snakeCase(renamed.name);
  return ['Give one a table of its own', edit.entityOption(renamed.site, `table: ${literal(name)}`)];
}

function layOutRow(build: ModelBuild, root: EntityDraft): void {
  const { layout, key, family, hierarchy } = root;
  const spread = spansTables(root);
  const users = new Map<TableDraft, Map<string, PropertyDraft[]>>();
  const tablesFor = (property: PropertyDraft): Iterable<TableDraft> => {
    if (hasChildTable(property)) return [];
    if (spread && key.properties.includes(property)) return new Set(family.flatMap(({ tables }) => tables));
    return spread && property === hierarchy!.discriminator ? [] : tablesOfOwnColumns(property.declaringType);
  };
  for (const property of new Set([...key.properties, ...family.flatMap((type) => type.properties)])) {
    property.nullable =
      !property.required || (!spread && property.declaringType !== root) || isInOptional(property.owner);
    const name = isInJson(root)
      ? [...jsonPathTo(property), property.shadow && property.name].join('\0')
      : property.column.toLowerCase();
    for (const table of tablesFor(property)) {
      const sharers = innerMap(users, table).get(name);
      const rival = sharers?.find((other) => !canShare(property, other));
      if (rival) reportDuplicate(build, rival, property);
      if (sharers) property.index = sharers[0]!.index;
      else table.columns.push(property);
      append(users.get(table)!, name, property);
    }
    if (property.index < 0) property.index = layout.push(property) - 1;
  }
}

/** Sibling classes never share a row, so they may share a plain column. */
function canShare(first: PropertyDraft, second: PropertyDraft): boolean {
  const [one, other] = [first.declaringType, second.declaringType];
  return (
    !one.family.includes(other) &&
    !other.family.includes(one) &&
    first.column === second.column &&
    typeLabel(first.type) === typeLabel(second.type) &&
    [first, second].every((property) => isPlainColumn(property) && !isInKey(property))
  );
}

function isPlainColumn(property: PropertyDraft): boolean {
  const { document, refersTo, dbType, defaultSql, computedSql, converter } = property;
  const extras = [document, dbType, defaultSql, computedSql, property.default, converter?.readSql, converter?.writeSql];
  return refersTo.length === 0 && extras.every((extra) => extra == null);
}

function reportDuplicate(build: ModelBuild, first: PropertyDraft, second: PropertyDraft): void {
  const renamed = [second, first].find(({ description }) => description);
  const name = renamed && `${snakeCase(renamed.declaringType.name)}_${snakeCase(renamed.name.replaceAll('.', '_'))}`;
  const fix = renamed
    ? edit.columnName(renamed.site, name!)
    : 'move the navigation to a base class, or give one a key property with a column name of its own';
  build.report('duplicate-column', first.site, second.site, second.column, fix);
}
