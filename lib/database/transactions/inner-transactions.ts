import { failure } from '../../errors/messages';

/**
 * Runs the inner transactions of one transaction in the order of their calls. Savepoints only nest, so the rollback of
 * one would undo whatever another had written meanwhile.
 */
export class InnerTransactions {
  /** Whether an inner transaction is running, or about to. */
  isBusy = false;
  private isClosed = false;
  private readonly waiting = new Set<() => void>();

  async inTurn<T>(run: () => Promise<T>): Promise<T> {
    if (this.isClosed) throw failure('transaction-aborted');
    const turn = this.isBusy ? new Promise<void>((resolve) => this.waiting.add(resolve)) : undefined;
    this.isBusy = true;
    // Even the first transaction starts a tick later, so that its rollback keeps the edits that the caller makes
    // in the same tick for the other transactions.
    await turn;
    try {
      if (this.isClosed) throw failure('transaction-aborted');
      return await run();
    } finally {
      const [next] = this.waiting;
      this.isBusy = next !== undefined && this.waiting.delete(next);
      next?.();
    }
  }

  /** Refuses the inner transactions that have not begun. */
  close(): void {
    this.isClosed = true;
    for (const next of this.waiting) next();
    this.waiting.clear();
  }
}
