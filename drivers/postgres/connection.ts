import type { Client } from 'pg';
import { recordPreparationFault, describeError, isRefusedText, preparationFault } from '../../dialects/postgres/errors';
import { CORRECTION_OF_ALL, dependsOnSettings } from '../../dialects/postgres/session-settings';
import { REPEAT_MS } from '../../lib/database/connections/cancellation';
import type { DriverConnection, Server } from '../../lib/database/connections/driver';
import { discard, isDiscarded } from '../../lib/database/connections/pool';
import type { CursorSlots } from '../../lib/database/cursors/cursor-slots';
import { plainStatement, type Result, type Statement } from '../../lib/database/sql/statement';
import { causedBy, failure } from '../../lib/errors/messages';
import { cancelStatement, endCancellation, type Backend } from './cancel';
import type { Preparations, Prepared } from './prepared';
import type { SessionFacts, SessionSettings } from './session-settings';
import { textRows } from './text-rows';

/** What the connections of one pool share. */
export interface PostgresPool {
  /** Undefined where nothing is prepared. */
  readonly preparations: Preparations | undefined;
  readonly settings: SessionSettings;
  readonly slots: CursorSlots;
  readonly role: 'primary' | 'replica' | 'adopted';
}

/** For a client that goes back to its pool. */
export function endIfDiscarded(client: Client): void {
  if (!isDiscarded(client)) return;
  void endCancellation(client);
  // The pool would end the client only when it next comes to it, and until then the client may hold locks.
  client.end().catch(() => undefined);
}

/** A client of `pg`, from when a context takes it until the context releases it. */
export class PostgresConnection implements Omit<DriverConnection, 'close'> {
  private inTransaction = false;
  private facts: SessionFacts | undefined;

  constructor(
    private readonly pool: PostgresPool,
    private readonly client: Client,
  ) {
    this.facts = pool.settings.factsOf(client);
  }

  async run(statement: Statement, model: object = this.pool): Promise<Result> {
    if (statement.control) return this.control(statement);
    const facts = (this.facts ??= await this.inspect());
    const preamble =
      facts.correction && dependsOnSettings(statement.sql, this.inTransaction) ? facts.correction : undefined;
    if (!statement.reusable && this.pool.settings.noteStatement(statement.sql))
      this.facts = { ...facts, correction: CORRECTION_OF_ALL };
    const preparations = statement.reusable && !preamble ? this.pool.preparations : undefined;
    for (let isRetry = false; ; isRetry = true) {
      const prepared = preparations?.for(this.client, model, statement.sql);
      try {
        const result = await this.sendInTime(statement, prepared?.name, preamble);
        if (prepared) prepared.accepted = true;
        return result;
      } catch (error) {
        if (!prepared || !(await this.curedByPreparing(error, prepared)) || isRetry) throw error;
      }
    }
  }

  cancel(): void {
    cancelStatement(this.client);
  }

  async isBehindPooler(): Promise<boolean> {
    return (this.facts ??= await this.inspect()).isBehindPooler;
  }

  server(): Server {
    const { database, host, port } = this.client;
    return { system: 'postgresql', namespace: database, address: host, port, replica: this.pool.role === 'replica' };
  }

  /** Begin, commit and rollback are never cancelled for `query_timeout`, which would leave the outcome of a commit in doubt. */
  private async control(statement: Statement): Promise<Result> {
    const { control } = statement;
    if (control === 'begin') this.facts ??= await this.inspect();
    try {
      const result = await this.send(statement);
      this.inTransaction = control === 'begin';
      return result;
    } catch (error) {
      if (control !== 'commit') discard(this.client, error);
      throw error;
    }
  }

  /** Whether to run the statement again. If its preparation is at fault and cannot be redone, the error says so. */
  private async curedByPreparing(error: unknown, prepared: Prepared): Promise<boolean> {
    const fault = preparationFault(error, prepared.accepted);
    prepared.accepted ||= !isRefusedText(error);
    if (!fault) return false;
    this.pool.preparations!.forgetAll();
    // Behind a pooler, preparing again would only put off the failure to a busier moment.
    const isCurable = !this.inTransaction && (fault === 'stale-statement' || !(await this.isBehindPooler()));
    if (!isCurable) recordPreparationFault(error, fault);
    return isCurable;
  }

  private inspect(): Promise<SessionFacts> {
    const { client, pool } = this;
    const readRows = async (sql: string): Promise<unknown[][]> => (await this.sendInTime(plainStatement(sql))).rows;
    return pool.settings.inspect(client as unknown as Backend, pool.role === 'adopted', readRows);
  }

  private sendInTime(statement: Statement, name?: string, preamble?: string): Promise<Result> {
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
    let isOverdue = false;
    const cancel = (): void => {
      isOverdue = true;
      this.cancel();
      timer = setTimeout(cancel, REPEAT_MS);
    };
    let timer = setTimeout(cancel, limit);
    try {
      return await sending;
    } catch (error) {
      throw isOverdue && describeError(error).interrupted ? causedBy(failure('query-timeout', limit), error) : error;
    } finally {
      clearTimeout(timer);
      // The transaction may go on, and a late request would stop its next statement.
      if (isOverdue) await endCancellation(this.client);
    }
  }

  private send(statement: Statement, name?: string, preamble?: string): Promise<Result> {
    const answer = textRows(this.client, statement, name, preamble);
    // A pooler keeps the statement waiting while cursors hold all of its connections to the server.
    if (this.pool.settings.isBehindPooler && !this.inTransaction) this.pool.slots.noteWait(answer);
    return answer;
  }
}
