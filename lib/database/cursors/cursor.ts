import type { Dialect } from '../sql/dialect';
import type { Statement } from '../connections/driver';
import { command } from '../sql/sql-text';
import type { Run } from '../sql/error-report';

export interface Batches {
  /** For what is read with a batch. */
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

  /** @param end is given the statement that closes it, unless it is left to end with its transaction */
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

  /** Never fails: if it cannot be closed, it has gone with its transaction or its connection. */
  async close(): Promise<void> {
    await this.end?.(command(this.dialect.cursors.close(this.name))).catch(() => undefined);
  }
}
