// executeUpdate and executeDelete lock their rows in key order first, as a save does, so that they cannot deadlock.
import type { Dialect } from '../database/dialect';
import { strengthOfUpdate } from '../database/save-sql';
import type { Session } from '../database/session';
import { quoteTable } from '../database/sql-text';
import { isRefusedLock, learnLockable, quirksOf } from '../database/table-quirks';
import { tablesOf } from '../model/lookups';
import type { EntityType, Table } from '../model/model';
import { quote } from '../model/sql-fragments';
import type { Assignment } from './assignments';
import { subjectOf } from './subjects';
import type { SelectNode } from './tree';

/** Runs the write with ordered locks, unless it is for one row or the database cannot give them. */
export async function inKeyOrderIfPossible(
  session: Session,
  select: SelectNode,
  type: EntityType,
  write: (ordered: boolean) => Promise<number>,
): Promise<number> {
  if (!session.dialect.writes.rowLocks) return write(false);
  const { matched } = subjectOf(select);
  if (type.key.properties.every((part) => matched.includes(part))) return write(false);
  const tables = tablesOf(type);
  const { lockable } = quirksOf(session);
  const learn = (): Promise<boolean> => session.turns.read(() => learnLockable(session, tables));
  // A refusal would end the transaction.
  if (session.inTransaction && !tables.every((table) => lockable.has(table))) await learn();
  if (tables.some((table) => lockable.get(table) === false)) return write(false);
  try {
    return await write(true);
  } catch (error) {
    if (session.inTransaction || !isRefusedLock(session, error) || (await learn())) throw error;
    return write(false);
  }
}

/**
 * The condition, with a further one that is always true. That is worked out once, before any row is written, and takes
 * the locks. It does not choose the rows, because a policy may hide from a lock what a delete can see.
 * @param assignments undefined for a delete
 */
export function withLocksInKeyOrder(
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
  return `${condition} and (select count(*) from (${rows}) as locked) >= 0`;
}
