// What writes have found out about the tables of one database, so that later ones need not find it out again.
import type { KindredError } from '../errors/errors';
import { memoize } from '../model/lookups';
import type { Table } from '../model/model';
import { askThrough } from './ask';
import type { Session } from './session';

export class TableTraits {
  /** The rows of an insert cannot be told apart by the keys that it returns. */
  readonly unorderedKeys = new WeakSet<Table>();
  /** Keys cannot be drawn ahead of their rows. */
  readonly undrawnKeys = new WeakSet<Table>();
  /** Whether a write has lost a deadlock, so that statements no longer take locks along for themselves. */
  hasMetConflict = false;
  /** Whether a select can lock rows, where the database has been asked. */
  readonly lockable = new WeakMap<Table, boolean>();
}

const byDatabase = memoize<object, TableTraits>(() => new TableTraits());

export function traitsOf({ services }: Session): TableTraits {
  return byDatabase(services);
}

/** Whether a statement may have failed only for the locks that it was to take. */
export function isRefusedLock({ dialect }: Session, error: unknown): boolean {
  const { code, cause } = error as KindredError;
  return code === 'database-failure' && dialect.writes.rowLocks!.isRefusal(cause);
}

/** Gives whether all of them are. */
export async function learnLockable(session: Session, tables: readonly Table[]): Promise<boolean> {
  const unlockable = await session.dialect.writes.rowLocks!.findUnlockable(askThrough(session.run), tables);
  for (const table of tables) traitsOf(session).lockable.set(table, !unlockable.includes(table));
  return unlockable.length === 0;
}
