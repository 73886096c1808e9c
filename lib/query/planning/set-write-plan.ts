// Plans executeUpdate and executeDelete: a statement for each table that they write, and those that lock the rows.
import * as sql from '../../database/sql/builders';
import type { Reader, Template } from '../../database/sql/dialect';
import { propertyValue, readerOf } from '../../database/sql/property-values';
import type { Term } from '../../database/sql/tree';
import { hasColumnFor, tablesOf } from '../../model/lookups';
import type { Table } from '../../model/model';
import type { Assignment } from '../builders/assignments';
import { TableWrite, type Target } from '../sql/set-write-sql';
import type { QueryInput } from '../sql/sql-scope';
import type { Planner } from './planner';

/**
 * Where the rows are locked in key order, if they are. Within the statement spares three round trips, but can still
 * deadlock, since a statement that has waited for its locks comes to each row by its old version. So it is used only
 * where the write can be sent again, and only until the database has had a deadlock.
 */
export type KeyOrderLocking = 'none' | 'within-statement' | 'statement-before';

/** Where an entity is in several tables, the first statement gives the keys that the others write to. */
export interface SetWritePlan {
  readonly writes: readonly Template<QueryInput>[];
  readonly keyDecoders: readonly Reader['decode'][];
  /** What goes before each write, if anything, to lock its rows. */
  readonly locks: readonly Template<QueryInput>[];
  /** The table of each write. */
  readonly tables: readonly Table[];
}

/** @param assignments undefined for a delete */
export function planSetWrite(
  planner: Planner,
  target: Target,
  assignments: readonly Assignment[] | undefined,
  locking: KeyOrderLocking,
): SetWritePlan {
  const { dialect } = planner;
  const { type } = target;
  const touched = tablesOf(type).filter((table) => assignments?.some(({ property }) => hasColumnFor(table, property)));
  const tables = touched.length === 1 ? touched : [...new Set([type.tables[0]!, ...touched])];
  const key = (tables.length > 1 ? tables[0]!.key : []).map((part) =>
    propertyValue(dialect, sql.column(undefined, part.column), part),
  );
  const rowsOf = (write: TableWrite, at: number): Term[] => (at === 0 ? write.selected() : write.listed());
  const writes = tables.map((table, at) =>
    planner.compile((scope) => {
      const write = new TableWrite(scope, target, table, assignments);
      const head = write.head(tables.slice(0, at));
      const rows = rowsOf(write, at);
      const locks = locking === 'within-statement' ? [sql.binary(write.countLocked(rows), '>=', sql.constant(0))] : [];
      return { ...head, where: [...rows, ...locks], returning: at === 0 ? sql.resultColumns(key.map(sql.read)) : [] };
    }),
  );
  const locks = (locking === 'statement-before' ? tables : []).map((table, at) =>
    planner.compile((scope) => {
      const write = new TableWrite(scope, target, table, assignments);
      return sql.select({ columns: [write.countLocked(rowsOf(write, at))] });
    }),
  );
  return { writes, keyDecoders: key.map((part) => readerOf(dialect, part).decode), locks, tables };
}
