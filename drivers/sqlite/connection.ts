import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isPending, type KnexPool } from '../../lib/database/connections/pool';
import type { Connection, Result, Server, Statement } from '../../lib/database/connections/driver';
import { noteBlockingCall, overdueTurn } from '../../lib/database/connections/event-loop';
import { isBusy } from '../../dialects/sqlite/errors';

/** What differs between the two packages. */
export interface SqliteDriver<Raw> {
  /** If so, `run` answers, or throws, at once. */
  readonly isSynchronous: boolean;
  /** Whether the package drops white space around a file's name. */
  readonly trimsNames: boolean;
  /** @param loaded what the package exports */
  openExisting(loaded: unknown, name: string, readOnly: boolean): Raw | Promise<Raw>;
  run(raw: Raw, statement: Statement): Result | Promise<Result>;
  exec(raw: Raw, sql: string): Promise<void>;
  /** How long SQLite itself waits for a lock. */
  setBusyTimeout(raw: Raw, milliseconds: number): void;
  /** Stops the running statement, where that runs on another thread. */
  interrupt?(raw: Raw): void;
}

const MAX_PAUSE_MS = 25;

/**
 * SQLite's own wait for a lock blocks a thread, which may be the very one that the lock's holder needs. So Kindred
 * waits between attempts instead, and hands the connection back to knex as it found it.
 */
export function withoutOwnWait<Raw>(
  pool: KnexPool<Raw>,
  driver: SqliteDriver<Raw>,
  busyTimeoutMs: number,
): KnexPool<Raw> {
  return {
    async acquireConnection() {
      const raw = await pool.acquireConnection();
      driver.setBusyTimeout(raw, 0);
      return raw;
    },
    releaseConnection(raw) {
      driver.setBusyTimeout(raw, busyTimeoutMs);
      return pool.releaseConnection(raw);
    },
  };
}

export class SqliteConnection<Raw> implements Connection {
  private inTransaction = false;
  private isCancelled = false;

  constructor(
    private readonly pool: KnexPool<Raw>,
    private readonly raw: Raw,
    private readonly driver: SqliteDriver<Raw>,
    private readonly busyTimeoutMs: number,
  ) {}

  run(statement: Statement): Result | Promise<Result> {
    if (this.driver.isSynchronous) noteBlockingCall();
    try {
      const answer = this.driver.run(this.raw, statement);
      if (isPending(answer)) return answer.catch((error: unknown) => this.runAgain(statement, error));
      // After the statement, so that a time limit which has passed during it is known before a commit.
      return overdueTurn()?.then(() => answer) ?? answer;
    } catch (error) {
      return this.runAgain(statement, error);
    }
  }

  // Taking the write lock at once: two deferred transactions that both go on to write can only deadlock.
  // So transactions run one after another, which meets every isolation level.
  async begin(): Promise<void> {
    if (this.driver.isSynchronous) noteBlockingCall();
    await this.whenFree(() => this.driver.exec(this.raw, 'begin immediate'));
    this.inTransaction = true;
    await overdueTurn();
  }

  async commit(): Promise<void> {
    await this.whenFree(() => this.driver.exec(this.raw, 'commit'));
    this.inTransaction = false;
  }

  // It fails only where SQLite has already rolled back by itself.
  async rollback(): Promise<void> {
    if (this.inTransaction) await this.driver.exec(this.raw, 'rollback').catch(() => undefined);
    this.inTransaction = false;
  }

  release(): void {
    void this.pool.releaseConnection(this.raw);
  }

  cancel(): void {
    this.isCancelled = true;
    this.driver.interrupt?.(this.raw);
  }

  server(): Server {
    const { filename, name } = this.raw as { filename?: string; name?: string };
    return { system: 'sqlite', namespace: basename(filename ?? name ?? '') || undefined };
  }

  private async runAgain(statement: Statement, error: unknown): Promise<Result> {
    await overdueTurn();
    if (this.inTransaction) throw error;
    return this.again(() => this.driver.run(this.raw, statement), error);
  }

  private whenFree<T>(attempt: () => Promise<T>): Promise<T> {
    return attempt().catch((error: unknown) => this.again(attempt, error));
  }

  private async again<T>(attempt: () => T | Promise<T>, firstError: unknown): Promise<T> {
    const deadline = performance.now() + this.busyTimeoutMs;
    for (let pause = 1, error = firstError; ; pause = Math.min(2 * pause, MAX_PAUSE_MS)) {
      if (!isBusy(error) || this.isCancelled || performance.now() >= deadline) throw error;
      await sleep(pause * (0.5 + Math.random()));
      try {
        return await attempt();
      } catch (next) {
        error = next;
      }
    }
  }
}
