// A driver's connection while Kindred holds it: with the dialect's transactions, and waits for a locked database.
import { setTimeout as sleep } from 'node:timers/promises';
import { failure } from '../../errors/messages';
import { objectsOf, type Isolation } from '../sql/connection-sql';
import type { Dialect } from '../sql/dialect';
import type { Result, Statement } from '../sql/statement';
import type { DriverConnection, DriverOptions, Server } from './driver';
import type { Connection } from './connection';
import { noteBlockingCall, overdueTurn } from './event-loop';
import { discard, isPending, type KnexPool } from './pool';

const MAX_PAUSE_MS = 25;

/** What the connections of one pool share. */
export interface PoolContext extends Required<DriverOptions> {
  readonly dialect: Dialect;
  readonly pool: Pick<KnexPool<unknown>, 'releaseConnection'>;
}

export class PooledConnection implements Connection {
  private transaction: 'none' | 'open' | 'refused' = 'none';
  private isCancelled = false;

  /** @param raw what the pool knows the connection by */
  constructor(
    private readonly context: PoolContext,
    private readonly raw: unknown,
    private readonly inner: Omit<DriverConnection, 'close'>,
  ) {}

  run(statement: Statement, model?: object): Result | Promise<Result> {
    return statement.native ? this.runNative(statement, model) : this.send(statement, model);
  }

  send(statement: Statement, model?: object): Result | Promise<Result> {
    const { synchronous } = this.context;
    if (synchronous) noteBlockingCall();
    try {
      const answer = this.inner.run(statement, model);
      if (!isPending(answer)) return afterOverdueTurn(answer);
      return answer.then(synchronous ? afterOverdueTurn : undefined, (error) => this.retry(statement, model, error));
    } catch (error) {
      return this.retry(statement, model, error);
    }
  }

  async begin(isolation?: Isolation): Promise<void> {
    this.transaction = 'refused';
    await this.control('begin', this.context.dialect.connections.begin(isolation));
    this.transaction = 'open';
  }

  async commit(): Promise<void> {
    const { connections } = this.context.dialect;
    const result = await this.control('commit', connections.commit);
    this.transaction = 'none';
    if (connections.wasRolledBack?.(result)) throw failure('transaction-aborted');
  }

  async rollback(): Promise<void> {
    try {
      // A `begin` may have been refused because the application has a transaction of its own open on the connection.
      if (this.transaction !== 'refused') await this.control('rollback', this.context.dialect.connections.rollback);
    } catch {
      // The database has rolled back by itself, or the connection is lost.
    }
    this.transaction = 'none';
  }

  release(): void {
    void this.context.pool.releaseConnection(this.raw);
  }

  cancel(): void {
    this.isCancelled = true;
    this.inner.cancel?.();
  }

  async isBehindPooler(): Promise<boolean> {
    return (await this.inner.isBehindPooler?.()) ?? false;
  }

  server(): Server {
    return this.inner.server();
  }

  private control(control: Statement['control'], sql: string): Result | Promise<Result> {
    return this.send({ sql, bindings: [], returnsRows: false, reusable: false, control });
  }

  private async runNative(statement: Statement, model: object | undefined): Promise<Result> {
    const result = await this.send(statement, model);
    const { connections } = this.context.dialect;
    return { ...result, objects: objectsOf(result, (value, column) => connections.nativeValue(value, column)) };
  }

  /** The database's own wait for a lock would block a thread, which may be the one that the lock's holder needs. */
  private async retry(statement: Statement, model: object | undefined, firstError: unknown): Promise<Result> {
    const { dialect, synchronous, busyTimeoutMs } = this.context;
    if (synchronous) await overdueTurn();
    const mayWait = this.transaction !== 'open' || statement.control === 'commit';
    const deadline = performance.now() + (mayWait ? busyTimeoutMs : 0);
    for (let pause = 1, error = firstError; ; pause = Math.min(2 * pause, MAX_PAUSE_MS)) {
      const { contention, connectionLost } = dialect.describeError(error);
      if (connectionLost) discard(this.raw, error);
      if (contention !== 'database-busy' || this.isCancelled || performance.now() >= deadline) throw error;
      await sleep(pause * (0.5 + Math.random()));
      try {
        return await this.inner.run(statement, model);
      } catch (next) {
        error = next;
      }
    }
  }
}

// The turn comes after the statement, so that a time limit which passed during the statement is known before a commit.
function afterOverdueTurn(result: Result): Result | Promise<Result> {
  return overdueTurn()?.then(() => result) ?? result;
}
