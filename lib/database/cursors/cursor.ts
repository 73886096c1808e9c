import type { Dialect } from '../sql/dialect';
import type { Statement } from '../sql/statement';
import { plainStatement } from '../sql/statement';
import type { Run } from '../sql/error-report';

export interface Batches {
  /** Runs the other statements of a batch, such as those of its includes. */
  readonly run: Run;
  /** A batch that is not full is the last. */
  fetch(): Promise<unknown[][]>;
  /** Never fails. */
  close(): Promise<void>;
}

let cursorsOpened = 0;

/** The rows of one statement, kept by the database until they are fetched. */
export class Cursor implements Batches {
  private readonly name = `kindred_cursor_${cursorsOpened++}`;
  private fetched = 0;

  /** @param end runs the statement that closes the cursor; without it, the cursor ends with its transaction */
  constructor(
    private readonly dialect: Dialect,
    readonly batchSize: number,
    readonly run: Run,
    private readonly end?: (close: Statement) => Promise<unknown>,
  ) {}

  async open(statement: Statement): Promise<this> {
    try {
      const sql = this.dialect.cursors.open(this.name, statement.sql);
      await this.run({ ...statement, sql, returnsRows: false, reusable: false });
      return this;
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async fetch(): Promise<unknown[][]> {
    const statement = this.dialect.cursors.fetch(this.name, this.fetched, this.batchSize);
    this.fetched += this.batchSize;
    return (await this.run({ ...statement, returnsRows: true, reusable: false })).rows;
  }

  /** Never fails: a cursor that cannot be closed has gone with its transaction or its connection. */
  async close(): Promise<void> {
    await this.end?.(plainStatement(this.dialect.cursors.close(this.name))).catch(() => undefined);
  }
}
