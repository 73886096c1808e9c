import type * as Sqlite3 from 'sqlite3';
import type { Database, Statement as Prepared } from 'sqlite3';
import type { Result, Statement } from '../../lib/database/connections/driver';
import { failure } from '../../lib/errors/messages';
import type { SqliteDriver } from './connection';
import { memoize } from '../../lib/model/lookups';
import { splitStatements } from '../../lib/schema/sql-tokens';
import { PreparedStatements } from './sqlite3-statements';

const MAX_KEPT_CHARACTERS = 100_000;

const preparedOn = memoize((database: Database) => new PreparedStatements(database));

export const sqlite3: SqliteDriver<Database> = {
  isSynchronous: false,
  trimsNames: false,

  openExisting: (loaded, name, readOnly) =>
    new Promise((resolve, reject) => {
      const { Database: Opened, OPEN_READONLY, OPEN_READWRITE } = loaded as typeof Sqlite3;
      const database: Database = new Opened(name, readOnly ? OPEN_READONLY : OPEN_READWRITE, (error) =>
        error ? reject(error) : resolve(database),
      );
    }),

  async run(database, statement) {
    const { sql, reusable } = statement;
    if (statement.native) refuseUnlessSingle(sql);
    const statements = preparedOn(database);
    const prepared = statements.get(sql) ?? (await statements.prepare(sql));
    try {
      const result = await runPrepared(prepared, statement);
      if (!reusable || isBulky(statement)) await statements.drop(sql);
      return result;
    } catch (error) {
      // One that found the file locked is still running, and would keep its transaction from ending.
      await statements.drop(sql);
      throw error;
    }
  },

  exec: (database, sql) =>
    new Promise((resolve, reject) => database.exec(sql, (error) => (error ? reject(error) : resolve()))),

  setBusyTimeout: (database, milliseconds) => database.configure('busyTimeout', milliseconds),

  interrupt: (database) => database.interrupt(),
};

/** A prepared statement keeps a copy of the values that it last ran with. */
function isBulky({ bindings }: Statement): boolean {
  let size = 0;
  for (const value of bindings) size += (value as { length?: number } | null)?.length ?? 0;
  return size > MAX_KEPT_CHARACTERS;
}

/** This package runs the first of several statements and drops the rest. Given values and none, it ends the process. */
function refuseUnlessSingle(sql: string): void {
  if (/^\s*[a-z][^;]*$/i.test(sql)) return;
  const { length } = splitStatements(sql, true);
  if (length !== 1) throw new RangeError(`The SQL has ${length === 0 ? 'no statement' : 'more than one statement'}`);
}

function runPrepared(prepared: Prepared, { bindings, returnsRows, native }: Statement): Promise<Result> {
  return new Promise((resolve, reject) => {
    if (native && returnsRows) {
      prepared.all<Record<string, unknown>>(bindings, (error, objects) => {
        const refusal = error ?? roundedColumn(objects);
        if (refusal) reject(refusal);
        else resolve({ rows: [], objects, rowCount: objects.length });
      });
    } else if (returnsRows) {
      // Rows come only as objects. Every statement gives its columns different names, in order.
      prepared.all<object>(bindings, (error, rows) =>
        error ? reject(error) : resolve({ rows: rows.map(Object.values), rowCount: rows.length }),
      );
    } else {
      prepared.run(bindings, function (error) {
        if (error) reject(error);
        else resolve({ rows: [], rowCount: this.changes, lastKey: this.lastID });
      });
    }
  });
}

/** This package rounds an integer past 2^53, and cannot say whether it has. */
function roundedColumn(rows: readonly Record<string, unknown>[]): Error | undefined {
  const isDoubtful = (value: unknown): boolean =>
    typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) <= 2 ** 63;
  for (const row of rows) {
    const name = Object.keys(row).find((column) => isDoubtful(row[column]));
    if (name !== undefined)
      return failure('stored-value-mismatch', `the column ${name}`, 'an exact number by sqlite3; cast it to text');
  }
  return undefined;
}
