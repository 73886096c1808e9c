import type { ConnectionSql } from '../../lib/database/sql/connection-sql';

/** The forms that standard SQL has. */
export const standardTransactions: Pick<ConnectionSql, 'ping' | 'commit' | 'rollback' | 'savepoint'> = {
  ping: 'select 1',
  commit: 'commit',
  rollback: 'rollback',
  savepoint: (action, name) => `${{ set: '', release: 'release ', rollback: 'rollback to ' }[action]}savepoint ${name}`,
};
