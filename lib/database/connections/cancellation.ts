// What an AbortSignal does to a context's connections. A context without one uses none of this.
import { causedBy, failure } from '../../errors/messages';
import { memoize } from '../../model/lookups';
import type { Dialect } from '../sql/dialect';
import type { Server } from './driver';
import type { Connection } from './connection';
import type { Isolation } from '../sql/connection-sql';
import type { Result, Statement } from '../sql/statement';

/** A cancel request is lost if it reaches the server before its statement does, so it is repeated this often. */
export const REPEAT_MS = 200;

export function cancelled(signal: AbortSignal): Error {
  return causedBy(failure('cancelled'), signal.reason);
}

/** Rejects once the signal aborts. A connection that arrives later is released at once. */
export function unlessAborted(acquiring: Promise<Connection>, signal: AbortSignal): Promise<Connection> {
  return new Promise((resolve, reject) => {
    const stopWatching = onAbort(signal, () => reject(cancelled(signal)));
    acquiring
      .then((connection) => (signal.aborted ? connection.release() : resolve(connection)), reject)
      .finally(stopWatching)
      .catch(reject);
  });
}

/** After the abort, the connection can only roll back. A statement that succeeds anyway still gives its result. */
export class CancellableConnection implements Connection {
  constructor(
    private readonly inner: Connection,
    private readonly dialect: Dialect,
    private readonly signal: AbortSignal,
  ) {}

  run(statement: Statement, model?: object): Promise<Result> {
    return this.watched(() => this.inner.run(statement, model));
  }

  begin(isolation?: Isolation): Promise<void> {
    return this.watched(() => this.inner.begin(isolation));
  }

  // A commit that has been sent is never cancelled, so that its outcome is known.
  commit(): Promise<void> {
    return this.signal.aborted ? Promise.reject(cancelled(this.signal)) : this.inner.commit();
  }

  rollback(): Promise<void> {
    return this.inner.rollback();
  }

  release(): void {
    this.inner.release();
  }

  server(): Server {
    return this.inner.server();
  }

  private async watched<T>(call: () => T | Promise<T>): Promise<T> {
    const { inner, signal } = this;
    if (signal.aborted) throw cancelled(signal);
    let repeating: NodeJS.Timeout | undefined;
    const stopWatching = onAbort(signal, () => {
      inner.cancel?.();
      repeating = setInterval(() => inner.cancel?.(), REPEAT_MS);
    });
    try {
      return await call();
    } catch (error) {
      throw signal.aborted && this.dialect.describeError(error).interrupted ? cancelled(signal) : error;
    } finally {
      stopWatching();
      clearInterval(repeating);
    }
  }
}

// One listener for each signal: all contexts of a process may share one, and Node warns of more than ten.
const watchersOf = memoize((signal: AbortSignal) => {
  const listeners = new Set<() => void>();
  signal.addEventListener('abort', () => listeners.forEach((watcher) => watcher()), { once: true });
  return listeners;
});

/** Calls the watcher once the signal has aborted. Gives a function that stops watching. */
export function onAbort(signal: AbortSignal, watcher: () => void): () => void {
  const listeners = watchersOf(signal);
  if (signal.aborted) watcher();
  else listeners.add(watcher);
  return () => listeners.delete(watcher);
}
