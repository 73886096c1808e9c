// Takes connections for one context and sends statements on them. It tells those who listen, and translates errors.
import { KindredError } from '../../errors/errors';
import { failure } from '../../errors/messages';
import type { ActiveCalls } from '../connections/active-calls';
import { cancelled, unlessAborted } from '../connections/cancellation';
import type { Connection } from '../connections/connection';
import { acquireFailure, isPending } from '../connections/pool';
import type { Replica } from '../connections/replicas';
import type { DatabaseServices } from '../database';
import type { PropertyFinder } from '../sql/error-report';
import type { Result, Statement } from '../sql/statement';
import { originOf, type CommandEvent, type Observer } from '../telemetry/command-event';
import { writeDebugLine } from '../telemetry/debug-log';
import { inSpan, isTraced } from '../telemetry/tracing';
import { translateError, violatedProperties } from './error-translation';

export class Executor {
  /** The model of the context, once that is known. */
  model: object | undefined;

  constructor(
    readonly primary: DatabaseServices,
    private readonly calls: ActiveCalls,
    private readonly observe: Observer | undefined,
    private readonly logValues: boolean,
    readonly signal: AbortSignal | undefined,
  ) {}

  acquire(replica?: Replica): Connection | Promise<Connection> {
    const { primary, calls, signal } = this;
    if (signal?.aborted) throw cancelled(signal);
    if (replica && primary.shutdownLatch.closing && !calls.admitted) throw failure('database-closed');
    const acquiring = replica ? replica.acquire() : primary.acquire(calls.admitted);
    return signal || isPending(acquiring) ? this.waitFor(Promise.resolve(acquiring)) : acquiring;
  }

  /** Runs one statement outside any transaction, and releases its connection. */
  async executeAlone(
    statement: Statement,
    findProperties?: PropertyFinder,
    acquiring = this.acquire(),
  ): Promise<Result> {
    const connection = isPending(acquiring) ? await acquiring : acquiring;
    try {
      const answer = this.execute(connection, statement, findProperties);
      return isPending(answer) ? await answer : answer;
    } finally {
      connection.release();
    }
  }

  execute(connection: Connection, statement: Statement, findProperties?: PropertyFinder): Result | Promise<Result> {
    return (this.observe || this.primary.debugs || isTraced()) && !statement.unobserved
      ? this.sendObserved(connection, statement, findProperties)
      : this.send(connection, statement, findProperties);
  }

  translate(error: unknown): Error {
    return translateError(this.primary.dialect, error, this.logValues);
  }

  private send(
    connection: Connection,
    statement: Statement,
    findProperties?: PropertyFinder,
  ): Result | Promise<Result> {
    const answer = connection.run(statement, this.model);
    if (!isPending(answer)) return answer;
    return answer.catch(async (cause: unknown) => {
      const { dialect } = this.primary;
      const properties = await violatedProperties(dialect, connection, cause, findProperties);
      throw translateError(dialect, cause, this.logValues, statement.bindings, properties);
    });
  }

  /** Also reports the statement to the tracer, DEBUG and the interceptors. */
  private async sendObserved(
    connection: Connection,
    statement: Statement,
    findProperties?: PropertyFinder,
  ): Promise<Result> {
    const { sql, bindings, subject, native } = statement;
    const started = performance.now();
    const event: CommandEvent = { sql, ...(this.logValues && { bindings }), durationMs: 0, rowCount: 0 };
    if (connection.server().replica) event.replica = true;
    if (subject || native) originOf.set(event, { subject, native });
    try {
      const send = (): Result | Promise<Result> => this.send(connection, statement, findProperties);
      const result = await (isTraced() ? inSpan(connection, statement, this.logValues, send) : send());
      event.rowCount = result.rowCount;
      return result;
    } catch (error) {
      event.error = error as Error;
      throw error;
    } finally {
      event.durationMs = performance.now() - started;
      if (this.primary.debugs) writeDebugLine(event);
      this.observe?.(event);
    }
  }

  private async waitFor(acquiring: Promise<Connection>): Promise<Connection> {
    const { primary, signal } = this;
    try {
      return signal ? Object.assign(await unlessAborted(acquiring, signal), { signal }) : await acquiring;
    } catch (error) {
      throw error instanceof KindredError ? error : acquireFailure(primary, error);
    }
  }
}
