import type { Knex } from 'knex';
import { openDatabase, sqliteDialect, type Database } from '../../driver';
import { adoptedDriver, capacityOf, isKnex } from '../../lib/database/connections/pool';
import { loadIfInstalled } from '../../lib/database/connections/optional-packages';
import { failure } from '../../lib/errors/messages';
import { checkOptions } from '../../lib/errors/options';
import { betterSqlite3 } from './better-sqlite3';
import { fileToOpen } from './file-names';
import { adoptedKnexDriver, ownKnexDriver, type KnexPackage } from './knex-drivers';
import type * as LibsqlDriver from './libsql';
import type * as NodeDriver from './node-sqlite';
import { sqlite3 } from './sqlite3';

/** How Kindred uses a SQLite file. */
export interface SqliteOptions {
  /** By default the first of these that is there. `node:sqlite` is built into Node 22.16, and into 24 and later. */
  driver?: 'sqlite3' | 'better-sqlite3' | 'libsql' | 'node:sqlite';
  /** How long to wait for a file that someone else has locked; 30,000 by default. */
  busyTimeoutMs?: number;
}

type DriverName = NonNullable<SqliteOptions['driver']>;

/* eslint-disable @typescript-eslint/no-require-imports -- optional peers and their drivers, loaded on first use */
/** In the order of preference. Each gives the module, or undefined if it is not there. */
const modules: Record<DriverName, () => unknown> = {
  sqlite3: () => loadIfInstalled('sqlite3', () => require('sqlite3')),
  'better-sqlite3': () => loadIfInstalled('better-sqlite3', () => require('better-sqlite3')),
  libsql: () =>
    loadIfInstalled('libsql', () => {
      // eslint-disable-next-line no-useless-catch -- only inside a `try` does a bundler accept a package that is missing
      try {
        return require('libsql');
      } catch (error) {
        throw error;
      }
    }),
  'node:sqlite': builtInSqlite,
};
const lazyDrivers = {
  libsql: () => require('./libsql') as typeof LibsqlDriver,
  'node:sqlite': () => require('./node-sqlite') as typeof NodeDriver,
};
/* eslint-enable @typescript-eslint/no-require-imports */
const knexPackages: Record<'sqlite3' | 'better-sqlite3', KnexPackage<unknown>> = {
  sqlite3,
  'better-sqlite3': betterSqlite3,
};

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
  const { name, loaded } = chooseDriver(options.driver);
  const target = fileToOpen(file, name);
  if (name === 'sqlite3' || name === 'better-sqlite3')
    return openDatabase(sqliteDialect(), ownKnexDriver(knexPackages[name], target, busyTimeoutMs));
  return openDatabase(name === 'libsql' ? sqliteDialect() : lazyDrivers[name]().dialectFor(loaded), {
    maxConnections: 1,
    synchronous: true,
    busyTimeoutMs,
    connect: () => lazyDrivers[name]().connect(loaded, target),
  });
}

function adopt(instance: Knex, wanted: DriverName | undefined, busyTimeoutMs: number): Database {
  if (wanted === 'libsql' || wanted === 'node:sqlite')
    throw failure('invalid-argument', 'The option driver of sqlite()', "'sqlite3' or 'better-sqlite3' with a knex");
  if (wanted) chooseDriver(wanted);
  const name = adoptedDriver('sqlite()', instance, wanted ? [wanted] : (['sqlite3', 'better-sqlite3'] as const));
  // A stream's rows, and a database in memory, belong to one connection.
  if (capacityOf(instance) !== 1)
    throw failure('invalid-argument', 'The knex given to sqlite()', 'one with a pool of 1');
  return openDatabase(sqliteDialect(), adoptedKnexDriver(knexPackages[name], instance, busyTimeoutMs));
}

function chooseDriver(wanted: DriverName | undefined): { name: DriverName; loaded: unknown } {
  const refusal = (expected: string): Error => failure('invalid-argument', 'The option driver of sqlite()', expected);
  if (wanted !== undefined && !Object.hasOwn(modules, wanted))
    throw refusal("'sqlite3', 'better-sqlite3', 'libsql' or 'node:sqlite'");
  for (const name of wanted ? [wanted] : (Object.keys(modules) as DriverName[])) {
    const loaded = modules[name]();
    if (loaded) return { name, loaded };
  }
  if (wanted !== 'node:sqlite') throw failure('missing-package', wanted ?? 'sqlite3', 'sqlite()');
  throw refusal(`another on Node ${process.versions.node}: 'node:sqlite' needs Node 22.16, or 24 or later`);
}

/** Node's own SQLite module, if it is new enough to give rows as arrays. */
export function builtInSqlite(): unknown {
  const builtIn = process.getBuiltinModule?.('node:sqlite') as { StatementSync: () => void } | undefined;
  return builtIn && 'setReturnArrays' in builtIn.StatementSync.prototype ? builtIn : undefined;
}
