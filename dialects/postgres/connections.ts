import { objectsOf, type ConnectionSql } from '../../lib/database/sql/connection-sql';
import { standardTransactions } from '../common/transactions';
import { nativeValue } from './native-values';
import { correction, SETTINGS } from './session-settings';

const BIGINT = 20;

export const connections: ConnectionSql = {
  ...standardTransactions,
  setup: [correction(SETTINGS, 'session')],
  begin: (isolation) => (isolation ? `begin isolation level ${isolation}` : 'begin'),
  // That is the server's answer when a statement in the transaction had failed.
  wasRolledBack: ({ command }) => command === 'ROLLBACK',
  nativeValue: (text, { dataTypeID }) => nativeValue(dataTypeID!, text as string | null),
  knex: {
    client: 'pg',
    binding: (value) => value,
    response: (result) => ({
      response: {
        command: result.command,
        rowCount: result.rowCount,
        fields: result.columns,
        // Users of knex know a bigint as the text that `pg` gives.
        rows: objectsOf(result, (text, column) =>
          column.dataTypeID === BIGINT ? text : connections.nativeValue(text, column),
        ),
      },
    }),
  },
};
