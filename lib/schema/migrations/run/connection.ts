// Locks and settings belong to a connection, so a run of migrations keeps one to itself.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from '../../../database/connections/connection';
import type { Session } from '../../../database/session';
import type { Dialect } from '../../../database/sql/dialect';
import type { AppliedMigration, ForeignKeySwitch, MigrationLock, SqlExecutor } from '../../../database/sql/schema-sql';
import { failure } from '../../../errors/messages';
import type { TableName } from '../../../model/snapshot';
import { executorOf, existingTables, queryOf, runStatements } from '../../executor';
import { HISTORY_TABLE } from '../../snapshot-lookups';
import type { Project } from '../project';

const MAX_PAUSE_MS = 250;

export class MigrationConnection {
  readonly dialect: Dialect;
  readonly executor: SqlExecutor;
  private readonly session: Session;
  private held: Connection | undefined;

  private constructor(private readonly project: Project) {
    const { services, openSession } = project;
    this.dialect = services.dialect;
    const acquire = async (): Promise<Connection> => {
      const held = (this.held ??= await services.acquire());
      return {
        run: held.run.bind(held),
        begin: held.begin.bind(held),
        commit: held.commit.bind(held),
        rollback: held.rollback.bind(held),
        server: held.server.bind(held),
        release: () => undefined,
      };
    };
    this.session = openSession({ ...services, acquire });
    this.executor = { ...executorOf(this.session), tryRows: (sql, bindings) => this.tryRows(sql, bindings) };
  }

  static async use<T>(project: Project, work: (connection: MigrationConnection) => Promise<T>): Promise<T> {
    const connection = new MigrationConnection(project);
    try {
      return await work(connection);
    } finally {
      connection.held?.release();
    }
  }

  findTables<Table extends TableName>(tables: readonly Table[]): Promise<Table[]> {
    return existingTables(this.dialect, this.executor, tables);
  }

  async readHistory(): Promise<AppliedMigration[]> {
    const [table] = await this.findTables([HISTORY_TABLE]);
    return table ? this.dialect.migrations.history.read(this.executor) : [];
  }

  /** Even with `if not exists`, creating a table takes a right that a role may lack where the table was made for it. */
  async ensureHistory(): Promise<void> {
    const [table] = await this.findTables([HISTORY_TABLE]);
    if (!table) await this.executor.run(this.dialect.migrations.history.createIfMissing);
  }

  /** Runs `work` while no other migration runs. It calls `verify`, if there is one, once it has made its changes. */
  async exclusively<T>(
    work: (verify?: () => Promise<void>) => Promise<T>,
    foreignKeySwitch?: ForeignKeySwitch,
    inTransaction = this.dialect.capabilities.transactionalDdl,
  ): Promise<T> {
    const watched = async (): Promise<T> => work(await foreignKeySwitch?.watch(this.executor));
    if (foreignKeySwitch) await this.executor.run(foreignKeySwitch.off);
    try {
      return await (inTransaction ? this.withTransactionLock(watched) : this.withSessionLock(watched));
    } finally {
      await runStatements(this.executor, foreignKeySwitch?.on ?? []);
    }
  }

  private withTransactionLock<T>(work: () => Promise<T>): Promise<T> {
    const { lock } = this.dialect.migrations;
    return this.session.atomically(async () => {
      await runStatements(this.executor, lock?.prepareTransaction ?? []);
      if (lock) await this.waitFor(lock, 'transaction');
      return work();
    });
  }

  private async withSessionLock<T>(work: () => Promise<T>): Promise<T> {
    const { lock } = this.dialect.migrations;
    if (!lock) throw failure('invalid-argument', 'A dialect without transactionalDdl', 'one with a migration lock');
    // A statement through the session takes the connection, and explains a failure to connect.
    await this.executor.run(lock.ping);
    if (await this.held!.isBehindPooler?.()) return this.withLockOnSecondConnection(lock, work);
    await this.waitFor(lock, 'session');
    try {
      return await work();
    } finally {
      // The user's SQL may have left a transaction open. If the connection is gone, so is the lock.
      await this.held!.rollback();
      await this.executor.run(lock.release).catch(() => undefined);
    }
  }

  /** A pooler would leave a session's lock on some server connection for ever. Only a transaction stays on one. */
  private withLockOnSecondConnection<T>(lock: MigrationLock, work: () => Promise<T>): Promise<T> {
    const needed = 'of two or more, for a migration with no transaction behind a pooler';
    if (this.project.services.capacity < 2) throw failure('invalid-argument', 'The pool', needed);
    return MigrationConnection.use(this.project, (second) =>
      second.withTransactionLock(async () => {
        await runStatements(second.executor, lock.allowIdleTransaction);
        return work().finally(() => this.held!.rollback());
      }),
    );
  }

  /** An index that is built concurrently waits for every running statement, so waiting inside one would deadlock. */
  private async waitFor(lock: MigrationLock, scope: 'transaction' | 'session'): Promise<void> {
    for (let pause = 5; !(await lock.tryAcquire(this.executor, scope)); pause = Math.min(2 * pause, MAX_PAUSE_MS))
      await sleep(pause);
  }

  /** Goes past the session, which would take a failed statement to have spoilt the transaction. */
  private async tryRows(sql: string, bindings?: readonly unknown[]): ReturnType<SqlExecutor['tryRows']> {
    try {
      return await this.held!.run(queryOf(sql, bindings));
    } catch (error) {
      return { error: this.dialect.describeError(error).text };
    }
  }
}
