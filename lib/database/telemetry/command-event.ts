import type { Statement } from '../sql/statement';

/** One statement that was sent. Beginning and ending a transaction is not reported. */
export interface CommandEvent {
  /** Its text, with placeholders for the values. */
  sql: string;
  /** Only with the option `logValues`. */
  bindings?: readonly unknown[];
  /** How long it took, in milliseconds. */
  durationMs: number;
  /** Rows returned or written. */
  rowCount: number;
  /** Present if a replica ran it. */
  replica?: true;
  /** Why it failed, if it did. */
  error?: Error;
}

export type Observer = (event: CommandEvent) => void;

/** What Kindred's own interceptors know beyond the event. */
export const originOf = new WeakMap<CommandEvent, Pick<Statement, 'subject' | 'native'>>();
