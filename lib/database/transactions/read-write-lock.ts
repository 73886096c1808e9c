import type { ActiveCalls } from '../connections/active-calls';

/**
 * Keeps one context's reads apart from its saves. A read in the middle of a save would meet rows whose entities do
 * not have their keys yet, and make a second object for each.
 */
export class ReadWriteLock {
  readsEnded = 0;
  private readonly reads = new Set<Promise<unknown>>();
  private writing: Promise<unknown> | undefined;

  constructor(private readonly calls: ActiveCalls) {}

  async read<T>(work: () => Promise<T>): Promise<T> {
    let reading: Promise<T> | undefined;
    this.calls.refuseLateCall();
    this.calls.enter(true);
    try {
      while (this.writing) await this.writing;
      this.reads.add((reading = work()));
      return await reading;
    } finally {
      if (reading) this.reads.delete(reading);
      this.readsEnded++;
      this.calls.leave(true);
    }
  }

  /** The caller must not start a second write before the first has ended. */
  write<T>(work: () => Promise<T>): Promise<T> {
    const written = Promise.allSettled(this.reads)
      .then(work)
      .finally(() => (this.writing = undefined));
    this.writing = written.catch(() => undefined);
    return written;
  }

  /** Gives a function that waits for the reads that begin from here on. */
  watchReads(): () => Promise<unknown> {
    const earlier = new Set(this.reads);
    return () => Promise.allSettled([...this.reads].filter((read) => !earlier.has(read)));
  }
}
