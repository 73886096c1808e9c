import { postgres, sql, sqlite } from 'kindred-orm';
import { knex } from 'knex';
import { Pool } from 'pg';
import { knexDrivers, onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';
import { BlogDb, open, SLEEPERS } from './blog';

onEachDriver((t) => {
  test('a knex whose connection comes from a function is adopted', async () => {
    const settings = t.isPostgres
      ? { connectionString: t.location }
      : { filename: t.location, options: { safeIntegers: true } };
    const own = knex({
      client: t.driver,
      connection: async () => settings as never,
      useNullAsDefault: true,
      log: { warn: () => undefined },
    });
    const db = new BlogDb((t.isPostgres ? postgres : sqlite)(own));
    await db.fill();
    expect([(await db.posts.asNoTracking().firstOrThrow()).id, await t.count('post')]).toEqual([1, 6]);
    await own.destroy();
  });

  if (!t.isPostgres) return;

  test('the tests run as a role without superuser rights', async () => {
    expect(await t.rows('show is_superuser')).toEqual([['off']]);
  });

  test('a Pool of pg is shared within its own limits, and close() leaves it open', async () => {
    const pool = new Pool({ connectionString: t.location, max: 1, connectionTimeoutMillis: 1500 });
    const database = postgres(pool);
    const db = new BlogDb(database);
    await db.fill();
    expect([await t.count('post'), pool.totalCount, pool.idleCount]).toEqual([6, 1, 1]);
    expect(await codeOf(db.transaction(() => new BlogDb(postgres(pool)).posts.count()))).toBe('self-deadlock');
    for await (const { id } of db.authors.stream({ batchSize: 1 })) await db.addAuthor(`after ${id}`);
    const held = await pool.connect();
    expect(await codeOf(db.posts.count())).toBe('pool-exhausted');
    held.release();
    await database.close();
    expect((await pool.query('select id from author')).rowCount).toBe(6);
    await pool.end();
  });

  describe('with a query_timeout', () => {
    const slowWrite = sql`update post set views = 1 from pg_sleep(600)`;
    beforeEach(() => new BlogDb(t.database).fill());

    test('a slow write is stopped on the server, and writes nothing', async () => {
      const db = new BlogDb(open(`${t.location}?query_timeout=700`));
      expect([await codeOf(db.execute(slowWrite)), await t.rows(`select 1 ${SLEEPERS}`)]).toEqual([
        'query-timeout',
        [],
      ]);
      expect(await db.posts.sum((post) => post.views)).toBe(0);
    });

    test('a transaction goes on after an inner one has run out of time', async () => {
      const db = new BlogDb(open({ connectionString: t.location, query_timeout: 700 }));
      await db.transaction(async () => {
        expect(await codeOf(db.transaction(() => db.execute(slowWrite)))).toBe('query-timeout');
        await db.addAuthor('later');
      });
      expect(await t.count('author')).toBe(4);
    });

    test('a slow read is not taken for a replica that is down', async () => {
      const db = new BlogDb(open(t.location, { replicas: [`${t.location}?query_timeout=700`] }));
      expect(
        await codeOf(
          db.authors
            .onReplica()
            .select(() => sql`pg_sleep(600)::text`)
            .first(),
        ),
      ).toBe('query-timeout');
    });
  });
}, knexDrivers);
