import type { MigrationSql } from '../../../lib/database/sql/schema-sql';
import { standardMigrationSql, standardScript } from '../../common/migration-sql';
import { expressions } from '../expressions';
import { schema, SCHEMA_LOCK } from '../schema';
import { advanceKeyGenerator, alterations } from './alterations';
import { enums } from './enums';
import { nameOf } from './literals';
import { watchTriggers } from './triggers';

export const migrations: MigrationSql = {
  ...standardMigrationSql(schema, expressions),
  alterations,
  enums,
  watchTriggers,
  dropTables: (tables) => [`drop table if exists ${tables.map(nameOf).join(', ')}`],
  bracketsQuoteNames: false,
  statement: (sql) => sql,
  fillColumn: (_table, update) => update,
  script: standardScript,
  advanceKeyGenerator,
  lock: {
    async tryAcquire(executor, scope) {
      const attempt = scope === 'session' ? 'pg_try_advisory_lock' : 'pg_try_advisory_xact_lock';
      return (await executor.rows(`select ${attempt}(${SCHEMA_LOCK})`))[0]![0] === 't';
    },
    release: `select pg_advisory_unlock(${SCHEMA_LOCK})`,
    // At a stricter level, a migration would not see what the one before it committed while it waited.
    prepareTransaction: ['set transaction isolation level read committed'],
    allowIdleTransaction: ['set local idle_in_transaction_session_timeout = 0'],
    ping: 'select 1',
  },
  foreignKeySwitch: undefined,
};
