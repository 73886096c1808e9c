// Asks the database how it would run the statements that a context sends.
import type { CommandEvent, ContextOptions } from 'kindred-orm';
import type { TestDatabase } from './drivers';

export class QueryPlans {
  private sent: CommandEvent[] = [];

  constructor(private readonly t: TestDatabase) {}

  get options(): ContextOptions {
    return { logValues: true, interceptors: [{ commandExecuted: (event) => this.sent.push(event) }] };
  }

  /** The plan of the last statement of a call, a step on each line. */
  async of(call: () => Promise<unknown>) {
    this.sent = [];
    await call();
    const { sql, bindings = [] } = this.sent.at(-1)!;
    const { knex } = this.t.database;
    const connection = await knex.client.acquireConnection();
    try {
      if (this.t.isPostgres) {
        const { rows } = await connection.query(`explain (costs off) ${sql}`, [...bindings]);
        return rows.map((row) => row['QUERY PLAN']).join('\n') as string;
      }
      const text = `explain query plan ${sql}`;
      if (this.t.driver === 'libsql' || this.t.driver === 'node:sqlite') {
        const { rows } = connection.run({ sql: text, bindings, returnsRows: true, reusable: false });
        return rows.map((row) => row.at(-1)).join('\n') as string;
      }
      const rows: { detail: string }[] =
        this.t.driver === 'better-sqlite3'
          ? connection.prepare(text).all(...bindings)
          : await new Promise((resolve, reject) =>
              connection.all(text, bindings, (error, found) => (error ? reject(error) : resolve(found))),
            );
      return rows.map(({ detail }) => detail).join('\n');
    } finally {
      await knex.client.releaseConnection(connection);
    }
  }

  /** Whether the rows of an alias are looked up in an index whose name starts so, and are not all read. */
  seeks(plan: string, index: string, alias = 't0') {
    const pattern = this.t.isPostgres
      ? `(using|Index Scan on) ${index}.*\\n\\s*Index Cond`
      : `^SEARCH ${alias} USING (COVERING )?INDEX ${index}`;
    return (
      new RegExp(pattern, 'm').test(plan) &&
      !new RegExp(`^SCAN ${alias}\\b|Seq Scan on \\w+ ${alias}\\b`, 'm').test(plan)
    );
  }

  /** Whether the index gives the rows in order, so that only ties are left to sort. */
  walks(plan: string, index: string) {
    return this.t.isPostgres
      ? plan.includes(`using ${index}`) && !/(^|-> +)Sort$/m.test(plan)
      : new RegExp(`t0 USING (COVERING )?INDEX ${index}`).test(plan) && !plan.includes('B-TREE FOR ORDER BY');
  }
}
