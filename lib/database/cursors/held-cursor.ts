import { BatchSpool } from './batch-spool';
import type { Batches, Cursor } from './cursor';
import type { CursorSlots, SlotHolder } from './cursor-slots';
import type { Result, Statement } from '../sql/statement';
import type { TransactionScope } from '../transactions/transaction-scope';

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
    private readonly runElsewhere: Batches['run'],
  ) {
    slots.hold(this);
  }

  get canFetchAhead(): boolean {
    return !this.released && (this.spool?.hasRoom ?? true);
  }

  readonly run = (statement: Statement): Promise<Result> =>
    this.released ? this.runElsewhere(statement) : this.cursor.run(statement);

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
