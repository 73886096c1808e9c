// Makes the pool for one server, or takes that of a knex.
import { knex, type Knex } from 'knex';
import type { ClientConfig } from 'pg';
import { cursorSlotsOf } from '../../lib/database/cursor-slots';
import type { Connection, ConnectionSource } from '../../lib/database/dialect';
import { acquireFrom, capacityOf, isPending, poolOf } from '../../lib/database/pool';
import { PostgresConnection, type PooledClient, type PostgresPool } from './connection';
import { Preparations } from './prepared';
import { parseUrl, type ParsedUrl } from './url';
import { Handover } from '../../lib/database/handover';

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

/** As in `pg`, a `connectionString` wins over the settings beside it. But their `ssl`, with its certificates, stays. */
export function settingsOf(what: string, connection: string | Knex.PgConnectionConfig): ParsedUrl {
  if (typeof connection === 'string') return parseUrl(what, connection);
  const { connectionString, ...rest } = connection as ClientConfig;
  // It may be hidden from a copy, as it is in the settings that a knex has been given.
  const own = { ...rest, password: (connection as ClientConfig).password };
  if (!connectionString) return { settings: own, pooled: false };
  const { settings, otherSsl, pooled } = parseUrl(what, connectionString);
  const ssl = own.ssl || (settings.ssl ?? own.ssl);
  return {
    settings: { ...own, ...settings, ssl },
    otherSsl: ssl === own.ssl && ssl !== undefined ? undefined : otherSsl,
    pooled,
  };
}

export function openKnex(
  { settings, otherSsl }: ParsedUrl,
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
    // knex would print each failure to connect, which reaches the caller as an error anyway.
    log: { warn: () => undefined },
  });
  if (otherSsl !== undefined) fallBackTo(instance.client as Opener, settings, otherSsl);
  return instance;
}

export function sourceOf(instance: Knex, prepares: boolean, role: 'primary' | 'replica' | 'adopted'): ConnectionSource {
  const given = poolOf<PooledClient>(instance);
  const connections = role === 'adopted' ? given : new Handover(instance, given);
  const pool: PostgresPool = {
    connections,
    preparations: prepares ? new Preparations() : undefined,
    replica: role === 'replica',
  };
  const capacity = capacityOf(instance);
  const isDriversPool = (instance.client as Knex.Client).config.connectionPool !== undefined;
  const slots = cursorSlotsOf(instance);
  const wrap = (client: PooledClient): PostgresConnection => {
    // A pool of `pg` does not listen to a client that is in use, whose loss would then end the process.
    if (isDriversPool && client.listenerCount('error') === 0)
      client.on('error', (error) => (client.__knex__disposed = error));
    return new PostgresConnection(pool, client);
  };
  const acquire = (): Connection | Promise<Connection> => {
    const acquiring = acquireFrom(connections, wrap);
    if (isPending(acquiring)) slots.noteWait(acquiring);
    return acquiring;
  };
  return { knex: instance, capacity, acquire };
}

interface Opener {
  readonly driver: { readonly defaults: ClientConfig };
  acquireRawConnection(): Promise<unknown>;
}

type Refusal = Error & { code?: string; severity?: string };

/** For the modes that take a connection with or without TLS, of which `pg` knows nothing. */
function fallBackTo(client: Opener, settings: ClientConfig, ssl: ClientConfig['ssl']): void {
  // What the application has chosen for the driver is never weakened.
  if (settings.ssl === undefined && (process.env.PGSSLMODE || client.driver.defaults.ssl)) return;
  const other = Object.create(client, { connectionSettings: { value: { ...DEFAULTS, ...settings, ssl } } }) as Opener;
  const [first, second] = [client.acquireRawConnection.bind(client), client.acquireRawConnection.bind(other)];
  const hasNoTls = ({ message }: Refusal): boolean => message.includes('does not support SSL');
  // A pooler or a proxy has no code for it.
  const wantsOther = ({ code, severity, message }: Refusal): boolean =>
    code === '28000' || (severity !== undefined && /\b(SSL|TLS)/i.test(message));
  client.acquireRawConnection = () =>
    first().catch((error: Refusal) => {
      if (!wantsOther(error) && (ssl || !hasNoTls(error))) throw error;
      return second().catch((later: Refusal) => Promise.reject(hasNoTls(later) ? error : later));
    });
}
