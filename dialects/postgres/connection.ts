import type { Client } from 'pg';
import type { Connection, Isolation, Result, Server, Statement } from '../../lib/database/dialect';
import type { KnexPool } from '../../lib/database/pool';
import { failure } from '../../lib/errors/messages';
import { requestCancel, type Backend } from './cancel';
import { blamePreparation, isConnectionLost, isRefusedText, preparationFault } from './errors';
import { nativeValue } from './native-values';
import type { Preparations, Prepared } from './prepared';
import { withArraysAsText } from './arrays';
import { textRows } from './text-rows';

/** knex drops a connection that has this mark. */
export type PooledClient = Client & { __knex__disposed?: unknown };

/** What the connections of one pool share. */
export interface PostgresPool {
  readonly connections: KnexPool<PooledClient>;
  /** Undefined where nothing is prepared. */
  readonly preparations: Preparations | undefined;
  readonly replica: boolean;
}

/** How long a server has to stop a statement, before its connection is cut. */
const CANCEL_TIMEOUT_MS = 5000;

export class PostgresConnection implements Connection {
  private inTransaction = false;
  private cancelling: { readonly deadline: NodeJS.Timeout; request: Promise<void> | undefined } | undefined;

  constructor(
    private readonly pool: PostgresPool,
    private readonly client: PooledClient,
  ) {}

  async run(statement: Statement, model: object = this.pool): Promise<Result> {
    for (let isRetry = false; ; isRetry = true) {
      const { client } = this;
      const prepared = statement.reusable
        ? this.pool.preparations?.on(client).for(client, model, statement.sql)
        : undefined;
      try {
        const result = await this.send(statement, prepared?.name);
        if (prepared) prepared.accepted = true;
        return result;
      } catch (error) {
        if (isConnectionLost(error)) client.__knex__disposed = error;
        if (!prepared || !(await this.curedByPreparing(error, prepared)) || isRetry) throw error;
      }
    }
  }

  async begin(isolation?: Isolation): Promise<void> {
    this.inTransaction = true;
    await this.client.query(isolation ? `begin isolation level ${isolation}` : 'begin');
  }

  async commit(): Promise<void> {
    const { command } = await this.client.query('commit');
    this.inTransaction = false;
    // The server answers so, and gives no error, when a statement in the transaction had failed.
    if (command === 'ROLLBACK') throw failure('transaction-aborted');
  }

  async rollback(): Promise<void> {
    await this.client.query('rollback').catch((error: unknown) => (this.client.__knex__disposed = error));
    this.inTransaction = false;
  }

  release(): void {
    const { client, cancelling } = this;
    if (cancelling) clearTimeout(cancelling.deadline);
    if (this.pool.preparations?.on(client).isWornOut) client.__knex__disposed ??= 'Full of stale statements';
    // The pool would end it only when it next comes to it, and until then it may hold locks.
    if (client.__knex__disposed) client.end().catch(() => undefined);
    void this.pool.connections.releaseConnection(client);
  }

  cancel(): void {
    const { client } = this;
    // A request that comes late would stop a statement of the connection's next user.
    client.__knex__disposed ??= 'A statement was cancelled';
    const cancelling = (this.cancelling ??= {
      deadline: setTimeout(() => (client as unknown as Backend).connection.stream.destroy(), CANCEL_TIMEOUT_MS),
      request: undefined,
    });
    cancelling.request ??= requestCancel(client, CANCEL_TIMEOUT_MS).then(() => (cancelling.request = undefined));
  }

  // A pooler makes up the process number that it greets a client with.
  async isBehindPooler(): Promise<boolean> {
    const { rows } = await this.send({ sql: 'select pg_backend_pid()', bindings: [] }, undefined);
    return Number(rows[0]![0]) !== (this.client as unknown as Backend).processID;
  }

  server(): Server {
    const { database, host, port } = this.client;
    return { system: 'postgresql', namespace: database, address: host, port, replica: this.pool.replica };
  }

  /** Whether to run the statement again. If its preparation is at fault and it cannot be, the error will say so. */
  private async curedByPreparing(error: unknown, prepared: Prepared): Promise<boolean> {
    const fault = preparationFault(error, prepared.accepted);
    prepared.accepted ||= !isRefusedText(error);
    if (!fault) return false;
    this.pool.preparations!.forgetAll();
    // Behind a pooler, preparing again would only put off the failure to a busier moment.
    const isCurable = !this.inTransaction && (fault === 'stale-statement' || !(await this.isBehindPooler()));
    if (!isCurable) blamePreparation(error, fault);
    return isCurable;
  }

  private async send(
    { sql, bindings, native, onArrival }: Pick<Statement, 'sql' | 'bindings' | 'native' | 'onArrival'>,
    name: string | undefined,
  ): Promise<Result> {
    const values = native ? bindings : bindings.map(withArraysAsText);
    // With the extended protocol, a user's text is one statement, as it is on SQLite.
    const queryMode = native ? 'extended' : undefined;
    const { rows, rowCount, fields } = await textRows(this.client, { name, text: sql, values, queryMode, onArrival });
    const objectOf = (row: unknown[]): Record<string, unknown> =>
      Object.fromEntries(
        fields.map((field, at) => [field.name, nativeValue(field.dataTypeID, row[at] as string | null)]),
      );
    return { rows, rowCount, objects: native ? rows.map(objectOf) : undefined };
  }
}
