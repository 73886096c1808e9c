// Brings a database to a migration.
import { DatabaseError } from '../../../errors/errors';
import { causedBy, failure } from '../../../errors/messages';
import { listOf } from '../../../errors/wording';
import { tableLabel } from '../../../model/lookups';
import { compareNames } from '../../../model/names';
import type { MigrationStep } from '../../../model/operations';
import { namesIn, sameList, StepProblem } from '../../snapshot-lookups';
import { hasTransaction, needsSuspension } from './stages';
import { MigrationConnection } from './connection';
import {
  compareMigrations,
  countUpTo,
  readMigrations,
  refuseCopies,
  START,
  type MigrationFile,
} from '../files/read-migrations';
import { acceptEdit, ensureHistory, existing, forget, readHistory, record, type AppliedMigration } from './history';
import { planMigrations, type PlannedMigration } from './plan';
import type { Project } from '../project';
import { schemaAfter } from '../files/replay';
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
  return MigrationConnection.use(project, (connection) => readHistory(connection.dialect, connection));
}

/** Gives the names of the migrations that this very call has run. */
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
      const history = await readHistory(connection.dialect, connection);
      let expected = namesIn(history);
      isCurrent = true;
      const tasks = plan(project, { files, wanted, history }, options);
      for (const [at, task] of tasks.entries()) {
        const { name } = task.file;
        isCurrent = await runTask(connection, task, { expected, later: tasks.slice(at + 1) }, options);
        if (!isCurrent) break;
        expected = task.direction === 'up' ? [...expected, name] : expected.filter((other) => other !== name);
        done.push(name);
      }
    }
    return done;
  });
}

interface Situation {
  readonly files: readonly MigrationFile[];
  readonly wanted: readonly MigrationFile[];
  readonly history: readonly AppliedMigration[];
}

function plan(
  { services, directory }: Project,
  { files, wanted, history }: Situation,
  options: RunOptions,
): PlannedMigration[] {
  const byName = new Map(files.map((file) => [file.name, file]));
  for (const { name, checksum } of history) {
    const file = byName.get(name);
    if (file && file.checksum !== checksum) throw failure('migration-edited', name, acceptEdit(services.dialect, file));
  }
  const applied = history.flatMap(({ name }) => byName.get(name) ?? []);
  // During a rolling release, an older program starts on a newer database, and has nothing to do there.
  if (options.to === undefined && applied.length === files.length) return [];
  const missing = namesIn(history).filter((name) => !byName.has(name));
  if (missing.length > 0) throw failure('migration-missing', missing, directory);
  const tasks = planMigrations(services.dialect, applied, wanted);
  const losses = options.allowDataLoss ? [] : tasks.flatMap((task) => task.losses);
  if (losses.length > 0) throw failure('data-loss', losses);
  return tasks;
}

/** Gives false, and does nothing, if the history is no longer as expected. */
async function runTask(
  connection: MigrationConnection,
  task: PlannedMigration,
  { expected, later }: { expected: readonly string[]; later: readonly PlannedMigration[] },
  { onProgress }: RunOptions,
): Promise<boolean> {
  const { dialect } = connection;
  const { file, direction, preparation, stages, after } = task;
  const isWhole = hasTransaction(dialect, file);
  const progress = { name: file.name, action: direction === 'up' ? 'apply' : 'revert' } as const;
  const work = async (verify?: () => Promise<void>): Promise<boolean> => {
    if (!sameList(namesIn(await readHistory(dialect, connection)), expected)) return false;
    if (expected.length === 0) {
      const found = await existing(dialect, connection, after.tables);
      if (found.length > 0) throw failure('baseline-needed', found.map(tableLabel));
      await ensureHistory(dialect, connection);
    }
    onProgress?.({ ...progress, done: false });
    const checkTriggers = await watchTriggers(dialect, connection, stepsOf(task), later.flatMap(stepsOf));
    for (const { label, actions } of stages)
      await blaming(`${label} of ${file.name}`, isWhole, connection.perform(actions));
    await blaming(file.name, isWhole, verify?.());
    await blaming(file.name, isWhole, checkTriggers?.());
    await connection.run((direction === 'up' ? record : forget)(dialect, file));
    return true;
  };
  if (preparation.length > 0)
    await connection.exclusively(false, () => blaming(file.name, true, connection.perform(preparation)));
  const ran = await (isWhole ? connection.exclusively(needsSuspension(stages), work) : connection.locked(work));
  if (ran) onProgress?.({ ...progress, done: true });
  return ran;
}

function stepsOf({ file, direction }: PlannedMigration): readonly MigrationStep[] {
  return file.migration[direction]!;
}

export async function blaming(place: string, isUndone: boolean, work: Promise<void> | undefined): Promise<void> {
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
  const { dialect } = connection;
  if (files.length === 0) throw failure('baseline-refused', `${START} names no migration.`);
  const names = await connection.exclusively(false, async () => {
    const recorded = namesIn(await readHistory(dialect, connection));
    if (files.every(({ name }) => recorded.includes(name))) return [];
    if (recorded.length > 0) throw failure('baseline-refused', 'the database has a record of migrations already.');
    refuseCopies(files);
    const { tables, views } = schemaAfter(files);
    const found = await existing(dialect, connection, [...tables, ...views]);
    const absent = [...tables, ...views].filter((table) => !found.includes(table)).map(tableLabel);
    if (absent.length > 0) {
      const cause = `the database has no ${listOf(absent.sort(compareNames), 'or')}, which the migrations would have made.`;
      throw failure('baseline-refused', cause);
    }
    await ensureHistory(dialect, connection);
    await connection.perform(files.map((file) => record(dialect, file)));
    return namesIn(files);
  });
  for (const name of names) onProgress?.({ name, action: 'baseline', done: true });
  return names;
}
