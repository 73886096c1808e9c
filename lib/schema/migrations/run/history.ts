// The table in which a database records its migrations. It is a stored format: see docs/storage.md.
import type { Dialect } from '../../../database/sql/dialect';
import type { SqlExecutor } from '../../../database/sql/schema-sql';
import type { TableName, TableSnapshot } from '../../../model/snapshot';
import { quote } from '../../../model/sql-fragments';
import { createTable } from '../../create-statements';
import { EMPTY_SCHEMA } from '../../snapshot-lookups';
import type { MigrationFile } from '../files/read-migrations';

export const HISTORY_TABLE = 'kindred_migrations';

export const historyTable: TableSnapshot = {
  name: HISTORY_TABLE,
  columns: [
    { name: 'name', type: 'string' },
    { name: 'position', type: 'int' },
    { name: 'checksum', type: 'string' },
    { name: 'applied_at', type: 'datetime' },
  ],
  key: ['name'],
  foreignKeys: [],
  indexes: [],
  checks: [],
  seeds: [],
};

export interface AppliedMigration {
  readonly name: string;
  readonly checksum: string;
  readonly appliedAt: Date;
}

const table = quote(HISTORY_TABLE);

/** In the order that they ran. */
export async function readHistory(dialect: Dialect, executor: SqlExecutor): Promise<AppliedMigration[]> {
  if ((await existing(dialect, executor, [historyTable])).length === 0) return [];
  const time = dialect.expressions.read({
    kind: 'expression',
    sql: '"applied_at"',
    type: { kind: 'datetime' },
    nullable: false,
  });
  const rows = await executor.rows(`select "name", "checksum", ${time.sql} as "at" from ${table} order by "position"`);
  return rows.map(([name, checksum, at]) => ({
    name: name as string,
    checksum: checksum as string,
    appliedAt: new Date(time.decode(at) as number),
  }));
}

export async function existing<T extends TableName>(
  dialect: Dialect,
  executor: SqlExecutor,
  tables: readonly T[],
): Promise<T[]> {
  const { sql, bindings } = dialect.schema.findTables(tables);
  const found = new Set((await executor.rows(sql, bindings)).map(([position]) => Number(position)));
  return tables.filter((_, position) => found.has(position));
}

export function createHistory(dialect: Dialect): string {
  return createTable(dialect, historyTable, EMPTY_SCHEMA).replace('create table', '$& if not exists');
}

/** Even with `if not exists`, creating a table takes a right that a role may lack where the table was made for it. */
export async function ensureHistory(dialect: Dialect, executor: SqlExecutor): Promise<void> {
  if ((await existing(dialect, executor, [historyTable])).length === 0) await executor.run(createHistory(dialect));
}

export function record(dialect: Dialect, { name, checksum }: MigrationFile): string {
  const values = [
    text(dialect, name),
    'coalesce(max("position"), 0) + 1',
    text(dialect, checksum),
    'current_timestamp',
  ];
  return `insert into ${table} ("name", "position", "checksum", "applied_at") select ${values.join(', ')} from ${table}`;
}

export function forget(dialect: Dialect, { name }: MigrationFile): string {
  return `delete from ${table} where "name" = ${text(dialect, name)}`;
}

export function acceptEdit(dialect: Dialect, { name, checksum }: MigrationFile): string {
  return `update ${HISTORY_TABLE} set checksum = ${text(dialect, checksum)} where name = ${text(dialect, name)}`;
}

function text(dialect: Dialect, value: string): string {
  return dialect.literal({ kind: 'string' }, value);
}
