// Locks and settings belong to a connection, so a run of migrations keeps one to itself.
import type { Dialect } from '../../../database/sql/dialect';
import type { Connection, Statement } from '../../../database/connections/driver';
import type { SchemaStatement, SqlExecutor } from '../../../database/sql/schema-sql';
import type { Session } from '../../../database/session';
import { failure } from '../../../errors/messages';
import type { Project } from '../project';

export class MigrationConnection implements SqlExecutor {
  readonly dialect: Dialect;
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
  }

  static async use<T>(project: Project, work: (connection: MigrationConnection) => Promise<T>): Promise<T> {
    const connection = new MigrationConnection(project);
    try {
      return await work(connection);
    } finally {
      connection.held?.release();
    }
  }

  async run(sql: string, bindings: readonly unknown[] = []): Promise<void> {
    await this.session.run({ sql, bindings, returnsRows: false, reusable: false });
  }

  async rows(sql: string, bindings: readonly unknown[] = []): Promise<unknown[][]> {
    return (await this.session.run(query(sql, bindings))).rows;
  }

  tryRows(sql: string, bindings: readonly unknown[] = []): Promise<unknown[][] | undefined> {
    return Promise.resolve(this.held!.run(query(sql, bindings))).then(
      ({ rows }) => rows,
      () => undefined,
    );
  }

  async refusalOf(sql: string): Promise<string | undefined> {
    try {
      await this.held!.run(query(sql, []));
      return undefined;
    } catch (error) {
      return this.dialect.describeError(error).text;
    }
  }

  async perform(actions: readonly SchemaStatement[]): Promise<void> {
    for (const action of actions) await (typeof action === 'string' ? this.run(action) : action.run(this));
  }

  /** In a transaction, while no other migration runs. `work` calls `verify` once it has made its changes. */
  async exclusively<T>(needsForeignKeysOff: boolean, work: (verify: () => Promise<void>) => Promise<T>): Promise<T> {
    const { migrations } = this.dialect;
    const suspension = needsForeignKeysOff ? migrations.suspension : undefined;
    if (suspension) await this.run(suspension.begin);
    try {
      return await this.session.atomically(async () => {
        await migrations.lock(this);
        return work((await suspension?.watch(this)) ?? (() => Promise.resolve()));
      });
    } finally {
      await this.perform(suspension?.end ?? []);
    }
  }

  /** While no other migration runs, with no transaction. */
  async locked<T>(work: () => Promise<T>): Promise<T> {
    if (await this.isBehindPooler()) return this.lockedAside(work);
    const unlock = await this.dialect.migrations.lockSession!(this);
    try {
      return await work();
    } finally {
      // The user's SQL may have left a transaction open. If the connection is gone, so is the lock.
      await this.held!.rollback();
      await unlock().catch(() => undefined);
    }
  }

  private async isBehindPooler(): Promise<boolean> {
    // Through the session, which takes the connection and explains a failure.
    await this.run('select 1');
    return (await this.held!.isBehindPooler?.()) ?? false;
  }

  /** A pooler would leave a session's lock on some connection for ever. It keeps only a transaction in one place. */
  private lockedAside<T>(work: () => Promise<T>): Promise<T> {
    if (this.project.services.capacity < 2)
      throw failure(
        'invalid-argument',
        'The pool',
        'of two or more, for a migration with no transaction behind a pooler',
      );
    return MigrationConnection.use(this.project, (aside) =>
      aside.session.atomically(async () => {
        await this.dialect.migrations.lockAside!(aside);
        return work().finally(() => this.held!.rollback());
      }),
    );
  }
}

function query(sql: string, bindings: readonly unknown[]): Statement {
  return { sql, bindings, returnsRows: true, reusable: false };
}
