// executeUpdate and executeDelete lock their rows in key order first, as a save does, so that they cannot deadlock.
import { pauseAfterConflict } from '../../database/transactions/conflict-retries';
import type { Dialect } from '../../database/sql/dialect';
import { strengthOfUpdate } from '../../database/sql/save-sql';
import type { Session } from '../../database/session';
import { quoteTable } from '../../database/sql/sql-text';
import { isRefusedLock, learnLockable, traitsOf } from '../../database/table-traits';
import { tablesOf } from '../../model/lookups';
import type { EntityType, Table } from '../../model/model';
import { quote } from '../../model/sql-fragments';
import type { Assignment } from '../expressions/assignments';
import { subjectOf } from '../planning/subjects';
import type { SelectNode } from '../tree/query-tree';

/**
 * How the rows are locked. A statement that has waited for its own locks comes to each row by its old version, where
 * it can still meet a rival. That is rare, and spares three round trips, so it will do where it can be sent again, until
 * the database has had a deadlock.
 */
export type KeyOrder = 'none' | 'within-statement' | 'statement-before';

/** Runs the write with ordered locks, unless it is for one row or the database cannot give them. */
export async function inKeyOrderIfPossible(
  session: Session,
  select: SelectNode,
  type: EntityType,
  write: (order: KeyOrder) => Promise<number>,
): Promise<number> {
  if (!session.dialect.writes.rowLocks) return write('none');
  const { matched } = subjectOf(select);
  if (type.key.properties.every((part) => matched.includes(part))) return write('none');
  const tables = tablesOf(type);
  const traits = traitsOf(session);
  const { lockable } = traits;
  const learn = (): Promise<boolean> => session.lock.read(() => learnLockable(session, tables));
  const { inTransaction } = session;
  // A refusal would end the transaction.
  if (inTransaction && !tables.every((table) => lockable.has(table))) await learn();
  for (let retry = 1; ; retry++) {
    if (tables.some((table) => lockable.get(table) === false)) return write('none');
    try {
      return await write(inTransaction || traits.hasMetConflict ? 'statement-before' : 'within-statement');
    } catch (error) {
      const isCured = !inTransaction && isRefusedLock(session, error) && !(await learn());
      if (!isCured && !(await pauseAfterConflict(session, error, retry))) throw error;
    }
  }
}

/**
 * A number whose working out takes the locks. It does not choose the rows to write, because a policy may hide from a
 * lock what a delete can see.
 * @param assignments undefined for a delete
 */
export function countLockedInKeyOrder(
  dialect: Dialect,
  table: Table,
  alias: string,
  condition: string,
  assignments: readonly Assignment[] | undefined,
): string {
  const columns = assignments?.map(({ property }) => property);
  const clause = dialect.writes.rowLocks!.clause(columns ? strengthOfUpdate(table, columns) : 'delete');
  const key = table.key.map(({ column }) => `${alias}.${quote(column)}`).join(', ');
  const rows = `select 1 from ${quoteTable(dialect, table)} as ${alias} where ${condition} order by ${key} ${clause}`;
  return `(select count(*) from (${rows}) as locked)`;
}
