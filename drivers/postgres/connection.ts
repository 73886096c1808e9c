import type { Client } from 'pg';
import { REPEAT_MS } from '../../lib/database/connections/cancellation';
import type { CursorSlots } from '../../lib/database/cursors/cursor-slots';
import type { Connection, Isolation, Result, Server, Statement } from '../../lib/database/connections/driver';
import type { KnexPool } from '../../lib/database/connections/pool';
import { causedBy, failure } from '../../lib/errors/messages';
import { Cancellation, type Backend } from './cancel';
import {
  blamePreparation,
  describeError,
  isConnectionLost,
  isRefusedText,
  preparationFault,
} from '../../dialects/postgres/errors';
import { nativeValue } from '../../dialects/postgres/native-values';
import type { Preparations, Prepared } from './prepared';
import { withArraysAsText } from './arrays';
import { CORRECTION_OF_ALL, dependsOnSettings, type SessionFacts, type SessionSettings } from './session-settings';
import { textRows } from './text-rows';

/** knex drops a connection that has this mark. */
export type PooledClient = Client & { __knex__disposed?: unknown };

/** What the connections of one pool share. */
export interface PostgresPool {
  readonly connections: KnexPool<PooledClient>;
  /** Undefined where nothing is prepared. */
  readonly preparations: Preparations | undefined;
  readonly settings: SessionSettings;
  readonly slots: CursorSlots;
  readonly role: 'primary' | 'replica' | 'adopted';
}

type Sendable = Pick<Statement, 'sql' | 'bindings' | 'native' | 'onArrival'>;

export class PostgresConnection implements Connection {
  private inTransaction = false;
  private cancellation: Cancellation | undefined;
  private facts: SessionFacts | undefined;

  constructor(
    private readonly pool: PostgresPool,
    private readonly client: PooledClient,
  ) {
    this.facts = pool.settings.factsOf(client);
  }

  async run(statement: Statement, model: object = this.pool): Promise<Result> {
    const facts = (this.facts ??= await this.inspect());
    const preamble =
      facts.correction && dependsOnSettings(statement.sql, this.inTransaction) ? facts.correction : undefined;
    if (!statement.reusable && this.pool.settings.noteStatement(statement.sql))
      this.facts = { ...facts, correction: CORRECTION_OF_ALL };
    for (let isRetry = false; ; isRetry = true) {
      const { client } = this;
      const prepared =
        statement.reusable && !preamble
          ? this.pool.preparations?.on(client).for(client, model, statement.sql)
          : undefined;
      try {
        const result = await this.sendInTime(statement, prepared?.name, preamble);
        if (prepared) prepared.accepted = true;
        return result;
      } catch (error) {
        if (isConnectionLost(error)) client.__knex__disposed = error;
        if (!prepared || !(await this.curedByPreparing(error, prepared)) || isRetry) throw error;
      }
    }
  }

  async begin(isolation?: Isolation): Promise<void> {
    this.facts ??= await this.inspect();
    const sql = isolation ? `begin isolation level ${isolation}` : 'begin';
    const beginning = this.send({ sql, bindings: [] });
    this.inTransaction = true;
    await beginning;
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
    const { client } = this;
    void this.cancellation?.end();
    if (this.pool.preparations?.on(client).isWornOut) client.__knex__disposed ??= 'Full of stale statements';
    // The pool would end it only when it next comes to it, and until then it may hold locks.
    if (client.__knex__disposed) client.end().catch(() => undefined);
    void this.pool.connections.releaseConnection(client);
  }

  cancel(): void {
    const { client } = this;
    // A request that comes late would stop a statement of the connection's next user.
    client.__knex__disposed ??= 'A statement was cancelled';
    (this.cancellation ??= new Cancellation(client)).ask();
  }

  async isBehindPooler(): Promise<boolean> {
    return (this.facts ??= await this.inspect()).isBehindPooler;
  }

  server(): Server {
    const { database, host, port } = this.client;
    return { system: 'postgresql', namespace: database, address: host, port, replica: this.pool.role === 'replica' };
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

  private async inspect(): Promise<SessionFacts> {
    const { client, pool } = this;
    const ask = async (sql: string): Promise<unknown[][]> => (await this.sendInTime({ sql, bindings: [] })).rows;
    try {
      return await pool.settings.inspect(client as unknown as Backend, pool.role === 'adopted', ask);
    } catch (error) {
      if (isConnectionLost(error)) client.__knex__disposed = error;
      throw error;
    }
  }

  private sendInTime(statement: Sendable, name?: string, preamble?: string): Promise<Result> {
    const parameters = (this.client as unknown as Backend).connectionParameters;
    const limit = parameters.query_timeout;
    if (!limit) return this.send(statement, name, preamble);
    // The driver would only stop waiting, and leave the statement to hold its locks and be committed later.
    parameters.query_timeout = false;
    const sending = this.send(statement, name, preamble);
    parameters.query_timeout = limit;
    return this.cancelAfter(limit, sending);
  }

  private async cancelAfter(limit: number, sending: Promise<Result>): Promise<Result> {
    let cancellation: Cancellation | undefined;
    let timer: NodeJS.Timeout;
    const cancel = (): void => {
      this.client.__knex__disposed ??= 'A statement was cancelled';
      (cancellation ??= new Cancellation(this.client)).ask();
      timer = setTimeout(cancel, REPEAT_MS);
    };
    timer = setTimeout(cancel, limit);
    try {
      return await sending;
    } catch (error) {
      throw cancellation && describeError(error).interrupted ? causedBy(failure('query-timeout', limit), error) : error;
    } finally {
      clearTimeout(timer);
      // The transaction may go on, and a late request would stop its next statement.
      if (cancellation) await cancellation.end();
    }
  }

  private async send(
    { sql, bindings, native = false, onArrival }: Sendable,
    name?: string,
    preamble?: string,
  ): Promise<Result> {
    const values = native ? bindings : bindings.map(withArraysAsText);
    // A user's text is one statement, as it is on SQLite.
    const answer = textRows(this.client, { name, text: sql, values, isSingle: native, preamble, onArrival });
    // A pooler keeps it waiting while cursors hold all of its connections to the server.
    if (this.pool.settings.isBehindPooler && !this.inTransaction) this.pool.slots.noteWait(answer);
    const { rows, rowCount, fields } = await answer;
    const objectOf = (row: unknown[]): Record<string, unknown> =>
      Object.fromEntries(
        fields.map((field, at) => [field.name, nativeValue(field.dataTypeID, row[at] as string | null)]),
      );
    return { rows, rowCount, objects: native ? rows.map(objectOf) : undefined };
  }
}
