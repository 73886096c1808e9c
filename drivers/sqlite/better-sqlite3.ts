import type { Database, Options } from 'better-sqlite3';
import { setPragma } from '../../dialects/sqlite/pragmas';
import type { DriverStatement } from '../../driver';
import { memoize } from '../../lib/model/lookups';
import { fetchThroughAggregate } from './aggregate-fetch';
import { serverOf, statementRunner, type Runnable } from './connections';
import type { KnexPackage } from './knex-drivers';

export const betterSqlite3: KnexPackage<Database> = {
  name: 'better-sqlite3',
  synchronous: true,

  wrap: memoize((database: Database) => ({
    run: statementRunner((statement) => prepare(database, statement)),
    server: () => serverOf(database.name),
  })),

  openExisting: (loaded, name, readonly) =>
    new (loaded as new (name: string, options: Options) => Database)(name, { readonly, fileMustExist: true }),

  exec: (database, sql) => void database.exec(sql),
  setBusyTimeout: (database, milliseconds) => void database.exec(setPragma('busy_timeout', milliseconds)),
  setSafeIntegers: (database, on) => void database.defaultSafeIntegers(on),
};

function prepare(database: Database, { sql, returnsRows, reusable, native }: DriverStatement): Runnable {
  const prepared = database.prepare(sql);
  if (!returnsRows || !prepared.reader)
    return (values) => {
      const { changes, lastInsertRowid } = prepared.run(...values);
      return { rows: [], rowCount: changes, lastKey: Number(lastInsertRowid) };
    };
  const columns = prepared.columns();
  // The package is slower to make an array of one value than JavaScript is.
  const hasOneColumn = columns.length === 1;
  const viaAggregate = reusable && !native && !hasOneColumn && fetchThroughAggregate(database, prepared);
  if (viaAggregate) return viaAggregate;
  if (native) prepared.safeIntegers();
  const reader = hasOneColumn ? prepared.pluck() : prepared.raw();
  return (values) => {
    const found = reader.all(...values);
    const rows = hasOneColumn ? found.map((value) => [value]) : (found as unknown[][]);
    return { rows, rowCount: rows.length, columns };
  };
}
