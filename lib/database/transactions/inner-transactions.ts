import { failure } from '../../errors/messages';

/**
 * Runs the inner transactions of one transaction in the order of their calls. Savepoints only nest, so the rollback of
 * one would undo whatever another had written meanwhile.
 */
export class InnerTransactions {
  /** Whether one is running, or about to. */
  isBusy = false;
  private isClosed = false;
  private readonly waiting = new Set<() => void>();

  async inTurn<T>(run: () => Promise<T>): Promise<T> {
    if (this.isClosed) throw failure('transaction-aborted');
    const turn = this.isBusy ? new Promise<void>((resolve) => this.waiting.add(resolve)) : undefined;
    this.isBusy = true;
    // The first waits too, so that its rollback keeps what the caller goes on to prepare for the others.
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

  /** Refuses those that have not begun. */
  close(): void {
    this.isClosed = true;
    for (const next of this.waiting) next();
    this.waiting.clear();
  }
}
