// Builds the SQL that takes the row locks of a save.
import type { Statement } from '../../database/sql/statement';
import * as sql from '../../database/sql/builders';
import type { Dialect, Printer, Template } from '../../database/sql/dialect';
import type { Rows } from '../../database/sql/operands';
import { propertyIn } from '../../database/sql/property-values';
import type { Value } from '../../database/sql/tree';
import { statementCaches } from '../../database/statement-cache';
import { tableLabel } from '../../model/lookups';
import type { Model } from '../../model/model';
import type { RowLocks } from '../planning/row-locks';

export interface LockInput {
  readonly locks: readonly RowLocks[];
}

const ALIAS = 't';

const statements = statementCaches<Template<LockInput>>((template) => template.sql.length);

/** A select that does nothing but take the locks. */
export function lockStatement(dialect: Dialect, model: Model, locks: readonly RowLocks[]): Statement {
  const compile = (): Template<LockInput> => {
    const printer = dialect.printer();
    return printer.compile(sql.select({ columns: [lockedRowCount(dialect, printer, locks)] }));
  };
  return statements(model, dialect).obtain(locksKey(locks), compile).statement({ locks });
}

/** Equal for lists of locks that differ only in their values. */
export function locksKey(locks: readonly RowLocks[]): string {
  return locks
    .map(
      ({ table, strength, columns }) => `${strength} ${columns.map(({ index }) => index).join()} ${tableLabel(table)}`,
    )
    .join('\0');
}

/** A number that the database computes by taking the locks, one table after another. */
export function lockedRowCount(dialect: Dialect, printer: Printer, locks: readonly RowLocks[]): Value {
  const groups = locks.map(({ table, columns, strength }, position) => {
    const values = columns.map((column) => propertyIn(dialect, ALIAS, column));
    return { table, strength, condition: printer.condition(sql.inList(values, listedAt(position))) };
  });
  const counts = [...new Set(locks.map(({ table }) => table))].map((table) => {
    const own = groups.filter((group) => group.table === table);
    return sql.raw(dialect.writes.rowLocks!.countLocked(table, ALIAS, own));
  });
  return counts.reduce((sum, count) => sql.binary(sum, '+', count));
}

// The closure is made here, so that a cached statement keeps no list of keys alive.
function listedAt(position: number): (input: LockInput) => Rows {
  return ({ locks }) => locks[position]!.listed;
}
