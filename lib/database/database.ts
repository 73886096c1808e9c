/// <reference lib="esnext.disposable" preserve="true" />
import type { Knex } from 'knex';
import { failure } from '../errors/messages';
import { isDebugging } from './telemetry/debug-log';
import type { Dialect } from './sql/dialect';
import { sourceOf } from './connections/connection-source';
import type { Driver, KnexDriver } from './connections/driver';
import type { Connection, ConnectionSource } from './connections/connection';
import { withKnex } from './connections/driver-knex';
import { sharedWithCursors } from './cursors/cursor-slots';
import { ShutdownLatch } from './connections/active-calls';
import { CollationCache } from './key-collations';
import { clientOf } from './connections/pool';
import { replicaRotation, type Replica } from './connections/replicas';
import { connectionsHeld, refuseSelfDeadlock } from './transactions/transaction-flow';

/** A pool and its dialect: long-lived, and shared by all contexts. */
export interface Database extends AsyncDisposable {
  /** For SQL of your own. It shares the pool, but no context's transaction. */
  readonly knex: Knex;
  /** Refuses new calls, waits for those under way, and closes the connections. An adopted knex is left open. */
  close(): Promise<void>;
}

/** A database, as its contexts see it. */
export interface DatabaseServices extends ConnectionSource {
  readonly nextReplica: () => Replica | undefined;
  readonly shutdownLatch: ShutdownLatch;
  readonly collations: CollationCache;
  /** Whether DEBUG asked for statements when the database was made. */
  readonly debugs: boolean;
  /** @param admitted whether the connection is for work that began before `close()` */
  acquire(admitted?: boolean): Connection | Promise<Connection>;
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
  // A dialect that was compiled against an earlier version would otherwise fail in the middle of a call.
  // `in` does not load the parts that are loaded on first use.
  const missing = Object.keys(DIALECT_PARTS).filter((part) => !(part in Object(dialect)));
  if (missing.length > 0)
    throw failure('invalid-argument', 'A dialect', `complete, but it lacks ${missing.join(', ')}`);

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
    nextReplica: replicaRotation(replicaSources),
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
    if (connectionsHeld(primary) > 0)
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
  const pool = clientOf(primary.knex);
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
