// Plans and writes the rows of one save atomically, and starts again if a shortcut fails or a lock is not granted.
import { pauseAfterConflict } from '../../database/conflict-retries';
import type { Session } from '../../database/session';
import type { Run } from '../../database/sql/error-report';
import { learnLockable, traitsOf } from '../../database/table-traits';
import { causedBy, failure } from '../../errors/messages';
import { qualifiedName } from '../../model/lookups';
import type { Property } from '../../model/model';
import type { QueryRunner } from '../../query/execution/query-runner';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import type { AcyclicPlan } from '../planning/cycles';
import { locksFor } from '../planning/row-locks';
import { planBatches, planOrder, temporaryBatches } from '../planning/save-planner';
import { plannedTemporaryRows } from '../planning/temporary-values';
import { UniqueConflictFinder, isUniqueViolation } from '../planning/unique-conflicts';
import { checkWithinFilters } from './filter-guards';
import { LockRefused, PendingLocks } from './pending-locks';
import { assignAppendedPositions, dropPresentLinks, learnCoverage } from './pre-save-queries';
import { readTriggerTokens, type TriggerToken } from './returned-values';
import { reuseSoftDeletedRows } from './soft-deleted-reuse';
import { TemporaryValueSearch } from './temporary-value-search';
import { ALL_SHORTCUTS, ShortcutFailed, Writer, type WriteOptions } from './writer';

/** Gives the number of rows written. */
export async function writeChanges(
  runner: QueryRunner,
  set: ChangeSet,
  wanted: readonly Change[],
  options: WriteOptions,
): Promise<number> {
  const { session } = runner;
  await dropPresentLinks(session, wanted);
  await reuseSoftDeletedRows(runner, set);
  const writes = wanted.filter(({ kind }) => kind !== 'drop');
  const conflicts = new UniqueConflictFinder(set.types, writes);
  await learnCoverage(session, conflicts);
  for (;;) {
    const plan = planOrder(set, writes, conflicts);
    try {
      return await writePlan(runner, set, writes, plan, options);
    } catch (error) {
      if (!conflicts.learnFrom(error)) throw error;
    }
  }
}

async function writePlan(
  runner: QueryRunner,
  set: ChangeSet,
  writes: readonly Change[],
  plan: AcyclicPlan,
  options: WriteOptions,
): Promise<number> {
  const { session } = runner;
  const { dialect } = session;
  const temporaryRows = plannedTemporaryRows(plan.deferredUpdates);
  const planned = [...temporaryBatches(temporaryRows), ...planBatches(set, writes, plan, temporaryRows)];
  const mayLockSeveral = writes.length > 1 || writes[0]?.kind === 'delete';
  const locks = dialect.writes.rowLocks && mayLockSeveral ? locksFor(set, planned) : [];

  const shortcuts = { ...ALL_SHORTCUTS };
  shortcuts.plannedTemporaryValues &&= plan.deferredUpdates.every(({ columns }) => columns.length > 0);
  let search: TemporaryValueSearch | undefined;
  const writerOn = (run: Run): Writer =>
    new Writer(run, dialect, set.tracker.model, traitsOf(session), shortcuts, options);
  const attempt = async (inScope: Run): Promise<{ written: number; tokens: TriggerToken[] }> => {
    const pending = locks.length > 0 ? new PendingLocks(runner, inScope, locks) : undefined;
    const run = pending?.run ?? inScope;
    await assignAppendedPositions({ run, dialect }, set);
    if (!shortcuts.plannedTemporaryValues) {
      await pending?.take();
      search = new TemporaryValueSearch(session, run, writes, (inner, batches) => writerOn(inner).write(batches));
      await search.writeAll(plan.deferredUpdates);
    }
    const writer = writerOn(run);
    const written = await writer.write(search ? planBatches(set, writes, plan, search.temporaryRows) : planned);
    await checkWithinFilters(run, runner, set);
    return { written, tokens: await readTriggerTokens(writer, writer.sender.hasTriggers, writes) };
  };

  for (let retry = 1; ;) {
    try {
      const { written, tokens } = await session.atomically(attempt);
      for (const { change, token, value } of tokens) change.assign(token, value);
      return written;
    } catch (error) {
      if (error instanceof ShortcutFailed) shortcuts[error.shortcut] = false;
      else if (!(await shouldRetry(session, error, retry++))) throw explainUnresolved(error, search?.unresolved ?? []);
    }
  }
}

/** Whether to write again after a refused lock or a lost deadlock. */
export async function shouldRetry(session: Session, error: unknown, retry: number): Promise<boolean> {
  if (!(error instanceof LockRefused)) return pauseAfterConflict(session, error, retry);
  const tables = error.locks.map(({ table }) => table);
  if (await learnLockable(session, tables)) throw error.cause;
  return true;
}

function explainUnresolved(error: unknown, unresolved: readonly Property[]): unknown {
  if (unresolved.length === 0 || !isUniqueViolation(error)) return error;
  return causedBy(failure('circular-save', [...new Set(unresolved.map(qualifiedName))]), error);
}
