import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sql, type Database, type Migration } from 'kindred-orm';
import { temporaryFolder } from '../migrations/folder';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { BlogDb, connectionsInUse, open, SLEEPERS } from './blog';
import { findProgram } from '../support/find-programs';
import { eventually, PgBouncer } from './servers';

(findProgram('pgbouncer') ? describe : describe.skip)('behind PgBouncer in transaction mode', () =>
  onEachDriver(
    (t) => {
      let pooler: PgBouncer;
      const connect = (options = {}) => open(pooler.url, { preparedStatements: false, ...options });

      beforeEach(async () => {
        await new BlogDb(t.database).fill();
        pooler = await new PgBouncer(t.location).start();
        // With several connections to the server, one client's transactions go to each in turn.
        const database = connect();
        const held = await Promise.all([1, 2, 3].map(() => database.knex.transaction()));
        await Promise.all(held.map((transaction) => transaction.rollback()));
      });
      afterEach(() => pooler.stop());

      test('one client is served by several sessions', async () => {
        const db = new BlogDb(connect({ pool: { max: 1 } }));
        const session = async () => (await db.query(sql`select pg_backend_pid() as id`))[0].id;
        expect(new Set([await session(), await session(), await session()]).size).toBe(3);
      });

      test('more clients than the pooler has connections can query, save, lock and stream', async () => {
        const database = connect({ pool: { max: 20 } });
        const serve = async (at: number) => {
          const db = new BlogDb(database);
          await db.addAuthor(`n${at}`);
          await db.transaction(async () => {
            (await db.posts.where({ id: 1 }).forUpdate().singleOrThrow()).views++;
            await db.saveChanges();
          });
          let posts = (await db.authors.where({ id: 1 }).include('posts').singleOrThrow()).posts.length;
          for await (const post of db.posts.stream({ batchSize: 4 })) posts += Math.sign(post.id);
          return posts;
        };
        expect(new Set(await Promise.all(Array.from({ length: 40 }, (_, at) => serve(at))))).toEqual(new Set([8]));
        const views = await t.rows('select views from post where id = 1');
        expect([views, await t.count('author'), await connectionsInUse(database)]).toEqual([[[40]], 43, 0]);
      });

      test('migrations run once, also without a transaction, and leave no lock', async () => {
        const directory = temporaryFolder();
        const write = (name: string, migration: Omit<Migration, 'format'>) =>
          writeFileSync(
            join(directory, `${name}.js`),
            `exports.default = ${JSON.stringify({ format: 1, ...migration })}`,
          );
        const migrate = (database: Database) => new BlogDb(database).schema.migrate({ directory });
        const race = async () => (await Promise.all([1, 2, 3].map(() => migrate(connect())))).flat();

        write('1_log', { up: [{ op: 'sql', sql: "create table log (text text); insert into log values ('once')" }] });
        expect(await race()).toEqual(['1_log']);
        write('2_index', {
          transaction: false,
          up: [{ op: 'sql', sql: 'create index concurrently ix on log (text)' }],
        });
        expect((await errorOf(migrate(connect({ pool: { max: 1 } })))).message).toContain('two or more');
        expect(await race()).toEqual(['2_index']);
        write('3_faulty', { transaction: false, up: [{ op: 'sql', sql: 'select 1 / 0' }] });
        expect(await codeOf(migrate(connect()))).toBe('migration-failed');

        const here = 'database = (select oid from pg_database where datname = current_database())';
        expect([
          await t.count('log'),
          await t.rows("select indisvalid from pg_index where indexrelid = 'ix'::regclass"),
          await t.rows(`select 1 from pg_locks where locktype = 'advisory' and ${here}`),
        ]).toEqual([1, [[true]], []]);
      });

      test('tables are dropped, created and compared', async () => {
        const { schema } = new BlogDb(connect());
        await schema.drop();
        expect([await schema.ensureCreated(), await schema.drift()]).toEqual([true, []]);
      });

      test('a signal cancels a statement through the pooler', async () => {
        const controller = new AbortController();
        const outcome = codeOf(new BlogDb(connect(), { signal: controller.signal }).sleep());
        await eventually(async () => expect(await t.rows(`select 1 ${SLEEPERS}`)).toHaveLength(1));
        controller.abort();
        expect([await outcome, await t.rows(`select 1 ${SLEEPERS}`)]).toEqual(['cancelled', []]);
      });

      test.each(['query', 'save'])(
        'without preparedStatements: false, the error of a %s names that option',
        async (kind) => {
          const db = new BlogDb(open(pooler.url, { pool: { max: 1 } }));
          const call = (name: string) => (kind === 'query' ? db.authors.count() : db.addAuthor(name));
          await call('first');
          expect((await errorOf(call('second'))).message).toMatch(
            /^\[prepared-statement-lost\].*PgBouncer.*preparedStatements: false/,
          );
          expect(await t.count('author')).toBe(kind === 'query' ? 3 : 4);
        },
      );

      test("a client that meets another client's prepared statement gets an error that names the option", async () => {
        const count = () => new BlogDb(open(pooler.url)).authors.count();
        const outcomes = [];
        while (outcomes.length < 8) outcomes.push(await count().catch(({ code }) => code));
        expect(new Set(outcomes)).toEqual(new Set([3, 'prepared-statement-lost']));
      });

      test('the error names a setting that the pooler does not pass on', async () => {
        const db = new BlogDb(open(`${pooler.url}?statement_timeout=1000`));
        expect((await errorOf(db.authors.count())).message).toMatch(/connection-failed.*statement_timeout/);
      });

      test('pgbouncer=true in the URL stands for preparedStatements: false', async () => {
        const db = new BlogDb(open(`${pooler.url}?pgbouncer=true`, { pool: { max: 1 } }));
        expect([await db.authors.count(), await db.authors.count()]).toEqual([3, 3]);
      });
    },
    ['pg'],
  ),
);
