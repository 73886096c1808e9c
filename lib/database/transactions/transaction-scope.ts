import { KindredError } from '../../errors/errors';
import { causedBy, failure } from '../../errors/messages';
import type { Replica } from '../connections/replicas';
import type { Executor } from '../execution/executor';
import type { Run } from '../sql/error-report';
import type { Connection } from '../connections/connection';
import type { Isolation } from '../sql/connection-sql';
import { plainStatement, type Statement } from '../sql/statement';
import { completeProperties } from '../execution/error-translation';
import { InnerTransactions } from './inner-transactions';

/** A transaction, or a savepoint in one. After a failed statement it can only roll back, on every database. */
export class TransactionScope {
  readonly isolation: Isolation | undefined;
  readonly depth: number;
  over = false;
  rolledBack = false;
  /** On the outermost scope: whether another transaction got in its way, so that a new attempt may succeed. */
  contended = false;
  readonly inner = new InnerTransactions();
  private readonly acquiring: Promise<Connection>;
  private begun = false;
  private failed = false;
  private firstError: unknown;
  private cancellation: Error | undefined;
  private rollingBack: Promise<void> | undefined;
  private child: TransactionScope | undefined;
  private readonly root: TransactionScope;
  private lastCall: Promise<unknown> = Promise.resolve();

  /** Takes a connection, of the replica if one is given, unless it is a savepoint in `parent`. */
  constructor(
    readonly executor: Executor,
    readonly parent: TransactionScope | undefined,
    isolation?: Isolation,
    replica?: Replica,
  ) {
    this.acquiring = parent?.acquiring ?? new Promise((resolve) => resolve(executor.acquire(replica)));
    this.isolation = parent ? parent.isolation : isolation;
    this.depth = parent ? parent.depth + 1 : 0;
    this.root = parent?.root ?? this;
    if (parent) parent.child = this;
  }

  readonly run: Run = (statement, findProperties) =>
    this.use((connection) => this.executor.execute(connection, statement, findProperties));

  refuseUnlessUsable(): void {
    if (this.isUsable()) return;
    const cause = this.firstError ?? this.root.firstError;
    const aborted = failure('transaction-aborted');
    throw this.root.cancellation ?? (cause === undefined ? aborted : causedBy(aborted, cause));
  }

  /** Waits for the calls that have been made so far. */
  idle(): Promise<unknown> {
    return this.root.lastCall;
  }

  begin(): Promise<void> {
    return this.use(async (connection) => {
      if (this.parent) await connection.run(this.savepoint('set'));
      else await connection.begin(this.isolation);
      this.begun = true;
    });
  }

  commit(): Promise<void> {
    return this.use(async (connection) => {
      // Work that was started inside and not awaited would be committed by half.
      if (this.child) throw failure('transaction-aborted');
      if (this.parent) await connection.run(this.savepoint('release'));
      else await connection.commit();
      this.end(connection);
    });
  }

  /** Never fails, since the error that caused the rollback is the one to report. */
  rollback(): Promise<void> {
    return (this.rollingBack ??= this.undo());
  }

  /** Rolls back without waiting for the user's callback, whose later statements fail with this error. */
  cancel(error: Error): Promise<void> {
    this.cancellation = error;
    return this.rollback();
  }

  private use<T>(call: (connection: Connection) => T | Promise<T>): Promise<T> {
    return this.enqueue(async (connection) => {
      this.refuseUnlessUsable();
      try {
        if (this.child) await this.child.undoIfFailed(connection);
        return await call(connection);
      } catch (error) {
        this.fail(error);
        throw error;
      }
    });
  }

  private async undo(): Promise<void> {
    this.failed = this.rolledBack = true;
    await this.enqueue(async (connection) => {
      const { parent } = this;
      // Without a `begin` of Kindred's, a rollback could only end a transaction that the application has left open.
      if (!parent && this.begun) await connection.rollback();
      else if (this.begun && parent?.isUsable()) {
        try {
          await connection.run(this.savepoint('rollback'));
          await connection.run(this.savepoint('release'));
        } catch {
          this.root.failed = true;
        }
      } else if (parent) parent.failed = true;
      await completeProperties(this.firstError, connection);
      this.end(connection);
    }).catch(() => (this.over = true));
  }

  /** Code outside a failed savepoint may go on, and a database may refuse its statements until that is rolled back. */
  private async undoIfFailed(connection: Connection): Promise<void> {
    if (!this.failed) await this.child?.undoIfFailed(connection);
    else if (this.begun) await connection.run(this.savepoint('rollback'));
  }

  /** A savepoint cannot cure a conflict: the transaction keeps its snapshot and its earlier locks. */
  private fail(error: unknown): void {
    const { dialect } = this.executor.primary;
    const code = error instanceof KindredError ? error.code : dialect.describeError(error ?? {}).contention;
    const contended = code === 'transaction-conflict' || code === 'database-busy';
    const scope = contended ? this.root : this;
    scope.failed = true;
    scope.firstError ??= error;
    scope.contended ||= contended;
  }

  private savepoint(action: 'set' | 'release' | 'rollback'): Statement {
    return plainStatement(this.executor.primary.dialect.connections.savepoint(action, `kindred_${this.depth}`));
  }

  private isUsable(): boolean {
    return !this.over && !this.failed && (this.parent?.isUsable() ?? true);
  }

  private end(connection: Connection): void {
    this.over = true;
    if (this.parent) this.parent.child = undefined;
    else connection.release();
  }

  private enqueue<T>(call: (connection: Connection) => Promise<T>): Promise<T> {
    const result = this.root.lastCall.then(async () => call(await this.acquiring));
    this.root.lastCall = result.catch(() => undefined);
    return result;
  }
}
