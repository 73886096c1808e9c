// Counts the calls that are under way, so that `close()` lets them finish and refuses later ones.
import { failure } from '../../errors/messages';

/** Counts the work that a database has let in, so that closing can wait for just that. */
export class ShutdownLatch {
  closing = false;
  private admitted = 0;
  private onEmpty: (() => void) | undefined;

  /** Whether the caller was admitted. If so, it must call `leave`. */
  enter(): boolean {
    if (!this.closing) this.admitted++;
    return !this.closing;
  }

  leave(): void {
    if (--this.admitted === 0) this.onEmpty?.();
  }

  close(): Promise<void> {
    this.closing = true;
    return this.admitted === 0 ? Promise.resolve() : new Promise((resolve) => (this.onEmpty = resolve));
  }
}

/** The calls of one context. */
export class ActiveCalls {
  /** Whether the context has had calls under way since before the database began to close. */
  admitted = false;
  private underWay = 0;
  /** Reads and calls in steps. Unlike a transaction or a stream, they let no new call begin in a closing database. */
  private shortCalls = 0;
  private callsInSteps = 0;

  constructor(private readonly shutdownLatch: ShutdownLatch) {}

  /** Goes before a call's first statement, as `leave` goes after its last. */
  enter(isShort = false): void {
    if (isShort) this.shortCalls++;
    if (this.underWay++ === 0) this.admitted = this.shutdownLatch.enter();
  }

  leave(isShort = false): void {
    if (isShort) this.shortCalls--;
    if (--this.underWay === 0) this.stopHoldingDatabase();
  }

  /** Lets `close()` end, also while calls are under way that can send nothing more. */
  stopHoldingDatabase(): void {
    if (!this.admitted) return;
    this.admitted = false;
    this.shutdownLatch.leave();
  }

  /** Calls that overlap could keep a closing database open for ever. Only a step of a longer call may still begin. */
  refuseLateCall(): void {
    if (this.isLate && this.callsInSteps === 0) throw failure('database-closed');
  }

  /** Runs a call that is several reads or statements, so that `close()` does not come between them. */
  async inSteps<T>(work: () => Promise<T>): Promise<T> {
    // A late call may need no statement, so it is refused only when it sends one.
    if (this.isLate) return work();
    this.enter(true);
    this.callsInSteps++;
    try {
      return await work();
    } finally {
      this.callsInSteps--;
      this.leave(true);
    }
  }

  private get isLate(): boolean {
    return this.shutdownLatch.closing && this.underWay === this.shortCalls;
  }
}
