import type { Database, Options, Statement as Prepared } from 'better-sqlite3';
import { BoundedCache } from '../../lib/database/bounded-cache';
import type { Result, Statement } from '../../lib/database/connections/driver';
import { memoize } from '../../lib/model/lookups';
import type { SqliteDriver } from './connection';
import { fetchThroughAggregate } from './aggregate-fetch';
import { nativeInteger } from '../../dialects/sqlite/native-values';

const MAX_PREPARED_CHARACTERS = 1_000_000;
const STATEMENT_WEIGHT = 1000;

/** A prepared statement, as a call that binds its values. */
type Runnable = (values: unknown[], onArrival: Statement['onArrival']) => Result;

const preparedOn = memoize<Database, BoundedCache<Runnable>>(
  () => new BoundedCache(MAX_PREPARED_CHARACTERS, (sql) => STATEMENT_WEIGHT + sql.length),
);

export const betterSqlite3: SqliteDriver<Database> = {
  isSynchronous: true,
  trimsNames: true,

  openExisting: (loaded, name, readonly) =>
    new (loaded as new (name: string, options: Options) => Database)(name, { readonly, fileMustExist: true }),

  run(database, { sql, bindings, returnsRows, reusable, native, onArrival }) {
    const values = bindings.map(asInteger);
    if (native) return runNative(database.prepare(sql), values, returnsRows);
    if (!reusable) return runnable(database.prepare(sql), returnsRows)(values, onArrival);
    return preparedOn(database).obtain(sql, () => reusableOf(database, sql, returnsRows))(values, onArrival);
  },

  // eslint-disable-next-line @typescript-eslint/require-await -- its errors must be rejections
  async exec(database, sql) {
    database.exec(sql);
  },

  setBusyTimeout: (database, milliseconds) => database.exec(`pragma busy_timeout = ${milliseconds}`),
};

function reusableOf(database: Database, sql: string, returnsRows: boolean): Runnable {
  const prepared = database.prepare(sql);
  return (
    (returnsRows && prepared.columns().length > 1 && fetchThroughAggregate(database, prepared)) ||
    runnable(prepared, returnsRows)
  );
}

function runnable(prepared: Prepared, returnsRows: boolean): Runnable {
  if (!returnsRows)
    return (values) => {
      const { changes, lastInsertRowid } = prepared.run(...values);
      return { rows: [], rowCount: changes, lastKey: Number(lastInsertRowid) };
    };
  // The package is slower to make an array than JavaScript is.
  const isNarrow = prepared.columns().length === 1;
  const reader = isNarrow ? prepared.pluck() : prepared.raw();
  return (values) => {
    const found = reader.all(...values);
    return { rows: isNarrow ? found.map((value) => [value]) : (found as unknown[][]), rowCount: found.length };
  };
}

function runNative(prepared: Prepared, values: unknown[], returnsRows: boolean): Result {
  if (!returnsRows || !prepared.reader) return { rows: [], objects: [], rowCount: prepared.run(...values).changes };
  const names = prepared.columns().map(({ name }) => name);
  const rows = prepared
    .safeIntegers()
    .raw()
    .all(...values) as unknown[][];
  return {
    rows,
    rowCount: rows.length,
    objects: rows.map((row) => Object.fromEntries(names.map((name, at) => [name, nativeInteger(row[at])]))),
  };
}

// This package binds every number as a real, where sqlite3 binds these as integers.
function asInteger(value: unknown): unknown {
  return typeof value === 'number' && (value | 0) === value ? BigInt(value) : value;
}
