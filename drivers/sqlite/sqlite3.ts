import type * as Sqlite3 from 'sqlite3';
import type { Database, Statement as Prepared } from 'sqlite3';
import type { DriverResult, DriverStatement } from '../../driver';
import { BoundedCache } from '../../lib/database/bounded-cache';
import { failure } from '../../lib/errors/messages';
import { memoize } from '../../lib/model/lookups';
import { refuseUnlessSingle, serverOf } from './connections';
import type { KnexPackage } from './knex-drivers';

const MAX_KEPT_CHARACTERS = 100_000;
const MAX_PREPARED_CHARACTERS = 1_000_000;
const STATEMENT_WEIGHT = 5000;

export const sqlite3: KnexPackage<Database> = {
  name: 'sqlite3',
  synchronous: false,

  wrap: memoize((database: Database) => {
    const statements = statementCacheFor(database);
    return {
      run: (statement: DriverStatement) =>
        statement.control
          ? exec(database, statement.sql).then(() => ({ rows: [], rowCount: 0 }))
          : run(database, statements, statement),
      cancel: () => database.interrupt(),
      server: () => serverOf((database as Database & { filename: string }).filename),
    };
  }),

  openExisting: (loaded, name, readOnly) =>
    new Promise((resolve, reject) => {
      const { Database: Opened, OPEN_READONLY, OPEN_READWRITE } = loaded as typeof Sqlite3;
      const database: Database = new Opened(name, readOnly ? OPEN_READONLY : OPEN_READWRITE, (error) =>
        error ? reject(error) : resolve(database),
      );
    }),

  exec,
  setBusyTimeout: (database, milliseconds) => void database.configure('busyTimeout', milliseconds),
};

function exec(database: Database, sql: string): Promise<void> {
  return new Promise((resolve, reject) => database.exec(sql, (error) => (error ? reject(error) : resolve())));
}

/** Preparing costs a trip to another thread, as running does, so a connection keeps its prepared statements. */
function statementCacheFor(database: Database): BoundedCache<Prepared> {
  const statements = new BoundedCache<Prepared>(
    MAX_PREPARED_CHARACTERS,
    // The cache must accept even the longest statement, or nothing would finalize it.
    (sql) => Math.min(STATEMENT_WEIGHT + sql.length, MAX_PREPARED_CHARACTERS / 2),
    (prepared) => prepared.finalize(),
  );
  // SQLite refuses to close while a prepared statement is left, and knex does not know of these.
  const close = database.close.bind(database);
  database.close = (callback) => {
    statements.clear();
    close(callback);
  };
  return statements;
}

function prepare(database: Database, sql: string): Promise<Prepared> {
  return new Promise((resolve, reject) => {
    const made: Prepared = database.prepare(sql, (error: Error | null) => (error ? reject(error) : resolve(made)));
  });
}

async function run(
  database: Database,
  statements: BoundedCache<Prepared>,
  statement: DriverStatement,
): Promise<DriverResult> {
  const { sql, reusable } = statement;
  // Given values and no statement, the package would even end the process.
  if (statement.native) refuseUnlessSingle(sql);
  const prepared = statements.get(sql) ?? statements.add(sql, await prepare(database, sql));
  const drop = (): Promise<unknown> => {
    statements.delete(sql);
    return new Promise((resolve) => prepared.finalize(resolve));
  };
  try {
    const result = await runPrepared(prepared, statement);
    if (!reusable || hasLargeValues(statement)) await drop();
    return result;
  } catch (error) {
    // A statement that found the file locked is still active, and would keep its transaction from ending.
    await drop();
    throw error;
  }
}

/** A prepared statement keeps a copy of the values that it last ran with. */
function hasLargeValues({ bindings }: DriverStatement): boolean {
  let size = 0;
  for (const value of bindings) size += (value as { length?: number } | null)?.length ?? 0;
  return size > MAX_KEPT_CHARACTERS;
}

function runPrepared(prepared: Prepared, { bindings, returnsRows, native }: DriverStatement): Promise<DriverResult> {
  return new Promise((resolve, reject) => {
    if (returnsRows) {
      // Rows come only as objects. Kindred's own statements give each column a different name, so none is lost.
      prepared.all<Record<string, unknown>>(bindings, (error, objects) => {
        const refusal = error ?? (native && roundedIntegerError(objects));
        if (refusal) return reject(refusal);
        const columns = native ? Object.keys(objects[0] ?? {}).map((name) => ({ name })) : undefined;
        resolve({ rows: objects.map(Object.values), rowCount: objects.length, columns });
      });
    } else {
      prepared.run(bindings, function (error) {
        if (error) reject(error);
        else resolve({ rows: [], rowCount: this.changes, lastKey: this.lastID });
      });
    }
  });
}

/** The package rounds an integer past 2^53, and cannot say whether it has. */
function roundedIntegerError(rows: readonly Record<string, unknown>[]): Error | undefined {
  const mayBeRounded = (value: unknown): boolean =>
    typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) <= 2 ** 63;
  for (const row of rows) {
    const name = Object.keys(row).find((column) => mayBeRounded(row[column]));
    if (name !== undefined)
      return failure('stored-value-mismatch', `the column ${name}`, 'an exact number by sqlite3; cast it to text');
  }
  return undefined;
}
