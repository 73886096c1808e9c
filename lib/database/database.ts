/// <reference lib="esnext.disposable" preserve="true" />
import type { Knex } from 'knex';
import { failure } from '../errors/messages';
import { isDebugging } from './telemetry/debug-log';
import type { Dialect } from './sql/dialect';
import { sourceOf } from './connections/connection-source';
import type { Driver, KnexDriver } from './connections/driver';
import type { ConnectionSource } from './connections/connection';
import { withKnex } from './connections/driver-knex';
import { sharedWithCursors } from './cursors/cursor-slots';
import type { PrimarySource } from './execution/executor';
import { ShutdownLatch } from './connections/shutdown-latch';
import { CollationCache } from './key-collations';
import type { KnexPool } from './connections/pool';
import { Replicas } from './connections/replicas';
import { holdsConnectionOf, refuseSelfDeadlock } from './transactions/transaction-flow';

/** A pool and its dialect: long-lived, and shared by all contexts. */
export interface Database extends AsyncDisposable {
  /** For SQL of your own. It shares the pool, but no context's transaction. */
  readonly knex: Knex;
  /** Refuses new calls, waits for those under way, and closes the connections. An adopted knex is left open. */
  close(): Promise<void>;
}

/** A database, as its contexts see it. */
export interface DatabaseServices extends PrimarySource {
  readonly replicas: Replicas | undefined;
  readonly shutdownLatch: ShutdownLatch;
  readonly collations: CollationCache;
}

type RequiredPart = keyof { [Part in keyof Dialect as undefined extends Dialect[Part] ? never : Part]: true };

const DIALECT_PARTS: Record<RequiredPart, true> = {
  capabilities: true,
  printer: true,
  tablePath: true,
  placeholder: true,
  pick: true,
  literal: true,
  expressions: true,
  functions: true,
  json: true,
  connections: true,
  cursors: true,
  writes: true,
  schema: true,
  introspection: true,
  migrations: true,
  readCollations: true,
  describeError: true,
  removeValues: true,
};

const servicesByDatabase = new WeakMap<Database, DatabaseServices>();

/**
 * Makes a database from a dialect and a driver. It connects on first use.
 * @param replicas - the drivers for the servers that `onReplica()` reads from
 */
export function openDatabase<Raw>(
  dialect: Dialect,
  driver: Driver | KnexDriver<Raw>,
  replicas: readonly (Driver | KnexDriver<Raw>)[] = [],
): Database {
  refuseIncomplete(dialect);
  const open = (given: Driver | KnexDriver<Raw>): ConnectionSource => {
    const source = sourceOf(dialect, hasKnex(given) ? given : withKnex(dialect, given));
    return dialect.cursors.needsTransaction ? sharedWithCursors(source) : source;
  };
  const adopted = hasKnex(driver) && driver.adopted;
  const primary = open(driver);
  const replicaSources = replicas.map(open);
  const shutdownLatch = new ShutdownLatch();
  const services: DatabaseServices = {
    ...primary,
    replicas: replicas.length > 0 ? new Replicas(replicaSources) : undefined,
    shutdownLatch,
    collations: new CollationCache(dialect),
    debugs: isDebugging(),
    acquire(admitted) {
      if (shutdownLatch.closing && !admitted) throw failure('database-closed');
      refuseSelfDeadlock(primary);
      return primary.acquire();
    },
  };
  if (!adopted) guardKnex(primary, shutdownLatch);

  const owned = adopted ? replicaSources : [primary, ...replicaSources];
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    if (holdsConnectionOf(primary))
      return Promise.reject(failure('invalid-argument', 'close()', 'called outside a transaction, which it waits for'));
    return (closing ??= shutdownLatch
      .close()
      .then(async () => void (await Promise.all(owned.map(({ knex }) => knex.destroy())))));
  };
  const database: Database = { knex: primary.knex, close, [Symbol.asyncDispose]: close };
  // The settings of a knex may hold a password, so loggers must not find their way to it.
  Object.defineProperty(database, 'knex', { enumerable: false });
  Object.defineProperty(database, Symbol.for('nodejs.util.inspect.custom'), { value: () => 'Database {}' });
  servicesByDatabase.set(database, services);
  return database;
}

/** A dialect that was compiled against an earlier version would otherwise fail in the middle of a call. */
function refuseIncomplete(dialect: Dialect): void {
  // `in` leaves the parts alone that are loaded on first use.
  const missing = Object.keys(DIALECT_PARTS).filter((part) => !(part in Object(dialect)));
  if (missing.length > 0)
    throw failure('invalid-argument', 'A dialect', `complete, but it lacks ${missing.join(', ')}`);
}

function hasKnex<Raw>(driver: Driver | KnexDriver<Raw>): driver is KnexDriver<Raw> {
  return 'knex' in Object(driver);
}

export function servicesOf(database: Database): DatabaseServices {
  const services = servicesByDatabase.get(database);
  if (!services) throw failure('invalid-argument', 'The database of a context', 'what sqlite() or postgres() returned');
  return services;
}

/** Holds users of `knex` to the same rules as contexts. */
function guardKnex(primary: ConnectionSource, shutdownLatch: ShutdownLatch): void {
  const pool = primary.knex.client as KnexPool<unknown>;
  const acquire = pool.acquireConnection.bind(pool);
  pool.acquireConnection = async () => {
    refuseSelfDeadlock(primary);
    if (!shutdownLatch.enter()) throw failure('database-closed');
    try {
      return await acquire();
    } finally {
      // From here on, the pool itself waits for the connection.
      shutdownLatch.leave();
    }
  };
}
