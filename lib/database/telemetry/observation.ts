// Reports one statement to interceptors, DEBUG and the tracer. Nothing here runs while none of them listens.
import { originOf, type CommandEvent, type Observer } from './command-event';
import { writeDebugLine } from './debug-log';
import type { Connection } from '../connections/connection';
import type { Result, Statement } from '../sql/statement';
import { startSpan, type StatementSpan } from './tracing';

export interface Audience {
  readonly observe: Observer | undefined;
  readonly debugs: boolean;
  readonly logValues: boolean;
}

export class Observation {
  private readonly span: StatementSpan | undefined;
  private readonly started: number;

  constructor(
    private readonly audience: Audience,
    private readonly connection: Connection,
    private readonly statement: Statement,
  ) {
    this.span = startSpan(connection, statement, audience.logValues);
    this.started = performance.now();
  }

  run(model: object | undefined): Promise<Result> {
    const send = async (): Promise<Result> => this.connection.run(this.statement, model);
    return this.span ? this.span.around(send) : send();
  }

  end(rowCount: number, error?: Error): void {
    const durationMs = performance.now() - this.started;
    this.span?.end(rowCount, error);
    const { observe, debugs, logValues } = this.audience;
    const { sql, bindings, subject, native } = this.statement;
    const event: CommandEvent = {
      sql,
      ...(logValues && { bindings }),
      durationMs,
      rowCount,
      ...(this.connection.server().replica && { replica: true }),
      ...(error && { error }),
    };
    if (subject || native) originOf.set(event, { subject, native });
    if (debugs) writeDebugLine(event);
    observe?.(event);
  }
}
