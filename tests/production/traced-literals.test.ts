import { context, propagation, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { Column, Entity, sql } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';

const converter = {
  toDatabase: String,
  fromDatabase: String,
  readSql: "replace(?, 'secret', '')",
  writeSql: "? || 'secret'",
};

@Entity()
class Patient {
  id = 0;
  name = '';
  @Column('string', { converter }) notes = '';
}

onEachDriver((t) => {
  afterEach(() => [trace, context, propagation].forEach((api) => api.disable()));

  test('no span shows a literal of the sql tag or of a converter, wherever it stands', async () => {
    const db = (await t.create([Patient]))();
    const exporter = new InMemorySpanExporter();
    new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
    const patients = db.repository(Patient);
    const named = patients.where((p) => sql<boolean>`${p.name} <> 'it''s secret' and ${p.id} <> 987654`);
    patients.create({});
    await db.saveChanges();
    await named.orderBy(() => sql`length('secret')`).toArray();
    await named.select(() => sql`'secret'`).first();
    await named.count();
    for await (const patient of named.stream()) expect(patient.id).toBe(1);
    await patients.fromSql(sql`select * from patient -- don't\n where name <> 'secret'`).toArray();
    await patients.executeUpdate(() => ({ name: sql<string>`'secret'` }));
    await named.executeDelete();
    for (const faulty of [sql<boolean>`1 = 1 'secret'`, sql<boolean>`1 = 1 987654`, sql<boolean>`1 = 'secret`])
      expect(await codeOf(patients.where(() => faulty).toArray())).toBe('database-failure');

    const shown = exporter.getFinishedSpans().map(({ name, attributes, status }) => ({ name, attributes, status }));
    expect(shown.length).toBeGreaterThan(10);
    expect(shown.filter((span) => /secret|987654/.test(JSON.stringify(span)))).toEqual([]);
    expect(JSON.stringify(shown)).toContain('select * from patient');
  });
});
