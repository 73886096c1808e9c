// Keeps writes that did not start from a query within the query filters.
import type { Run } from '../../database/sql/error-report';
import { failure } from '../../errors/messages';
import { append } from '../../model/maps';
import type { EntityType, Stored } from '../../model/model';
import { hasFilters } from '../../query/builders/filters';
import type { QueryOptions, QueryRunner } from '../../query/execution/query-runner';
import { arrayProjection, column } from '../../query/tree/nodes';
import type { ChangeSet } from '../../tracking/detect/change-set';
import { keyIn } from '../../tracking/entries/cells';
import type { Entry } from '../../tracking/entries/entry';
import { ROWS_ALONE, readAgain, selectsMatching } from './matching-rows';

/** Applies every filter except the one that hides soft-deleted rows. */
export const WITH_SOFT_DELETED: QueryOptions = { ...ROWS_ALONE, ignoredFilters: new Set(['softDelete']) };

/** The attached entities that a save would write, but whose rows are filtered out or of another class. */
export async function findHidden(runner: QueryRunner, set: ChangeSet): Promise<Entry[]> {
  const unverified = new Set<Entry>();
  for (const touched of [set.all, set.edits])
    for (const { entry } of touched) if (entry.flags?.unverified) unverified.add(entry);
  const uncertain = [...unverified].filter(({ type }) => hasFilters(type) || type.hierarchy);
  const rows = uncertain.length > 0 ? await readAgain(runner, uncertain) : [];
  return uncertain.filter(({ type }, at) => rows[at]?.type !== type);
}

/** Only the database can evaluate a filter, so the rows are checked after the write and before the commit. */
export async function checkWithinFilters(run: Run, runner: QueryRunner, { flagged }: ChangeSet): Promise<void> {
  const confined = flagged.filter((change) => change.flags!.mustPassFilters && change.isWrite && change.storesValues);
  for (const options of confined.length > 0 ? [ROWS_ALONE, WITH_SOFT_DELETED] : []) {
    const written = new Map<EntityType, Stored[][]>();
    for (const { type, values, softDeleted } of confined)
      if (hasFilters(type) && softDeleted === (options === WITH_SOFT_DELETED))
        append(written, type, keyIn(type, values));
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
}
