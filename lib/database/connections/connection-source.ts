// Takes connections for contexts from the pool of a driver's knex.
import type { Dialect } from '../sql/dialect';
import { ConnectionReuse } from './connection-reuse';
import type { KnexDriver } from './driver';
import type { Connection, ConnectionSource } from './connection';
import { capacityOf, isPending, poolOf, type KnexPool } from './pool';
import { PooledConnection } from './pooled-connection';

export function sourceOf(dialect: Dialect, driver: KnexDriver<unknown>): ConnectionSource {
  const { knex, adopted, synchronous = false, busyTimeoutMs = 0 } = driver;
  const hooked = withHooks(poolOf(knex), driver);
  const pool = adopted ? hooked : new ConnectionReuse(knex, hooked);
  const context = { dialect, pool, synchronous, busyTimeoutMs };
  const wrap = (raw: unknown): Connection => new PooledConnection(context, raw, driver.wrap(raw));
  const acquire = (): Connection | Promise<Connection> => {
    const raw = pool.acquireConnection();
    return isPending(raw) ? raw.then(wrap) : wrap(raw);
  };
  return { dialect, knex, capacity: capacityOf(knex), acquire };
}

function withHooks(pool: KnexPool<unknown>, driver: KnexDriver<unknown>): KnexPool<unknown> {
  return {
    async acquireConnection() {
      const raw = await pool.acquireConnection();
      try {
        await driver.onAcquire?.(raw);
        return raw;
      } catch (error) {
        await pool.releaseConnection(raw);
        throw error;
      }
    },
    releaseConnection(raw) {
      const restoring = driver.onRelease?.(raw);
      return restoring && isPending(restoring)
        ? restoring.then(() => pool.releaseConnection(raw))
        : pool.releaseConnection(raw);
    },
  };
}
