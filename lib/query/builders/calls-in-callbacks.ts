// Calls that run a query, such as count(). Inside the callback of another query, nothing can await them.
import { failure } from '../../errors/messages';
import { abandonPromisesIn } from '../../model/promises';
import { NODE, isRecording, noteBuilt } from '../expressions/recording';
import type { ValueNode } from '../tree/query-tree';

/** Rejects and never throws. Inside a callback the rejection counts as handled, since the outer query fails too. */
export function runQueryCall<T>(run: () => Promise<T>): Promise<T> {
  let call: Promise<T>;
  try {
    call = run();
  } catch (error) {
    call = Promise.reject(error as Error);
  }
  if (isRecording()) abandonPromisesIn(call);
  return call;
}

/** A promise that the outer query can use as a subquery, in which case no separate statement is sent. */
export function asSubquery<T>(place: string, value: ValueNode, run: () => Promise<T>): Promise<T> {
  let isUsed = false;
  const call = Promise.resolve().then(() => {
    if (isUsed) throw failure('invalid-operand', place, 'it is part of another query; await that one');
    return run();
  });
  noteBuilt(value);
  abandonPromisesIn(call);
  const use = (): ValueNode => {
    isUsed = true;
    return value;
  };
  return Object.defineProperty(call, NODE, { get: use });
}
