// Takes connections for one context and sends statements on them. It tells those who listen, and translates errors.
import { KindredError } from '../../errors/errors';
import { failure } from '../../errors/messages';
import type { ActiveCalls } from '../connections/active-calls';
import { CancellableConnection, cancelled, unlessAborted } from '../connections/cancellation';
import type { Connection, ConnectionSource } from '../connections/connection';
import { acquireFailure, isPending } from '../connections/pool';
import type { Replica } from '../connections/replicas';
import type { PropertyFinder } from '../sql/error-report';
import type { Result, Statement } from '../sql/statement';
import type { Observer } from '../telemetry/command-event';
import { Observation } from '../telemetry/observation';
import { isTraced } from '../telemetry/tracing';
import { translateError, violatedProperties } from './error-translation';

export interface PrimarySource extends ConnectionSource {
  /** Whether DEBUG asked for statements when the database was made. */
  readonly debugs: boolean;
  /** @param admitted whether the connection is for work that began before `close()` */
  acquire(admitted?: boolean): Connection | Promise<Connection>;
}

export class Executor {
  /** The model of the context, once that is known. */
  model: object | undefined;

  constructor(
    readonly primary: PrimarySource,
    readonly calls: ActiveCalls,
    readonly observe: Observer | undefined,
    readonly logValues: boolean,
    readonly signal: AbortSignal | undefined,
  ) {}

  acquire(replica?: Replica): Connection | Promise<Connection> {
    const { primary, calls, signal } = this;
    if (signal?.aborted) throw cancelled(signal);
    if (replica && calls.isShutOut) throw failure('database-closed');
    const acquiring = replica ? replica.acquire() : primary.acquire(calls.admitted);
    return signal || isPending(acquiring) ? this.waitFor(Promise.resolve(acquiring)) : acquiring;
  }

  /** Runs one statement outside any transaction. */
  async executeAlone(statement: Statement, findProperties?: PropertyFinder): Promise<Result> {
    const acquiring = this.acquire();
    const connection = isPending(acquiring) ? await acquiring : acquiring;
    try {
      const answer = this.execute(connection, statement, findProperties);
      return isPending(answer) ? await answer : answer;
    } finally {
      connection.release();
    }
  }

  /** Runs a statement that cleans up, although the signal has aborted or the database is closing. */
  async executeRegardless(statement: Statement): Promise<Result> {
    const connection = await this.primary.acquire(true);
    try {
      return await this.execute(connection, statement);
    } finally {
      connection.release();
    }
  }

  execute(connection: Connection, statement: Statement, findProperties?: PropertyFinder): Result | Promise<Result> {
    if ((this.observe || this.primary.debugs || isTraced()) && !statement.unobserved)
      return this.executeObserved(connection, statement, findProperties);
    const answer = connection.run(statement, this.model);
    if (!isPending(answer)) return answer;
    return answer.catch(async (cause: unknown) => {
      throw await this.statementFailure(connection, statement, findProperties, cause);
    });
  }

  translate(error: unknown): Error {
    return translateError(this.primary.dialect, error, this.logValues);
  }

  private async executeObserved(
    connection: Connection,
    statement: Statement,
    findProperties?: PropertyFinder,
  ): Promise<Result> {
    const { observe, logValues, primary } = this;
    const observation = new Observation({ observe, debugs: primary.debugs, logValues }, connection, statement);
    let result: Result;
    try {
      result = await observation.run(this.model);
    } catch (cause) {
      const error = await this.statementFailure(connection, statement, findProperties, cause);
      observation.end(0, error);
      throw error;
    }
    observation.end(result.rowCount);
    return result;
  }

  private async statementFailure(
    connection: Connection,
    { bindings }: Statement,
    findProperties: PropertyFinder | undefined,
    cause: unknown,
  ): Promise<Error> {
    const { dialect } = this.primary;
    const properties = await violatedProperties(dialect, connection, cause, findProperties);
    return translateError(dialect, cause, this.logValues, bindings, properties);
  }

  private async waitFor(acquiring: Promise<Connection>): Promise<Connection> {
    const { primary, signal } = this;
    try {
      if (!signal) return await acquiring;
      return new CancellableConnection(await unlessAborted(acquiring, signal), primary.dialect, signal);
    } catch (error) {
      throw error instanceof KindredError ? error : acquireFailure(primary, error);
    }
  }
}
