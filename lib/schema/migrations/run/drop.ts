import { quoteTable } from '../../../database/sql/sql-text';
import { guardsOf, orderViews } from '../../create-statements';
import { snapshotOf } from '../../snapshot-of';
import { MigrationConnection } from './connection';
import { existing, historyTable } from './history';
import { blaming } from './migrator';
import type { Project } from '../project';

/** Drops what the model owns, or nothing if something else depends on it. */
export function dropSchema(project: Project): Promise<void> {
  const schema = snapshotOf(project.model);
  const { dialect } = project.services;
  return MigrationConnection.use(project, (connection) =>
    connection.exclusively(true, async (verify) => {
      const found = await existing(dialect, connection, schema.tables);
      const actions = [
        ...orderViews(schema.views)
          .reverse()
          .map((view) => `drop view if exists ${quoteTable(dialect, view)}`),
        ...guardsOf(dialect, schema).flatMap(({ table, drop }) => (found.includes(table) ? drop : [])),
        ...dialect.migrations.dropTables([...found, historyTable]),
      ];
      await blaming('drop()', true, connection.perform(actions).then(verify));
    }),
  );
}
