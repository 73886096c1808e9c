import { knex, type Knex } from 'knex';
import { createDatabase, type Database } from '../../lib/database/database';
import { loadIfInstalled } from '../../lib/database/optional-packages';
import {
  acquireFrom,
  adoptedDriver,
  capacityOf,
  isKnex,
  poolOf,
  type KnexPool,
} from '../../lib/database/connections/pool';
import { failure } from '../../lib/errors/messages';
import { checkOptions } from '../../lib/errors/options';
import { borrowedPool } from './adopted';
import { betterSqlite3 } from './better-sqlite3';
import { SqliteConnection, withoutOwnWait, type SqliteDriver } from './connection';
import { sqlite3Dialect, sqliteDialect } from '../../dialects/sqlite/dialect';
import { fileToOpen, type SqliteFile } from './file-names';
import { sqlite3 } from './sqlite3';
import { Connection } from '../../lib/database/connections/driver';
import { ConnectionReuse } from '../../lib/database/connections/connection-reuse';

/** How Kindred uses a SQLite file. */
export interface SqliteOptions {
  /** By default sqlite3, or better-sqlite3 if it alone is installed. */
  driver?: 'sqlite3' | 'better-sqlite3';
  /** How long to wait for a file that someone else has locked; 30,000 by default. */
  busyTimeoutMs?: number;
}

/* eslint-disable @typescript-eslint/no-require-imports -- optional peers, loaded on first use */
const packages = {
  sqlite3: { load: (): unknown => require('sqlite3'), driver: sqlite3 as SqliteDriver<unknown> },
  'better-sqlite3': { load: (): unknown => require('better-sqlite3'), driver: betterSqlite3 as SqliteDriver<unknown> },
};
/* eslint-enable @typescript-eslint/no-require-imports */
const packageNames = ['sqlite3', 'better-sqlite3'] as const;

/**
 * A SQLite database, by its file name, a `file:` URI or `':memory:'`. It opens on first use.
 * Given a knex, it shares that connection, and leaves it open.
 * @example
 * ```ts
 * const database = sqlite('blog.db');
 * ```
 */
export function sqlite(file: string | Knex, options: SqliteOptions = {}): Database {
  checkOptions('sqlite()', options, { driver: 'string', busyTimeoutMs: 'number' });
  // An empty name, as from a variable that is not set, would open a temporary database and lose everything.
  if (!isKnex(file) && (typeof file !== 'string' || file.trim() === '')) {
    throw failure('invalid-argument', 'The file of sqlite()', "a file name, ':memory:' or a knex");
  }
  const { busyTimeoutMs = 30_000 } = options;
  if (busyTimeoutMs < 0 || (busyTimeoutMs | 0) !== busyTimeoutMs) {
    throw failure('invalid-argument', 'The option busyTimeoutMs of sqlite()', 'a whole number of milliseconds');
  }
  if (isKnex(file)) return adopt(file, options.driver, busyTimeoutMs);
  const name = choosePackage(options.driver);
  const { driver } = packages[name];
  const target = fileToOpen(file, driver.trimsNames);

  const instance = knex({
    client: name,
    connection: { filename: target.name },
    useNullAsDefault: true,
    // One connection, kept open: contexts queue for it, and a database in memory lives as long as it does.
    pool: {
      min: 1,
      max: 1,
      afterCreate(raw: unknown, done: (error: unknown, raw: unknown) => void): void {
        const setup = `pragma foreign_keys = on; pragma busy_timeout = ${busyTimeoutMs}`;
        driver.exec(raw, setup).then(
          () => done(null, raw),
          (error: unknown) => done(error, raw),
        );
      },
    },
    // knex would print each failure to open, which reaches the caller as an error anyway.
    log: { warn: () => undefined },
  });
  if (target.mode !== 'rwc') openOnlyExisting(instance, driver, target);
  letProcessExit((instance.client as { pool: Reaper }).pool);
  return databaseOn(instance, poolOf(instance), driver, busyTimeoutMs, false);
}

/** knex itself would create a file that is missing, and open it for writing. */
function openOnlyExisting(instance: Knex, driver: SqliteDriver<unknown>, { name, mode }: SqliteFile): void {
  const client = instance.client as { readonly driver: unknown; acquireRawConnection(): Promise<unknown> };
  client.acquireRawConnection = async () => await driver.openExisting(client.driver, name, mode === 'ro');
}

function adopt(instance: Knex, wanted: SqliteOptions['driver'], busyTimeoutMs: number): Database {
  const { driver } = packages[adoptedDriver('sqlite()', instance, wanted ? [choosePackage(wanted)] : packageNames)];
  // A stream's rows, and a database in memory, belong to one connection.
  if (capacityOf(instance) !== 1)
    throw failure('invalid-argument', 'The knex given to sqlite()', 'one with a pool of 1');
  return databaseOn(instance, borrowedPool(instance, driver), driver, busyTimeoutMs, true);
}

function databaseOn(
  instance: Knex,
  pool: KnexPool<unknown>,
  driver: SqliteDriver<unknown>,
  busyTimeoutMs: number,
  adopted: boolean,
): Database {
  const patient = withoutOwnWait(pool, driver, busyTimeoutMs);
  const connections = adopted ? patient : new ConnectionReuse(instance, patient);
  const wrap = (raw: unknown): Connection => new SqliteConnection(connections, raw, driver, busyTimeoutMs);
  const acquire = (): Connection | Promise<Connection> => acquireFrom(connections, wrap);
  const dialect = driver === sqlite3 ? sqlite3Dialect() : sqliteDialect();
  return createDatabase(dialect, { knex: instance, capacity: 1, acquire }, { adopted });
}

function choosePackage(wanted: SqliteOptions['driver']): keyof typeof packages {
  if (wanted !== undefined && !Object.hasOwn(packages, wanted)) {
    throw failure('invalid-argument', 'The option driver of sqlite()', "'sqlite3' or 'better-sqlite3'");
  }
  const candidates = wanted ? ([wanted] as const) : packageNames;
  const found = candidates.find((name) => loadIfInstalled(name, packages[name].load));
  if (!found) throw failure('missing-package', candidates[0], 'sqlite()');
  return found;
}

interface Reaper {
  interval?: NodeJS.Timeout | null;
  on(event: 'startReaping', listener: () => void): void;
}

// The pool looks for idle connections on a timer, which would keep a finished script running.
function letProcessExit(pool: Reaper): void {
  pool.on('startReaping', () => queueMicrotask(() => pool.interval?.unref()));
}
