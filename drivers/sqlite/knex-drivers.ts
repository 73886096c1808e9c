// Drivers for the packages that knex has its own clients for, on a knex of Kindred's or one of the application's.
import { knex, type Knex } from 'knex';
import { readPragma, setPragma } from '../../dialects/sqlite/pragmas';
import type { KnexDriver } from '../../driver';
import { letProcessExit, QUIET } from '../../lib/database/connections/pool';
import type { SqliteFile } from './connections';

/** What differs between sqlite3 and better-sqlite3. */
export interface KnexPackage<Raw> extends Pick<KnexDriver<Raw>, 'synchronous' | 'wrap'> {
  readonly name: string;
  /** @param loaded what the package exports */
  openExisting(loaded: unknown, name: string, readOnly: boolean): Raw | Promise<Raw>;
  /** Runs statements that take no values. */
  exec(raw: Raw, sql: string): void | Promise<void>;
  /** How long SQLite itself waits for a lock. */
  setBusyTimeout(raw: Raw, milliseconds: number): void;
  /** Whether integers are read as bigints by default. */
  setSafeIntegers?(raw: Raw, on: boolean): void;
}

// While Kindred holds the connection, SQLite's own wait for a lock is off: it blocks a thread, which may be the one that
// the lock's holder needs. Kindred waits between attempts instead. Users of the knex get SQLite's wait back.
export function ownKnexDriver<Raw>(pkg: KnexPackage<Raw>, file: SqliteFile, busyTimeoutMs: number): KnexDriver<Raw> {
  const setUp = async (raw: Raw): Promise<void> =>
    pkg.exec(raw, `${setPragma('foreign_keys', 1)}; ${setPragma('busy_timeout', busyTimeoutMs)}`);
  const instance = knex({
    client: pkg.name,
    connection: { filename: file.name },
    useNullAsDefault: true,
    // One connection, kept open: contexts queue for it, and a database in memory lives as long as it does.
    pool: {
      min: 1,
      max: 1,
      afterCreate(raw: Raw, done: (error: unknown, raw: Raw) => void): void {
        setUp(raw).then(
          () => done(null, raw),
          (error: unknown) => done(error, raw),
        );
      },
    },
    log: QUIET,
  });
  if (file.mode !== 'rwc') {
    // knex itself would create a missing file, and open it for writing.
    const client = instance.client as { readonly driver: unknown; acquireRawConnection(): Promise<unknown> };
    client.acquireRawConnection = async () => await pkg.openExisting(client.driver, file.name, file.mode === 'ro');
  }
  letProcessExit(instance);
  return {
    knex: instance,
    adopted: false,
    synchronous: pkg.synchronous,
    busyTimeoutMs,
    wrap: pkg.wrap,
    onAcquire: (raw) => pkg.setBusyTimeout(raw, 0),
    onRelease: (raw) => pkg.setBusyTimeout(raw, busyTimeoutMs),
  };
}

/** The connection of an application's knex has Kindred's settings only while Kindred holds it. */
export function adoptedKnexDriver<Raw>(pkg: KnexPackage<Raw>, instance: Knex, busyTimeoutMs: number): KnexDriver<Raw> {
  // The pool has one connection, so there is one set of values to restore.
  let previous = { foreignKeys: 1, busyTimeoutMs: 0 };

  async function read(raw: Raw, name: 'foreign_keys' | 'busy_timeout'): Promise<number> {
    const { rows } = await pkg
      .wrap(raw)
      .run({ sql: readPragma(name), bindings: [], returnsRows: true, reusable: false });
    return Number(rows[0]![0]);
  }

  // Checked each time: where a function gives the connection, knex has no settings until it has connected.
  function setSafeIntegers(raw: Raw, on: boolean): void {
    const { connectionSettings } = instance.client as { connectionSettings?: { options?: { safeIntegers?: boolean } } };
    if (connectionSettings?.options?.safeIntegers) pkg.setSafeIntegers?.(raw, on);
  }

  return {
    knex: instance,
    adopted: true,
    synchronous: pkg.synchronous,
    busyTimeoutMs,
    wrap: pkg.wrap,
    async onAcquire(raw) {
      previous = { foreignKeys: await read(raw, 'foreign_keys'), busyTimeoutMs: await read(raw, 'busy_timeout') };
      if (!previous.foreignKeys) await pkg.exec(raw, setPragma('foreign_keys', 1));
      setSafeIntegers(raw, false);
      pkg.setBusyTimeout(raw, 0);
    },
    async onRelease(raw) {
      setSafeIntegers(raw, true);
      pkg.setBusyTimeout(raw, previous.busyTimeoutMs);
      try {
        if (!previous.foreignKeys) await pkg.exec(raw, setPragma('foreign_keys', 0));
      } catch {
        // The connection must go back to the pool in any case.
      }
    },
  };
}
