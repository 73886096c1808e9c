// Promises that no one will await. Node ends the process when one of them rejects.
import { types } from 'node:util';
import { failure } from '../errors/messages';
import { isPlainObject } from '../metadata/types';

/** Silences the promises inside a refused value. The caller gets an error, and can no longer await them. */
export function abandonPromisesIn(refused: unknown): void {
  const seen = new Set([refused]);
  for (const value of seen) {
    if (types.isPromise(value)) value.catch(() => undefined);
    else if (!types.isProxy(value) && (Array.isArray(value) || isPlainObject(value)))
      for (const member of Object.values(value)) seen.add(member);
  }
}

/** Refuses an async callback, since whatever it did after its first await would come too late. */
export function refuseAsync(callback: string, returned: unknown): void {
  if (typeof (returned as Partial<Promise<unknown>> | undefined)?.then !== 'function') return;
  abandonPromisesIn(returned);
  throw failure('invalid-argument', callback, 'synchronous');
}

/** For a hook that Kindred does not wait for. If it is async and fails, the process gets a warning. */
export function warnIfRejected(hook: string, returned: unknown): void {
  if (!types.isPromise(returned)) return;
  returned.catch((cause: unknown) => {
    const reason = cause instanceof Error ? `: ${cause.message}` : '.';
    const warning = new Error(`${hook} is not awaited, and its promise was rejected${reason}`, { cause });
    process.emitWarning(Object.assign(warning, { name: 'KindredWarning' }));
  });
}
