// Makes the pool for one server, or takes that of a knex.
import { knex, type Knex } from 'knex';
import type * as Pg from 'pg';
import type { ClientConfig } from 'pg';
import { cursorSlotsOf } from '../../lib/database/cursors/cursor-slots';
import type { KnexDriver } from '../../lib/database/connections/driver';
import { discard, QUIET } from '../../lib/database/connections/pool';
import { memoize } from '../../lib/model/lookups';
import { addressCheck } from './address-check';
import { clientClass } from './client';
import { endIfDiscarded, PostgresConnection, type PostgresPool } from './connection';
import { Preparations } from './prepared';
import { sessionSettingsOf } from './session-settings';
import type { ParsedUrl } from './url';

export interface PoolSize {
  readonly min: number;
  readonly max: number;
  readonly acquireTimeoutMs: number;
}

// Without these, a server that has gone silent would be waited for without end.
const DEFAULTS: ClientConfig = {
  connectionTimeoutMillis: 10_000,
  keepAlive: true,
  keepAliveInitialDelayMillis: 30_000,
};

/** One knex for each pool of `pg`, however many databases adopt it. */
export const knexAround = memoize((pool: object) =>
  knex({ client: 'pg', connectionPool: pool, log: QUIET } as Knex.Config),
);

export function openKnex(
  { settings, otherSsl, rules }: ParsedUrl,
  size: PoolSize,
  searchPath?: Knex.Config['searchPath'],
): Knex {
  const instance = knex({
    client: 'pg',
    connection: { ...DEFAULTS, ...settings } as Knex.PgConnectionConfig,
    searchPath,
    acquireConnectionTimeout: size.acquireTimeoutMs,
    // A failure to connect fails one waiting call. With the usual pause, a long queue would learn of it only slowly.
    pool: { min: size.min, max: size.max, createRetryIntervalMillis: 1 },
    log: QUIET,
  });
  const opener = instance.client as Opener;
  opener.driver = { ...opener.driver, Client: clientClass(opener.driver.Client, rules) };
  if (otherSsl !== undefined) fallBackTo(opener, settings, otherSsl);
  return instance;
}

export function pgDriver(instance: Knex, prepares: boolean, role: PostgresPool['role']): KnexDriver<Pg.Client> {
  const knexClient = instance.client as Knex.Client;
  const pool: PostgresPool = {
    preparations: prepares ? new Preparations() : undefined,
    settings: sessionSettingsOf(knexClient),
    slots: cursorSlotsOf(instance),
    role,
  };
  const isDriversPool = knexClient.config.connectionPool !== undefined;
  const checkAddress = role === 'adopted' ? addressCheck() : undefined;
  return {
    knex: instance,
    adopted: role === 'adopted',
    wrap(client) {
      checkAddress?.(client);
      // A pool of `pg` does not listen to a client that is in use, whose loss would then end the process.
      if (isDriversPool && client.listenerCount('error') === 0) client.on('error', (error) => discard(client, error));
      return new PostgresConnection(pool, client);
    },
    onRelease: endIfDiscarded,
  };
}

interface Opener {
  driver: typeof Pg;
  acquireRawConnection(): Promise<unknown>;
}

type Refusal = Error & { code?: string; severity?: string };

/** For the modes that take a connection with or without TLS, of which `pg` knows nothing. */
function fallBackTo(client: Opener, settings: ClientConfig, ssl: ClientConfig['ssl']): void {
  const other = Object.create(client, { connectionSettings: { value: { ...DEFAULTS, ...settings, ssl } } }) as Opener;
  const [first, second] = [client.acquireRawConnection.bind(client), client.acquireRawConnection.bind(other)];
  const hasNoTls = ({ message }: Refusal): boolean => message.includes('does not support SSL');
  // A pooler or a proxy says so in words, without the error code.
  const wantsOther = ({ code, severity, message }: Refusal): boolean =>
    code === '28000' || (severity !== undefined && /\b(SSL|TLS)/i.test(message));
  client.acquireRawConnection = () =>
    first().catch((error: Refusal) => {
      if (!wantsOther(error) && (ssl || !hasNoTls(error))) throw error;
      return second().catch((later: Refusal) => Promise.reject(hasNoTls(later) ? error : later));
    });
}
