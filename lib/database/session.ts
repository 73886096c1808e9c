// One context's way to the database. It holds a connection only for a statement or a transaction.
import { setTimeout as sleep } from 'node:timers/promises';
import { KindredError } from '../errors/errors';
import { causedBy, failure } from '../errors/messages';
import type { Blame } from './constraint-properties';
import { CancellableConnection, cancelled, onAbort, unlessAborted } from './connections/cancellation';
import type { CollationLoader } from './collation-loader';
import type { Observer } from './telemetry/command-event';
import type { DatabaseServices } from './database';
import type { Dialect } from './sql/dialect';
import type { Connection, Isolation, Result, Statement } from './connections/driver';
import { execute } from './execution/executor';
import { translate } from './execution/error-translation';
import { isPending, noConnection } from './connections/pool';
import type { Replica } from './connections/replicas';
import { batchesOf, type Batch, type StreamSession, type StreamSource } from './cursors/streams';
import { isInside, outlivedScopes, runInside } from './transactions/transaction-flow';
import { pauseBefore, refuseStricter, type TransactionOptions } from './transactions/transaction-options';
import { TransactionScope } from './transactions/transaction-scope';
import { ReadWriteLock } from './transactions/read-write-lock';

/** Runs a statement. `blame` gives the properties that a broken constraint concerns. */
export type Run = (statement: Statement, blame?: Blame) => Promise<Result>;

export class Session {
  dialect: Dialect;
  readonly lock: ReadWriteLock;
  /** The model of its context, once that is known. */
  model: object | undefined;
  /** Where that model has keys or unique columns of text. */
  collations: CollationLoader | undefined;
  private innermost: TransactionScope | undefined;
  private transactions: WeakSet<object> | undefined;
  private awaitsRetry = false;

  constructor(
    readonly services: DatabaseServices,
    readonly observe: Observer | undefined,
    readonly logValues: boolean,
    private readonly signal?: AbortSignal,
  ) {
    this.dialect = services.dialect;
    this.lock = new ReadWriteLock(services.shutdownLatch);
  }

  /** Inside the context's open transaction, if it has one. */
  readonly run: Run = async (statement, blame) => {
    if (this.scope) return this.runIn(this.scopeForStatement()!)(statement, blame);
    const acquiring = this.acquire();
    const connection = isPending(acquiring) ? await acquiring : acquiring;
    try {
      const answer = execute(this, connection, statement, blame);
      return isPending(answer) ? await answer : answer;
    } finally {
      connection.release();
    }
  };

  /** Runs the statements of one query on one replica. If that fails, the rest go to the primary, which is never behind. */
  onReplica(answered?: Replica): Run {
    const { replicas } = this.services;
    if (!replicas) return this.run;
    let replica = answered ?? (this.scope ? undefined : replicas.next());
    let hasAnswered = answered !== undefined;
    return async (statement) => {
      while (replica && !this.scope) {
        let connection: Connection | undefined;
        try {
          connection = await this.acquire(replica);
          const result = await execute(this, connection, statement, undefined);
          hasAnswered = true;
          return result;
        } catch (error) {
          if (!replica.isToBlameFor(error)) throw error;
          replica = connection || hasAnswered ? undefined : replicas.next();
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
    this.lock.enter();
    try {
      return await this.inScope(this.newScope(), (scope) => work(this.runIn(scope)));
    } catch (error) {
      if ((error as KindredError | undefined)?.code !== 'stale-statement') throw error;
      return await this.inScope(this.newScope(), (scope) => work(this.runIn(scope)));
    } finally {
      this.lock.leave();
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
    const outer = this.callersScope;
    if (outer) refuseStricter(isolation, outer.isolation);
    let scope: TransactionScope | undefined;
    const attempt = (): Promise<T> => {
      outer?.refuseUnlessUsable();
      scope = undefined;
      return around(() => this.inScope((scope = this.newScope(isolation)), (own) => this.toItsEnd(own, work)));
    };
    this.lock.enter();
    try {
      if (outer) return await outer.inner.inTurn(attempt);
      for (let retry = 1; ; retry++) {
        try {
          return await attempt();
        } catch (error) {
          // It is never contended by a commit that may have happened.
          if (!scope?.contended || retry > retries) throw error;
        }
        this.awaitsRetry = true;
        await sleep(pauseBefore(retry));
        this.awaitsRetry = false;
      }
    } finally {
      this.lock.leave();
    }
  }

  /** The rows of a statement, a batch at a time. */
  batchesOf(source: StreamSource, size: number, onReplica = false): AsyncGenerator<Batch> {
    const { services, lock, signal, run } = this;
    const session: StreamSession = {
      services,
      lock,
      signal,
      run,
      tidy: (close) => this.tidy(close),
      openScope: () => this.scopeForStatement(),
      separateScope: (replica) => new TransactionScope(services, this.acquireLater(replica), undefined),
      runIn: (scope) => this.runIn(scope),
      runOn: (replica) => this.onReplica(replica),
      translate: (error) => this.translate(error),
    };
    return batchesOf(session, source, size, onReplica);
  }

  /** Whether a transaction that the running code begins would wait its turn behind another inner one. */
  get queuesTransactions(): boolean {
    return this.callersScope?.inner.isBusy ?? false;
  }

  /** The innermost of the context's transactions that the running code is inside of. */
  get callersTransaction(): { readonly depth: number } | undefined {
    return this.callersScope;
  }

  /** Whether the running code is inside this context's transaction. */
  get inTransaction(): boolean {
    return this.scope !== undefined && isInside(this.scope);
  }

  /**
   * A write from elsewhere would join the open transaction unawares, and be rolled back with it. One that is left over
   * from a failed transaction would be committed without the rest.
   */
  refuseOutsideTransaction(call: string): void {
    this.lock.refuseLateCall();
    this.refuseOutlivedCall();
    const { scope } = this;
    if (this.awaitsRetry || (scope && (!isInside(scope) || scope.inner.isBusy)))
      throw failure('transaction-in-progress', call);
  }

  private refuseOutlivedCall(): void {
    if (!this.transactions || !outlivedScopes().some((scope) => this.transactions!.has(scope))) return;
    throw this.signal?.aborted ? cancelled(this.signal) : failure('transaction-aborted');
  }

  private get scope(): TransactionScope | undefined {
    let scope = this.innermost;
    for (let at = scope; at; at = at.parent) if (at.over) scope = at.parent;
    return (this.innermost = scope);
  }

  /** The innermost of the transactions that the running code is inside of. */
  private get callersScope(): TransactionScope | undefined {
    let { scope } = this;
    while (scope && !isInside(scope)) scope = scope.parent;
    return scope;
  }

  /** A read beside an inner transaction is no part of it, and must outlast its failure or its end. */
  private scopeForStatement(): TransactionScope | undefined {
    let found = this.scope;
    for (let at = found; at?.parent && !isInside(at); at = at.parent) if (at.parent.inner.isBusy) found = at.parent;
    return found;
  }

  private runIn(scope: TransactionScope): Run {
    return (statement, blame) => scope.use((connection) => execute(this, connection, statement, blame));
  }

  /** Also after the signal has aborted. */
  private async tidy(statement: Statement): Promise<Result> {
    if (!this.signal || (this.scope && !this.signal.aborted)) return this.run(statement);
    const connection = await this.services.acquire(true);
    try {
      return await execute(this, connection, statement, undefined);
    } finally {
      connection.release();
    }
  }

  private newScope(isolation?: Isolation): TransactionScope {
    return this.scope?.nest() ?? new TransactionScope(this.services, this.acquireLater(), undefined, isolation);
  }

  /** A save that `work` has left running would go on outside the transaction, so it is waited for, and undone. */
  private async toItsEnd<T>(scope: TransactionScope, work: () => Promise<T>): Promise<T> {
    (this.transactions ??= new WeakSet()).add(scope);
    const { signal, lock } = this;
    const leftOver = lock.watch(scope);
    // The work may be waiting for something else, and must not keep the connection and its locks meanwhile.
    const cancel = (): void => void scope.cancel(cancelled(signal!)).then(() => lock.stopHoldingDatabase());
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
        leftRunning = (await leftOver()) || leftRunning;
      }
      if (leftRunning) throw failure('transaction-aborted');
      return result;
    });
  }

  private async inScope<T>(scope: TransactionScope, work: (scope: TransactionScope) => Promise<T>): Promise<T> {
    this.innermost = scope;
    try {
      await scope.begin().catch((error: unknown) => Promise.reject(this.translate(error)));
      const result = await work(scope);
      await scope.commit().catch((error: unknown) => Promise.reject(this.commitFailure(scope, error)));
      return result;
    } catch (error) {
      await scope.rollback();
      throw error;
    }
  }

  /** Fails by its promise, and never at once. */
  private async acquireLater(replica?: Replica): Promise<Connection> {
    return this.acquire(replica);
  }

  private acquire(replica?: Replica): Connection | Promise<Connection> {
    const { services, signal } = this;
    if (signal?.aborted) throw cancelled(signal);
    if (replica && services.shutdownLatch.closing && !this.lock.admitted) throw failure('database-closed');
    const acquiring = replica ? replica.acquire() : services.acquire(this.lock.admitted);
    return signal || isPending(acquiring) ? this.waitFor(Promise.resolve(acquiring)) : acquiring;
  }

  private async waitFor(acquiring: Promise<Connection>): Promise<Connection> {
    const { services, signal } = this;
    try {
      if (!signal) return await acquiring;
      return new CancellableConnection(await unlessAborted(acquiring, signal), this.dialect, signal);
    } catch (error) {
      if (error instanceof KindredError) throw error;
      throw noConnection(services.knex, error, this.dialect.describeError(error).text);
    }
  }

  private commitFailure(scope: TransactionScope, error: unknown): Error {
    const translated = this.translate(error);
    const isUnknown = translated !== error && (translated as KindredError).code === 'connection-lost' && !scope.parent;
    return isUnknown ? causedBy(failure('commit-unknown'), error) : translated;
  }

  private translate(error: unknown): Error {
    return translate(this.dialect, error, this.logValues);
  }
}
