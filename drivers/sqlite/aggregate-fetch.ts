// Before Node 22, better-sqlite3 fills the array of a row one element at a time, which takes most of the time of a read.
// Passing the same values to a JavaScript function takes less than half as long. So on those versions a select runs inside
// an aggregate function that collects its arguments. SQLite keeps a subquery's order under a user-defined aggregate.
import { randomBytes } from 'node:crypto';
import type { Database, Statement as Prepared } from 'better-sqlite3';
import { memoize } from '../../lib/model/lookups';
import type { Runnable } from './connections';

const NODE_22_ABI = 127;

/** Undefined where the aggregate is no quicker, or SQLite does not accept the statement inside it. */
export function fetchThroughAggregate(database: Database, plain: Prepared): Runnable | undefined {
  if (Number(process.versions.modules) >= NODE_22_ABI || !plain.source.startsWith('select ')) return undefined;
  const names = plain.columns().map(({ name }) => name);
  if (!names.every((name, at) => name === `c${at}`)) return undefined;
  const collector = collectorOn(database);
  try {
    const prepared = database.prepare(`select ${collector.name}(${names.join()}) from (${plain.source}\n)`).pluck();
    return (values) => {
      const rows = collector.collect(prepared, values);
      return { rows, rowCount: rows.length };
    };
  } catch {
    // The statement has more columns than a function takes arguments, or is already nested as deeply as SQLite allows.
    return undefined;
  }
}

class RowCollector {
  /** Random, since another copy of Kindred may adopt the same connection. */
  readonly name = `kindred_rows_${randomBytes(6).toString('hex')}`;
  private rows: unknown[][] | undefined;

  constructor(database: Database) {
    database.aggregate<unknown>(this.name, {
      varargs: true,
      directOnly: true,
      safeIntegers: false,
      step: (_, ...row: unknown[]) => void this.rows!.push(row),
    });
  }

  collect(prepared: Prepared, values: unknown[]): unknown[][] {
    this.rows = [];
    try {
      prepared.get(...values);
      return this.rows;
    } finally {
      this.rows = undefined;
    }
  }
}

const collectorOn = memoize((database: Database) => new RowCollector(database));
