import type { Session } from '../database/session';
import { command } from '../database/sql/sql-text';
import type { Model } from '../model/model';
import { snapshotOf } from './snapshot-of';

/** Only on request, since other programs that write to the database must be able to compute such an index. */
export async function ensureSortIndexes(session: Session, model: Model): Promise<void> {
  const indexes = snapshotOf(model).tables.flatMap((table) => session.dialect.schema.sortIndexes?.(table) ?? []);
  if (indexes.length === 0) return;
  await session.atomically(async (run) => {
    for (const sql of indexes.flatMap(({ create }) => create)) await run(command(sql));
  });
}
