import { setTimeout as sleep } from 'node:timers/promises';
import { KindredError } from '../errors/errors';
import type { Session } from './session';
import { traitsOf } from './table-traits';
import { pauseBefore } from './transactions/transaction-options';

const MAX_RETRIES = 5;

/**
 * Gives whether to send a write again. Some locks cannot be put in order, such as those of triggers. The loser of a
 * deadlock has written nothing, so a call that is a transaction of its own can begin again.
 */
export async function pauseAfterConflict(session: Session, error: unknown, retry: number): Promise<boolean> {
  const isConflict = error instanceof KindredError && error.code === 'transaction-conflict';
  if (isConflict) traitsOf(session).hasMetConflict = true;
  if (!isConflict || session.inTransaction || retry > MAX_RETRIES) return false;
  await sleep(pauseBefore(retry));
  return true;
}
