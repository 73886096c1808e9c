// Takes the locks of a save ahead of its first statement. A delete takes them along, which spares a round trip. An
// update does not: having waited, it would come to each row by its old version, where a rival may be waiting for it.
import type { Blame } from '../../database/constraint-properties';
import type { Result, Statement } from '../../database/connections/driver';
import type { Run } from '../../database/session';
import { isRefusedLock, traitsOf } from '../../database/table-traits';
import type { QueryRunner } from '../../query/execution/query-runner';
import { lockingSql, type RowLocks } from '../planning/row-locks';

/** @param conditionsEnd where a further condition can go into the text */
export type LockingRun = (statement: Statement, blame?: Blame, conditionsEnd?: number) => Promise<Result>;

/** The database may have refused a lock, which the write can do without. */
export class LockRefused extends Error {
  constructor(
    readonly locks: readonly RowLocks[],
    override readonly cause: unknown,
  ) {
    super();
  }
}

/** For use inside a transaction or a savepoint, whose error is then given to `mayBeginAgain`. */
export class PendingLocks {
  private locks: readonly RowLocks[];

  constructor(
    private readonly runner: QueryRunner,
    private readonly inScope: Run,
    wanted: readonly RowLocks[],
  ) {
    const { lockable } = traitsOf(runner.session);
    this.locks = wanted.filter(({ table }) => lockable.get(table) !== false);
  }

  readonly run: LockingRun = async (statement, blame, conditionsEnd) => {
    if (conditionsEnd === undefined || traitsOf(this.runner.session).hasMetConflict) await this.take();
    if (this.locks.length === 0) return this.inScope(statement, blame);
    const { sql, bindings } = statement;
    const locking = this.lockingSql(bindings.length);
    // A condition that reads nothing of the row is worked out once, before any row is written.
    const text = `${sql.slice(0, conditionsEnd)} and ${locking.sql} >= 0${sql.slice(conditionsEnd)}`;
    return this.send({ ...statement, sql: text, bindings: [...bindings, ...locking.bindings] }, blame);
  };

  async take(): Promise<void> {
    if (this.locks.length === 0) return;
    const locking = this.lockingSql(0);
    await this.send({ ...locking, sql: `select ${locking.sql}` });
  }

  private lockingSql(bound: number): Statement {
    const { session, tracker } = this.runner;
    return lockingSql(session.dialect, tracker.model, this.locks, bound);
  }

  private async send(statement: Statement, blame?: Blame): Promise<Result> {
    const { locks } = this;
    this.locks = [];
    try {
      return await this.inScope(statement, blame);
    } catch (error) {
      throw isRefusedLock(this.runner.session, error) ? new LockRefused(locks, error) : error;
    }
  }
}
