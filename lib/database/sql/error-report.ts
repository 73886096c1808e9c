// What a dialect makes of a driver's error.
import type { ConstraintKind } from '../../errors/errors';
import type { Table } from '../../model/model';
import type { Result, Statement } from './statement';

/** What a dialect reads from a driver's error. */
export interface ErrorReport {
  /** The database's own words, without row values. */
  readonly text: string;
  /** Whether the connection can no longer be used. */
  readonly connectionLost: boolean;
  /** The constraint that the statement broke. */
  readonly violation?: Violation;
  /** How another transaction got in the way. */
  readonly contention?: Contention;
  /** Whether this is how a statement ends after `cancel`. */
  readonly interrupted: boolean;
  /** What is wrong with the prepared statement, if that caused the error. */
  readonly preparation?: PreparationFault;
  /** The statement met a stored value that cannot be read. */
  readonly unreadable?: { readonly place: string; readonly expected: string };
}

/** A prepared statement no longer fits its tables, or a pooler has lost it. The next attempt prepares it afresh. */
export type PreparationFault = 'stale-statement' | 'prepared-statement-lost';

/**
 * How another transaction got in the way: by a serialization failure or a deadlock, by holding the whole database for
 * too long, or by holding a lock that the statement would not wait for.
 */
export type Contention = 'transaction-conflict' | 'database-busy' | 'lock-not-available';

export interface Violation {
  readonly kind: ConstraintKind;
  /** Whether the database named this column of the table that was written. */
  readonly concerns: (table: Table, column: string) => boolean;
  /** Where it named only the constraint: asks the catalog for a `concerns` that knows its columns. */
  readonly lookUp?: ((probe: Probe) => Promise<Violation['concerns']>) | undefined;
}

/** Reads on the connection that has just refused a statement, and so sees the rest of its transaction. */
export type Probe = (statement: Statement) => Promise<Result>;

/** Gives the names of the properties that a broken constraint concerns. */
export type PropertyFinder = (violation: Violation, probe: Probe) => string[] | Promise<string[]>;

/** Runs a statement. */
export type Run = (statement: Statement, findProperties?: PropertyFinder) => Promise<Result>;
