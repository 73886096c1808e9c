import type { Dialect } from '../../../lib/database/sql/dialect';
import type { MigrationSql } from '../../../lib/database/sql/schema-sql';
import { StepProblem } from '../../../lib/schema/snapshot-lookups';
import { tokensOf } from '../../../lib/schema/sql-tokens';
import { alterationsFor, nameOf } from './alterations';
import { enums } from './enums';
import { keepingRows, withRowCheck } from './row-counts';
import { runCascading, suspension } from './foreign-keys';
import { watchTriggers } from './triggers';

export function migrationsFor(dialect: () => Dialect): MigrationSql {
  return {
    alterations: alterationsFor(dialect),
    enums,
    watchTriggers,
    dropTables: (tables) => tables.map((table) => statement(`drop table if exists ${nameOf(table)}`)),
    bracketsQuote: true,
    statement,
    filling,
    checkedScript: withRowCheck,
    passKeys: () => [],
    // A transaction begins by taking the write lock.
    lock: () => Promise.resolve(),
    lockSession: undefined,
    suspension,
  };
}

const statement: MigrationSql['statement'] = (sql) => {
  const [verb, object] = tokensOf(sql, true).map(({ word }) => word);
  const changesRows = ['delete', 'with', 'insert', 'update', 'replace'].includes(verb ?? '');
  return {
    // With foreign keys on, dropping a table first deletes its rows, and that cascades.
    needsForeignKeysOff: verb === 'drop' && object === 'table',
    script: () => [sql],
    run: (executor) => (changesRows ? runCascading(executor, sql) : executor.run(sql)),
  };
};

// `on conflict replace` deletes the rows in its way. `update or abort` would overrule the user's triggers too.
const filling: MigrationSql['filling'] = (table, update) => ({
  script: () => keepingRows(nameOf(table), [update]),
  async run(executor) {
    const count = async (): Promise<number> =>
      Number((await executor.rows(`select count(*) from ${nameOf(table)}`))[0]![0]);
    const before = await count();
    await executor.run(update);
    if ((await count()) < before)
      throw new StepProblem('filling the column would delete rows, by a trigger or by UNIQUE ON CONFLICT REPLACE.');
  },
});
