// The statements that create tables, for `ensureCreated()` and migrations alike. docs/storage.md describes what they make.
import type { Dialect } from '../database/sql/dialect';
import type { DerivedObject, SqlExecutor, DynamicStatement } from '../database/sql/schema-sql';
import { quoteTable } from '../database/sql/sql-text';
import { failure } from '../errors/messages';
import { tableLabel } from '../model/lookups';
import { fitName } from '../model/names';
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
} from '../model/snapshot';
import { quote, wrapSql } from '../model/sql-fragments';
import { fromPlainValue } from './plain-values';
import { tableIn, typeOf, wholeOf } from './snapshot-lookups';
import { mentions } from './sql-tokens';

export function createStatements(dialect: Dialect, schema: Snapshot): string[] {
  return createActions(dialect, schema).flatMap((action) => (typeof action === 'string' ? action : action.script()));
}

export function createActions(dialect: Dialect, schema: Snapshot): (string | SchemaCreation)[] {
  return [
    ...createSchemas(dialect, [...schema.tables, ...schema.views]),
    ...createTables(dialect, schema.tables, schema),
    ...guardsOf(dialect, schema).flatMap(({ create }) => create),
    ...orderViews(schema.views).map((view) => createView(dialect, view)),
  ];
}

interface SchemaCreation extends DynamicStatement {
  run(executor: Pick<SqlExecutor, 'run' | 'rows'>): Promise<void>;
}

export function createSchemas(dialect: Dialect, tables: readonly TableName[]): SchemaCreation[] {
  const names = new Set(tables.flatMap(({ schema }) => schema ?? []));
  return [...names]
    .flatMap((name) => dialect.schema.createSchema(name) ?? [])
    .map(({ create, find }) => ({
      script: () => [create],
      async run(executor) {
        if ((await executor.rows(find)).length === 0) await executor.run(create);
      },
    }));
}

/** They may refer to each other, and to the other tables of `schema`. */
export function createTables(dialect: Dialect, tables: readonly TableSnapshot[], schema: Snapshot): string[] {
  return [
    ...tables.flatMap((table) => [
      createTable(dialect, table, schema),
      ...table.indexes.map((index) => createIndex(dialect, table, index)),
    ]),
    ...(dialect.schema.inlineForeignKeys ? [] : tables).flatMap((table) =>
      table.foreignKeys.map(
        (key) => `alter table ${quoteTable(dialect, table)} add ${foreignKeyDefinition(dialect, key, schema)}`,
      ),
    ),
  ];
}

export function guardsOf(dialect: Dialect, schema: Snapshot): DerivedObject[] {
  return [
    ...schema.tables.flatMap((table) => (wholeOf(schema, table) ? dialect.schema.deleteWhole(table, schema) : [])),
    ...schema.tables.flatMap((table) => (table.exclusion ? dialect.schema.refuseOverlaps(table) : [])),
    ...schema.tables.flatMap((table) => dialect.schema.sortIndexes?.(table) ?? []),
  ];
}

export function createTable(dialect: Dialect, table: TableSnapshot, schema: Snapshot): string {
  const { inlineForeignKeys, generatedKeyIsPrimary } = dialect.schema;
  const parts = [
    ...table.columns.map((column) => columnDefinition(dialect, table, column)),
    ...(inlineForeignKeys ? table.foreignKeys.map((key) => foreignKeyDefinition(dialect, key, schema)) : []),
    ...(table.key.length === 0 || (generatedKeyIsPrimary && table.generated) ? [] : [keyDefinition(table)]),
    ...table.checks.map(checkDefinition),
  ];
  return `create table ${quoteTable(dialect, table)} (${parts.join(', ')})`;
}

export function columnDefinition(dialect: Dialect, table: TableSnapshot, column: ColumnSnapshot): string {
  const generatesKey = table.generated === true && table.key[0] === column.name;
  const initial = defaultOf(dialect, table, column);
  return [
    quote(column.name),
    dialect.schema.columnType(typeOf(column), generatesKey, dialect.pick(column.dbType)),
    ...(column.computedSql === undefined
      ? []
      : [`generated always as (${expressionOf(dialect, table, column, 'computedSql')}) stored`]),
    ...(initial === undefined ? [] : [`default ${initial}`]),
    ...(column.nullable ? [] : ['not null']),
  ].join(' ');
}

export function defaultOf(dialect: Dialect, table: TableSnapshot, column: ColumnSnapshot): string | undefined {
  if (column.defaultSql !== undefined) return `(${expressionOf(dialect, table, column, 'defaultSql')})`;
  return column.default === undefined ? undefined : valueSql(dialect, column, column.default);
}

export function valueSql(dialect: Dialect, column: ColumnSnapshot, value: PlainValue): string {
  const stored = fromPlainValue(column, value);
  if (stored === null) return 'null';
  const [text, write] = [dialect.literal(typeOf(column), stored), dialect.pick(column.writeSql)];
  return write === undefined ? text : `(${wrapSql(write, text)})`;
}

function expressionOf(
  dialect: Dialect,
  table: TableSnapshot,
  column: ColumnSnapshot,
  option: 'defaultSql' | 'computedSql',
): string {
  const sql = dialect.pick(column[option]);
  if (sql !== undefined) return dialect.schema.storable(typeOf(column), sql);
  const what = `The option ${option} of the column ${tableLabel(table)}.${column.name}`;
  throw failure('invalid-argument', what, 'given for this database too');
}

export function keyName({ name }: TableName): string {
  return fitName(`pk_${name}`);
}

export function keyDefinition(table: TableSnapshot): string {
  return `constraint ${quote(keyName(table))} primary key (${quoteAll(table.key)})`;
}

// NO ACTION waits for the end of the statement, so that a cascade may still remove the row. RESTRICT would not.
const deleteActions = { cascade: 'cascade', setNull: 'set null', restrict: 'no action' };

export function foreignKeyDefinition(dialect: Dialect, key: ForeignKeySnapshot, schema: Snapshot): string {
  // A database may keep the text of a table, so even its spaces stay as format 1 has them.
  const gap = dialect.schema.inlineForeignKeys ? '' : ' ';
  const target = `${quoteTable(dialect, tableIn(schema, key.target))}${gap}(${quoteAll(key.targetColumns)})`;
  return `constraint ${quote(key.name)} foreign key${gap}(${quoteAll(key.columns)}) references ${target} on delete ${deleteActions[key.onDelete]}`;
}

export function checkDefinition({ name, sql }: CheckSnapshot): string {
  return `constraint ${quote(name)} check (${sql})`;
}

export function createIndex(dialect: Dialect, table: TableName, index: IndexSnapshot, manner = ''): string {
  const { name, unique, columns, where } = index;
  const own = quote(dialect.tablePath({ ...table, name }).at(-1)!);
  return `create ${unique ? 'unique ' : ''}index ${manner}${own} on ${quoteTable(dialect, table)} (${quoteAll(columns)})${where ? ` where ${where}` : ''}`;
}

export function createView(dialect: Dialect, view: ViewSnapshot): string {
  return `create view ${quoteTable(dialect, view)} as ${view.sql}`;
}

/** A view comes after those whose names its SQL mentions. */
export function orderViews(views: readonly ViewSnapshot[]): ViewSnapshot[] {
  const seen = new Set<ViewSnapshot>();
  const withSources = (view: ViewSnapshot): ViewSnapshot[] => {
    if (seen.has(view)) return [];
    seen.add(view);
    return [...views.filter((source) => readsFrom(view, source)).flatMap(withSources), view];
  };
  return views.flatMap(withSources);
}

export function readsFrom(view: ViewSnapshot, source: TableName): boolean {
  return mentions(view.sql, [source.name, tableLabel(source)]);
}

export function quoteAll(names: readonly string[]): string {
  return names.map(quote).join(', ');
}
