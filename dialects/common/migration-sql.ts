// The parts of `MigrationSql` that are standard SQL. A dialect replaces those that its database does otherwise.
import type { ExpressionSql } from '../../lib/database/sql/dialect';
import type { Alterations, HistorySql, MigrationSql } from '../../lib/database/sql/schema-sql';
import { HISTORY_TABLE } from '../../lib/schema/migrations/run/history';
import { EMPTY_SCHEMA } from '../../lib/schema/snapshot-lookups';
import { quote } from './quoting';
import type { StandardSchemaSql } from './schema-sql';

export function standardMigrationSql(
  schema: StandardSchemaSql,
  expressions: ExpressionSql,
): Pick<MigrationSql, 'dropView' | 'history'> {
  return {
    dropView: (view, ifExists) => `drop view ${ifExists ? 'if exists ' : ''}${schema.nameOf(view)}`,
    history: historySql(schema, expressions),
  };
}

export function standardAlterations(schema: StandardSchemaSql): Pick<Alterations, 'renameColumn'> {
  return {
    renameColumn: ({ step, before }) => [
      schema.alterTable(before, `rename column ${quote(step.column)} to ${quote(step.to)}`),
    ],
  };
}

export function standardScript(statements: readonly string[], inTransaction: boolean): readonly string[] {
  return inTransaction ? ['begin', ...statements, 'commit'] : statements;
}

function historySql(schema: StandardSchemaSql, expressions: ExpressionSql): HistorySql {
  const table = schema.nameOf(HISTORY_TABLE);
  return {
    createIfMissing: schema.createTable(HISTORY_TABLE, EMPTY_SCHEMA).replace('create table', '$& if not exists'),
    async read(executor) {
      const time = expressions.read({
        kind: 'expression',
        sql: '"applied_at"',
        type: { kind: 'datetime' },
        nullable: false,
      });
      const rows = await executor.rows(
        `select "name", "checksum", ${time.sql} as "at" from ${table} order by "position"`,
      );
      return rows.map(([name, checksum, at]) => ({
        name: name as string,
        checksum: checksum as string,
        appliedAt: new Date(time.decode(at) as number),
      }));
    },
    insert: (name, checksum) =>
      `insert into ${table} ("name", "position", "checksum", "applied_at") ` +
      `select ${schema.text(name)}, coalesce(max("position"), 0) + 1, ${schema.text(checksum)}, current_timestamp from ${table}`,
    delete: (name) => `delete from ${table} where "name" = ${schema.text(name)}`,
    updateChecksum: (name, checksum) =>
      `update ${HISTORY_TABLE.name} set checksum = ${schema.text(checksum)} where name = ${schema.text(name)}`,
  };
}
