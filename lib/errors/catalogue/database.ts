import { DatabaseError } from '../errors';
import { listOf } from '../wording';
import { entry } from './entry';

export const database = {
  'database-failure': entry(DatabaseError, (cause: string) => `The database reported: ${cause}`),
  'connection-failed': entry(DatabaseError, (cause: string) => `No connection could be had: ${cause}`),
  'connection-lost': entry(DatabaseError, (cause: string) => `The connection to the database was lost: ${cause}`),
  'pool-exhausted': entry(
    DatabaseError,
    (size: number) =>
      `No connection came free in time. The pool has ${size}. ` +
      'Keep transactions short and end every stream, or allow more with pool.max on PostgreSQL.',
  ),
  cancelled: entry(DatabaseError, () => "The call was cancelled, because its context's signal has aborted."),
  'query-timeout': entry(
    DatabaseError,
    (limit: number) =>
      `The statement was stopped after the query_timeout of ${limit} ms, and wrote nothing. ` +
      'Make it quicker, or raise the limit.',
  ),
  'stale-statement': entry(
    DatabaseError,
    (cause: string) =>
      `A table has changed since this statement was prepared: ${cause}. Run the transaction again, which prepares it afresh.`,
  ),
  'prepared-statement-lost': entry(
    DatabaseError,
    (cause: string) =>
      `The server has lost track of a prepared statement: ${cause}. ` +
      'Behind a pooler such as PgBouncer in transaction mode, use postgres(url, { preparedStatements: false }).',
  ),
  'database-closed': entry(DatabaseError, () => 'The database has been closed.'),
  'self-deadlock': entry(
    DatabaseError,
    () =>
      "This call would wait for ever: the database's only connection is held by the transaction it runs inside. " +
      'Use the context that began the transaction.',
  ),
  'transaction-aborted': entry(
    DatabaseError,
    () => 'The transaction is over, and nothing in it was committed. A statement in it failed, or was not awaited.',
  ),
  'transaction-conflict': entry(
    DatabaseError,
    (cause: string) =>
      `The transaction conflicted with another, and nothing in it was committed: ${cause}. ` +
      'Run it again, as transaction(work, { retries }) does.',
  ),
  'database-busy': entry(
    DatabaseError,
    (cause: string) =>
      `Another connection held the database for too long: ${cause}. ` +
      'Keep transactions short, or allow more time with busyTimeoutMs.',
  ),
  'lock-not-available': entry(
    DatabaseError,
    (cause: string) =>
      `Another transaction holds a lock that this statement needs: ${cause}. ` +
      'Try again later, or pass over locked rows with forUpdate({ skipLocked: true }).',
  ),
  'commit-unknown': entry(
    DatabaseError,
    () => 'The connection was lost during the commit, so it may or may not have happened. Read before you retry.',
  ),
  'stored-value-mismatch': entry(
    DatabaseError,
    (place: string, expected: string) => `The value in ${place} cannot be read as ${expected}.`,
  ),
  'key-not-generated': entry(
    DatabaseError,
    (column: string) =>
      `The database gave no key for a new row in ${column}. ` +
      'If that column generates none, map it with { generated: false } and assign the keys yourself.',
  ),
  'partial-schema': entry(
    DatabaseError,
    (missing: readonly string[]) =>
      `The database has some of the model's tables, but not ${listOf(missing)}. ` +
      'ensureCreated() never alters a schema; schema.script() shows what the model expects.',
  ),
};
