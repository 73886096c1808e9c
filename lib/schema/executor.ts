// Runs the statements that a dialect gives for a schema.
import type { Session } from '../database/session';
import type { Dialect } from '../database/sql/dialect';
import type { SchemaStatement, SqlExecutor } from '../database/sql/schema-sql';
import type { Statement } from '../database/sql/statement';
import { KindredError } from '../errors/errors';
import type { TableName } from '../model/snapshot';

export function executorOf(session: Session, run = (statement: Statement) => session.run(statement)): SqlExecutor {
  return {
    run: async (sql, bindings = []) => void (await run({ sql, bindings, returnsRows: false, reusable: false })),
    rows: async (sql, bindings) => (await run(queryOf(sql, bindings))).rows,
    async tryRows(sql, bindings) {
      const query = queryOf(sql, bindings);
      try {
        // In a savepoint, a refusal leaves the user's transaction alive.
        return await (session.inTransaction ? session.atomically((inner) => inner(query)) : run(query));
      } catch (error) {
        if (error instanceof KindredError && error.code === 'database-failure') return { error: error.message };
        throw error;
      }
    },
  };
}

export function queryOf(sql: string, bindings: readonly unknown[] = []): Statement {
  return { sql, bindings, returnsRows: true, reusable: false };
}

export async function runStatements(executor: SqlExecutor, statements: readonly SchemaStatement[]): Promise<void> {
  for (const statement of statements)
    await (typeof statement === 'string' ? executor.run(statement) : statement.run(executor));
}

export function scriptOf(statements: readonly SchemaStatement[]): string[] {
  return statements.flatMap((statement) => (typeof statement === 'string' ? statement : statement.script()));
}

export async function existingTables<Table extends TableName>(
  dialect: Dialect,
  executor: SqlExecutor,
  tables: readonly Table[],
): Promise<Table[]> {
  const { sql, bindings } = dialect.schema.findTables(tables);
  const found = new Set((await executor.rows(sql, bindings)).map(([position]) => Number(position)));
  return tables.filter((_, position) => found.has(position));
}
