// Before Node 22, better-sqlite3 fills the array of a row one element at a time, which takes most of the time of a read.
// It passes the same values to a function of JavaScript in less than half of that. So there, a select runs inside an
// aggregate that keeps its arguments. SQLite holds to the order of a subquery under an aggregate that is not its own.
import { randomBytes } from 'node:crypto';
import type { Database, Statement as Prepared } from 'better-sqlite3';
import type { Result, Statement } from '../../lib/database/connections/driver';
import { memoize } from '../../lib/model/lookups';

const NODE_22_ABI = 127;

/** Undefined where that is no quicker, or SQLite will not take the statement in that form. */
export function fetchThroughAggregate(
  database: Database,
  plain: Prepared,
): ((values: unknown[], onArrival: Statement['onArrival']) => Result) | undefined {
  if (Number(process.versions.modules) >= NODE_22_ABI || !plain.source.startsWith('select ')) return undefined;
  const names = plain.columns().map(({ name }) => name);
  if (!names.every((name, at) => name === `c${at}`)) return undefined;
  const collector = collectorOn(database);
  try {
    const prepared = database.prepare(`select ${collector.name}(${names.join()}) from (${plain.source}\n)`).pluck();
    return (values, onArrival) => collector.run(prepared, values, onArrival);
  } catch {
    // It has more columns than a function takes, or is as deep as a statement may be.
    return undefined;
  }
}

class RowCollector {
  /** Its own, since another copy of this package may adopt the same connection. */
  readonly name = `kindred_rows_${randomBytes(6).toString('hex')}`;
  private rows: unknown[][] | undefined;
  private onArrival: Statement['onArrival'];

  constructor(database: Database) {
    database.aggregate<unknown>(this.name, {
      varargs: true,
      directOnly: true,
      safeIntegers: false,
      step: (_, ...row: unknown[]) => void this.rows!.push(this.onArrival ? this.onArrival(row) : row),
    });
  }

  run(prepared: Prepared, values: unknown[], onArrival: Statement['onArrival']): Result {
    const rows: unknown[][] = [];
    this.rows = rows;
    this.onArrival = onArrival;
    try {
      prepared.get(...values);
    } finally {
      this.rows = this.onArrival = undefined;
    }
    return { rows, rowCount: rows.length };
  }
}

const collectorOn = memoize((database: Database) => new RowCollector(database));
