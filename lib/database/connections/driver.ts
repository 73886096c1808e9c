// What Kindred needs of the code that talks to a database.
import type { Knex } from 'knex';
import type { ConstraintKind } from '../../errors/errors';
import type { EntityType, Navigation, Property, Table } from '../../model/model';

export interface Statement {
  readonly sql: string;
  readonly bindings: readonly unknown[];
  readonly returnsRows: boolean;
  /** Whether the same text is likely to run again, so that preparing it pays. */
  readonly reusable: boolean;
  /** A statement of the user's: its rows are given as `objects`, with the values that the database's types suggest. */
  readonly native?: boolean;
  /** Part of getting to know the database, as a connection's settings are. No interceptor or trace is told of it. */
  readonly unobserved?: boolean;
  /** For a statement of a query. */
  readonly subject?: Subject;
  /** A driver that meets the rows one by one may give what this makes of each in its place. It never throws. */
  readonly onArrival?: (row: unknown[]) => unknown[];
}

/** What a query reads. It holds no values. */
export interface Subject {
  /** Undefined where the rows are not simply those of one class. */
  readonly type: EntityType | undefined;
  /** The properties that must each equal a given value. */
  readonly matched: readonly Property[];
  /** For the rows of a navigation. */
  readonly navigation?: Navigation;
  /** Whether those are part of another query. */
  readonly included?: boolean;
}

export interface Result {
  readonly rows: unknown[][];
  readonly objects?: Record<string, unknown>[];
  /** Rows returned or written. */
  readonly rowCount: number;
  /** After an insert that returns nothing, where the dialect has `keysOnlyRise`. */
  readonly lastKey?: number;
}

/** One pooled connection. It is given one call at a time. */
export interface Connection {
  /**
   * It may answer at once, but fails only by a promise.
   * @param model whose statement it is: one text may be meant for columns of other types in another model
   */
  run(statement: Statement, model?: object): Result | Promise<Result>;
  /** At that level or a stricter one; without one, at the database's default. */
  begin(isolation?: Isolation): Promise<void>;
  commit(): Promise<void>;
  /** Never fails: a connection that cannot roll back is not used again. */
  rollback(): Promise<void>;
  release(): void;
  /** Asks the running `run` or `begin` to stop. It is called again for as long as that goes on. */
  cancel?(): void;
  /** Whether its transactions may each run in another session of the server. */
  isBehindPooler?(): Promise<boolean>;
  server(): Server;
}

/** Where a connection leads, for logs and traces. */
export interface Server {
  /** As OpenTelemetry names it. */
  readonly system: string;
  readonly namespace: string | undefined;
  readonly address?: string;
  readonly port?: number;
  readonly replica?: boolean;
}

/** The pool for one server. */
export interface ConnectionSource {
  readonly knex: Knex;
  /** How many connections there can be. */
  readonly capacity: number;
  acquire(): Connection | Promise<Connection>;
}

/** What a transaction may see of others that run at the same time. */
export type Isolation = 'read committed' | 'repeatable read' | 'serializable';

export interface ErrorReport {
  /** The database's own words, without row values. */
  readonly text: string;
  readonly connectionLost: boolean;
  readonly violation?: Violation;
  readonly contention?: Contention;
  /** Whether it is how a statement ends after `cancel`. */
  readonly interrupted: boolean;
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
  readonly lookUp?: ((probe: (statement: Statement) => Promise<Result>) => Promise<Violation['concerns']>) | undefined;
}
