// Makes the knex for a `Driver`. Its pool holds the driver's connections, and its statements run on them.
import { knex, type Knex } from 'knex';
import { failure } from '../../errors/messages';
import type { Dialect } from '../sql/dialect';
import { plainStatement } from '../sql/statement';
import type { Driver, DriverConnection, KnexDriver } from './driver';
import { DEFAULT_ACQUIRE_TIMEOUT_MS, letProcessExit, QUIET } from './pool';
import { PooledConnection } from './pooled-connection';

interface KnexQuery {
  readonly sql: string;
  readonly bindings?: readonly unknown[];
}

type ClientClass = new (config: Knex.Config) => { destroy(): Promise<void> };

export function withKnex(dialect: Dialect, driver: Driver): KnexDriver<DriverConnection> {
  if (typeof driver?.connect !== 'function' || !Number.isInteger(driver.maxConnections) || driver.maxConnections < 1)
    throw failure('invalid-argument', 'A driver', 'an object with connect(), and a maxConnections of 1 or more');
  const { synchronous, busyTimeoutMs } = driver;
  const { setup, knex: bridge } = dialect.connections;
  const context = { dialect, synchronous, busyTimeoutMs };
  const builder = knex({ client: bridge.client, useNullAsDefault: true });

  class DriverClient extends ((builder.client as object).constructor as ClientClass) {
    /** Tells `adoptedDriver` that the pool does not hold connections of the package that `driverName` names. */
    readonly holdsDriverConnections = true;

    /** Keeps knex from loading the package that its client was written for. */
    _driver(): object {
      return {};
    }

    async acquireRawConnection(): Promise<DriverConnection> {
      const connection = await driver.connect();
      try {
        for (const sql of setup) await connection.run(plainStatement(sql));
        return connection;
      } catch (error) {
        await connection.close();
        throw error;
      }
    }

    async destroyRawConnection(connection: DriverConnection): Promise<void> {
      await connection.close();
    }

    async _query(connection: DriverConnection, query: KnexQuery): Promise<KnexQuery> {
      const result = await new PooledConnection(context, connection, connection).send({
        sql: query.sql,
        bindings: query.bindings?.map((value) => bridge.binding(value)) ?? [],
        returnsRows: true,
        reusable: false,
        native: true,
        mayBeSeveral: true,
      });
      return Object.assign(query, bridge.response(result));
    }

    override async destroy(): Promise<void> {
      await super.destroy();
      await driver.close?.();
    }
  }

  const instance = knex({
    client: DriverClient as unknown as typeof Knex.Client,
    // Without settings knex makes no pool, and without a file name its client for SQLite warns.
    connection: { filename: '' },
    useNullAsDefault: true,
    acquireConnectionTimeout: DEFAULT_ACQUIRE_TIMEOUT_MS,
    // A database in memory lives only as long as its connection.
    pool: { min: 1, max: driver.maxConnections },
    log: QUIET,
  });
  letProcessExit(instance);
  return { knex: instance, adopted: false, synchronous, busyTimeoutMs, wrap: (connection) => connection };
}
