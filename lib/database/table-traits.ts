// What writes have found out about the tables of one database, so that later writes need not ask again.
import type { KindredError } from '../errors/errors';
import { memoize } from '../model/lookups';
import type { Table } from '../model/model';
import type { Session } from './session';
import { readRowsThrough } from './sql/save-sql';

export class TableTraits {
  /** Tables whose inserts return keys that cannot be matched to the rows. */
  readonly unorderedKeys = new WeakSet<Table>();
  /** Tables whose keys cannot be allocated ahead of the insert. */
  readonly unallocatableKeys = new WeakSet<Table>();
  /** Whether a write has lost a deadlock, after which locks are always taken by a statement of their own. */
  hasMetConflict = false;
  /** Whether a select can lock a table's rows. A table is missing until the database has been asked. */
  readonly lockable = new WeakMap<Table, boolean>();
}

const byDatabase = memoize<object, TableTraits>(() => new TableTraits());

export function traitsOf({ services }: Session): TableTraits {
  return byDatabase(services);
}

/** Whether a statement may have failed only because of the locks that it was to take. */
export function isRefusedLock({ dialect }: Session, error: unknown): boolean {
  const { code, cause } = error as KindredError;
  return code === 'database-failure' && dialect.writes.rowLocks!.isRefusal(cause);
}

/** Asks the database which of the tables can be locked, and remembers the answer. Gives whether all can. */
export async function learnLockable(session: Session, tables: readonly Table[]): Promise<boolean> {
  const { sql, bindings } = session.dialect.writes.rowLocks!.unlockableTables(tables);
  const unlockable = (await readRowsThrough(session.run)(sql, bindings)).map(([position]) => tables[Number(position)]);
  for (const table of tables) traitsOf(session).lockable.set(table, !unlockable.includes(table));
  return unlockable.length === 0;
}
