import type { Dialect } from '../sql/dialect';
import type { Run } from '../sql/error-report';
import { plainStatement, type Statement } from '../sql/statement';
import type { TransactionScope } from '../transactions/transaction-scope';
import { BatchSpool } from './batch-spool';
import type { CursorSlots, SlotHolder } from './cursor-slots';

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

/** A cursor in a transaction of its own. The connection is released as soon as the last row has been fetched. */
export class HeldCursor implements Batches, SlotHolder {
  private spool: BatchSpool | undefined;
  /** Why fetching ahead ended. The reader is told once it has had the rows before. */
  private failure: { readonly error: unknown } | undefined;
  private released: Promise<void> | undefined;
  private lastCall: Promise<unknown> = Promise.resolve();

  /** @param runElsewhere runs the other statements of a batch once the connection has been released */
  constructor(
    private readonly cursor: Cursor,
    private readonly scope: TransactionScope,
    private readonly slots: CursorSlots,
    private readonly runElsewhere: Run,
  ) {
    slots.hold(this);
  }

  get canFetchAhead(): boolean {
    return !this.released && (this.spool?.hasRoom ?? true);
  }

  readonly run: Run = (statement) => (this.released ? this.runElsewhere(statement) : this.cursor.run(statement));

  fetch(): Promise<unknown[][]> {
    return this.enqueue(() => {
      if (this.spool && !this.spool.isEmpty) return this.spool.shift();
      if (this.failure) throw this.failure.error;
      return this.fetchFromServer();
    });
  }

  fetchAhead(): Promise<void> {
    return this.enqueue(async () => {
      try {
        if (!this.released) await (this.spool ??= new BatchSpool()).push(await this.fetchFromServer());
      } catch (error) {
        this.failure = { error };
        await this.release();
      }
    });
  }

  async close(): Promise<void> {
    await this.release();
    await this.enqueue(async () => this.spool?.close());
  }

  private async fetchFromServer(): Promise<unknown[][]> {
    const rows = await this.cursor.fetch();
    if (rows.length < this.cursor.batchSize) await this.release();
    return rows;
  }

  private release(): Promise<void> {
    // A rollback would fail the statements that still queue for the connection.
    return (this.released ??= this.scope.idle().then(async () => {
      await this.scope.rollback();
      this.slots.free(this);
    }));
  }

  private enqueue<T>(call: () => Promise<T>): Promise<T> {
    const result = this.lastCall.then(call);
    this.lastCall = result.catch(() => undefined);
    return result;
  }
}
