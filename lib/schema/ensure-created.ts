import type { Session } from '../database/session';
import { command } from '../database/sql/sql-text';
import { failure } from '../errors/messages';
import { tableLabel } from '../model/lookups';
import type { Model } from '../model/model';
import { Writer } from '../saving/execution/writer';
import { createActions } from './create-statements';
import { planSeeds } from './seeds';
import { snapshotOf } from './snapshot-of';

/** Creates and seeds every table, in one transaction, if none exists. Gives whether it did. */
export function ensureCreated(session: Session, model: Model): Promise<boolean> {
  const { dialect } = session;
  const schema = snapshotOf(model);
  const tables = [...schema.tables, ...schema.views];
  return session.atomically(async (run) => {
    if (dialect.schema.lock) await run(command(dialect.schema.lock));
    const { rows } = await run({ ...dialect.schema.findTables(tables), returnsRows: true, reusable: false });
    const found = new Set(rows.map(([position]) => Number(position)));
    const missing = tables.filter((_, position) => !found.has(position));
    if (missing.length === 0) return false;
    if (found.size > 0) throw failure('partial-schema', missing.map(tableLabel));

    const seeds = planSeeds(model);
    const executor = {
      run: async (sql: string) => void (await run(command(sql))),
      rows: async (sql: string) => (await run({ ...command(sql), returnsRows: true })).rows,
    };
    for (const action of createActions(dialect, schema))
      await (typeof action === 'string' ? executor.run(action) : action.run(executor));
    await new Writer(run, dialect, model).write(seeds);
    return true;
  });
}
