// A hand-built entity may come to `attach` with a new dependent that its constructor made, as in `details = new Details()`.
// That is no wish to replace the stored one.
import type { Entry } from './entry';

const principals = new WeakMap<object, Entry>();

export function noteAttachedWith(principal: Entry, dependent: object): void {
  principals.set(dependent, principal);
}

export function wasAttachedWith(principal: Entry, dependent: unknown): boolean {
  return principals.get(dependent as object) === principal;
}
