import type { Knex } from 'knex';
import type * as Pg from 'pg';
import { openDatabase, type Database } from '../../lib/database/database';
import { loadPackage } from '../../lib/database/connections/optional-packages';
import { adoptedDriver, DEFAULT_ACQUIRE_TIMEOUT_MS, isKnex } from '../../lib/database/connections/pool';
import { failure } from '../../lib/errors/messages';
import { checkOptions } from '../../lib/errors/options';
import { postgresDialect } from '../../dialects/postgres/dialect';
import { knexAround, openKnex, pgDriver, type PoolSize } from './pools';
import { settingsOf } from './url';

/** How Kindred uses a PostgreSQL server. */
export interface PostgresOptions {
  /** The URLs of the servers that `onReplica()` reads from. Each has a pool of its own. */
  replicas?: readonly string[];
  /** Connections to keep and to allow, 0 and 10 by default; and how long a call waits for one, 30,000 by default. */
  pool?: { min?: number; max?: number; acquireTimeoutMs?: number };
  /** `false` for a pooler that does not keep prepared statements. */
  preparedStatements?: boolean;
}

const MAX_TIMER_MS = 2 ** 31 - 1;

/**
 * A PostgreSQL database, by its URL or the settings of the `pg` driver. It connects on first use.
 * Given a knex or a `Pool` of `pg`, it shares that pool, and leaves it open.
 * @example
 * ```ts
 * const database = postgres('postgres://localhost/blog', { pool: { max: 20 } });
 * ```
 */
export function postgres(
  connection: string | Knex.PgConnectionConfig | Knex | { readonly totalCount: number; connect(): Promise<unknown> },
  options: PostgresOptions = {},
): Database {
  checkOptions('postgres()', options, { replicas: 'object', pool: 'object', preparedStatements: 'boolean' });
  const { replicas = [], preparedStatements } = options;
  const size = sizeFrom(options.pool);
  if (!Array.isArray(replicas) || ![...(replicas as unknown[])].every((url) => typeof url === 'string'))
    throw refusal('The option replicas', 'an array of URLs');
  // Every URL is parsed before any pool is made, so that a bad one leaves nothing open.
  const replicaUrls = (replicas as string[]).map((url, at) => settingsOf(loadDriver(), url, at));

  const adopted = isKnex(connection) || isDriversPool(connection);
  let instance: Knex;
  let pooled = false;
  if (adopted) {
    if (isKnex(connection)) adoptedDriver('postgres()', connection, ['pg']);
    else loadDriver();
    if (options.pool && replicas.length === 0)
      throw refusal('The option pool', 'left out for a knex or a Pool, which has its own size');
    instance = isKnex(connection) ? connection : knexAround(connection);
  } else {
    const given = urlOrSettings(connection);
    const url = settingsOf(loadDriver(), given);
    instance = openKnex(url, size);
    pooled = url.pooled;
  }

  // A replica must find the same tables under the same names.
  const { searchPath } = (instance.client as Knex.Client).config;
  return openDatabase(
    postgresDialect(),
    pgDriver(instance, preparedStatements ?? !pooled, adopted ? 'adopted' : 'primary'),
    replicaUrls.map((url) => pgDriver(openKnex(url, size, searchPath), preparedStatements ?? !url.pooled, 'replica')),
  );
}

function refusal(subject: string, expected: string): Error {
  return failure('invalid-argument', `${subject} of postgres()`, expected);
}

function loadDriver(): typeof Pg {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer, loaded on first use
  return loadPackage('pg', 'postgres()', () => require('pg'));
}

/** Recognised by its members, since the pool may come from another copy of the driver. */
function isDriversPool(given: unknown): given is Pg.Pool {
  const { connect, totalCount } = (given ?? {}) as Partial<Pg.Pool>;
  return typeof connect === 'function' && typeof totalCount === 'number';
}

/** The driver takes any object for settings, and connects to its default server if it finds none in it. */
function urlOrSettings(given: unknown): string | Pg.ClientConfig {
  const refuse = (expected: string): Error => refusal('The connection', expected);
  if (typeof given === 'string' && given !== '') return given;
  if (!given || typeof given !== 'object' || Array.isArray(given) || 'then' in given)
    throw refuse('a URL, an object of settings, a knex or a Pool of pg');
  if ('href' in given && typeof given.href === 'string') return given.href;
  if ('query' in given && typeof given.query === 'function') throw refuse('a Pool of pg, and not one of its clients');
  if ('client' in given && 'connection' in given)
    throw refuse('the knex itself or its connection, and not its configuration');
  if ('url' in given && !('connectionString' in given || 'host' in given))
    throw refuse('settings with the URL as connectionString, and not as url');
  return given;
}

function sizeFrom(pool: PostgresOptions['pool'] = {}): PoolSize {
  checkOptions('the pool of postgres()', pool, { min: 'number', max: 'number', acquireTimeoutMs: 'number' });
  const { min = 0, max = 10, acquireTimeoutMs = DEFAULT_ACQUIRE_TIMEOUT_MS } = pool;
  if (!Number.isInteger(min) || !Number.isInteger(max) || min < 0 || max < Math.max(min, 1))
    throw refusal('The pool', 'whole numbers, with min from 0 to max, and max above 0');
  if (!Number.isInteger(acquireTimeoutMs) || acquireTimeoutMs < 1 || acquireTimeoutMs > MAX_TIMER_MS)
    throw failure('invalid-argument', 'The option acquireTimeoutMs', `a whole number from 1 to ${MAX_TIMER_MS}`);
  return { min, max, acquireTimeoutMs };
}
