import { failure } from '../../errors/messages';
import type { ShutdownLatch } from '../connections/shutdown-latch';
import { openScopes, type FlowScope } from './transaction-flow';

/**
 * Keeps one context's reads apart from its saves. A read in the middle of a save would meet rows whose entities do
 * not have their keys yet, and make a second object for each.
 */
export class ReadWriteLock {
  readsEnded = 0;
  /** Reads and calls in steps. Unlike a transaction or a stream, they let no new call begin in a closing database. */
  private shortCalls = 0;
  private callsInSteps = 0;
  /** Whether it has had calls under way since before the database began to close. */
  admitted = false;
  private underWay = 0;
  /** Most contexts have one read at a time, and need no set for it. */
  private oneRead: Promise<unknown> | undefined;
  private otherReads: Set<Promise<unknown>> | undefined;
  /** Each with the transactions that it began inside of. */
  private calls: Map<Promise<unknown>, readonly FlowScope[]> | undefined;
  private writing: Promise<unknown> | undefined;

  constructor(private readonly shutdownLatch: ShutdownLatch) {}

  /** Stands around each call, from its first statement to its last, so that `close()` lets it finish. */
  enter(): void {
    if (this.underWay++ === 0) this.admitted = this.shutdownLatch.enter();
  }

  leave(): void {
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

  /** Stands around a call that is several reads or statements, so that `close()` does not come between them. */
  async inSteps<T>(work: () => Promise<T>): Promise<T> {
    // A late one may need no statement, and is refused when it comes to one.
    if (this.isLate) return work();
    this.enter();
    this.shortCalls++;
    this.callsInSteps++;
    try {
      return await work();
    } finally {
      this.callsInSteps--;
      this.shortCalls--;
      this.leave();
    }
  }

  async read<T>(work: () => Promise<T>): Promise<T> {
    let reading: Promise<T> | undefined;
    this.refuseLateCall();
    this.enter();
    this.shortCalls++;
    try {
      while (this.writing) await this.writing;
      reading = work();
      if (this.oneRead) (this.otherReads ??= new Set()).add(reading);
      else this.oneRead = reading;
      return await reading;
    } finally {
      if (reading === this.oneRead) this.oneRead = undefined;
      else if (reading) this.otherReads!.delete(reading);
      this.readsEnded++;
      this.shortCalls--;
      this.leave();
    }
  }

  /** For one caller at a time. */
  write<T>(work: () => Promise<T>): Promise<T> {
    const written = Promise.allSettled(this.reads)
      .then(work)
      .finally(() => (this.writing = undefined));
    this.writing = written.catch(() => undefined);
    return written;
  }

  /** Notes a call that writes in several steps, such as a save, from its first step to its last. */
  async during<T>(call: Promise<T>): Promise<T> {
    (this.calls ??= new Map()).set(call, openScopes());
    this.enter();
    try {
      return await call;
    } finally {
      this.calls.delete(call);
      this.leave();
    }
  }

  /** Gives a wait for the calls of a transaction and for later reads, which tells whether such a call was under way. */
  watch(scope: FlowScope): () => Promise<boolean> {
    const earlier = new Set(this.reads);
    return async () => {
      const calls = [...(this.calls ?? [])].flatMap(([call, scopes]) => (scopes.includes(scope) ? [call] : []));
      await Promise.allSettled(calls);
      await Promise.allSettled(this.reads.filter((read) => !earlier.has(read)));
      return calls.length > 0;
    };
  }

  private get isLate(): boolean {
    return this.shutdownLatch.closing && this.underWay === this.shortCalls;
  }

  private get reads(): Promise<unknown>[] {
    return [...(this.oneRead ? [this.oneRead] : []), ...(this.otherReads ?? [])];
  }
}
