// The standard SQL that creates tables. docs/storage.md describes what it makes, which is a stored format.
import type { Dialect } from '../../lib/database/sql/dialect';
import type { DerivedObject, SchemaSql, SchemaStatement } from '../../lib/database/sql/schema-sql';
import { failure } from '../../lib/errors/messages';
import { tableLabel } from '../../lib/model/lookups';
import type { ValueType } from '../../lib/model/model';
import type {
  CheckSnapshot,
  ColumnSnapshot,
  ForeignKeySnapshot,
  IndexSnapshot,
  PlainValue,
  Snapshot,
  TableName,
  TableSnapshot,
  ViewSnapshot,
} from '../../lib/model/snapshot';
import { fromPlainValue } from '../../lib/schema/plain-values';
import { keyName, tableIn, typeOf, wholeOf } from '../../lib/schema/snapshot-lookups';
import { converterSql } from './fragments';
import { quote, quoteTable } from './quoting';

// NO ACTION waits for the end of the statement, so that a cascade may still remove the row. RESTRICT would not.
const deleteActions = { cascade: 'cascade', setNull: 'set null', restrict: 'no action' };

export abstract class StandardSchemaSql implements SchemaSql {
  abstract findTables(tables: readonly TableName[]): ReturnType<SchemaSql['findTables']>;
  abstract readonly sortIndexes: SchemaSql['sortIndexes'];
  abstract createSchemas(tables: readonly TableName[]): SchemaStatement[];
  abstract readonly lock: SchemaSql['lock'];
  abstract readonly pick: Dialect['pick'];
  abstract readonly tablePath: Dialect['tablePath'];
  abstract readonly literal: Dialect['literal'];
  /** Whether the type of a generated key declares the primary key too. */
  protected abstract readonly generatedKeyIsPrimary: boolean;
  /** Whether foreign keys are declared with their table. If not, they are added once all tables exist. */
  protected abstract readonly inlineForeignKeys: boolean;
  /** Makes the delete of a row in `part` delete the row with its key in the table that `deletesWhole` names. */
  protected abstract readonly deleteWhole: (part: TableSnapshot, schema: Snapshot) => DerivedObject;
  /** Makes the database refuse overlaps, as it would a duplicate in the columns of `per`. */
  protected abstract readonly refuseOverlaps: (table: TableSnapshot) => DerivedObject;

  abstract columnType(type: ValueType, generatesKey: boolean, custom: string | undefined): string;
  abstract storable(type: ValueType, sql: string): string;

  readonly nameOf = (table: TableName): string => quoteTable(this, table);
  readonly text = (value: string): string => this.literal({ kind: 'string' }, value);
  readonly alterTable = (table: TableName, change: string): string => `alter table ${this.nameOf(table)} ${change}`;

  createTables(tables: readonly TableSnapshot[], schema: Snapshot): string[] {
    return [
      ...tables.flatMap((table) => [
        this.createTable(table, schema),
        ...table.indexes.map((index) => this.createIndex(table, index)),
      ]),
      ...(this.inlineForeignKeys ? [] : tables).flatMap((table) =>
        table.foreignKeys.map((key) => this.alterTable(table, `add ${this.foreignKeyDefinition(key, schema)}`)),
      ),
    ];
  }

  createTable(table: TableSnapshot, schema: Snapshot): string {
    const parts = [
      ...table.columns.map((column) => this.columnDefinition(table, column)),
      ...(this.inlineForeignKeys ? table.foreignKeys.map((key) => this.foreignKeyDefinition(key, schema)) : []),
      ...(table.key.length === 0 || (this.generatedKeyIsPrimary && table.generated) ? [] : [keyDefinition(table)]),
      ...table.checks.map(checkDefinition),
    ];
    return `create table ${this.nameOf(table)} (${parts.join(', ')})`;
  }

  /** @param modifier what goes before the name, with a space after it */
  createIndex(table: TableName, { name, unique, columns, where }: IndexSnapshot, modifier = ''): string {
    const index = quote(this.tablePath({ ...table, name }).at(-1)!);
    return `create ${unique ? 'unique ' : ''}index ${modifier}${index} on ${this.nameOf(table)} (${quoteAll(columns)})${where ? ` where ${where}` : ''}`;
  }

  createView(view: ViewSnapshot): string {
    return `create view ${this.nameOf(view)} as ${view.sql}`;
  }

  derivedObjects(schema: Snapshot): DerivedObject[] {
    return [
      ...schema.tables.flatMap((table) => (wholeOf(schema, table) ? this.deleteWhole(table, schema) : [])),
      ...schema.tables.flatMap((table) => (table.exclusion ? this.refuseOverlaps(table) : [])),
      ...schema.tables.flatMap((table) => this.sortIndexes(table)),
    ];
  }

  columnDefinition(table: TableSnapshot, column: ColumnSnapshot): string {
    const generatesKey = table.generated === true && table.key[0] === column.name;
    const initial = this.columnDefault(table, column);
    const computed = this.expressionOf(table, column, 'computedSql');
    return [
      quote(column.name),
      this.columnType(typeOf(column), generatesKey, this.pick(column.dbType)),
      ...(computed === undefined ? [] : [`generated always as ${computed} stored`]),
      ...(initial === undefined ? [] : [`default ${initial}`]),
      ...(column.nullable ? [] : ['not null']),
    ].join(' ');
  }

  columnDefault(table: TableName, column: ColumnSnapshot): string | undefined {
    const expression = this.expressionOf(table, column, 'defaultSql');
    return expression ?? (column.default === undefined ? undefined : this.columnValue(column, column.default));
  }

  columnValue(column: ColumnSnapshot, value: PlainValue): string {
    const stored = fromPlainValue(column, value);
    if (stored === null) return 'null';
    const [text, write] = [this.literal(typeOf(column), stored), this.pick(column.writeSql)];
    return write === undefined ? text : converterSql(write, text);
  }

  foreignKeyDefinition(key: ForeignKeySnapshot, schema: Snapshot): string {
    // A database may keep the text of a table, so even its spaces stay as format 1 has them.
    const gap = this.inlineForeignKeys ? '' : ' ';
    const target = `${this.nameOf(tableIn(schema, key.target))}${gap}(${quoteAll(key.targetColumns)})`;
    return `constraint ${quote(key.name)} foreign key${gap}(${quoteAll(key.columns)}) references ${target} on delete ${deleteActions[key.onDelete]}`;
  }

  private expressionOf(
    table: TableName,
    column: ColumnSnapshot,
    option: 'defaultSql' | 'computedSql',
  ): string | undefined {
    if (column[option] === undefined) return undefined;
    const sql = this.pick(column[option]);
    if (sql !== undefined) return `(${this.storable(typeOf(column), sql)})`;
    const what = `The option ${option} of the column ${tableLabel(table)}.${column.name}`;
    throw failure('invalid-argument', what, 'given for this database too');
  }
}

export function keyDefinition(table: TableSnapshot): string {
  return `constraint ${quote(keyName(table))} primary key (${quoteAll(table.key)})`;
}

export function checkDefinition({ name, sql }: CheckSnapshot): string {
  return `constraint ${quote(name)} check (${sql})`;
}

export function quoteAll(names: readonly string[]): string {
  return names.map(quote).join(', ');
}
