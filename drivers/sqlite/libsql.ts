// The driver for libSQL, on a local file.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MessageChannel } from 'node:worker_threads';
import type Libsql from 'libsql';
import type { DriverConnection, DriverError, DriverStatement } from '../../driver';
import {
  keywordOf,
  prepareOnOlderSqlite,
  refuseUnlessSingle,
  serverOf,
  statementRunner,
  uriOf,
  type Runnable,
  type SqliteFile,
} from './connections';

/** @param loaded what `libsql` exports */
export function connect(loaded: unknown, file: SqliteFile): DriverConnection {
  const database = open(loaded as typeof Libsql, file);
  let run: DriverConnection['run'] | undefined = statementRunner((statement) => prepare(database, statement));
  return {
    run: (statement) => run!(statement),
    async close() {
      // The package cannot finalize a statement, and keeps the file open until the last one is garbage-collected.
      run = undefined;
      database.close();
      if (file.name !== ':memory:') await collectGarbage();
    },
    server: () => serverOf(file.name),
  };
}

function open(Database: typeof Libsql, file: SqliteFile): Libsql.Database {
  try {
    return new Database(uriOf(file));
  } catch (cause) {
    // The package's own error has no code, and its message is the dump of a Rust value.
    throw Object.assign(new Error('unable to open database file', { cause }), { code: 'SQLITE_CANTOPEN' });
  }
}

function prepare(database: Libsql.Database, { sql, native }: DriverStatement): Runnable {
  if (native) refuseUnlessSingle(sql);
  const prepared = prepareOnOlderSqlite<Libsql.Statement>(database, sql);
  const keyword = keywordOf(sql);
  const columns = prepared.reader ? prepared.raw().safeIntegers(Boolean(native)).columns() : undefined;
  return (values) => {
    values.forEach(refuseUnbindable);
    try {
      // The package's `run` stops at the first row, and leaves the statement active. A pragma may have rows but no columns.
      if (columns || keyword === 'pragma') {
        const found = prepared.all(values) as unknown[][];
        if (keyword === 'explain') reset(database, prepared);
        const rows = columns ? found : [];
        return { rows, rowCount: rows.length, columns };
      }
      const { changes, lastInsertRowid } = prepared.run(values);
      return { rows: [], rowCount: changes, lastKey: Number(lastInsertRowid) };
    } catch (error) {
      if ((error as DriverError).code?.startsWith('SQLITE_BUSY')) reset(database, prepared);
      // Until its stack is read, an error holds on to the statement that threw it, and so to the file.
      void (error as Error).stack;
      throw error;
    }
  };
}

/**
 * An `explain`, or a statement that found the file locked, stays active and would block later commits and drops. The
 * package resets a statement only to run it again. So the statement is run in a state in which SQLite gives up before
 * executing anything: the statement has to be compiled again, and the connection is interrupted.
 */
function reset(database: Libsql.Database, prepared: Libsql.Statement): void {
  // Setting any flag expires all prepared statements. This one is obsolete, and off by default.
  database.exec('pragma full_column_names = off');
  // An interrupt lasts for as long as any statement is active.
  const active = database.prepare('pragma full_column_names').iterate([]);
  (database as Libsql.Database & { interrupt(): void }).interrupt();
  for (const step of [() => prepared.run([]), () => [...active]]) {
    try {
      step();
    } catch {
      // Both fail as interrupted.
    }
  }
}

/** The package ends the process on a boolean or an array, instead of throwing. */
function refuseUnbindable(value: unknown): void {
  if (typeof value === 'boolean' || Array.isArray(value))
    throw new TypeError('SQLite3 can only bind numbers, strings, bigints, buffers, and null');
}

let gc = globalThis.gc as (() => void) | undefined;

async function collectGarbage(): Promise<void> {
  if (!gc) {
    setFlagsFromString('--expose-gc');
    gc = runInNewContext('gc') as () => void;
    setFlagsFromString('--no-expose-gc');
  }
  gc();
  // Node runs native finalizers at the end of a turn of the event loop. A message is immune to a test's fake timers.
  for (let turn = 0; turn < 2; turn++) {
    const { port1, port2 } = new MessageChannel();
    await new Promise((resolve) => {
      port1.once('message', resolve);
      port2.postMessage(undefined);
    });
    port1.close();
  }
}
