// How the columns of one table differ from the model's.
import type { Dialect } from '../../database/sql/dialect';
import type { CatalogColumn, CatalogTable } from '../../database/sql/introspection';
import { writtenColumn } from '../../database/sql/sql-text';
import { tableLabel } from '../../model/lookups';
import type { Property, Table } from '../../model/model';
import type { Catalog } from './catalog';

/** A table of the model, and the one that the database has in its place. */
export interface Comparison {
  readonly dialect: Dialect;
  readonly schema: Catalog;
  readonly table: Table;
  readonly actual: CatalogTable;
}

export async function columnDrift(comparison: Comparison): Promise<string[]> {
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

async function differences(comparison: Comparison, property: Property, column: CatalogColumn): Promise<string[]> {
  const { dialect, schema, table } = comparison;
  const found: string[] = [];
  const differ = (actual: string, model: string): unknown =>
    found.push(`${actual} in the database, and ${model} in the model`);

  const declared = dialect.schema.columnType(property.type, false, dialect.pick(property.dbType));
  if (!(await dialect.introspection.hasType(schema.attempt, column, property.type, declared)))
    differ(`is ${column.declared}`, declared);

  const nullable = table.keysOnly ? !table.key.includes(property) : property.nullable;
  if (column.nullable !== nullable) differ(`is ${nullability(column.nullable)}`, nullability(nullable));

  if (table.generated === property) {
    if (!column.generatesKey) differ('generates no keys', 'does');
    return found;
  }
  // The other parts of an entity only copy what its first table was given.
  const isCopy = table.key.includes(property) && table.foreignKeys.some(({ relationship }) => !relationship);
  const computed = isCopy ? undefined : dialect.pick(property.computedSql);
  if (!(await sameSql(comparison, property, column, [column.computed, computed])))
    differ(`is ${computation(column.computed)}`, computation(computed));

  const initial = isCopy ? undefined : defaultOf(dialect, property);
  const constant =
    column.default === undefined ? undefined : dialect.introspection.constantOf(property.type, column.default);
  const isSameConstant = constant !== undefined && !isCopy && constant === property.default;
  if (!isSameConstant && !(await sameSql(comparison, property, column, [column.default, initial])))
    differ(`has ${defaulting(column.default)}`, defaulting(initial));
  return found;
}

async function sameSql(
  { dialect, schema, actual }: Comparison,
  { type }: Property,
  column: CatalogColumn,
  [found, wanted]: readonly (string | undefined)[],
): Promise<boolean> {
  if (found === undefined || wanted === undefined) return found === wanted;
  for (const form of new Set([wanted, dialect.schema.storable(type, wanted)]))
    if (await dialect.introspection.sameExpression(schema.attempt, actual, [found, form], column)) return true;
  return false;
}

function defaultOf(dialect: Dialect, property: Property): string | undefined {
  if (property.default == null) return dialect.pick(property.defaultSql);
  const value = dialect.literal(property.type, property.default);
  return writtenColumn(dialect, property).wrap?.(value) ?? value;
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
