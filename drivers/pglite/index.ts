import type { PGlite } from '@electric-sql/pglite';
import {
  invalidArgument,
  loadPackage,
  openDatabase,
  postgresDialect,
  type Database,
  type Driver,
  type DriverConnection,
} from '../../driver';
import { connectionTo, type PGliteInstance } from './connection';

// PGlite is one session. It computes on the calling thread, although it answers by promises.
const ONE_SESSION = { maxConnections: 1, synchronous: true };

/** One pool for each given instance, so that the transactions of all databases on that instance queue. */
const pools = new WeakMap<PGliteInstance, Database>();

/**
 * A PostgreSQL database inside this process: in memory, or in a folder. It starts on first use.
 * Given an instance of PGlite, it uses that, and leaves it open.
 * @example
 * ```ts
 * import { pglite } from 'kindred-orm/pglite';
 *
 * const database = pglite();
 * ```
 */
export function pglite(dataDirOrInstance?: string | PGliteInstance): Database {
  if (isInstance(dataDirOrInstance)) return adopt(dataDirOrInstance);
  // An empty name, as from a variable that is not set, would open a database in memory and lose everything.
  if (dataDirOrInstance !== undefined && (typeof dataDirOrInstance !== 'string' || dataDirOrInstance.trim() === ''))
    throw invalidArgument('The argument of pglite()', 'the name of a folder, an instance of PGlite, or left out');
  return openDatabase(postgresDialect(), ownInstance(dataDirOrInstance));
}

function ownInstance(dataDir: string | undefined): Driver {
  const loaded = loadPackage<{ PGlite: typeof PGlite }>('@electric-sql/pglite', 'pglite()', () =>
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer, loaded on first use
    require('@electric-sql/pglite'),
  );
  // The instance outlives a connection that the pool discards, since it may hold the only copy of the data.
  let starting: Promise<PGlite> | undefined;
  return {
    ...ONE_SESSION,
    async connect() {
      try {
        return connectionTo(await (starting ??= loaded.PGlite.create({ dataDir })));
      } catch (error) {
        starting = undefined;
        throw error;
      }
    },
    async close() {
      const instance = await starting;
      if (instance && !instance.closed) await instance.close();
    },
  };
}

function adopt(instance: PGliteInstance): Database {
  if (!pools.has(instance)) {
    const driver = { ...ONE_SESSION, connect: () => connectionTo(instance), close: () => void pools.delete(instance) };
    pools.set(instance, openDatabase(postgresDialect(), driver));
  }
  const { knex } = pools.get(instance)!;
  const wrap = (connection: DriverConnection): DriverConnection => connection;
  return openDatabase(postgresDialect(), { knex, adopted: true, synchronous: true, wrap });
}

/** By its members, since the package has one class for `import` and another for `require`. */
function isInstance(given: unknown): given is PGliteInstance {
  const { query, exec, waitReady } = (given ?? {}) as Partial<PGlite>;
  return typeof query === 'function' && typeof exec === 'function' && waitReady !== undefined;
}
