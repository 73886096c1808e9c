// executeUpdate and executeDelete lock their rows in key order first, as a save does, so that they cannot deadlock.
import { pauseAfterConflict } from '../../database/conflict-retries';
import type { Session } from '../../database/session';
import { isRefusedLock, learnLockable, traitsOf } from '../../database/table-traits';
import { tablesOf } from '../../model/lookups';
import type { EntityType } from '../../model/model';
import type { KeyOrderLocking } from '../planning/set-write-plan';
import { subjectOf } from '../planning/subjects';
import type { SelectNode } from '../tree/query-tree';

/** Runs the write with ordered locks, unless it is for one row or the database cannot give them. */
export async function inKeyOrderIfPossible(
  session: Session,
  select: SelectNode,
  type: EntityType,
  write: (locking: KeyOrderLocking) => Promise<number>,
): Promise<number> {
  if (!session.dialect.writes.rowLocks) return write('none');
  const { matched } = subjectOf(select);
  if (type.key.properties.every((part) => matched.includes(part))) return write('none');
  const tables = tablesOf(type);
  const traits = traitsOf(session);
  const { lockable } = traits;
  const learn = (): Promise<boolean> => session.lock.read(() => learnLockable(session, tables));
  const { inTransaction } = session;
  // Inside a transaction, find out first which tables can be locked, since a refused lock would abort it.
  if (inTransaction && !tables.every((table) => lockable.has(table))) await learn();
  for (let retry = 1; ; retry++) {
    if (tables.some((table) => lockable.get(table) === false)) return write('none');
    try {
      return await write(inTransaction || traits.hasMetConflict ? 'statement-before' : 'within-statement');
    } catch (error) {
      const foundUnlockable = !inTransaction && isRefusedLock(session, error) && !(await learn());
      if (!foundUnlockable && !(await pauseAfterConflict(session, error, retry))) throw error;
    }
  }
}
