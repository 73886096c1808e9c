import { DbContext, postgres, sql, sqlite } from 'kindred-orm';
import { knex, type Knex } from 'knex';
import { Pool } from 'pg';
import { knexDrivers, onEachDriver, type TestDatabase } from '../support/drivers';
import { codeOf, errorOf, names } from '../support/helpers';
import { BlogDb, recorder } from './blog';

const made: Knex[] = [];
afterEach(() => Promise.all(made.splice(0).map((instance) => instance.destroy())));

function knexFor(t: TestDatabase, config: Knex.Config = {}) {
  const connection = t.isPostgres ? t.location : { filename: t.location };
  made.push(knex({ client: t.driver, connection, useNullAsDefault: true, ...config }));
  return made.at(-1);
}

onEachDriver((t) => {
  const adopt = t.isPostgres ? postgres : sqlite;

  test('a database on an adopted knex shares its pool, and close() leaves the pool open', async () => {
    const own = knexFor(t);
    const database = adopt(own);
    expect(database.knex).toBe(own);
    await new BlogDb(database).fill();
    const saving = new BlogDb(database).addAuthor('last');
    await database.close();
    expect([await saving, await codeOf(new BlogDb(database).authors.count())]).toEqual([1, 'database-closed']);
    expect(names(await own('author').orderBy('id'))).toEqual(['a0', 'a1', 'a2', 'last']);
    expect([own.client.pool.numUsed(), await new BlogDb(adopt(own)).authors.count()]).toEqual([0, 4]);
  });

  test("an adopted knex's wrapIdentifier and postProcessResponse do not affect Kindred", async () => {
    const own = knexFor(t, { wrapIdentifier: (name) => `"x_${name}"`, postProcessResponse: () => 'changed' });
    const db = new BlogDb(adopt(own));
    await db.fill();
    expect([await db.authors.count(), await t.count('author')]).toEqual([3, 3]);
  });

  test('foreign keys are enforced on an adopted knex', async () => {
    const db = new BlogDb(adopt(knexFor(t)));
    await db.fill();
    await db.authors.where({ id: 1 }).executeDelete();
    expect([await t.count('post'), await codeOf(db.posts.executeUpdate({ authorId: 1 }))]).toEqual([
      4,
      'constraint-violated',
    ]);
  });

  test('two copies of the package can adopt one knex', async () => {
    const own = knexFor(t);
    let copy;
    jest.isolateModules(() => (copy = jest.requireActual('kindred-orm')));
    class Tool {
      id = 0;
      name = '';
    }
    const [db, other] = [
      new DbContext(adopt(own)),
      new copy.DbContext(copy[t.isPostgres ? 'postgres' : 'sqlite'](own)),
    ];
    db.repository(Tool).create({ name: 'saw' });
    await db.schema.ensureCreated();
    await db.saveChanges();
    for (const reader of [db, other, db]) expect(names(await reader.repository(Tool).toArray())).toEqual(['saw']);
  });

  test('two databases can adopt one knex', async () => {
    const own = knexFor(t, { pool: { min: 0, max: 1 } });
    const [one, other] = [new BlogDb(adopt(own)), new BlogDb(adopt(own))];
    await one.schema.ensureCreated();
    expect([await one.authors.count(), await other.posts.count(), await other.authors.count()]).toEqual([0, 0, 0]);
    expect(await codeOf(one.transaction(() => other.authors.count()))).toBe('self-deadlock');
  });

  test('a knex whose pool cannot be shared is refused', async () => {
    const [own, destroyed] = [knexFor(t), knexFor(t)];
    await destroyed.destroy();
    const refusal = async (call) => (await errorOf(call)).message;
    expect(await refusal(() => (t.isPostgres ? sqlite : postgres)(own))).toMatch(/invalid-argument.*must be one for/);
    expect(await refusal(() => adopt(destroyed))).toMatch(/has not been destroyed/);
    expect(await refusal(own.transaction(async (transaction) => adopt(transaction)))).toMatch(
      /not one of its transactions/,
    );
    const misfit = t.isPostgres
      ? () => postgres(own, { pool: { max: 3 } })
      : () => sqlite(knexFor(t, { pool: { max: 2 } }));
    expect(await refusal(misfit)).toMatch(/invalid-argument.*pool/);
  });
}, knexDrivers);

onEachDriver(
  (t) => {
    test('an adopted SQLite connection goes back with the settings that it had', async () => {
      const own = knexFor(t, { connection: { filename: ':memory:', options: { safeIntegers: true } } as never });
      for (const setting of ['foreign_keys = off', 'busy_timeout = 1234']) await own.raw(`pragma ${setting}`);
      const settings = async () => [await own.raw('pragma foreign_keys'), await own.raw('pragma busy_timeout')];
      const before = await settings();
      const db = new BlogDb(sqlite(own));
      await db.fill();
      expect((await new BlogDb(sqlite(own)).posts.firstOrThrow()).id).toBe(1);
      expect(await db.query(sql`pragma foreign_keys`)).toEqual([{ foreign_keys: 1 }]);
      expect(await settings()).toEqual(before);
    });

    test('a transaction that is refused or aborted does not roll back one that the application has left open', async () => {
      const own = knexFor(t);
      const database = sqlite(own);
      await new BlogDb(database).fill();
      await own.raw('begin');
      await own('author').insert({ name: 'pending' });

      // One of these aborts comes after the connection has been taken, and before `begin` is sent.
      for (let ticks = 0; ticks < 60; ticks++) {
        const controller = new AbortController();
        const outcome = codeOf(new BlogDb(database, { signal: controller.signal }).transaction(async () => undefined));
        for (let tick = 0; tick < ticks; tick++) await Promise.resolve();
        controller.abort();
        expect(['cancelled', 'database-failure']).toContain(await outcome);
      }

      await own.raw('commit');
      expect(await t.count('author')).toBe(4);
    });
  },
  ['sqlite3', 'better-sqlite3'],
);

onEachDriver(
  (t) => {
    test('the searchPath of an adopted knex applies, on replicas too', async () => {
      await t.script('create schema shop');
      await using database = postgres(knexFor(t, { searchPath: 'shop' }), { replicas: [t.location] });
      const { events, interceptors } = recorder();
      const db = new BlogDb(database, { interceptors });
      await db.fill();
      expect([await db.authors.onReplica().count(), events.at(-1).replica]).toEqual([3, true]);
      expect(await t.rows('select count(*)::int from shop.author')).toEqual([[3]]);
    });

    test("a knex around the driver's own pool survives a lost connection", async () => {
      const connectionPool = new Pool({ connectionString: t.location });
      const db = new BlogDb(postgres(knexFor(t, { connection: undefined, connectionPool } as Knex.Config)));
      await db.fill();
      const work = async () => {
        const [{ id }] = await db.query(sql`select pg_backend_pid() as id`);
        await t.rows(`select pg_terminate_backend(${id}, 30000)`);
        await db.authors.count();
      };
      expect([await codeOf(db.transaction(work)), await db.authors.count()]).toEqual(['connection-lost', 3]);
      await connectionPool.end();
    });
  },
  ['pg'],
);
