import { inspect } from 'node:util';
import { context, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { sql } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';
import { BlogDb } from './blog';

onEachDriver((t) => {
  let exporter: InMemorySpanExporter;
  const spans = () => exporter.getFinishedSpans().filter((span) => span.instrumentationScope.name === 'kindred-orm');

  // After the database has been used, as when an SDK starts late.
  beforeEach(async () => {
    await new BlogDb(t.database).fill();
    exporter = new InMemorySpanExporter();
    new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
  });
  afterEach(() => [trace, context, propagation].forEach((api) => api.disable()));

  test('a statement is a client span, by the conventions for databases', async () => {
    const query = new BlogDb(t.database).posts.where({ title: 'one' });
    await query.toArray();
    const url = t.isPostgres && new URL(t.location);
    const server = url
      ? {
          'db.system.name': 'postgresql',
          'db.namespace': url.pathname.slice(1),
          'server.address': url.hostname,
          'server.port': Number(url.port || 5432),
        }
      : { 'db.system.name': 'sqlite', 'db.namespace': 'test.db' };
    expect(spans()).toMatchObject([
      { name: 'SELECT post', kind: SpanKind.CLIENT, status: { code: SpanStatusCode.UNSET } },
    ]);
    expect(spans()[0].attributes).toEqual({
      ...server,
      'db.operation.name': 'SELECT',
      'db.collection.name': 'post',
      'db.query.summary': 'SELECT post',
      'db.query.text': query.toSql()[0].sql,
      'db.response.returned_rows': 3,
    });
  });

  test("a span is named after its statement's verb and table", async () => {
    const db = new BlogDb(t.database);
    const author = await db.authors.include('posts').firstOrThrow();
    await db.authors.find(2);
    await db.addAuthor('new');
    author.name = 'changed';
    await db.saveChanges();
    await db.posts.executeDelete();
    await db.query(sql`select 1`);
    expect(
      spans()
        .map(({ name }) => name)
        .join(', '),
    ).toBe('SELECT author, SELECT post, SELECT author, INSERT author, UPDATE author, DELETE post, SELECT');
  });

  test('each span belongs to its own request, although requests queue for one connection', async () => {
    const database = t.connect(t.isPostgres ? { pool: { max: 1 } } : {});
    const request = (name: string) =>
      trace.getTracer('app').startActiveSpan(name, async (span) => {
        const db = new BlogDb(database, { logValues: true });
        await db.authors.where({ name }).count();
        await db.transaction(async () => void (await db.addAuthor(name), await db.authors.where({ name }).toArray()));
        return span.spanContext().spanId;
      });
    const requests = ['r0', 'r1', 'r2'];
    const parents = await Promise.all(requests.map(request));
    const under = (parent: string) =>
      spans()
        .filter((span) => span.parentSpanContext?.spanId === parent)
        .map(({ attributes }) => /r\d/.exec(String(attributes['db.query.parameter.0']))[0]);
    expect(parents.map(under)).toEqual(requests.map((name) => [name, name, name]));
  });

  test("a failure sets the span's status, and no span has a value", async () => {
    const db = new BlogDb(t.database);
    await db.addAuthor('s3cr3t');
    await codeOf(db.addAuthor('s3cr3t'));
    const { status, attributes } = spans()[1];
    const code = t.isPostgres ? '23505' : expect.stringMatching(/^SQLITE_CONSTRAINT/);
    expect([status.code, attributes['error.type'], attributes['db.response.status_code']]).toEqual([
      SpanStatusCode.ERROR,
      code,
      code,
    ]);
    expect(
      inspect(
        spans().map(({ attributes, status, events }) => [attributes, status, events]),
        { depth: null },
      ),
    ).not.toContain('s3cr3t');
  });

  test("values that are spelt out in the user's SQL are removed from the span", async () => {
    const db = new BlogDb(t.database);
    await db.query(sql`select 'it''s s3cr3t' as "a'1", /* it's */ 31337.5 as b2, ${'bound'} as c`);
    if (t.isPostgres) await db.query(sql`select $x$s3cr3t'$x$, E'\\'s3cr3t', $$s3cr3t$$ as d`);
    expect(spans().map(({ attributes }) => attributes['db.query.text'])).toEqual([
      expect.stringMatching(/^select \? as "a'1", \/\* it's \*\/ \? as b2, \(?(\$1|\?)\S* as c$/),
      ...(t.isPostgres ? ['select ?, ?, ? as d'] : []),
    ]);
  });

  test('no spans are made once the provider is unregistered', async () => {
    trace.disable();
    expect([await new BlogDb(t.database).authors.count(), spans()]).toEqual([3, []]);
  });
});
