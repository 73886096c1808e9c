// The prepared statements of one sqlite3 connection. Preparing costs a trip to another thread, as running does.
import type { Database, Statement } from 'sqlite3';

const MAX_CHARACTERS = 1_000_000;
const STATEMENT_WEIGHT = 5000;

export class PreparedStatements {
  private readonly bySql = new Map<string, Statement>();
  private weight = 0;

  constructor(private readonly database: Database) {
    // SQLite refuses to close while a prepared statement is left, and knex does not know of these.
    const close = database.close.bind(database);
    database.close = (callback) => {
      void Promise.all([...this.bySql.keys()].map((sql) => this.drop(sql))).then(() => close(callback));
    };
  }

  get(sql: string): Statement | undefined {
    return this.bySql.get(sql);
  }

  async prepare(sql: string): Promise<Statement> {
    for (const oldest of this.bySql.keys()) {
      if (this.weight + sql.length <= MAX_CHARACTERS) break;
      await this.drop(oldest);
    }
    const statement = await new Promise<Statement>((resolve, reject) => {
      const made: Statement = this.database.prepare(sql, (error: Error | null) =>
        error ? reject(error) : resolve(made),
      );
    });
    this.bySql.set(sql, statement);
    this.weight += STATEMENT_WEIGHT + sql.length;
    return statement;
  }

  drop(sql: string): Promise<unknown> {
    const statement = this.bySql.get(sql)!;
    this.bySql.delete(sql);
    this.weight -= STATEMENT_WEIGHT + sql.length;
    return new Promise((resolve) => statement.finalize(resolve));
  }
}
