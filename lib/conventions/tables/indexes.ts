// Pass: the indexes and checks that were asked for, and the indexes that keys and foreign keys need.
import { nameOf, type Site } from '../../errors/edits';
import type { IndexDeclaration } from '../../metadata/facts';
import type { IndexOptions } from '../../metadata/options';
import { isKindOf, sameProperties } from '../../model/lookups';
import type { TableIndex } from '../../model/model';
import { fitName, indexName, withHash } from '../../model/names';
import { indexOptionsOf } from '../../model/snapshot';
import { strategyOf } from '../discovery/entity-types';
import { optionRules, validNames, validOptions } from '../discovery/option-rules';
import { sourceOf } from '../drafts/descriptions';
import { columnsNamed, locate } from '../drafts/draft-lookups';
import type { EntityDraft, Holder, ModelBuild, Properties, PropertyDraft, TableDraft } from '../drafts/drafts';
import { isInJson, pathTo } from '../properties/property-drafts';
import { tableForUniqueness, tablesWith, typeHaving, uniqueIndexCondition } from './index-placement';
import { checkFor, notDeletedCondition } from './stored-sql';
import { tablesOfOwnColumns } from './tables';

type IndexDraft = Omit<TableIndex, 'name' | 'properties'> & { name: string | undefined; properties: Properties };
type Drafts = Map<TableDraft, { site: Site; indexes: IndexDraft[] }>;

export function createIndexes(build: ModelBuild): void {
  const drafts: Drafts = new Map();
  for (const { tables, site } of build.rowTypes.filter((type) => !isInJson(type)))
    for (const table of tables) if (!drafts.has(table)) drafts.set(table, { site, indexes: [] });
  for (const holder of [...build.entityTypes, ...build.ownedValues]) {
    const { type, owner } = locate(holder);
    for (const declaration of holder.description.facts.flatMap(({ indexes }) => indexes)) {
      const index = declaredIndex(build, holder, declaration);
      if (!index) continue;
      const tables = tablesFor(build, type, index);
      for (const table of tables) {
        const name = index.name !== undefined && tables.length > 1 ? `${index.name}_${table.name}` : index.name;
        drafts.get(table)!.indexes.push({ ...index, name });
      }
    }
    if (!owner) addChecks(build, type);
  }
  for (const root of build.entityTypes) if (!root.base && !root.table.view) addNeededIndexes(build, root, drafts);
  nameIndexes(build, drafts);
}

function tablesFor(build: ModelBuild, type: EntityDraft, { properties, unique, where }: IndexDraft): TableDraft[] {
  const tables = tablesWith(build, type, properties, type.site);
  if (!unique || tables.length < 2) return tables;
  if (where === undefined) return [tableForUniqueness(build, type, properties, type.site)!];
  const cause = 'has a partial unique index, which cannot hold across several tables';
  build.report('unsupported-shape', type.site, cause, 'use another inheritance');
  return [];
}

function declaredIndex(build: ModelBuild, holder: Holder, declaration: IndexDeclaration): IndexDraft | undefined {
  const { type, owner } = locate(holder);
  const { site } = type;
  const source = sourceOf(declaration, owner ? `${type.name}.${owner.name}` : type.name);
  const options = validOptions<IndexOptions>(build, site, source, optionRules.index, declaration.options);
  const members = validNames(build, site, source, declaration.members);
  if (type.table.view || isInJson(type)) {
    const subject = type.table.view ? 'a view' : 'a member inside JSON';
    build.report('invalid-option', site, source, `${subject} cannot be indexed`);
    return undefined;
  }

  const parts = members.map((member) => columnsNamed(build, type, pathTo(owner, member), source));
  if (parts.length === 0 || parts.some((part) => part.length === 0)) return undefined;
  const properties = [...new Set(parts.flat())];
  const { name, unique = false, where, ...others } = options;
  const condition = unique ? uniqueIndexCondition(build, type, properties, where) : where;
  return { name, properties, source, unique, where: condition, ...others };
}

function addNeededIndexes(build: ModelBuild, root: EntityDraft, drafts: Drafts): void {
  const need = (type: EntityDraft, properties: Properties, unique: boolean, reason: string, where?: string): void => {
    const needed: IndexDraft = { name: undefined, properties, unique, where, source: `convention: ${reason}` };
    const serves = (index: Pick<TableIndex, 'properties' | 'unique'>): boolean =>
      unique
        ? index.unique && sameProperties(index.properties, properties)
        : sameProperties(index.properties.slice(0, properties.length), properties);
    for (const table of tablesFor(build, type, needed)) {
      const { indexes } = drafts.get(table)!;
      const complete = [{ properties: table.key, unique: true }, ...indexes.filter(({ where }) => where === undefined)];
      if (!complete.some(serves)) indexes.push(needed);
    }
  };
  const relationships = root.family.flatMap(({ foreignKeys }) => foreignKeys).filter(({ failed }) => !failed);
  for (const { properties } of root.alternateKeys) need(typeHaving(properties), properties, true, 'an alternate key');
  for (const { dependent, foreignKey, unique } of relationships)
    if (unique) need(dependent, foreignKey, true, 'a one-to-one foreign key', liveRows(dependent, foreignKey));
  for (const relationship of relationships) {
    const { dependent, foreignKey, toDependent, manyToManyEnds } = relationship;
    const ends = [toDependent ?? [], manyToManyEnds.filter((end) => end.relationship === relationship)].flat();
    for (const { keyed, site } of ends) {
      // Rows that are in force at different times may share a key.
      if (!keyed || keyed.grouped || root.validity || !isKindOf(dependent, keyed.property.declaringType)) continue;
      if (keyed.onLink === (toDependent?.keyed === keyed)) continue;
      const columns = [...new Set([...foreignKey, keyed.property])];
      need(dependent, columns, true, `the keys of ${nameOf(site)}`, liveRows(dependent, columns));
    }
  }
  if (root.validity?.per.length)
    need(root, [...root.validity.per, root.validity.from] as PropertyDraft[], false, 'its validity');
  // The longest foreign key goes first, since its index may also serve a shorter one.
  for (const { dependent, foreignKey } of relationships.sort((a, b) => b.foreignKey.length - a.foreignKey.length))
    need(dependent, foreignKey, false, 'a foreign key');
}

/**
 * The condition that frees the key of a soft-deleted row for another row. An index sees only one table, so there is
 * no condition if the soft-delete column is in another table, or in several.
 */
function liveRows(dependent: EntityDraft, columns: Properties): string | undefined {
  const { root } = dependent;
  const isInOneTable =
    strategyOf(root) === 'table-per-type'
      ? columns.every(({ declaringType }) => declaringType === root)
      : tablesOfOwnColumns(dependent).length === 1;
  return root.softDelete && isInOneTable ? notDeletedCondition(root.softDelete) : undefined;
}

function addChecks(build: ModelBuild, type: EntityDraft): void {
  const source = `check() on ${type.name}`;
  for (const [given, condition] of new Map(type.description.facts.flatMap(({ checks }) => [...checks]))) {
    const check = { name: given ?? '', sql: condition ?? '' };
    const { name, sql } = validOptions<Partial<typeof check>>(build, type.site, source, optionRules.check, check);
    if (name === undefined || sql === undefined) continue;
    for (const table of tablesOfOwnColumns(type)) {
      if (table.view) build.report('invalid-option', type.site, source, 'a view cannot be checked');
      else if (table.checks.some((check) => check.name === fitName(name))) {
        build.report('invalid-option', type.site, source, `another check on the table is called ${name} too`);
      } else table.checks = [...table.checks, { name: fitName(name), sql: checkFor(type, sql) }];
    }
  }
}

/** Puts each distinct index on its table. Tables and indexes share a namespace, so clashing names get a hash. */
function nameIndexes(build: ModelBuild, drafts: Drafts): void {
  const demand = new Map<string, number>();
  const claim = (table: TableDraft, name: string): string => {
    const slot = `${table.schema ?? ''}\0${name.toLowerCase()}`;
    demand.set(slot, (demand.get(slot) ?? 0) + 1);
    return slot;
  };
  const distinct = new Map<string, { table: TableDraft; index: IndexDraft; name: string; slot: string }>();
  for (const [table, { indexes }] of drafts) {
    claim(table, table.name);
    for (const index of indexes) {
      const { name: given, properties } = index;
      const { unique = false, where, ...others } = indexOptionsOf(index);
      const columns = properties.map(({ column }) => column);
      // A hash of this text may end the name. So further options count only where they are given.
      const parts = [table.schema, table.name, columns, unique, where, given, ...Object.entries(others)];
      const identity = JSON.stringify(parts);
      const name = fitName(given ?? indexName(table.name, columns, unique));
      if (!distinct.has(identity)) distinct.set(identity, { table, index, name, slot: claim(table, name) });
    }
  }

  const given = new Set<string>();
  for (const [identity, { table, index, name, slot }] of distinct) {
    if (index.name !== undefined && given.has(slot)) {
      build.report('invalid-option', drafts.get(table)!.site, index.source, `another index is called ${name} too`);
    }
    if (index.name !== undefined) given.add(slot);
    const isCrowded = index.name === undefined && demand.get(slot)! > 1;
    table.indexes.push({ ...index, name: isCrowded ? withHash(name, identity) : name });
  }
}
