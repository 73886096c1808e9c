// Keeps writes that did not start from a query within the query filters.
import type { Run } from '../../database/session';
import { failure } from '../../errors/messages';
import { append } from '../../model/maps';
import type { EntityType, Stored } from '../../model/model';
import type { QueryOptions, QueryRunner } from '../../query/execution/query-runner';
import { hasFilters } from '../../query/expressions/filters';
import { arrayProjection, column } from '../../query/tree/nodes';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import type { Entry } from '../../tracking/entries/entry';
import { keyIn } from '../../tracking/entries/identity';
import { ROWS_ALONE, readMatching, selectsMatching } from './matching-rows';

/** Applies every filter except the one that hides soft-deleted rows. */
export const WITH_SOFT_DELETED: QueryOptions = { ...ROWS_ALONE, ignoredFilters: new Set(['softDelete']) };

/** The attached entities that a save would write, but whose rows are filtered out or of another class. */
export async function findHidden(runner: QueryRunner, set: ChangeSet): Promise<Entry[]> {
  const unverified = new Set<Entry>();
  for (const touched of [set.all, set.edits])
    for (const { entry } of touched) if (entry.intent?.unverified) unverified.add(entry);
  const uncertain = new Map<EntityType, Entry[]>();
  for (const entry of unverified)
    if (hasFilters(entry.type) || entry.type.hierarchy) append(uncertain, entry.type, entry);

  const hidden: Entry[] = [];
  for (const [type, entries] of uncertain) {
    const scratch = runner.withOwnTracker();
    const { key } = type;
    await readMatching(
      scratch,
      type,
      key.properties,
      entries.map(({ original }) => keyIn(type, original!)),
    );
    for (const entry of entries) {
      if (scratch.tracker.find(key, set.keys.identityOf(key.properties, entry.original!))?.type !== type)
        hidden.push(entry);
    }
  }
  return hidden;
}

/** Only the database can evaluate a filter, so the rows are checked after the write and before the commit. */
export async function checkWithinFilters(run: Run, runner: QueryRunner, { withIntent }: ChangeSet): Promise<void> {
  const confined = withIntent.filter((change) => change.intent!.confined && change.isWrite && change.storesValues);
  if (confined.length === 0) return;
  await checkVisible(
    run,
    runner,
    confined.filter(({ softDeleted }) => !softDeleted),
    ROWS_ALONE,
  );
  await checkVisible(
    run,
    runner,
    confined.filter(({ softDeleted }) => softDeleted),
    WITH_SOFT_DELETED,
  );
}

async function checkVisible(
  run: Run,
  runner: QueryRunner,
  changes: readonly Change[],
  options: QueryOptions,
): Promise<void> {
  const written = new Map<EntityType, Stored[][]>();
  for (const { type, values } of changes) if (hasFilters(type)) append(written, type, keyIn(type, values));

  for (const [type, keys] of written) {
    const { properties } = type.key;
    let visible = 0;
    for (const select of selectsMatching(type, properties, keys)) {
      const projection = arrayProjection([column(select.row, properties[0]!)]);
      visible += (await run(runner.statements({ select, projection }, options)[0]!)).rows.length;
    }
    if (visible < keys.length) throw failure('outside-filters', type.name);
  }
}
