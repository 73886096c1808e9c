// Takes the row locks of a save before its first statement. A delete takes them itself, which spares a round trip. An
// update cannot: after waiting for the locks it would still visit each row by its old version, and could deadlock
// there.
import type { PropertyFinder, Run } from '../../database/sql/error-report';
import type { Result, Statement } from '../../database/sql/statement';
import { isRefusedLock, traitsOf } from '../../database/table-traits';
import type { QueryRunner } from '../../query/execution/query-runner';
import type { RowLocks } from '../planning/row-locks';
import { lockStatement } from '../sql/write-sql';

/** @param withLocks builds the same statement so that it also takes these locks */
export type LockingRun = (
  statement: Statement,
  findProperties?: PropertyFinder,
  withLocks?: (locks: readonly RowLocks[]) => Statement,
) => Promise<Result>;

/** The database may have refused a lock, in which case the write can be repeated without it. */
export class LockRefused extends Error {
  constructor(
    readonly locks: readonly RowLocks[],
    override readonly cause: unknown,
  ) {
    super();
  }
}

/** For use inside a transaction or a savepoint. If that fails, pass the error to `shouldRetry`. */
export class PendingLocks {
  private locks: readonly RowLocks[];

  constructor(
    private readonly runner: QueryRunner,
    private readonly inScope: Run,
    wanted: readonly RowLocks[],
  ) {
    const { lockable } = traitsOf(runner.session);
    const { tables } = runner.tracker.model;
    this.locks = wanted
      .filter(({ table }) => lockable.get(table) !== false)
      .sort((a, b) => tables.indexOf(a.table) - tables.indexOf(b.table));
  }

  readonly run: LockingRun = async (statement, findProperties, withLocks) => {
    if (!withLocks || traitsOf(this.runner.session).hasMetConflict) await this.take();
    return this.locks.length === 0
      ? this.inScope(statement, findProperties)
      : this.send(withLocks!(this.locks), findProperties);
  };

  async take(): Promise<void> {
    const { session, tracker } = this.runner;
    if (this.locks.length > 0) await this.send(lockStatement(session.dialect, tracker.model, this.locks));
  }

  private async send(statement: Statement, findProperties?: PropertyFinder): Promise<Result> {
    const { locks } = this;
    this.locks = [];
    try {
      return await this.inScope(statement, findProperties);
    } catch (error) {
      throw isRefusedLock(this.runner.session, error) ? new LockRefused(locks, error) : error;
    }
  }
}
