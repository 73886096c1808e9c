// Brings a database to a migration, or drops its tables.
import type { AppliedMigration } from '../../../database/sql/schema-sql';
import { DatabaseError } from '../../../errors/errors';
import { causedBy, failure } from '../../../errors/messages';
import { listOf } from '../../../errors/wording';
import { tableLabel } from '../../../model/lookups';
import { compareNames } from '../../../model/names';
import type { MigrationStep } from '../../../model/operations';
import { existingTables, runStatements } from '../../executor';
import { namesIn, orderViews, sameList, StepProblem } from '../../snapshot-lookups';
import { snapshotOf } from '../../snapshot-of';
import {
  compareMigrations,
  countUpTo,
  readMigrations,
  refuseCopies,
  START,
  type MigrationFile,
} from '../files/read-migrations';
import { schemaAfter } from '../files/replay';
import type { Project } from '../project';
import { MigrationConnection } from './connection';
import { ensureHistory, HISTORY_TABLE, historyUpdate, readHistory } from './history';
import { planMigrations, type PlannedMigration } from './plan';
import { watchTriggers } from './triggers';

export interface Progress {
  readonly name: string;
  readonly action: 'apply' | 'revert' | 'baseline';
  readonly done: boolean;
}

export interface RunOptions {
  readonly to?: string;
  readonly allowDataLoss?: boolean;
  /** Records the first migration, or all up to `to`, and runs none. */
  readonly baseline?: boolean;
  readonly onProgress?: (event: Progress) => void;
}

export interface MigrationStatus {
  readonly name: string;
  readonly state: 'applied' | 'pending' | 'edited' | 'missing';
  readonly appliedAt?: Date;
}

export async function listMigrations(project: Project): Promise<MigrationStatus[]> {
  const files = await readMigrations(project);
  const history = await historyOf(project);
  return [...new Set(namesIn([...files, ...history]))].sort(compareMigrations).map((name) => {
    const [file, applied] = [files.find((it) => it.name === name), history.find((it) => it.name === name)];
    if (!applied) return { name, state: 'pending' };
    const state = !file ? 'missing' : file.checksum === applied.checksum ? 'applied' : 'edited';
    return { name, state, appliedAt: applied.appliedAt };
  });
}

export function historyOf(project: Project): Promise<AppliedMigration[]> {
  return MigrationConnection.use(project, ({ dialect, executor }) => readHistory(dialect, executor));
}

/** Gives the names of the migrations that this call has run, without those that another process ran meanwhile. */
export async function migrate(project: Project, options: RunOptions = {}): Promise<string[]> {
  const files = await readMigrations(project);
  if (files.length === 0) throw failure('no-migrations', project.directory);
  const usual = options.baseline ? 1 : files.length;
  const wanted = files.slice(0, options.to === undefined ? usual : countUpTo(files, options.to));
  return MigrationConnection.use(project, async (connection) => {
    if (options.baseline) return baseline(connection, wanted, options);
    const done: string[] = [];
    // Another process may get to a migration first. The plan is then made anew.
    for (let isCurrent = false; !isCurrent;) {
      const history = await readHistory(connection.dialect, connection.executor);
      let expected = namesIn(history);
      isCurrent = true;
      const plans = checkedPlans(project, { files, wanted, history }, options);
      for (const [at, plan] of plans.entries()) {
        const { name } = plan.file;
        isCurrent = await runMigration(connection, plan, { expected, later: plans.slice(at + 1) }, options);
        if (!isCurrent) break;
        expected = plan.direction === 'up' ? [...expected, name] : expected.filter((other) => other !== name);
        done.push(name);
      }
    }
    return done;
  });
}

interface MigrationState {
  readonly files: readonly MigrationFile[];
  readonly wanted: readonly MigrationFile[];
  readonly history: readonly AppliedMigration[];
}

function checkedPlans(
  { services, directory }: Project,
  { files, wanted, history }: MigrationState,
  options: RunOptions,
): PlannedMigration[] {
  const byName = new Map(files.map((file) => [file.name, file]));
  for (const { name, checksum } of history) {
    const file = byName.get(name);
    if (file && file.checksum !== checksum)
      throw failure('migration-edited', name, services.dialect.migrations.history.updateChecksum(name, file.checksum));
  }
  const applied = history.flatMap(({ name }) => byName.get(name) ?? []);
  // During a rolling release, an older program starts on a newer database, and has nothing to do there.
  if (options.to === undefined && applied.length === files.length) return [];
  const missing = namesIn(history).filter((name) => !byName.has(name));
  if (missing.length > 0) throw failure('migration-missing', missing, directory);
  const plans = planMigrations(services.dialect, applied, wanted);
  const losses = options.allowDataLoss ? [] : plans.flatMap((plan) => plan.losses);
  if (losses.length > 0) throw failure('data-loss', losses);
  return plans;
}

/** Gives false, and does nothing, if the history is no longer as expected. */
async function runMigration(
  connection: MigrationConnection,
  plan: PlannedMigration,
  { expected, later }: { expected: readonly string[]; later: readonly PlannedMigration[] },
  { onProgress }: RunOptions,
): Promise<boolean> {
  const { dialect, executor } = connection;
  const { file, direction, inTransaction, preparation, groups, after } = plan;
  const progress = { name: file.name, action: direction === 'up' ? 'apply' : 'revert' } as const;
  const work = async (verify?: () => Promise<void>): Promise<boolean> => {
    if (!sameList(namesIn(await readHistory(dialect, executor)), expected)) return false;
    if (expected.length === 0) {
      const found = await existingTables(dialect, executor, after.tables);
      if (found.length > 0) throw failure('baseline-needed', found.map(tableLabel));
      await ensureHistory(dialect, executor);
    }
    onProgress?.({ ...progress, done: false });
    const checkTriggers = await watchTriggers(dialect, executor, stepsOf(plan), later.flatMap(stepsOf));
    for (const { label, statements } of groups)
      await reportingFailure(`${label} of ${file.name}`, inTransaction, runStatements(executor, statements));
    await reportingFailure(file.name, inTransaction, verify?.());
    await reportingFailure(file.name, inTransaction, checkTriggers?.());
    await executor.run(historyUpdate(dialect, file, direction));
    return true;
  };
  if (preparation.length > 0)
    await connection.exclusively(() => reportingFailure(file.name, true, runStatements(executor, preparation)));
  const ran = await connection.exclusively(work, plan);
  if (ran) onProgress?.({ ...progress, done: true });
  return ran;
}

function stepsOf({ file, direction }: PlannedMigration): readonly MigrationStep[] {
  return file.migration[direction]!;
}

async function reportingFailure(place: string, isUndone: boolean, work: Promise<void> | undefined): Promise<void> {
  try {
    await work;
  } catch (error) {
    if (!(error instanceof DatabaseError || error instanceof StepProblem)) throw error;
    const cause = error.message.replace(/^\[[a-z-]+\] /, '');
    throw causedBy(failure('migration-failed', place, cause, isUndone), error);
  }
}

async function baseline(
  connection: MigrationConnection,
  files: readonly MigrationFile[],
  { onProgress }: RunOptions,
): Promise<string[]> {
  const { dialect, executor } = connection;
  if (files.length === 0) throw failure('baseline-refused', `${START} names no migration.`);
  const names = await connection.exclusively(async () => {
    const recorded = namesIn(await readHistory(dialect, executor));
    if (files.every(({ name }) => recorded.includes(name))) return [];
    if (recorded.length > 0) throw failure('baseline-refused', 'the database has a record of migrations already.');
    refuseCopies(files);
    const { tables, views } = schemaAfter(files);
    const found = await existingTables(dialect, executor, [...tables, ...views]);
    const absent = [...tables, ...views].filter((table) => !found.includes(table)).map(tableLabel);
    if (absent.length > 0) {
      const cause = `the database has no ${listOf(absent.sort(compareNames), 'or')}, which the migrations would have made.`;
      throw failure('baseline-refused', cause);
    }
    await ensureHistory(dialect, executor);
    for (const file of files) await executor.run(historyUpdate(dialect, file, 'up'));
    return namesIn(files);
  });
  for (const name of names) onProgress?.({ name, action: 'baseline', done: true });
  return names;
}

/** Drops what the model owns, or nothing if something else depends on it. */
export function dropSchema(project: Project): Promise<void> {
  const schema = snapshotOf(project.model);
  return MigrationConnection.use(project, (connection) => {
    const { dialect, executor } = connection;
    const { migrations, capabilities } = dialect;
    const drop = async (verify?: () => Promise<void>): Promise<void> => {
      const found = await existingTables(dialect, executor, schema.tables);
      const statements = [
        ...orderViews(schema.views)
          .reverse()
          .map((view) => migrations.dropView(view, true)),
        ...dialect.schema.derivedObjects(schema).flatMap(({ table, drop }) => (found.includes(table) ? drop : [])),
        ...migrations.dropTables([...found, HISTORY_TABLE]),
      ];
      await reportingFailure('drop()', capabilities.transactionalDdl, runStatements(executor, statements).then(verify));
    };
    return connection.exclusively(drop, { foreignKeySwitch: migrations.foreignKeySwitch });
  });
}
