import { Column, DbContext, postgres, sql, type Database } from 'kindred-orm';
import { knex } from 'knex';
import { Pool } from 'pg';
import { onEachDriver } from '../support/drivers';
import { findProgram } from '../support/find-programs';
import { open } from './blog';
import { PgBouncer } from './servers';

class Sample {
  id = 0;
  @Column('double') ratio = 0;
  @Column('binary') bytes: Buffer = Buffer.alloc(0);
  @Column('datetime') at: Date = new Date(0);
  @Column('date') day = '';
  @Column('time') time = '';
  @Column('string') note: string | null = null;
}

class SampleDb extends DbContext {
  samples = this.repository(Sample);
}

const ODD_SETTINGS = {
  extra_float_digits: '0',
  bytea_output: 'escape',
  datestyle: 'SQL, DMY',
  intervalstyle: 'iso_8601',
  array_nulls: 'off',
  standard_conforming_strings: 'off',
  quote_all_identifiers: 'on',
  transform_null_equals: 'on',
  client_encoding: 'LATIN1',
};

const rows = [null, ' \\ 日本 ', null].map((note, at) => ({
  id: at + 1,
  ratio: 0.1 + 0.2,
  bytes: Buffer.from([0, 92, 120, 255, at]),
  at: new Date('2024-03-01T14:00:00.123Z'),
  day: '2024-03-01',
  time: '14:00:00.123',
  note,
}));

async function expectExactValues(database: Database) {
  await new SampleDb(database).schema.ensureCreated();
  await new SampleDb(database).samples.bulkInsert(rows.map((row) => ({ ...row, id: undefined })));
  const db = new SampleDb(database);
  const streamed = [];
  for await (const sample of db.samples.stream({ batchSize: 2 })) streamed.push(sample);
  const reads = [
    streamed,
    await db.samples.onReplica().asNoTracking().toArray(),
    await db.transaction(() => db.samples.toArray()),
    await db.query(sql`-- All of them.\r\n/* In order. */ select * from sample order by id`),
  ];
  expect(reads).toEqual(Array(4).fill(rows));
  expect([
    await db.samples.max((sample) => sample.ratio),
    await db.samples.where((sample) => sample.note.trim().eq('\\ 日本')).count(),
    await db.samples.where((sample) => sample.note.contains('\\')).executeUpdate({ note: 'changed' }),
    await db.execute(sql`vacuum sample`),
    await db.schema.drift(),
  ]).toEqual([0.1 + 0.2, 1, 1, 0, []]);
}

onEachDriver(
  (t) => {
    const inThisDatabase = () => `alter role current_user in database ${new URL(t.location).pathname.slice(1)}`;
    const spoilRole = () =>
      t.script(
        Object.entries(ODD_SETTINGS)
          .map(([name, value]) => `${inThisDatabase()} set ${name} = '${value}'`)
          .join(';'),
      );
    afterEach(() => t.script(`${inThisDatabase()} reset all`));

    test("a role's settings change no value, on the primary or a replica", async () => {
      await spoilRole();
      await expectExactValues(t.connect({ replicas: [t.location] }));
    });

    test('the settings in a URL, and the option binary, change no value', async () => {
      const options = '-c extra_float_digits=-3 -c bytea_output=escape -c datestyle=German';
      await expectExactValues(
        open({ connectionString: `${t.location}?options=${encodeURIComponent(options)}`, binary: true } as never),
      );
    });

    test.each(['knex', 'Pool'])('an adopted %s keeps its settings, which change no value', async (kind) => {
      await spoilRole();
      const pool = kind === 'Pool' ? new Pool({ connectionString: t.location, max: 1 }) : undefined;
      const database = postgres(pool ?? knex({ client: 'pg', connection: t.location, pool: { min: 0, max: 1 } }));
      try {
        await expectExactValues(database);
        expect((await database.knex.raw('show datestyle')).rows).toEqual([{ DateStyle: 'SQL, DMY' }]);
      } finally {
        await (pool?.end() ?? database.knex.destroy());
      }
    });

    test('settings that the application changes later change no value', async () => {
      const database = t.connect({ pool: { max: 1 } });
      await expectExactValues(database);
      const db = new SampleDb(database);
      const read = () => db.samples.asNoTracking().first();
      await database.knex.raw('set extra_float_digits = 0');
      expect(await read()).toEqual(rows[0]);
      expect(await db.transaction(() => db.execute(sql`set bytea_output = escape`).then(read))).toEqual(rows[0]);
      expect(await read()).toEqual(rows[0]);
    });

    (findProgram('pgbouncer') ? describe : describe.skip)('behind PgBouncer', () => {
      let pooler: PgBouncer;
      afterEach(() => pooler.stop());

      test("a role's settings change no value, and stay as they are for other clients", async () => {
        await spoilRole();
        pooler = await new PgBouncer(t.location).start();
        const database = open(pooler.url, { preparedStatements: false });
        const held = await Promise.all([1, 2, 3].map(() => database.knex.transaction()));
        await Promise.all(held.map((transaction) => transaction.rollback()));
        await expectExactValues(database);
        for (let session = 0; session < 4; session++)
          expect(await pooler.rows('show extra_float_digits')).toEqual([['0']]);
      });

      test('more streams than the pooler has connections to the server each query inside their loop', async () => {
        pooler = await new PgBouncer(t.location).start();
        const database = open(pooler.url, { preparedStatements: false, pool: { max: 20 } });
        await expectExactValues(database);
        const serve = async (db: SampleDb) => {
          let total = 0;
          for await (const { id } of db.samples.stream({ batchSize: 1 })) total += id * (await db.samples.count());
          return total;
        };
        expect(await Promise.all(Array.from({ length: 12 }, () => serve(new SampleDb(database))))).toEqual(
          Array(12).fill(18),
        );
      });
    });
  },
  ['pg'],
);
