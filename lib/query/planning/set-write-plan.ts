// Plans executeUpdate and executeDelete: a statement for each table that they write, and those that lock the rows.
import * as sql from '../../database/sql/builders';
import type { Reader, Template } from '../../database/sql/dialect';
import { propertyValue, readerOf } from '../../database/sql/property-values';
import type { SqlStatement, Term } from '../../database/sql/tree';
import { hasColumnFor, tablesOf } from '../../model/lookups';
import type { Table } from '../../model/model';
import type { Assignment } from '../builders/assignments';
import { TableWrite, type Target } from '../sql/set-write-sql';
import type { QueryInput } from '../sql/sql-scope';
import type { Planner } from './planner';

/**
 * Which statement locks the rows in key order. `within-statement` saves three round trips, but can still deadlock,
 * because a statement that has waited for its locks reaches each row through the row's old version. So that mode is
 * used only where the write can be sent again, and only until the database has had a deadlock.
 */
export type KeyOrderLocking = 'none' | 'within-statement' | 'statement-before';

export interface TablePlan {
  readonly table: Table;
  /** The statement that locks the rows before they are written, if there is one. */
  readonly locks?: Template<QueryInput>;
  readonly writes: Template<QueryInput>;
}

/** Where an entity is in several tables, the write to the first gives the keys that the others write to. */
export interface SetWritePlan {
  readonly tables: readonly TablePlan[];
  readonly keyDecoders: readonly Reader['decode'][];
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
  const plans = tables.map((table, at): TablePlan => {
    const rowsOf = (write: TableWrite): Term[] => (at === 0 ? write.selected() : write.listed());
    const compile = (build: (write: TableWrite) => SqlStatement): Template<QueryInput> =>
      planner.compile((scope) => build(new TableWrite(scope, target, table, assignments)));
    const writes = compile((write) => {
      const head = write.head(tables.slice(0, at));
      const rows = rowsOf(write);
      const locks = locking === 'within-statement' ? [sql.binary(write.countLocked(rows), '>=', sql.constant(0))] : [];
      return { ...head, where: [...rows, ...locks], returning: at === 0 ? sql.resultColumns(key.map(sql.read)) : [] };
    });
    if (locking !== 'statement-before') return { table, writes };
    return { table, writes, locks: compile((write) => sql.select({ columns: [write.countLocked(rowsOf(write))] })) };
  });
  return { tables: plans, keyDecoders: key.map((part) => readerOf(dialect, part).decode) };
}
