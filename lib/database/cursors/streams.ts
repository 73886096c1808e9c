// The rows of a statement, a batch at a time, from a cursor that is closed however the reading ends.
import type { KindredError } from '../../errors/errors';
import { cancelled, onAbort } from '../connections/cancellation';
import { Cursor, type Batches } from './cursor';
import { cursorSlotsOf } from './cursor-slots';
import type { DatabaseServices } from '../database';
import type { Statement } from '../connections/driver';
import { HeldCursor } from './held-cursor';
import type { Replica } from '../connections/replicas';
import type { TransactionScope } from '../transactions/transaction-scope';
import type { ReadWriteLock } from '../transactions/read-write-lock';

type Run = Batches['run'];

export interface Batch {
  readonly rows: unknown[][];
  /** For what is read with the batch. */
  readonly run: Run;
}

/** The statement, or a function that first asks the server that the stream will read from. */
export type StreamSource = Statement | ((run: Run) => Promise<Statement>);

/** What a stream needs of its session. */
export interface StreamSession {
  readonly services: DatabaseServices;
  readonly lock: ReadWriteLock;
  readonly signal: AbortSignal | undefined;
  readonly run: Run;
  /** Also after the signal has aborted. */
  readonly tidy: Run;
  /** The transaction that the running code's statements go to. */
  openScope(): TransactionScope | undefined;
  separateScope(replica: Replica | undefined): TransactionScope;
  runIn(scope: TransactionScope): Run;
  runOn(replica: Replica): Run;
  translate(error: unknown): Error;
}

export async function* batchesOf(
  session: StreamSession,
  source: StreamSource,
  size: number,
  onReplica: boolean,
): AsyncGenerator<Batch> {
  const { lock, signal, services } = session;
  lock.refuseLateCall();
  lock.enter();
  const replica = onReplica && !session.openScope() ? services.replicas?.next() : undefined;
  const openWith = (statement: Statement): Promise<Batches> => open(session, statement, size, replica);
  const opening =
    typeof source === 'function'
      ? lock.read(() => source(replica ? session.runOn(replica) : session.run)).then(openWith)
      : openWith(source);
  let ending: Promise<void> | undefined;
  const end = (): Promise<void> =>
    (ending ??= opening
      .then((batches) => batches.close())
      .catch(() => undefined)
      .then(() => lock.leave()));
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
  session: StreamSession,
  statement: Statement,
  size: number,
  replica: Replica | undefined,
): Promise<Batches> {
  const { dialect, knex } = session.services;
  if (!dialect.cursors.needsTransaction) return new Cursor(dialect, size, session.run, session.tidy).open(statement);
  const scope = session.openScope();
  if (scope && !replica) return new Cursor(dialect, size, session.runIn(scope), session.runIn(scope)).open(statement);

  const slots = cursorSlotsOf(replica?.source.knex ?? knex);
  let own: TransactionScope | undefined;
  try {
    await slots.take(session.signal);
    // Apart from the context's own, so that its saves meanwhile are committed as ever.
    own = session.separateScope(replica);
    await own.begin();
    const cursor = await new Cursor(dialect, size, session.runIn(own)).open(statement);
    return new HeldCursor(cursor, own, slots, replica ? session.runOn(replica) : session.run);
  } catch (cause) {
    const error = session.translate(cause);
    if (own) {
      await own.rollback();
      // Those that queue would each wait as long again, for the same answer.
      if (['pool-exhausted', 'connection-failed'].includes((error as KindredError).code)) slots.refuseWaiting(error);
      slots.free();
    }
    if (!replica?.isToBlameFor(error)) throw error;
    return open(session, statement, size, undefined);
  }
}
