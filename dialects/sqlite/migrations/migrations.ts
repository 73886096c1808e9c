import type { DynamicStatement, MigrationSql } from '../../../lib/database/sql/schema-sql';
import type { TableName } from '../../../lib/model/snapshot';
import { StepProblem } from '../../../lib/schema/snapshot-lookups';
import { tokensOf } from '../../../lib/schema/sql-tokens';
import type { EnumSyntax } from '../../common/enum-sql';
import { standardMigrationSql } from '../../common/migration-sql';
import { expressions } from '../expressions';
import { json } from '../json';
import { schema } from '../schema';
import { alterations } from './alterations';
import { foreignKeySwitch, runCascading } from './foreign-keys';
import { keepingRows, withRowCheck } from './rebuild';
import { watchTriggers } from './triggers';

const enumSyntax: EnumSyntax = {
  schema,
  json,
  exactText: (value) => `cast(${value} as text) collate binary`,
  asJson: (value) => `iif(json_valid(${value}), ${value}, null)`,
  // The text of a JSON string may be escaped in several ways.
  comparableJson: (value) => `(${value} ->> '$')`,
  rebuiltJson(old, kind, { from, key, value }) {
    const gathered =
      kind === 'array' ? `json_group_array(json(${value}))` : `json_group_object(${key}, json(${value}))`;
    return `iif(json_type(${old}) = '${kind}', (select ${gathered} from ${from}), ${old})`;
  },
};

export const migrations: MigrationSql = {
  ...standardMigrationSql(expressions, enumSyntax),
  alterations,
  watchTriggers,
  dropTables: (tables) => tables.map((table) => statement(`drop table if exists ${schema.nameOf(table)}`)),
  bracketsQuoteNames: true,
  statement,
  fillColumn,
  withScriptChecks: withRowCheck,
  advanceKeyGenerator: () => [],
  // A transaction begins by taking the write lock.
  lock: undefined,
  foreignKeySwitch,
};

function statement(sql: string): DynamicStatement {
  const [verb, object] = tokensOf(sql, true).map(({ word }) => word);
  const changesRows = ['delete', 'with', 'insert', 'update', 'replace'].includes(verb ?? '');
  return {
    // With foreign keys on, dropping a table first deletes its rows, and that cascades.
    needsForeignKeysOff: verb === 'drop' && object === 'table',
    script: () => [sql],
    run: (executor) => (changesRows ? runCascading(executor, sql) : executor.run(sql)),
  };
}

// `on conflict replace` deletes the rows in its way. `update or abort` would overrule the user's triggers too.
function fillColumn(table: TableName, update: string): DynamicStatement {
  const name = schema.nameOf(table);
  return {
    script: () => keepingRows(name, [update]),
    async run(executor) {
      const count = async (): Promise<number> => Number((await executor.rows(`select count(*) from ${name}`))[0]![0]);
      const before = await count();
      await executor.run(update);
      if ((await count()) < before)
        throw new StepProblem('filling the column would delete rows, by a trigger or by UNIQUE ON CONFLICT REPLACE.');
    },
  };
}
