import { quote } from '../conventions/tables/stored-sql';
import { tableLabel } from '../model/lookups';
import type { Model, Property, Table, TableIndex, TableReference } from '../model/model';
import { compareNames, fitName, withHash } from '../model/names';
import {
  indexOptionsOf,
  type ColumnSnapshot,
  type DiscriminatorSnapshot,
  type IndexSnapshot,
  type Snapshot,
  type TableSnapshot,
} from '../model/snapshot';
import { toPlainValue } from './plain-values';

/** The tables and views of a model, in its order. Seeds are left empty: `seededSnapshotOf` adds them. */
export function snapshotOf(model: Model): Snapshot {
  const discriminators = discriminatorsOf(model);
  return {
    tables: model.tables.filter(({ view }) => !view).map((table) => tableOf(table, discriminators.get(table))),
    // A view without SQL belongs to someone else.
    views: model.tables.flatMap(({ name, schema, view }) =>
      view?.sql === undefined ? [] : { name, schema, sql: view.sql },
    ),
  };
}

function tableOf(table: Table, discriminator: DiscriminatorSnapshot | undefined): TableSnapshot {
  const { name, schema, exclusion, deletesWhole } = table;
  return {
    name,
    schema,
    columns: table.columns.map((property) => columnSnapshotOf(table, property)),
    key: columnsOf(table.key),
    generated: table.generated && true,
    foreignKeys: table.foreignKeys.map((reference) => ({
      name: foreignKeyName(table, reference),
      columns: columnsOf(reference.columns),
      target: tableLabel(reference.target),
      targetColumns: columnsOf(reference.targetColumns),
      onDelete: reference.onDelete,
    })),
    indexes: table.indexes.map(indexSnapshotOf),
    checks: table.checks.map(({ name, sql }) => ({ name, sql })),
    exclusion: exclusion && {
      per: columnsOf(exclusion.per),
      from: exclusion.from.column,
      to: exclusion.to.column,
      stamp: exclusion.softDeleteProperty?.column,
    },
    deletesWhole: deletesWhole && tableLabel(deletesWhole),
    discriminator,
    seeds: [],
  };
}

export function columnSnapshotOf(table: Table, property: Property): ColumnSnapshot {
  const { column, type, dbType, defaultSql, computedSql, converter } = property;
  const isKey = table.key.includes(property);
  // The further tables of an entity copy the key from its first table, so their key has no default of its own.
  const isCopy = isKey && table.foreignKeys.some(({ relationship }) => !relationship);
  return {
    name: column,
    type: type.kind,
    maxLength: type.maxLength,
    precision: type.precision,
    scale: type.scale,
    storedAs: type.storedAs,
    nullable: (table.keysOnly ? !isKey : property.nullable) || undefined,
    dbType,
    ...(!isCopy && { default: toPlainValue(type, property.default ?? null) ?? undefined, defaultSql, computedSql }),
    writeSql: converter?.writeSql,
  };
}

export function indexSnapshotOf(index: TableIndex): IndexSnapshot {
  return { name: index.name, columns: columnsOf(index.properties), ...indexOptionsOf(index) };
}

export function foreignKeyName(table: Table, reference: TableReference): string {
  const usual = ({ columns }: TableReference): string => fitName(['fk', table.name, ...columnsOf(columns)].join('_'));
  const name = usual(reference);
  const isShared = reference.relationship && table.foreignKeys.some((it) => it !== reference && usual(it) === name);
  return isShared ? withHash(name, columnsOf(reference.columns).map(quote).join()) : name;
}

function discriminatorsOf({ tableOrder }: Model): Map<Table, DiscriminatorSnapshot> {
  const found = new Map<Table, DiscriminatorSnapshot>();
  for (const { table, hierarchy, family } of tableOrder) {
    if (hierarchy?.strategy !== 'single-table') continue;
    const values = family.filter(({ abstract }) => !abstract).map(({ discriminatorValue }) => discriminatorValue);
    values.sort((a, b) => compareNames(String(a), String(b)));
    found.set(table, { column: hierarchy.discriminator.column, values });
  }
  return found;
}

export function columnsOf(properties: readonly Property[]): string[] {
  return properties.map(({ column }) => column);
}
