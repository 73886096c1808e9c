// Takes connections for contexts from the pool of a driver's knex.
import type { Dialect } from '../sql/dialect';
import type { Connection, ConnectionSource } from './connection';
import type { KnexDriver } from './driver';
import { capacityOf, clientOf, hasQueue, isDiscarded, isPending } from './pool';
import { PooledConnection } from './pooled-connection';

export function sourceOf(dialect: Dialect, driver: KnexDriver<unknown>): ConnectionSource {
  const { knex, adopted, synchronous, busyTimeoutMs } = driver;
  const client = clientOf(knex);
  // Taken before `openDatabase` puts its guard for users of the knex in this place.
  const acquireFromPool = client.acquireConnection.bind(client);
  const context = { dialect, synchronous, busyTimeoutMs, release };
  const wrap = (raw: unknown): Connection => new PooledConnection(context, raw, driver.wrap(raw));

  // Going through the pool costs more than a short statement does. So a connection that is released goes back only when
  // the running code next waits for something else, or as soon as anyone asks the pool. Until then, a statement that
  // follows takes it over. An adopted knex does without, since listeners would pile up on one that is adopted often.
  let mayKeep = !adopted;
  let kept: unknown;
  let isTickDue = false;
  if (mayKeep) {
    client.pool!.on('acquireRequest', giveBackKept);
    client.pool!.on('poolDestroyRequest', () => {
      mayKeep = false;
      giveBackKept();
    });
  }

  function acquire(): Connection | Promise<Connection> {
    const raw = kept;
    if (!raw || isDiscarded(raw)) return take();
    kept = undefined;
    return wrap(raw);
  }

  async function take(): Promise<Connection> {
    const raw = await acquireFromPool();
    try {
      await driver.onAcquire?.(raw);
      return wrap(raw);
    } catch (error) {
      await client.releaseConnection(raw);
      throw error;
    }
  }

  function release(raw: unknown): void {
    if (!mayKeep || kept || isDiscarded(raw) || hasQueue(knex)) return giveBack(raw);
    kept = raw;
    if (!isTickDue) process.nextTick(onTick);
    isTickDue = true;
  }

  function onTick(): void {
    isTickDue = false;
    giveBackKept();
  }

  function giveBackKept(): void {
    const raw = kept;
    kept = undefined;
    if (raw) giveBack(raw);
  }

  function giveBack(raw: unknown): void {
    const restoring = driver.onRelease?.(raw);
    if (restoring && isPending(restoring)) void restoring.then(() => client.releaseConnection(raw));
    else void client.releaseConnection(raw);
  }

  return { dialect, knex, capacity: capacityOf(knex), acquire };
}
