// What `kindred-orm/driver` offers to the author of a driver, besides the interfaces.
import { failure } from '../errors/messages';
import { BoundedCache } from './bounded-cache';

const MAX_PREPARED_CHARACTERS = 1_000_000;
const STATEMENT_WEIGHT = 1000;

/** Makes a cache for the prepared statements of one connection, which keeps those that were used lately. */
export function preparedStatementCache<Prepared>(): (sql: string, prepare: () => Prepared) => Prepared {
  const cache = new BoundedCache<Prepared>(MAX_PREPARED_CHARACTERS, (sql) => STATEMENT_WEIGHT + sql.length);
  return (sql, prepare) => cache.obtain(sql, prepare);
}

/** An `invalid-argument` error, for the function that opens a database: "`subject` must be `expected`." */
export function invalidArgument(subject: string, expected: string): Error {
  return failure('invalid-argument', subject, expected);
}
