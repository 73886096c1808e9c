// A driver's connection while Kindred holds it: with the dialect's transactions, cancellation, and waits for a locked
// database.
import { setTimeout as sleep } from 'node:timers/promises';
import { failure } from '../../errors/messages';
import { objectsOf, type Isolation } from '../sql/connection-sql';
import type { Dialect } from '../sql/dialect';
import { plainStatement, type Result, type Statement } from '../sql/statement';
import { cancelled, onAbort, REPEAT_MS } from './cancellation';
import type { Connection } from './connection';
import type { DriverConnection, DriverOptions, Server } from './driver';
import { noteBlockingCall, overdueTurn } from './event-loop';
import { discard, isPending } from './pool';

const MAX_PAUSE_MS = 25;

/** What the connections of one pool share. */
interface PoolContext extends DriverOptions {
  readonly dialect: Dialect;
  release?(raw: unknown): void;
}

export class PooledConnection implements Connection {
  signal: AbortSignal | undefined;
  private inTransaction = false;

  /** @param raw what the pool knows the connection by */
  constructor(
    private readonly context: PoolContext,
    private readonly raw: unknown,
    private readonly inner: Omit<DriverConnection, 'close'>,
  ) {}

  run(statement: Statement, model?: object): Result | Promise<Result> {
    const answer = this.signal ? this.sendCancellable(statement, model, this.signal) : this.send(statement, model);
    return statement.native ? this.withObjects(answer) : answer;
  }

  /** Sends a statement whatever the signal says. */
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
    await this.run(plainStatement(this.context.dialect.connections.begin(isolation), 'begin'));
    this.inTransaction = true;
  }

  async commit(): Promise<void> {
    const { connections } = this.context.dialect;
    if (this.signal?.aborted) throw cancelled(this.signal);
    // A commit that has been sent is never cancelled, so that its outcome is known.
    const result = await this.send(plainStatement(connections.commit, 'commit'));
    this.inTransaction = false;
    if (connections.wasRolledBack?.(result)) throw failure('transaction-aborted');
  }

  async rollback(): Promise<void> {
    try {
      await this.send(plainStatement(this.context.dialect.connections.rollback, 'rollback'));
    } catch {
      // The database has rolled back by itself, or the connection is lost.
    }
    this.inTransaction = false;
  }

  release(): void {
    this.context.release?.(this.raw);
  }

  async isBehindPooler(): Promise<boolean> {
    return (await this.inner.isBehindPooler?.()) ?? false;
  }

  server(): Server {
    return this.inner.server();
  }

  private async withObjects(answer: Result | Promise<Result>): Promise<Result> {
    const result = await answer;
    const { connections } = this.context.dialect;
    return { ...result, objects: objectsOf(result, (value, column) => connections.nativeValue(value, column)) };
  }

  private async sendCancellable(statement: Statement, model: object | undefined, signal: AbortSignal): Promise<Result> {
    if (signal.aborted) throw cancelled(signal);
    let repeating: NodeJS.Timeout | undefined;
    const stopWatching = onAbort(signal, () => {
      this.inner.cancel?.();
      repeating = setInterval(() => this.inner.cancel?.(), REPEAT_MS);
    });
    try {
      return await this.send(statement, model);
    } catch (error) {
      throw signal.aborted && this.context.dialect.describeError(error).interrupted ? cancelled(signal) : error;
    } finally {
      stopWatching();
      clearInterval(repeating);
    }
  }

  /** The database's own wait for a lock would block a thread, which may be the one that the lock's holder needs. */
  private async retry(statement: Statement, model: object | undefined, firstError: unknown): Promise<Result> {
    const { dialect, synchronous, busyTimeoutMs = 0 } = this.context;
    if (synchronous) await overdueTurn();
    const isCommit = statement.control === 'commit';
    const deadline = performance.now() + (isCommit || !this.inTransaction ? busyTimeoutMs : 0);
    for (let pause = 1, error = firstError; ; pause = Math.min(2 * pause, MAX_PAUSE_MS)) {
      const { contention, connectionLost } = dialect.describeError(error);
      if (connectionLost) discard(this.raw, error);
      const isCancelled = this.signal?.aborted && !isCommit;
      if (contention !== 'database-busy' || isCancelled || performance.now() >= deadline) throw error;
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
