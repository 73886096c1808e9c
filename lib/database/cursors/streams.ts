// The rows of a statement, a batch at a time, from a cursor that is closed however the reading ends.
import type { KindredError } from '../../errors/errors';
import { cancelled, onAbort } from '../connections/cancellation';
import { Cursor, HeldCursor, type Batches } from './cursor';
import { cursorSlotsOf } from './cursor-slots';
import type { Run, Session } from '../session';
import type { Statement } from '../sql/statement';
import type { Replica } from '../connections/replicas';
import { TransactionScope } from '../transactions/transaction-scope';

/**
 * Each batch comes with what runs its other statements, such as those of its includes.
 * @param source the statement, or a function that first asks the server that the stream will read from
 */
export async function* batchesOf(
  session: Session,
  source: Statement | ((run: Run) => Promise<Statement>),
  size: number,
  onReplica = false,
): AsyncGenerator<{ rows: unknown[][]; run: Run }> {
  const { calls, lock, services } = session;
  const { signal } = session.executor;
  calls.refuseLateCall();
  calls.enter();
  const replica = onReplica && !session.scopeForStatement() ? services.nextReplica() : undefined;
  const openWith = (statement: Statement): Promise<Batches> => open(session, statement, size, replica);
  const opening =
    typeof source === 'function'
      ? lock.read(() => source(replica ? session.onReplica(replica) : session.run)).then(openWith)
      : openWith(source);
  let ending: Promise<void> | undefined;
  const end = (): Promise<void> =>
    (ending ??= opening
      .then((batches) => batches.close())
      .catch(() => undefined)
      .then(() => calls.leave()));
  // A reader that has gone away never asks again, so the generator would not come to its end.
  const stopWatching = signal && onAbort(signal, () => void end());
  try {
    const batches = await opening;
    for (let more = true; more;) {
      if (signal?.aborted) throw cancelled(signal);
      const rows = await batches.fetch().catch((error: unknown) => {
        throw signal?.aborted ? cancelled(signal) : error;
      });
      more = rows.length === size;
      yield { rows, run: batches.run };
    }
  } finally {
    stopWatching?.();
    await end();
  }
}

async function open(
  session: Session,
  statement: Statement,
  size: number,
  replica: Replica | undefined,
): Promise<Batches> {
  const { executor } = session;
  const { dialect, knex } = executor.primary;
  if (!dialect.cursors.needsTransaction)
    return new Cursor(dialect, size, session.run, (close) => cleanUp(session, close)).open(statement);
  const scope = session.scopeForStatement();
  if (scope && !replica) return new Cursor(dialect, size, scope.run, scope.run).open(statement);

  const slots = cursorSlotsOf(replica?.source.knex ?? knex);
  let own: TransactionScope | undefined;
  try {
    await slots.take(executor.signal);
    // The cursor has a transaction of its own, so that the context's saves are committed while the stream is open.
    own = new TransactionScope(executor, undefined, undefined, replica);
    await own.begin();
    const cursor = await new Cursor(dialect, size, own.run).open(statement);
    return new HeldCursor(cursor, own, slots, replica ? session.onReplica(replica) : session.run);
  } catch (cause) {
    const error = executor.translate(cause);
    if (own) {
      await own.rollback();
      // The queued cursors would each wait as long again, only to fail in the same way.
      if (['pool-exhausted', 'connection-failed'].includes((error as KindredError).code)) slots.refuseWaiting(error);
      slots.free();
    }
    if (!replica?.shouldFailOver(error)) throw error;
    return open(session, statement, size, undefined);
  }
}

/** Closes a cursor that outlives transactions, also after the signal has aborted. */
async function cleanUp(session: Session, close: Statement): Promise<unknown> {
  const { executor } = session;
  const { signal } = executor;
  return !signal || (session.scopeForStatement() && !signal.aborted)
    ? session.run(close)
    : executor.executeAlone(close, undefined, executor.primary.acquire(true));
}
