// What an AbortSignal does to a context's connections. A context without one uses none of this.
import { causedBy, failure } from '../../errors/messages';
import { memoize } from '../../model/lookups';
import type { Connection } from './connection';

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
