// What Kindred needs of the code that talks to a database. A driver does I/O and writes no SQL.
import type { Knex } from 'knex';
import type { DriverResult, DriverStatement } from '../sql/statement';

/** Opens connections to one database. Kindred pools them, and builds `database.knex` over them. */
export interface Driver extends DriverOptions {
  /** How many connections may be open at once. The first is kept until the database is closed. */
  readonly maxConnections: number;
  /** Opens a connection. */
  connect(): DriverConnection | Promise<DriverConnection>;
  /** Called when the database is closed, after its last connection. */
  close?(): void | Promise<void>;
}

/** A driver for a package that knex has its own client for. The pool of that knex opens and closes the connections. */
export interface KnexDriver<Raw> extends DriverOptions {
  /** Becomes `database.knex`. */
  readonly knex: Knex;
  /** Whether the knex is the application's, and so is left open. */
  readonly adopted: boolean;
  /** Called each time a context takes a connection, so it must be cheap. */
  wrap(raw: Raw): Omit<DriverConnection, 'close'>;
  /** Called when Kindred takes a connection from the pool. If it fails, the connection goes straight back. */
  onAcquire?(raw: Raw): void | Promise<void>;
  /** Called before Kindred gives a connection back, to restore what other users of the knex expect. It must not fail. */
  onRelease?(raw: Raw): void | Promise<void>;
}

/** What either kind of driver may say about itself. */
export interface DriverOptions {
  /** Whether statements run on the calling thread. Kindred then lets the event loop turn every few milliseconds. */
  readonly synchronous?: boolean;
  /** For how long Kindred sends a statement again while someone else has locked the database; 0 by default. */
  readonly busyTimeoutMs?: number;
}

/** One connection. It is given one statement at a time. */
export interface DriverConnection {
  /**
   * Runs a statement, at once or by a promise. It fails with a `DriverError`.
   * @param model - stands for the model that the statement is for. Another model may mean other types by the same text.
   */
  run(statement: DriverStatement, model?: object): DriverResult | Promise<DriverResult>;
  /** Ends the connection. */
  close(): void | Promise<void>;
  /** Where the connection leads. */
  server(): Server;
  /** Asks the running statement to stop. It is called again for as long as that statement goes on. */
  cancel?(): void;
  /** Whether its transactions may each run in another session of the server. */
  isBehindPooler?(): Promise<boolean>;
}

/**
 * The form in which a dialect reads a failure. `message` is the database's own text. For PostgreSQL, the error also has
 * the other fields of the server's answer, named as `pg` names them: `detail`, `schema`, `table`, `column`, `constraint`.
 */
export interface DriverError extends Error {
  /** PostgreSQL's SQLSTATE, or the name of SQLite's result code, such as `SQLITE_BUSY`. */
  code?: string;
  /** PostgreSQL's severity. An error without one did not come from the server, and counts as a lost connection. */
  severity?: string;
}

/** Where a connection leads, for logs and traces. */
export interface Server {
  /** As OpenTelemetry names it, such as `postgresql` or `sqlite`. */
  readonly system: string;
  /** The name of the database or file. */
  readonly namespace: string | undefined;
  /** The host. */
  readonly address?: string;
  /** The port on that host. */
  readonly port?: number;
  /** Whether it is one of the replicas. */
  readonly replica?: boolean;
}
