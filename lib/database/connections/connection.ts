// Connections as the rest of Kindred sees them, whatever the driver.
import type { Knex } from 'knex';
import type { Isolation } from '../sql/connection-sql';
import type { Dialect } from '../sql/dialect';
import type { Result, Statement } from '../sql/statement';
import type { DriverConnection } from './driver';

/** A connection that has been taken from its pool. Its `run` may answer at once, but fails only by a promise. */
export interface Connection extends Pick<DriverConnection, 'server' | 'isBehindPooler'> {
  /** Once it has aborted, the connection can only roll back. A statement that succeeds anyway still gives its result. */
  signal?: AbortSignal;
  run(statement: Statement, model?: object): Result | Promise<Result>;
  begin(isolation?: Isolation): Promise<void>;
  commit(): Promise<void>;
  /** Never fails. */
  rollback(): Promise<void>;
  release(): void;
}

/** The pool for one server. */
export interface ConnectionSource {
  readonly dialect: Dialect;
  readonly knex: Knex;
  /** How many connections there can be. */
  readonly capacity: number;
  acquire(): Connection | Promise<Connection>;
}
