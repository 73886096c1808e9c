// What the SQLite packages each do in their own way, and the drivers make alike.
import { existsSync } from 'node:fs';
import { Column, DbContext, Entity, sql, sqlite, type Database } from 'kindred-orm';
import { contextClass, onEachDriver, sqliteDrivers } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';

@Entity()
class Reading {
  id = 0;
  @Column('double') value = 0;
}

onEachDriver((t) => {
  const context = () => new DbContext(t.database);

  test('a whole number is bound as an integer, and a fraction as a real', async () => {
    const rows = await context().query(sql`select typeof(${3}) as whole, typeof(${3.5}) as fraction`);
    expect(rows).toEqual([{ whole: 'integer', fraction: 'real' }]);
  });

  test('blobs come back as Buffers, and an empty one is not null', async () => {
    const part = Buffer.from('abcdef').subarray(2, 4);
    const [row] = await context().query(sql`select ${part} as part, ${Buffer.alloc(0)} as empty`);
    expect(Object.values(row).map((value) => Buffer.isBuffer(value) && value.toString())).toEqual(['cd', '']);
  });

  test('a double that is stored as an integer past 2^53 is read as a number', async () => {
    await t.script('create table reading (id integer primary key, value); insert into reading values (1, 1 << 60)');
    expect((await t.model([Reading])().repository(Reading).findOrThrow(1)).value).toBe(2 ** 60);
  });

  test('doubles of any size are rounded and found in a list', async () => {
    const open = await t.create([Reading]);
    const values = [0, 5e-324, 2.5, 1e30];
    const db = open();
    for (const value of values) db.repository(Reading).create({ value });
    await db.saveChanges();
    const found = db
      .repository(Reading)
      .where((r) => r.value.in(values))
      .orderBy((r) => r.id);
    expect(await found.select((r) => r.value.round()).toArray()).toEqual([0, 0, 3, 1e30]);
  });

  test('lower() and upper() change only ASCII letters, also where SQLite is built with ICU', async () => {
    @Entity()
    class Word {
      id = 0;
      @Column('string') text: string | null = null;
    }
    const words = (await t.create([Word]))().repository(Word);
    await words.bulkInsert([{ text: 'Éa ßB' }, { text: '' }, { text: null }]);
    const cased = words.orderBy('id').select(({ text }) => [text.lower(), text.upper()]);
    expect(await cased.toArray()).toEqual([
      ['Éa ßb', 'ÉA ßB'],
      ['', ''],
      [null, null],
    ]);
  });

  test('of two columns with one name, the last is kept', async () => {
    expect(await context().query(sql`select 1 as a, 2 as b, 3 as a`)).toEqual([{ a: 3, b: 2 }]);
  });

  test('a write with RETURNING gives its rows, and leaves no lock on the file', async () => {
    await t.create([Reading]);
    const insert = sql`insert into reading (value) values (1), (2) returning id`;
    expect(await context().query(insert)).toEqual([{ id: 1 }, { id: 2 }]);
    expect(await context().execute(sql`delete from reading`)).toBe(2);
    await context().execute(insert);
    const other = new DbContext(t.connect({ busyTimeoutMs: 0 }));
    expect(await other.execute(sql`delete from reading`)).toBe(2);
  });

  test('a write that found the file locked does not keep later transactions from committing', async () => {
    const open = await t.create([Reading]);
    const db = open({}, t.connect({ busyTimeoutMs: 0 }));
    await t.script('begin immediate');
    expect(await codeOf(db.execute(sql`insert into reading (value) values (1)`))).toBe('database-busy');
    await t.script('commit');
    await db.transaction(() => db.execute(sql`insert into reading (value) values (2)`));
    expect(await t.rows('select value from reading')).toEqual([[2]]);
  });

  test('a write that fails is not run a second time', async () => {
    await t.script('create table attempt (id unique); insert into attempt values (1); create table log (id)');
    await t.script('create trigger logs before insert on attempt begin insert into log values (new.id); end');
    expect(await codeOf(context().execute(sql`insert or fail into attempt values (${1})`))).toBe('constraint-violated');
    expect(await t.count('log')).toBe(1);
  });

  test('a table can be dropped after an explain, and after a pragma that works in steps', async () => {
    await t.script('pragma auto_vacuum = incremental; create table big as select zeroblob(50000); delete from big');
    await context().query(sql`/* plan */ explain select * from big`);
    await context().execute(sql`pragma incremental_vacuum`);
    await context().execute(sql`drop table big`);
    expect(await t.tables()).toEqual({});
  });

  test('database.knex inserts, counts changed rows, binds dates and booleans, and rolls back', async () => {
    const { knex } = t.database;
    await knex.schema.createTable('event', (table) => (table.increments(), table.integer('at'), table.boolean('done')));
    // sqlite3 does not recognise a Date from inside jest's sandbox.
    const at = t.driver === 'sqlite3' ? 5 : new Date(5);
    expect(await knex('event').insert({ at, done: true })).toEqual([1]);
    expect(await knex('event').insert({ at: 6, done: false }).returning('id')).toEqual([{ id: 2 }]);
    expect(await knex('event').where({ done: true }).increment('at')).toBe(1);
    const undone = knex.transaction(async (transaction) => {
      await transaction('event').delete();
      await transaction.raw('select nothing from event');
    });
    expect((await errorOf(undone)).code).toBe('SQLITE_ERROR');
    expect(await t.rows('select at, done from event order by id')).toEqual([
      [6, 1],
      [6, 0],
    ]);
  });

  test('close() frees the file, also after statements that were prepared or failed', async () => {
    const open = await t.create([Reading]);
    await t.rows('pragma journal_mode = wal');
    const db = open();
    db.repository(Reading).create({});
    await db.saveChanges();
    await db.repository(Reading).count();
    const error = await errorOf(db.execute(sql`insert into reading values (1, 1)`));
    const hadLog = existsSync(`${t.location}-wal`);
    await t.database.close();
    // SQLite deletes the log when the last connection really closes.
    expect([error.code, hadLog, existsSync(`${t.location}-wal`)]).toEqual(['constraint-violated', true, false]);
  });
}, sqliteDrivers);

onEachDriver(
  (t) => {
    test('a statement that is no write counts no rows', async () => {
      await t.create([Reading]);
      const db = new DbContext(t.database);
      expect(await db.execute(sql`/* two */ insert into reading (value) values (1), (2)`)).toBe(2);
      expect(await db.execute(sql`create table other (id)`)).toBe(0);
    });

    test('a name in double quotes is never taken for a string', async () => {
      expect((await errorOf(new DbContext(t.database).query(sql`select "missing"`))).message).toContain(
        'no such column',
      );
    });
  },
  ['better-sqlite3', 'libsql', 'node:sqlite'],
);

test.each(['libsql://localhost', 'http://localhost:8080', 'wss://localhost'])('libsql refuses the URL %s', (url) => {
  expect(() => sqlite(url, { driver: 'libsql' })).toThrow(/invalid-argument.*does not connect to a libSQL server/);
});

test('libsql refuses an array as a value, on which its package would end the process', async () => {
  const database = sqlite(':memory:', { driver: 'libsql' });
  await expect(database.knex.raw('select ?', [[true]])).rejects.toThrow(/can only bind/);
  await database.close();
});

describe('what the older SQLite of libSQL cannot run', () => {
  let db: DbContext;
  let database: Database;
  beforeEach(async () => {
    database = sqlite(':memory:', { driver: 'libsql' });
    db = new (contextClass([Reading]))(database);
    await db.schema.ensureCreated();
  });
  afterEach(() => database.close());

  test('a statement that is nested too deeply is refused with the remedy, and writes nothing', async () => {
    let value = sql`1`;
    for (let level = 0; level < 30; level++) value = sql`(select ${value})`;
    const error = await errorOf(db.execute(sql`insert into reading (value) values (${value})`));
    expect(error.message).toMatch(/database-failure.*nested too deeply.*another driver/);
    expect(await db.repository(Reading).count()).toBe(0);
  });

  test('a subquery that is sorted by the row around it is refused with the remedy', async () => {
    const readings = db.repository(Reading);
    const nearest = readings.where((own) =>
      own.id.in(
        readings
          .orderBy((other) => other.value.minus(own.value))
          .take(1)
          .select((other) => other.id),
      ),
    );
    expect((await errorOf(nearest.toArray())).message).toMatch(/database-failure.*cannot sort.*another driver/);
  });

  test('a column that is missing from a plain query is not blamed on libSQL', async () => {
    await db.execute(sql`alter table reading drop column value`);
    const error = await errorOf(db.repository(Reading).orderBy('value').toArray());
    expect(error.message).toMatch(/no such column: t0\.value$/);
  });
});

test('a knex cannot be adopted for a driver that knex has no client for', async () => {
  const database = sqlite(':memory:', { driver: 'libsql' });
  expect(await codeOf(() => sqlite(database.knex, { driver: 'libsql' }))).toBe('invalid-argument');
  expect(await codeOf(() => sqlite(database.knex))).toBe('invalid-argument');
  await database.close();
});
