// Turns the inserts whose keys are held by soft-deleted rows into updates of those rows.
import { failure } from '../../errors/messages';
import { keyPartsOf, passingThrough, relationshipName } from '../../model/lookups';
import { innerMap } from '../../model/maps';
import type { EntityType, Property, Stored } from '../../model/model';
import type { QueryRunner } from '../../query/execution/query-runner';
import { Materializer } from '../../query/results/materializer';
import { entityProjection } from '../../query/tree/nodes';
import { nextVersion, type Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import { isSoftDeleted, reusableKeysOf } from '../../tracking/detect/reusable-rows';
import { PendingValue } from '../../tracking/entries/cells';
import type { Entry } from '../../tracking/entries/entry';
import { readByKey, typeSource, valuesIn } from '../sql/stored-values';
import { WITH_SOFT_DELETED } from './filter-guards';
import { byValuesIn, selectsMatching } from './matching-rows';
import { settleSqlDefaults } from './pre-save-queries';

interface ReuseState {
  readonly set: ChangeSet;
  /** The soft delete of an untracked row in the same save. */
  readonly removalOf: (row: readonly Stored[]) => Change | undefined;
  /** For each UUID that was generated for a new entity, the key of the row that the entity reuses. */
  readonly replacedKeys: Map<unknown, Stored>;
}

export async function reuseSoftDeletedRows(runner: QueryRunner, set: ChangeSet): Promise<void> {
  const { model } = set.tracker;
  const { session } = runner;
  for (const type of set.types) {
    const keys = reusableKeysOf(model)(type);
    if (keys.length === 0) continue;
    const inserts = set.all.filter(
      (change) => change.type === type && change.kind === 'insert' && !isSoftDeleted(type, change.values),
    );
    const taken = new Set<unknown>();
    const state: ReuseState = { set, removalOf: removalsIn(set, type), replacedKeys: new Map() };
    for (const columns of keys) {
      // Neither null nor a pending value, which are the only objects in a row, can be held by a stored row.
      const open = inserts.filter(
        ({ reusedRow, values }) => !reusedRow && columns.every(({ index }) => typeof values[index] !== 'object'),
      );
      const holders = await readHolders(runner, type, columns, open);
      for (const change of open) {
        const holder = holders.get(set.keys.identityOf(columns, change.values));
        if (holder && !taken.has(keyOf(holder)) && reuseRow(change, holder, columns, state)) taken.add(keyOf(holder));
      }
    }
    const reusing = inserts.filter(({ reusedRow }) => reusedRow);
    if (reusing.length === 0) continue;
    // A replaced key may have been copied to foreign keys already.
    for (const { values } of state.replacedKeys.size > 0 ? set.all : [])
      for (const [at, value] of values.entries()) values[at] = state.replacedKeys.get(value) ?? value;
    await settleSqlDefaults(session, reusing);
    // A restored link is the same link. Any other entity is new, and must not inherit the dependents of the old row.
    for (const relationship of passingThrough(model)(type).length > 0 ? [] : type.referencedBy) {
      const { dependent, foreignKey, principalKey } = relationship;
      const listed = reusing.map(({ reusedRow }) => valuesIn(principalKey.properties, reusedRow!));
      const source = typeSource(session.dialect, dependent);
      if ((await readByKey(session, { source, key: foreignKey, listed })).length > 0)
        throw failure('held-by-soft-deleted', type.name, `has dependents through ${relationshipName(relationship)}`);
    }
  }
}

function keyOf({ type, original, tracker }: Entry): unknown {
  return tracker.keys.identityOf(type.key.properties, original!);
}

/**
 * Reads the rows that hold the values. The filters apply, so that no row of another tenant is reused. The statement is
 * sent directly, because an ordinary query would wait for this save to end.
 */
async function readHolders(
  runner: QueryRunner,
  type: EntityType,
  columns: readonly Property[],
  changes: readonly Change[],
): Promise<Map<unknown, Entry>> {
  const { tracker, session } = runner.withOwnTracker();
  const listed = changes.map(({ values }) => valuesIn(columns, values));
  const having = columns.every((part) => type.root.properties.includes(part)) ? type.root : type;
  for (const select of selectsMatching(having, columns, listed)) {
    const sequence = { select, projection: entityProjection(select.row) };
    const { plan, values, included } = runner.prepareRows(sequence, WITH_SOFT_DELETED, {});
    const { rows } = await session.run(plan.template.statement({ values, owners: [] }));
    await new Materializer(session.run, session.dialect, tracker, values, included).resultsFrom(plan, rows);
  }
  return byValuesIn(columns, tracker.entries);
}

/** Gives false if the row cannot be reused. The insert is then sent as it is, for the database to accept or refuse. */
function reuseRow(change: Change, holder: Entry, columns: readonly Property[], state: ReuseState): boolean {
  const { set, removalOf, replacedKeys } = state;
  const { type, values } = change;
  const stored = holder.original!;
  const tracked = set.tracker.find(type.key, keyOf(holder));
  const earlier = (tracked && set.changes.get(tracked)) ?? removalOf(stored);
  const isDeletedInThisSave = earlier?.softDeleted === true;
  if (earlier && (earlier.kind !== 'update' || earlier.differsInAny(columns))) return false;
  if (!isDeletedInThisSave && (!isSoftDeleted(type, stored) || earlier?.differs(type.softDelete!))) return false;
  if (holder.type !== type) throw failure('held-by-soft-deleted', type.name, `is a ${holder.type.name}`);
  const otherKeys = keyPartsOf(type).filter(
    (part) => set.keys.identityOf([part], values) !== set.keys.identityOf([part], stored),
  );
  if (otherKeys.some((part) => !part.generated || !change.assigned.has(part))) return false;

  for (const { index } of otherKeys) {
    const generated = values[index];
    if (generated instanceof PendingValue) generated.value = stored[index]!;
    else replacedKeys.set(generated, stored[index]!);
  }
  change.reusedRow = stored;
  change.expected =
    isDeletedInThisSave && earlier.entry.loadState !== 'stub' && !earlier.mayBeGone ? earlier.expected : stored;
  for (const property of type.properties)
    if (property.token === 'version') change.assign(property, nextVersion(property, change.expected![property.index]!));
  // The row's former entity leaves the context, without a statement of its own.
  const leaving = earlier ?? (tracked && set.changeOf(tracked));
  if (leaving) leaving.kind = 'drop';
  return true;
}

/** An unlink identifies an untracked row by its two ends, and not by its key. */
function removalsIn({ all, keys }: ChangeSet, { root }: EntityType): ReuseState['removalOf'] {
  const byColumns = new Map<readonly Property[], Map<unknown, Change>>();
  for (const change of all) {
    const { softDeleted, type, matchBy, entry } = change;
    if (softDeleted && type.root === root && entry.loadState === 'stub')
      innerMap(byColumns, matchBy).set(keys.identityOf(matchBy, entry.original!), change);
  }
  return (row) => [...byColumns].flatMap(([columns, changes]) => changes.get(keys.identityOf(columns, row)) ?? [])[0];
}
