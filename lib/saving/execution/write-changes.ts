// Writes the rows of one save, all or none, and begins again where a quicker way has not worked.
import { pauseAfterConflict } from '../../database/transactions/conflict-retries';
import type { Run, Session } from '../../database/session';
import { learnLockable, traitsOf } from '../../database/table-traits';
import { ConstraintError } from '../../errors/errors';
import { causedBy, failure } from '../../errors/messages';
import { qualifiedName } from '../../model/lookups';
import type { Property } from '../../model/model';
import type { QueryRunner } from '../../query/execution/query-runner';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import { parkingBatches, planBatches } from '../planning/save-planner';
import { findCoverage } from '../planning/unique-conflicts';
import { breakCycles, type Untangled } from '../planning/cycles';
import { findDependencies } from '../planning/dependencies';
import { checkConfined } from './filter-guards';
import { dropPresentLinks, placeTails } from './pre-save-queries';
import { readKeptTokens, type KeptToken } from './trigger-tokens';
import { ParkingByTrial, parkedAsPlanned } from './temporary-updates';
import { LockRefused, PendingLocks } from './pending-locks';
import { reviveRows } from './soft-deleted-reuse';
import { locksFor } from '../planning/row-locks';
import { KnownUniques } from '../planning/undeclared-indexes';
import { ALL_SHORTCUTS, ShortcutFailed, Writer, type WriteOptions } from './writer';

/** Gives the number of rows written. */
export async function writeChanges(
  runner: QueryRunner,
  set: ChangeSet,
  wanted: readonly Change[],
  options: WriteOptions,
): Promise<number> {
  const { session } = runner;
  const { dialect } = session;
  await dropPresentLinks(session.run, dialect, wanted);
  await reviveRows(session.run, runner, set);
  const writes = wanted.filter(({ kind }) => kind !== 'drop');
  const coverage = await findCoverage(session.run, dialect, set, writes);
  const uniques = new KnownUniques();
  for (;;) {
    const plan = breakCycles(findDependencies(set, writes, coverage, uniques.of));
    try {
      return await writePlan(runner, set, writes, plan, options);
    } catch (error) {
      if (!uniques.learnFrom(error, writes)) throw error;
    }
  }
}

async function writePlan(
  runner: QueryRunner,
  set: ChangeSet,
  writes: readonly Change[],
  plan: Untangled,
  options: WriteOptions,
): Promise<number> {
  const { session } = runner;
  const { dialect } = session;
  const parked = parkedAsPlanned(plan.detours);
  const planned = [...parkingBatches(parked), ...planBatches(set, writes, plan, parked)];
  const mayLockSeveral = writes.length > 1 || writes[0]?.kind === 'delete';
  const locks = dialect.writes.rowLocks && mayLockSeveral ? locksFor(set, planned) : [];

  let shortcuts = { ...ALL_SHORTCUTS, plannedStandIns: plan.detours.every(({ columns }) => columns.length > 0) };
  let trial: ParkingByTrial | undefined;
  const writerOn = (run: Run): Writer =>
    new Writer(run, dialect, set.tracker.model, traitsOf(session), shortcuts, options);
  const attempt = async (inScope: Run): Promise<{ written: number; kept: KeptToken[] }> => {
    const pending = locks.length > 0 ? new PendingLocks(runner, inScope, locks) : undefined;
    const run = pending?.run ?? inScope;
    await placeTails(run, dialect, set);
    if (!shortcuts.plannedStandIns) {
      await pending?.take();
      trial = new ParkingByTrial(session, run, writes, (inner, batches) => writerOn(inner).write(batches));
      await trial.park(plan.detours);
    }
    const writer = writerOn(run);
    const written = await writer.write(trial ? planBatches(set, writes, plan, trial.parked) : planned);
    await checkConfined(run, runner, set);
    const { withTriggers } = writer;
    return { written, kept: withTriggers.length > 0 ? await readKeptTokens(run, dialect, withTriggers, writes) : [] };
  };

  for (let retry = 1; ;) {
    try {
      const { written, kept } = await session.atomically(attempt);
      for (const { change, token, value } of kept) change.assign(token, value);
      return written;
    } catch (error) {
      if (error instanceof ShortcutFailed) shortcuts = { ...shortcuts, [error.shortcut]: false };
      else if (!(await mayBeginAgain(session, error, retry++))) throw blameStuck(error, trial?.stuck ?? []);
    }
  }
}

/** After a lock that was refused, or a deadlock that was lost. */
export async function mayBeginAgain(session: Session, error: unknown, retry: number): Promise<boolean> {
  if (!(error instanceof LockRefused)) return pauseAfterConflict(session, error, retry);
  const tables = error.locks.map(({ table }) => table);
  if (await learnLockable(session, tables)) throw error.cause;
  return true;
}

function blameStuck(error: unknown, stuck: readonly Property[]): unknown {
  if (stuck.length === 0 || !(error instanceof ConstraintError) || error.kind !== 'unique') return error;
  return causedBy(failure('circular-save', [...new Set(stuck.map(qualifiedName))]), error);
}
