// A span for each statement, by OpenTelemetry's semantic conventions for database clients.
import type * as OpenTelemetry from '@opentelemetry/api';
import type { KindredError } from '../../errors/errors';
import { showValues } from './debug-log';
import type { Connection } from '../connections/connection';
import type { Result, Statement } from '../sql/statement';
import { loadIfInstalled } from '../connections/optional-packages';

/** Where every copy of the API keeps what is registered. Looking there spares loading the package. */
const REGISTRY = Symbol.for('opentelemetry.js.api.1');
const MAX_TEXT_LENGTH = 10_000;
const MAX_PARAMETERS = 50;

let loaded: { api: typeof OpenTelemetry | undefined } | undefined;

export function isTraced(): boolean {
  return (globalThis as { [REGISTRY]?: { trace?: unknown } })[REGISTRY]?.trace !== undefined;
}

/** Sends a statement inside a span, which is the parent of whatever the driver traces. */
export async function inSpan(
  connection: Connection,
  statement: Statement,
  logValues: boolean,
  send: () => Result | Promise<Result>,
): Promise<Result> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer, loaded on first use
  const { api } = (loaded ??= { api: loadIfInstalled('@opentelemetry/api', () => require('@opentelemetry/api')) });
  if (!api) return send();

  const { system, namespace, address, port } = connection.server();
  const { operation, table } = summarise(statement);
  const summary = operation && (table ? `${operation} ${table}` : operation);
  const span = api.trace.getTracer('kindred-orm').startSpan(summary ?? namespace ?? system, {
    kind: api.SpanKind.CLIENT,
    attributes: {
      'db.system.name': system,
      'db.namespace': namespace,
      'db.operation.name': operation,
      'db.collection.name': table,
      'db.query.summary': summary,
      'server.address': address,
      'server.port': port,
    },
  });
  if (span.isRecording()) span.setAttributes(queryAttributes(statement, logValues));
  try {
    const result = await api.context.with(api.trace.setSpan(api.context.active(), span), send);
    if (statement.returnsRows) span.setAttribute('db.response.returned_rows', result.rowCount);
    return result;
  } catch (error) {
    const message = logValues ? (error as Error).message : withoutLiteralsOf(statement.sql, (error as Error).message);
    span.setAttributes(errorAttributes(error as KindredError));
    span.setStatus({ code: api.SpanStatusCode.ERROR, message });
    throw error;
  } finally {
    span.end();
  }
}

const WRITTEN_TABLE = /^(?:insert into|update|delete from) (?:"([^"]+)"\.)?"([^"]+)"/;

function summarise({ sql, subject }: Statement): { operation: string | undefined; table: string | undefined } {
  if (subject) {
    const { schema, name } = subject.type?.table ?? {};
    return { operation: 'SELECT', table: schema ? `${schema}.${name}` : name };
  }
  const [, schema, name] = WRITTEN_TABLE.exec(sql) ?? [];
  return { operation: /^\s*([a-z]+)/i.exec(sql)?.[1]!.toUpperCase(), table: schema ? `${schema}.${name}` : name };
}

function queryAttributes({ sql, bindings }: Statement, logValues: boolean): OpenTelemetry.Attributes {
  const text = sql.slice(0, MAX_TEXT_LENGTH);
  if (!logValues) return { 'db.query.text': withoutLiterals(text) };
  const attributes: OpenTelemetry.Attributes = { 'db.query.text': text };
  for (const [at, value] of bindings.slice(0, MAX_PARAMETERS).entries())
    attributes[`db.query.parameter.${at}`] =
      typeof value === 'string' ? value.slice(0, MAX_TEXT_LENGTH) : showValues(value);
  return attributes;
}

// A literal may lack its closing quote, since a long text is cut short.
const NAME_OR_LITERAL = new RegExp(
  [
    String.raw`("[^"]*"|--.*|/\*[^]*?\*/)`,
    String.raw`\$([a-z_\x80-\uffff][\w\x80-\uffff]*|)\$[^]*?(?:\$\2\$|$)`,
    String.raw`\be'(?:[^'\\]|\\[^]?|'')*(?:'|$)`,
    String.raw`'(?:[^']|'')*(?:'|$)`,
    String.raw`(?<![\w$])\d[\w.]*`,
  ].join('|'),
  'gi',
);

/** Any statement may spell values out: in the sql tag, a converter's SQL, a default, a view or an index's condition. */
function withoutLiterals(sql: string): string {
  return sql.replace(NAME_OR_LITERAL, (_, kept: string | undefined) => kept ?? '?');
}

/** A database quotes the place of a syntax error, which may be a literal. */
function withoutLiteralsOf(sql: string, message: string): string {
  let plain = message;
  for (const [literal, kept] of sql.matchAll(NAME_OR_LITERAL))
    if (!kept) plain = plain.replaceAll(/^\d/.test(literal) ? `"${literal}"` : literal, '?');
  return plain;
}

function errorAttributes({ code, cause }: KindredError): OpenTelemetry.Attributes {
  const given = code === 'cancelled' ? undefined : (cause as { code?: unknown } | undefined)?.code;
  // An error of the operating system, such as ECONNRESET, is no answer from the database.
  const status = typeof given === 'string' && !('syscall' in (cause as object)) ? given : undefined;
  return { 'db.response.status_code': status, 'error.type': status ?? code };
}
