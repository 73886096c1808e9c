import { setTimeout as sleep } from 'node:timers/promises';
import type { Dialect } from '../../../lib/database/sql/dialect';
import type { SqlExecutor, MigrationSql } from '../../../lib/database/sql/schema-sql';
import { alterationsFor, passKeys } from './alterations';
import { enums } from './enums';
import { nameOf } from './migration-sql';
import { SCHEMA_LOCK } from '../schema';
import { watchTriggers } from './triggers';

const MAX_PAUSE_MS = 250;

export function migrationsFor(dialect: () => Dialect): MigrationSql {
  return {
    alterations: alterationsFor(dialect),
    enums,
    watchTriggers,
    dropTables: (tables) => [`drop table if exists ${tables.map(nameOf).join(', ')}`],
    bracketsQuote: false,
    statement: (sql) => sql,
    filling: (_table, update) => update,
    checkedScript: (statements) => statements,
    passKeys,
    lock,
    async lockAside(executor) {
      await lock(executor);
      await executor.run('set local idle_in_transaction_session_timeout = 0');
    },
    async lockSession(executor) {
      await waitFor(executor, 'pg_try_advisory_lock');
      return () => executor.run(`select pg_advisory_unlock(${SCHEMA_LOCK})`);
    },
    suspension: undefined,
  };
}

async function lock(executor: SqlExecutor): Promise<void> {
  // At a stricter level, it would not see what the migration before it has committed meanwhile.
  await executor.run('set transaction isolation level read committed');
  await waitFor(executor, 'pg_try_advisory_xact_lock');
}

// An index that is built concurrently waits for every running statement, so one that waited for the lock would deadlock.
async function waitFor(executor: SqlExecutor, attempt: string): Promise<void> {
  for (let pause = 5; ; pause = Math.min(2 * pause, MAX_PAUSE_MS)) {
    const [row] = await executor.rows(`select ${attempt}(${SCHEMA_LOCK})`);
    if (row![0] === 't') return;
    await sleep(pause);
  }
}
