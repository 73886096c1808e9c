// The parts of `MigrationSql` that are standard SQL. A dialect replaces those that its database does otherwise.
import type { ExpressionSql } from '../../lib/database/sql/dialect';
import type { HistorySql, MigrationSql } from '../../lib/database/sql/schema-sql';
import { EMPTY_SCHEMA, HISTORY_TABLE } from '../../lib/schema/snapshot-lookups';
import { EnumColumn, type EnumSyntax } from './enum-sql';
import type { StandardSchemaSql } from './schema-sql';

const DATETIME = { kind: 'datetime' } as const;

export function standardMigrationSql(
  expressions: ExpressionSql,
  syntax: EnumSyntax,
): Pick<MigrationSql, 'dropView' | 'enumColumn' | 'history'> {
  return {
    dropView: (view, ifExists) => `drop view ${ifExists ? 'if exists ' : ''}${syntax.schema.nameOf(view)}`,
    enumColumn: (table, place) => new EnumColumn(syntax, table, place),
    history: historySql(syntax.schema, expressions),
  };
}

function historySql(schema: StandardSchemaSql, expressions: ExpressionSql): HistorySql {
  const table = schema.nameOf(HISTORY_TABLE);
  return {
    createIfMissing: schema.createTable(HISTORY_TABLE, EMPTY_SCHEMA).replace('create table', '$& if not exists'),
    async read(executor) {
      const time = expressions.read({ kind: 'expression', sql: '"applied_at"', type: DATETIME, nullable: false });
      const query = `select "name", "checksum", ${time.sql} as "at" from ${table} order by "position"`;
      const rows = (await executor.rows(query)) as [string, string, unknown][];
      return rows.map(([name, checksum, at]) => ({ name, checksum, appliedAt: new Date(time.decode(at) as number) }));
    },
    insert: (name, checksum) =>
      `insert into ${table} ("name", "position", "checksum", "applied_at") ` +
      `select ${schema.text(name)}, coalesce(max("position"), 0) + 1, ${schema.text(checksum)}, current_timestamp from ${table}`,
    delete: (name) => `delete from ${table} where "name" = ${schema.text(name)}`,
    updateChecksum: (name, checksum) =>
      `update ${HISTORY_TABLE.name} set checksum = ${schema.text(checksum)} where name = ${schema.text(name)}`,
  };
}
