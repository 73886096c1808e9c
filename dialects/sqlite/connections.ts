import { objectsOf, type ConnectionSql } from '../../lib/database/sql/connection-sql';
import { standardTransactions } from '../common/transactions';
import { nativeInteger } from './native-values';

export const connections: ConnectionSql = {
  ...standardTransactions,
  // Kindred waits for a locked file between attempts, so SQLite itself must not block the thread.
  setup: ['pragma foreign_keys = on', 'pragma busy_timeout = 0'],
  // The write lock is taken at once, since two deferred transactions that both go on to write can only deadlock.
  // Transactions therefore run one after another, which meets every isolation level.
  begin: () => 'begin immediate',
  nativeValue: nativeInteger,
  knex: {
    client: 'sqlite3',
    binding: (value) => (value instanceof Date || typeof value === 'boolean' ? Number(value) : value),
    response: (result) => ({
      response: objectsOf(result, nativeInteger),
      context: { lastID: result.lastKey, changes: result.rowCount },
    }),
  },
};
