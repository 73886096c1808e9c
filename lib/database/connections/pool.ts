// The pool of a knex, which is either Kindred's own or adopted from the application.
import type { Knex } from 'knex';
import { causedBy, failure } from '../../errors/messages';
import type { ConnectionSource } from './connection';

export const DEFAULT_ACQUIRE_TIMEOUT_MS = 30_000;

/** knex would print each failure to connect, which reaches the caller as an error anyway. */
export const QUIET = { warn: (): void => undefined };

/** What a knex's client has, and its types leave out. */
interface KnexClient {
  readonly driverName: string;
  readonly holdsDriverConnections?: boolean;
  /** Where knex wraps a driver's own pool, this has none of these members. */
  readonly pool?: {
    readonly max?: number;
    readonly acquireTimeoutMillis?: number;
    readonly interval?: NodeJS.Timeout | null;
    numUsed?(): number;
    numPendingAcquires?(): number;
    on(event: 'acquireRequest' | 'poolDestroyRequest' | 'startReaping', listener: () => void): void;
  };
  readonly config: {
    readonly connectionPool?: { readonly options?: { readonly max?: number }; readonly waitingCount?: number };
  };
  acquireConnection(): Promise<unknown>;
  releaseConnection(connection: unknown): Promise<void>;
}

export function clientOf(knex: Knex): KnexClient {
  return knex.client as KnexClient;
}

export function isKnex(given: unknown): given is Knex {
  return typeof given === 'function' && typeof (given as Knex).queryBuilder === 'function' && 'client' in given;
}

/** The name of the driver of a knex, if Kindred can share its pool. */
export function adoptedDriver<Name extends string>(call: string, knex: Knex, drivers: readonly Name[]): Name {
  const { driverName, holdsDriverConnections, pool } = clientOf(knex);
  const refuse = (expected: string): Error => failure('invalid-argument', `The knex given to ${call}`, expected);
  if (knex.isTransaction) throw refuse('the instance itself, and not one of its transactions');
  if (holdsDriverConnections || !drivers.includes(driverName as Name)) throw refuse(`one for ${drivers.join(' or ')}`);
  if (!pool) throw refuse('one that has a connection, and has not been destroyed');
  return driverName as Name;
}

export function capacityOf(knex: Knex): number {
  const { pool, config } = clientOf(knex);
  return pool?.max ?? config.connectionPool?.options?.max ?? Infinity;
}

/** Whether anyone waits for a connection, also the application by its own use of the pool. */
export function hasQueue(knex: Knex): boolean {
  const { pool, config } = clientOf(knex);
  return (config.connectionPool?.waitingCount ?? pool?.numPendingAcquires?.() ?? 0) > 0;
}

export function isPending<T>(value: T | Promise<T>): value is Promise<T> {
  return typeof (value as Partial<Promise<T>>).then === 'function';
}

/** knex drops a connection that has this mark. */
type Marked = { __knex__disposed?: unknown };

export function discard(connection: unknown, reason: unknown): void {
  (connection as Marked).__knex__disposed ??= reason;
}

export function isDiscarded(connection: unknown): boolean {
  return Boolean((connection as Marked).__knex__disposed);
}

/** The pool looks for idle connections on a timer, which would keep a finished script running. */
export function letProcessExit(knex: Knex): void {
  const pool = clientOf(knex).pool!;
  pool.on('startReaping', () => queueMicrotask(() => pool.interval?.unref()));
}

/** Why a pool gave no connection. */
export function acquireFailure({ knex, dialect, capacity }: ConnectionSource, error: unknown): Error {
  const reason = dialect.describeError(error).text;
  const isTimeout = (error as Error).name === 'KnexTimeoutError';
  const isBusy = isTimeout && Boolean(clientOf(knex).pool?.numUsed?.());
  // A pool of `pg` reports its timeout by this text, with no code.
  if (isBusy || reason === 'timeout exceeded when trying to connect')
    return causedBy(failure('pool-exhausted', capacity), error);
  return causedBy(failure('connection-failed', isTimeout ? 'the server did not answer' : reason), error);
}
