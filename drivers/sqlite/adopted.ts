// The connection of an application's knex has Kindred's settings only while Kindred holds it.
import type { Knex } from 'knex';
import { poolOf, type KnexPool } from '../../lib/database/connections/pool';
import type { SqliteDriver } from './connection';

/** Only better-sqlite3 has this. */
type Raw = { defaultSafeIntegers?(on: boolean): unknown };
type Settings = { readonly options?: { readonly safeIntegers?: boolean } };

export function borrowedPool(knex: Knex, driver: SqliteDriver<unknown>): KnexPool<unknown> {
  const pool = poolOf<Raw>(knex);
  // Where a function gives the connection, knex has no settings until it has connected.
  const hasSafeIntegers = (): boolean | undefined =>
    ((knex.client as Knex.Client).connectionSettings as Settings | undefined)?.options?.safeIntegers;
  // There is one connection, so there is one state to go back to.
  let found = { enforcesKeys: true, busyTimeoutMs: 0 };
  return {
    async acquireConnection() {
      const raw = await pool.acquireConnection();
      try {
        if (hasSafeIntegers()) raw.defaultSafeIntegers?.(false);
        found = {
          enforcesKeys: (await read(raw, 'foreign_keys')) === 1,
          busyTimeoutMs: await read(raw, 'busy_timeout'),
        };
        if (!found.enforcesKeys) await driver.exec(raw, 'pragma foreign_keys = on');
        return raw;
      } catch (error) {
        await giveBack(raw);
        throw error;
      }
    },

    async releaseConnection(raw) {
      driver.setBusyTimeout(raw, found.busyTimeoutMs);
      if (!found.enforcesKeys) await driver.exec(raw, 'pragma foreign_keys = off').catch(() => undefined);
      await giveBack(raw as Raw);
    },
  };

  // Unlike a select, a pragma does not read the schema, and so does not wait for a file that is locked.
  async function read(raw: Raw, name: string): Promise<number> {
    const { rows } = await driver.run(raw, { sql: `pragma ${name}`, bindings: [], returnsRows: true, reusable: false });
    return Number(rows[0]![0]);
  }

  function giveBack(raw: Raw): void | Promise<void> {
    if (hasSafeIntegers()) raw.defaultSafeIntegers?.(true);
    return pool.releaseConnection(raw);
  }
}
