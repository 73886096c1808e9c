// Creates and seeds the tables of a model without migrations.
import type { Session } from '../database/session';
import type { Dialect } from '../database/sql/dialect';
import type { SchemaStatement } from '../database/sql/schema-sql';
import { failure, validationFailed } from '../errors/messages';
import { tableLabel } from '../model/lookups';
import type { Model } from '../model/model';
import type { IndexSnapshot, Snapshot } from '../model/snapshot';
import { Writer } from '../saving/execution/writer';
import { planBatches } from '../saving/planning/save-planner';
import type { Batch } from '../saving/planning/write-commands';
import { brokenModelRules } from '../saving/validation/model-rules';
import { detectChanges } from '../tracking/detect/detect-changes';
import { Tracker } from '../tracking/entries/tracker';
import { createEntity } from '../tracking/operations/assign-values';
import { executorOf, existingTables, runStatements, scriptOf } from './executor';
import { orderViews } from './snapshot-lookups';
import { snapshotOf } from './snapshot-of';

/** Creates and seeds every table, in one transaction, if none exists. Gives whether it did. */
export function ensureCreated(session: Session, model: Model): Promise<boolean> {
  const { dialect } = session;
  // Creating a table would commit the user's transaction.
  if (session.inTransaction && !dialect.capabilities.transactionalDdl)
    throw failure('invalid-argument', 'ensureCreated()', 'called outside a transaction on this database');
  const schema = snapshotOf(model);
  const tables = [...schema.tables, ...schema.views];
  return session.atomically(async (run) => {
    const executor = executorOf(session, run);
    if (dialect.schema.lock) await executor.run(dialect.schema.lock);
    const found = await existingTables(dialect, executor, tables);
    const missing = tables.filter((table) => !found.includes(table));
    if (missing.length === 0) return false;
    if (found.length > 0) throw failure('partial-schema', missing.map(tableLabel));

    const seeds = planSeeds(model);
    await runStatements(executor, createStatements(dialect, schema));
    await new Writer(run, dialect, model).write(seeds);
    return true;
  });
}

/** Only on request, since other programs that write to the database must be able to compute such an index. */
export async function ensureSortIndexes(session: Session, model: Model): Promise<void> {
  const indexes = snapshotOf(model).tables.flatMap((table) => session.dialect.schema.sortIndexes(table));
  const statements = indexes.flatMap(({ create }) => create);
  if (statements.length > 0) await session.atomically((run) => runStatements(executorOf(session, run), statements));
}

export function creationScript(dialect: Dialect, model: Model): string {
  return scriptOf(createStatements(dialect, snapshotOf(model)))
    .map((sql) => `${sql};\n`)
    .join('');
}

/** Seeds are saved as any new entities are, but as copies: the model's own objects stay untouched. */
export function planSeeds(model: Model): Batch[] {
  const tracker = new Tracker(model, true);
  for (const declaring of model.entityTypes) {
    for (const seed of declaring.seeds) {
      const isInstance = seed instanceof declaring.class;
      const type = isInstance ? tracker.typeOf(seed, declaring, 'seed()') : declaring;
      createEntity(tracker, type, seed, 'seed()');
    }
  }
  const set = detectChanges(tracker);
  const failures = brokenModelRules(set);
  if (failures.length > 0) throw validationFailed(failures);
  return planBatches(set, set.writes());
}

/** A unique index without its condition would refuse rows that the model allows, so no index loses it silently. */
export function refuseUnsupportedIndexes({ capabilities }: Dialect, indexes: readonly IndexSnapshot[]): void {
  const partial = capabilities.partialIndexes ? undefined : indexes.find(({ where }) => where);
  const expected = 'without a where on this database, which has no partial indexes';
  if (partial) throw failure('invalid-argument', `The index ${partial.name}`, expected);
}

function createStatements(dialect: Dialect, schema: Snapshot): SchemaStatement[] {
  for (const { indexes } of schema.tables) refuseUnsupportedIndexes(dialect, indexes);
  return [
    ...dialect.schema.createSchemas([...schema.tables, ...schema.views]),
    ...dialect.schema.createTables(schema.tables, schema),
    ...dialect.schema.derivedObjects(schema).flatMap(({ create }) => create),
    ...orderViews(schema.views).map((view) => dialect.schema.createView(view)),
  ];
}
