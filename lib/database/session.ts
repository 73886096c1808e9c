// One context's way to the database. It holds a connection only for a statement or a transaction.
import { setTimeout as sleep } from 'node:timers/promises';
import type { KindredError } from '../errors/errors';
import { causedBy, failure } from '../errors/messages';
import { ActiveCalls } from './connections/active-calls';
import { cancelled, onAbort } from './connections/cancellation';
import type { Connection } from './connections/connection';
import type { Replica } from './connections/replicas';
import type { DatabaseServices } from './database';
import { Executor } from './execution/executor';
import type { CollationLoader } from './key-collations';
import type { Isolation } from './sql/connection-sql';
import type { Dialect } from './sql/dialect';
import type { Run } from './sql/error-report';
import type { Observer } from './telemetry/command-event';
import { ReadWriteLock } from './transactions/read-write-lock';
import {
  hasOutlivedTransaction,
  isInside,
  openScopes,
  runInside,
  type FlowScope,
} from './transactions/transaction-flow';
import { pauseBefore, refuseStricter, type TransactionOptions } from './transactions/transaction-options';
import { TransactionScope } from './transactions/transaction-scope';

export type { Run };

export class Session {
  dialect: Dialect;
  readonly calls: ActiveCalls;
  readonly lock: ReadWriteLock;
  readonly executor: Executor;
  /** Set where the context's model has keys or unique columns of text. */
  collations: CollationLoader | undefined;
  /** The writes under way, each with the transactions that it began inside of. */
  private writes: Map<Promise<unknown>, readonly FlowScope[]> | undefined;
  private innermost: TransactionScope | undefined;
  private awaitsRetry = false;

  constructor(
    readonly services: DatabaseServices,
    observe: Observer | undefined,
    logValues: boolean,
    signal?: AbortSignal,
  ) {
    this.dialect = services.dialect;
    this.calls = new ActiveCalls(services.shutdownLatch);
    this.lock = new ReadWriteLock(this.calls);
    this.executor = new Executor(services, this.calls, observe, logValues, signal);
  }

  /** Runs a statement, inside the context's open transaction if it has one. */
  readonly run: Run = (statement, findProperties) =>
    this.scope
      ? this.scopeForStatement()!.run(statement, findProperties)
      : this.executor.executeAlone(statement, findProperties);

  /** Runs the statements of one query on one replica. If that fails, the rest go to the primary, which is never behind. */
  onReplica(answered?: Replica): Run {
    const { nextReplica } = this.services;
    let replica = answered ?? (this.scope ? undefined : nextReplica());
    if (!replica) return this.run;
    let hasAnswered = answered !== undefined;
    return async (statement) => {
      while (replica && !this.scope) {
        let connection: Connection | undefined;
        try {
          connection = await this.executor.acquire(replica);
          const result = await this.executor.execute(connection, statement);
          hasAnswered = true;
          return result;
        } catch (error) {
          if (!replica.shouldFailOver(error)) throw error;
          replica = connection || hasAnswered ? undefined : nextReplica();
        } finally {
          connection?.release();
        }
      }
      return this.run(statement);
    };
  }

  /** All of the statements or none: a transaction, or a savepoint inside one. `work` may be run a second time. */
  async atomically<T>(work: (run: Run) => Promise<T>): Promise<T> {
    this.refuseOutlivedCall();
    this.calls.enter();
    try {
      return await this.inScope(this.newScope(), (scope) => work(scope.run));
    } catch (error) {
      if ((error as KindredError | undefined)?.code !== 'stale-statement') throw error;
      return await this.inScope(this.newScope(), (scope) => work(scope.run));
    } finally {
      this.calls.leave();
    }
  }

  /**
   * Like `atomically`, around code of the user's.
   * @param around wraps each attempt, from before its beginning to after its end
   */
  async transaction<T>(
    work: () => Promise<T>,
    { isolation, retries = 0 }: TransactionOptions = {},
    around = (attempt: () => Promise<T>): Promise<T> => attempt(),
  ): Promise<T> {
    this.refuseOutlivedCall();
    const outer = this.callersTransaction;
    if (outer) refuseStricter(isolation, outer.isolation);
    let scope: TransactionScope | undefined;
    const attempt = (): Promise<T> => {
      outer?.refuseUnlessUsable();
      scope = undefined;
      return around(() => this.inScope((scope = this.newScope(isolation)), (own) => this.runUserWork(own, work)));
    };
    this.calls.enter();
    try {
      if (outer) return await outer.inner.inTurn(attempt);
      for (let retry = 1; ; retry++) {
        try {
          return await attempt();
        } catch (error) {
          // A commit whose outcome is unknown never counts as contended, so it is never retried.
          if (!scope?.contended || retry > retries) throw error;
        }
        this.awaitsRetry = true;
        await sleep(pauseBefore(retry));
        this.awaitsRetry = false;
      }
    } finally {
      this.calls.leave();
    }
  }

  /** Notes a call that writes in several steps, such as a save, so that `close()` and its transaction wait for it. */
  async trackWrite<T>(call: Promise<T>): Promise<T> {
    (this.writes ??= new Map()).set(call, openScopes());
    this.calls.enter();
    try {
      return await call;
    } finally {
      this.writes.delete(call);
      this.calls.leave();
    }
  }

  /** Whether an inner transaction that began here would have to wait for another to end. */
  get queuesTransactions(): boolean {
    return this.callersTransaction?.inner.isBusy ?? false;
  }

  /** The innermost of the context's transactions that the running code is inside of. */
  get callersTransaction(): TransactionScope | undefined {
    let { scope } = this;
    while (scope && !isInside(scope)) scope = scope.parent;
    return scope;
  }

  /** Whether the running code is inside this context's transaction. */
  get inTransaction(): boolean {
    return this.scope !== undefined && isInside(this.scope);
  }

  /**
   * A write from outside the open transaction would join it unawares, and be rolled back with it. A write left over
   * from a failed transaction would be committed without the rest.
   */
  refuseOutsideTransaction(call: string): void {
    this.calls.refuseLateCall();
    this.refuseOutlivedCall();
    const { scope } = this;
    if (this.awaitsRetry || (scope && (!isInside(scope) || scope.inner.isBusy)))
      throw failure('transaction-in-progress', call);
  }

  private refuseOutlivedCall(): void {
    if (!hasOutlivedTransaction(this.executor)) return;
    const { signal } = this.executor;
    throw signal?.aborted ? cancelled(signal) : failure('transaction-aborted');
  }

  private get scope(): TransactionScope | undefined {
    let scope = this.innermost;
    for (let at = scope; at; at = at.parent) if (at.over) scope = at.parent;
    return (this.innermost = scope);
  }

  /** The scope for the running code. A read outside an inner transaction must survive that transaction's failure. */
  scopeForStatement(): TransactionScope | undefined {
    let found = this.scope;
    for (let at = found; at?.parent && !isInside(at); at = at.parent) if (at.parent.inner.isBusy) found = at.parent;
    return found;
  }

  private newScope(isolation?: Isolation): TransactionScope {
    return new TransactionScope(this.executor, this.scope, isolation);
  }

  /** A save that `work` has left running would go on outside the transaction, so it is awaited and rolled back. */
  private async runUserWork<T>(scope: TransactionScope, work: () => Promise<T>): Promise<T> {
    const { signal } = this.executor;
    const laterReads = this.lock.watchReads();
    // The work may be waiting for something else, and must not keep the connection and its locks after an abort.
    const cancel = (): void => void scope.cancel(cancelled(signal!)).then(() => this.calls.stopHoldingDatabase());
    const stopWatching = signal && !scope.parent ? onAbort(signal, cancel) : undefined;
    return runInside(scope, async () => {
      let result: T;
      let leftRunning: boolean;
      try {
        result = await work();
      } finally {
        stopWatching?.();
        leftRunning = scope.inner.isBusy;
        scope.inner.close();
        const writes = [...(this.writes ?? [])].flatMap(([call, scopes]) => (scopes.includes(scope) ? [call] : []));
        leftRunning ||= writes.length > 0;
        await Promise.allSettled(writes);
        await laterReads();
      }
      if (leftRunning) throw failure('transaction-aborted');
      return result;
    });
  }

  private async inScope<T>(scope: TransactionScope, work: (scope: TransactionScope) => Promise<T>): Promise<T> {
    this.innermost = scope;
    try {
      await scope.begin().catch((error: unknown) => Promise.reject(this.executor.translate(error)));
      const result = await work(scope);
      await scope.commit().catch((error: unknown) => Promise.reject(this.commitFailure(scope, error)));
      return result;
    } catch (error) {
      await scope.rollback();
      throw error;
    }
  }

  private commitFailure(scope: TransactionScope, error: unknown): Error {
    const translated = this.executor.translate(error);
    const isUnknown = translated !== error && (translated as KindredError).code === 'connection-lost' && !scope.parent;
    return isUnknown ? causedBy(failure('commit-unknown'), error) : translated;
  }
}
