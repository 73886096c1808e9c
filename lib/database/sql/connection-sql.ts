// The part of a dialect that concerns connections and transactions.
import type { DriverResult, ResultColumn } from './statement';

/** What a transaction may see of others that run at the same time. */
export type Isolation = 'read committed' | 'repeatable read' | 'serializable';

/** The statements for connections and transactions, and how results that no model describes are read. */
export interface ConnectionSql {
  /** Sent on each connection that a `Driver` opens. */
  readonly setup: readonly string[];
  /** Shows whether a server answers. */
  readonly ping: string;
  /** At that level or a stricter one; without one, at the database's default. */
  begin(isolation: Isolation | undefined): string;
  /** Commits a transaction. */
  readonly commit: string;
  /** Whether the database answered `commit` by rolling back, without an error. */
  wasRolledBack?(result: DriverResult): boolean;
  /** Rolls a transaction back. */
  readonly rollback: string;
  /** Sets a savepoint, releases it, or rolls back to it. */
  savepoint(action: 'set' | 'release' | 'rollback', name: string): string;
  /** A value in the result of the user's SQL, as the user gets it. */
  nativeValue(value: unknown, column: ResultColumn): unknown;
  /** How `database.knex` works over a `Driver`. */
  readonly knex: KnexBridge;
}

/** Lets knex's client for this database send its statements through a `Driver`. */
export interface KnexBridge {
  /** The name of that client, such as `pg`. Its package need not be installed. */
  readonly client: string;
  /** A value that the user gave to knex, as the driver should get it. */
  binding(value: unknown): unknown;
  /** The members that the client's own `_query` would have set on its query. */
  response(result: DriverResult): object;
}

/** The rows of a result as objects. */
export function objectsOf(
  { rows, columns = [] }: DriverResult,
  read: ConnectionSql['nativeValue'],
): Record<string, unknown>[] {
  return rows.map((row) => Object.fromEntries(columns.map((column, at) => [column.name, read(row[at], column)])));
}
