// A call that ends a query, such as count(), made inside the callback of another. Nothing there can await it.
import { failure } from '../../errors/messages';
import { abandonPromisesIn } from '../../model/promises';
import { NODE, isRecording, noteBuilt } from './recording';
import type { ValueNode } from '../tree/query-tree';

/** Fails by its promise. Inside a callback, the failure of the outer query is the one that is reported. */
export function guarded<T>(run: () => Promise<T>): Promise<T> {
  let call: Promise<T>;
  try {
    call = run();
  } catch (error) {
    call = Promise.reject(error as Error);
  }
  if (isRecording()) abandonPromisesIn(call);
  return call;
}

/** A promise that can stand for its value in the outer query. If it does, it sends no statement of its own. */
export function asSubquery<T>(place: string, value: ValueNode, run: () => Promise<T>): Promise<T> {
  let isUsed = false;
  const call = Promise.resolve().then(() => {
    if (isUsed) throw failure('invalid-operand', place, 'it is part of another query; await that one');
    return run();
  });
  noteBuilt(value);
  return Object.defineProperty(
    guarded(() => call),
    NODE,
    {
      get() {
        isUsed = true;
        return value;
      },
    },
  );
}
