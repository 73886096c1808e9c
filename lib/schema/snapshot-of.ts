import { tableLabel } from '../model/lookups';
import type { Model, Property, Table, TableReference } from '../model/model';
import { compareNames, fitName, withHash } from '../model/names';
import type { ColumnSnapshot, DiscriminatorSnapshot, Snapshot, TableSnapshot } from '../model/snapshot';
import { quote } from '../model/sql-fragments';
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
    columns: table.columns.map((property) => columnOf(table, property)),
    key: columnsOf(table.key),
    generated: table.generated && true,
    foreignKeys: table.foreignKeys.map((reference) => ({
      name: foreignKeyName(table, reference),
      columns: columnsOf(reference.columns),
      target: tableLabel(reference.target),
      targetColumns: columnsOf(reference.targetColumns),
      onDelete: reference.onDelete,
    })),
    indexes: table.indexes.map(({ name, properties, unique, where }) => ({
      name,
      columns: columnsOf(properties),
      unique: unique || undefined,
      where,
    })),
    checks: table.checks.map(({ name, sql }) => ({ name, sql })),
    exclusion: exclusion && {
      per: columnsOf(exclusion.per),
      from: exclusion.from.column,
      to: exclusion.to.column,
      stamp: exclusion.stamp?.column,
    },
    deletesWhole: deletesWhole && tableLabel(deletesWhole),
    discriminator,
    seeds: [],
  };
}

function columnOf(table: Table, property: Property): ColumnSnapshot {
  const { column, type, dbType, defaultSql, computedSql, converter } = property;
  const isKey = table.key.includes(property);
  // The other parts of an entity only copy what its first table was given.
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

function columnsOf(properties: readonly Property[]): string[] {
  return properties.map(({ column }) => column);
}
