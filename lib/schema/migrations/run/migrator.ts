// Brings a database to a migration, or drops its tables.
import type { Dialect } from '../../../database/sql/dialect';
import type { AppliedMigration, BrokenTrigger } from '../../../database/sql/schema-sql';
import { DatabaseError } from '../../../errors/errors';
import { causedBy, failure } from '../../../errors/messages';
import { listOf } from '../../../errors/wording';
import { tableLabel } from '../../../model/lookups';
import { compareNames } from '../../../model/names';
import type { MigrationStep } from '../../../model/operations';
import { runStatements } from '../../executor';
import { findNamed, namesIn, sameList } from '../../lists';
import { HISTORY_TABLE, orderViews, StepProblem } from '../../snapshot-lookups';
import { snapshotOf } from '../../snapshot-of';
import { mentions } from '../../sql-tokens';
import { compareMigrations, START } from '../files/file-names';
import { filesUpTo, readMigrations, refuseCopies, type MigrationFile } from '../files/read-migrations';
import { schemaAfter } from '../files/replay';
import type { Project } from '../project';
import { descriptorOf, userSqlOf } from '../steps/steps';
import { MigrationConnection } from './connection';
import { planMigrations, type PlannedMigration } from './plan';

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
    const [file, applied] = [findNamed(files, name), findNamed(history, name)];
    if (!applied) return { name, state: 'pending' };
    const state = !file ? 'missing' : file.checksum === applied.checksum ? 'applied' : 'edited';
    return { name, state, appliedAt: applied.appliedAt };
  });
}

export function historyOf(project: Project): Promise<AppliedMigration[]> {
  return MigrationConnection.use(project, (connection) => connection.readHistory());
}

/** Gives the names of the migrations that this call has run, without those that another process ran meanwhile. */
export async function migrate(project: Project, options: RunOptions = {}): Promise<string[]> {
  const files = await readMigrations(project);
  if (files.length === 0) throw failure('no-migrations', project.directory);
  const usual = options.baseline ? files.slice(0, 1) : files;
  const wanted = options.to === undefined ? usual : filesUpTo(files, options.to);
  if (options.baseline) {
    const names = await MigrationConnection.use(project, (connection) => baseline(connection, wanted));
    for (const name of names) options.onProgress?.({ name, action: 'baseline', done: true });
    return names;
  }
  return MigrationConnection.use(project, async (connection) => {
    const done: string[] = [];
    // Another process may get to a migration first. The plan is then made anew.
    for (let isCurrent = false; !isCurrent;) {
      const history = await connection.readHistory();
      let expected = namesIn(history);
      isCurrent = true;
      const plans = checkedPlans(project, files, wanted, history, options);
      for (const [at, plan] of plans.entries()) {
        const { name } = plan.file;
        isCurrent = await runMigration(connection, plan, plans.slice(at + 1), expected, options);
        if (!isCurrent) break;
        expected = plan.direction === 'up' ? [...expected, name] : expected.filter((other) => other !== name);
        done.push(name);
      }
    }
    return done;
  });
}

function checkedPlans(
  { services, directory }: Project,
  files: readonly MigrationFile[],
  wanted: readonly MigrationFile[],
  history: readonly AppliedMigration[],
  options: RunOptions,
): PlannedMigration[] {
  for (const { name, checksum } of history) {
    const file = findNamed(files, name);
    if (file && file.checksum !== checksum)
      throw failure('migration-edited', name, services.dialect.migrations.history.updateChecksum(name, file.checksum));
  }
  const applied = history.flatMap(({ name }) => findNamed(files, name) ?? []);
  // During a rolling release, an older program starts on a newer database, and has nothing to do there.
  if (options.to === undefined && applied.length === files.length) return [];
  const missing = namesIn(history).filter((name) => !findNamed(files, name));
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
  later: readonly PlannedMigration[],
  expected: readonly string[],
  { onProgress }: RunOptions,
): Promise<boolean> {
  const { dialect, executor } = connection;
  const { file, direction, inTransaction, preparation, groups, after } = plan;
  const progress = { name: file.name, action: direction === 'up' ? 'apply' : 'revert' } as const;
  const work = async (verify?: () => Promise<void>): Promise<boolean> => {
    if (!sameList(namesIn(await connection.readHistory()), expected)) return false;
    if (expected.length === 0) {
      const found = await connection.findTables(after.tables);
      if (found.length > 0) throw failure('baseline-needed', found.map(tableLabel));
      await connection.ensureHistory();
    }
    onProgress?.({ ...progress, done: false });
    const mayBreakTriggers = stepsOf(plan).some(
      (step) => descriptorOf(step).breaksTriggers && userSqlOf(dialect, step) === undefined,
    );
    const findBroken = mayBreakTriggers ? await dialect.migrations.watchTriggers(executor) : undefined;
    for (const { label, statements } of groups)
      await reportingFailure(`${label} of ${file.name}`, inTransaction, runStatements(executor, statements));
    await reportingFailure(file.name, inTransaction, verify?.());
    const triggerCheck = findBroken?.().then((broken) => refuseBroken(dialect, broken, later.flatMap(stepsOf)));
    await reportingFailure(file.name, inTransaction, triggerCheck);
    await executor.run(plan.historyUpdate);
    return true;
  };
  if (preparation.length > 0)
    await connection.exclusively(() => reportingFailure(file.name, true, runStatements(executor, preparation)));
  const ran = await connection.exclusively(work, plan.foreignKeySwitch, inTransaction);
  if (ran) onProgress?.({ ...progress, done: true });
  return ran;
}

function stepsOf({ file, direction }: PlannedMigration): readonly MigrationStep[] {
  return file.migration[direction]!;
}

/**
 * A database may let a migration take away what a trigger needs, and then fail every write that fires it.
 * @param later the steps of the migrations that follow in this run, which may repair the trigger
 */
function refuseBroken(dialect: Dialect, triggers: readonly BrokenTrigger[], later: readonly MigrationStep[]): void {
  for (const trigger of triggers) {
    const { name, table, routine, missing } = trigger;
    if (later.some((step) => mentions(userSqlOf(dialect, step), [name, routine ?? name, missing]))) continue;
    if (later.some((step) => descriptorOf(step).repairsTrigger?.(step, trigger))) continue;
    throw new StepProblem(
      `the trigger ${name} on ${table} ${routine ? `runs ${routine}(), which ` : ''}relies on ${missing} as it was, ` +
        'so every write that fires it would fail. Add a sql step that replaces or drops it.',
    );
  }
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

async function baseline(connection: MigrationConnection, files: readonly MigrationFile[]): Promise<string[]> {
  const { dialect, executor } = connection;
  if (files.length === 0) throw failure('baseline-refused', `${START} names no migration.`);
  return connection.exclusively(async () => {
    const recorded = namesIn(await connection.readHistory());
    if (files.every(({ name }) => recorded.includes(name))) return [];
    if (recorded.length > 0) throw failure('baseline-refused', 'the database has a record of migrations already.');
    refuseCopies(files);
    const { tables, views } = schemaAfter(files);
    const found = await connection.findTables([...tables, ...views]);
    const absent = [...tables, ...views].filter((table) => !found.includes(table)).map(tableLabel);
    if (absent.length > 0) {
      const cause = `the database has no ${listOf(absent.sort(compareNames), 'or')}, which the migrations would have made.`;
      throw failure('baseline-refused', cause);
    }
    await connection.ensureHistory();
    for (const { name, checksum } of files) await executor.run(dialect.migrations.history.insert(name, checksum));
    return namesIn(files);
  });
}

/** Drops what the model owns, or nothing if something else depends on it. */
export function dropSchema(project: Project): Promise<void> {
  const schema = snapshotOf(project.model);
  const views = orderViews(schema.views).reverse();
  return MigrationConnection.use(project, (connection) => {
    const { dialect, executor } = connection;
    const { migrations, capabilities } = dialect;
    const drop = async (verify?: () => Promise<void>): Promise<void> => {
      const found = await connection.findTables(schema.tables);
      const statements = [
        ...views.map((view) => migrations.dropView(view, true)),
        ...dialect.schema.derivedObjects(schema).flatMap(({ table, drop }) => (found.includes(table) ? drop : [])),
        ...migrations.dropTables([...found, HISTORY_TABLE]),
      ];
      await reportingFailure('drop()', capabilities.transactionalDdl, runStatements(executor, statements).then(verify));
    };
    return connection.exclusively(drop, migrations.foreignKeySwitch);
  });
}
