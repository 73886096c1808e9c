// How the columns of one table, and the values of their enums, differ from the model's.
import type { Dialect } from '../../database/sql/dialect';
import type { CatalogColumn, CatalogTable } from '../../database/sql/introspection';
import { listOf, literal } from '../../errors/wording';
import { tableLabel } from '../../model/lookups';
import type { Property, Table } from '../../model/model';
import type { EnumSnapshot, TableSnapshot } from '../../model/snapshot';
import { placeLabel } from '../enums';
import { columnSnapshotOf } from '../snapshot-of';
import type { Catalog } from './catalog';

/** A table of the model, and the one that the database has in its place. */
export interface TableComparison {
  readonly dialect: Dialect;
  readonly catalog: Catalog;
  readonly table: Table;
  readonly actual: CatalogTable;
}

export async function columnDrift(comparison: TableComparison): Promise<string[]> {
  const { dialect, table, actual } = comparison;
  const fold = (name: string): string => dialect.introspection.foldName(name);
  const unmapped = new Map(actual.columns.map((column) => [fold(column.name), column]));
  const found: string[] = [];
  for (const property of table.columns) {
    const column = unmapped.get(fold(property.column));
    unmapped.delete(fold(property.column));
    const place = `Column ${tableLabel(table)}.${property.column}`;
    if (!column) found.push(`${place} is missing from the database.`);
    // The model does not declare the columns of a view.
    else if (!table.view)
      found.push(...(await differences(comparison, property, column)).map((what) => `${place} ${what}.`));
  }
  for (const { name } of table.view ? [] : unmapped.values())
    found.push(`Column ${tableLabel(table)}.${name} is not in the model.`);
  return found;
}

/** Where enums and discriminators do not fit the database's own enum types, or its rows. */
export async function enumDrift(
  { dialect, catalog, actual }: TableComparison,
  table: TableSnapshot,
): Promise<string[]> {
  const fold = (name: string): string => dialect.introspection.foldName(name);
  const { enums = [], discriminator } = table;
  const found: string[] = [];
  for (const place of [...enums, ...(discriminator ? [discriminator] : [])] as EnumSnapshot[]) {
    const column = actual.columns.find(({ name }) => fold(name) === fold(place.column));
    if (!column) continue;
    const label = `Column ${placeLabel(table, place)}`;
    const missing = place.values.map(String).filter((value) => column.labels?.includes(value) === false);
    if (missing.length > 0)
      found.push(`${label} is ${column.declared} in the database, which lacks ${listOf(missing.map(literal))}.`);
    const search = dialect.migrations.enums.findRows(table, place, place.values, true);
    const { rows } = await catalog.executor.tryRows(search.query);
    const expected = place === discriminator ? 'name no class of the model' : 'are not in its enum';
    if (rows?.length) found.push(`${label} holds values that ${expected}, so their rows cannot be read.`);
  }
  return found;
}

async function differences(comparison: TableComparison, property: Property, column: CatalogColumn): Promise<string[]> {
  const { dialect, catalog, table } = comparison;
  const found: string[] = [];
  const differ = (actual: string, model: string): unknown =>
    found.push(`${actual} in the database, and ${model} in the model`);

  const declared = dialect.schema.columnType(property.type, false, dialect.pick(property.dbType));
  if (!(await dialect.introspection.hasType(catalog.executor, column, property.type, declared)))
    differ(`is ${column.declared}`, declared);

  const wanted = columnSnapshotOf(table, property);
  const nullable = wanted.nullable ?? false;
  if (column.nullable !== nullable) differ(`is ${nullability(column.nullable)}`, nullability(nullable));

  if (table.generated === property) {
    if (!column.generatesKey) differ('generates no keys', 'does');
    return found;
  }
  const computed = dialect.pick(wanted.computedSql);
  if (!(await sameSql(comparison, property, column, [column.computed, computed])))
    differ(`is ${computation(column.computed)}`, computation(computed));

  const initial =
    wanted.default === undefined ? dialect.pick(wanted.defaultSql) : dialect.schema.columnValue(wanted, wanted.default);
  const constant =
    column.default === undefined ? undefined : dialect.introspection.constantOf(property.type, column.default);
  const isSameConstant = wanted.default !== undefined && constant === property.default;
  if (!isSameConstant && !(await sameSql(comparison, property, column, [column.default, initial])))
    differ(`has ${defaulting(column.default)}`, defaulting(initial));
  return found;
}

async function sameSql(
  { dialect, catalog, actual }: TableComparison,
  { type }: Property,
  column: CatalogColumn,
  [found, wanted]: readonly (string | undefined)[],
): Promise<boolean> {
  if (found === undefined || wanted === undefined) return found === wanted;
  for (const form of new Set([wanted, dialect.schema.storable(type, wanted)]))
    if (await dialect.introspection.sameExpression(catalog.executor, actual, [found, form], column)) return true;
  return false;
}

function nullability(nullable: boolean): string {
  return nullable ? 'optional' : 'required';
}

function computation(sql: string | undefined): string {
  return sql === undefined ? 'not computed' : `computed as ${sql}`;
}

function defaulting(sql: string | undefined): string {
  return sql === undefined ? 'no default' : `the default ${sql}`;
}
