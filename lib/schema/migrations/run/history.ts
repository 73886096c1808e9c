// The table in which a database records its migrations. It is a stored format: see docs/storage.md.
import type { Dialect } from '../../../database/sql/dialect';
import type { AppliedMigration, SqlExecutor } from '../../../database/sql/schema-sql';
import type { TableSnapshot } from '../../../model/snapshot';
import { existingTables } from '../../executor';
import { EMPTY_TABLE } from '../../snapshot-lookups';
import type { MigrationFile } from '../files/read-migrations';
import type { Direction } from '../files/replay';

export const HISTORY_TABLE: TableSnapshot = {
  ...EMPTY_TABLE,
  name: 'kindred_migrations',
  columns: [
    { name: 'name', type: 'string' },
    { name: 'position', type: 'int' },
    { name: 'checksum', type: 'string' },
    { name: 'applied_at', type: 'datetime' },
  ],
  key: ['name'],
};

export async function readHistory(dialect: Dialect, executor: SqlExecutor): Promise<AppliedMigration[]> {
  return (await hasHistory(dialect, executor)) ? dialect.migrations.history.read(executor) : [];
}

/** Even with `if not exists`, creating a table takes a right that a role may lack where the table was made for it. */
export async function ensureHistory(dialect: Dialect, executor: SqlExecutor): Promise<void> {
  if (!(await hasHistory(dialect, executor))) await executor.run(dialect.migrations.history.createIfMissing);
}

/** The statement that records that a migration has been applied, or reverted. */
export function historyUpdate(
  { migrations }: Dialect,
  { name, checksum }: MigrationFile,
  direction: Direction,
): string {
  return direction === 'up' ? migrations.history.insert(name, checksum) : migrations.history.delete(name);
}

async function hasHistory(dialect: Dialect, executor: SqlExecutor): Promise<boolean> {
  return (await existingTables(dialect, executor, [HISTORY_TABLE])).length > 0;
}
