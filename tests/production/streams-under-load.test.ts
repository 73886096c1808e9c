import { promises as fs } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { postgres, sql, type Database } from 'kindred-orm';
import { Pool } from 'pg';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';
import { BlogDb, connectionsInUse } from './blog';
import { eventually } from './servers';

const many = <T>(count: number, make: (at: number) => T) => Array.from({ length: count }, (_, at) => make(at));
const ALL_POSTS = [1, 2, 3, 4, 5, 6];

afterEach(() => jest.restoreAllMocks());

onEachDriver((t) => {
  beforeEach(() => new BlogDb(t.database).fill());
  const poolOf = (max: number, acquireTimeoutMs = 20_000) =>
    t.connect(t.isPostgres ? { pool: { max, acquireTimeoutMs } } : {});

  async function readPosts(database: Database, meanwhile: (db: BlogDb, id: number) => Promise<unknown>) {
    const db = new BlogDb(database);
    const seen = [];
    for await (const { id, author, authorId } of db.posts.include('author').stream({ batchSize: 2 })) {
      await meanwhile(db, id);
      if (author.id === authorId) seen.push(id);
    }
    return seen;
  }

  test('64 contexts on a pool of 10 each query inside a loop over a stream', async () => {
    const database = poolOf(10);
    const read = await Promise.all(many(64, () => readPosts(database, (db) => db.authors.count())));
    expect([read, await connectionsInUse(database)]).toEqual([many(64, () => ALL_POSTS), 0]);
  });

  test.each([1, 3])('on a pool of %i, loops over streams save, use other contexts and stream again', async (max) => {
    const database = poolOf(max);
    const serve = (at: number) =>
      readPosts(database, async (db, id) => {
        if (id === 1) await db.addAuthor(`saved ${at}`);
        if (id === 2) await db.transaction(() => db.addAuthor(`committed ${at}`));
        if (id === 3) expect(await readPosts(database, () => new BlogDb(database).posts.count())).toEqual(ALL_POSTS);
      });
    expect(await Promise.all(many(8, serve))).toEqual(many(8, () => ALL_POSTS));
    expect([await t.count('author'), await connectionsInUse(database)]).toEqual([19, 0]);
  });

  test('more streams than connections can be open at once, and keep the rows that they began with', async () => {
    const database = poolOf(2);
    const streams = many(5, () => new BlogDb(database).posts.stream({ batchSize: 1 })[Symbol.asyncIterator]());
    for (const id of ALL_POSTS) {
      for (const stream of streams) expect((await stream.next()).value.id).toBe(id);
      await new BlogDb(database).posts.executeDelete();
    }
    for (const stream of streams) expect((await stream.next()).done).toBe(true);
  });

  test('aborting the signal of abandoned streams frees all that they hold, so that close() ends', async () => {
    const database = poolOf(3);
    const controller = new AbortController();
    const db = new BlogDb(database, { signal: controller.signal });
    const streams = many(2, () => db.posts.stream({ batchSize: 1 })[Symbol.asyncIterator]());
    for (const stream of streams) await stream.next();
    controller.abort();
    await eventually(async () => {
      expect(await connectionsInUse(database)).toBe(0);
      if (!t.isPostgres) expect(await database.knex('sqlite_temp_schema')).toEqual([]);
    });
    await database.close();
    expect(await codeOf(streams[0].next())).toBe('cancelled');
  });

  test('a close() that already waits for an abandoned stream ends with the abort', async () => {
    const database = poolOf(1);
    const controller = new AbortController();
    const db = new BlogDb(database, { signal: controller.signal });
    await db.posts.stream({ batchSize: 1 })[Symbol.asyncIterator]().next();
    const closing = database.close().then(() => 'closed');
    expect(await Promise.race([closing, sleep(20, 'waiting')])).toBe('waiting');
    controller.abort();
    expect(await closing).toBe('closed');
  });

  test('aborting a transaction whose callback waits for something else rolls it back at once', async () => {
    const database = poolOf(1);
    const controller = new AbortController();
    const db = new BlogDb(database, { signal: controller.signal });
    let goOn: (value?: unknown) => void;
    const outcome = codeOf(
      db.transaction(async () => {
        await db.addAuthor('undone');
        await db.posts.stream({ batchSize: 1 })[Symbol.asyncIterator]().next();
        await new Promise((resolve) => (goOn = resolve));
        await db.addAuthor('late');
      }),
    );
    await eventually(() => expect(goOn).toBeDefined());
    controller.abort();
    expect(await new BlogDb(database).authors.count()).toBe(3);
    await database.close();
    goOn();
    expect([await outcome, await t.count('author')]).toEqual(['cancelled', 3]);
  });

  if (t.driver !== 'pg') return;

  test('a stream makes room when the other connections are held by something else', async () => {
    const database = poolOf(2);
    const held = await database.knex.transaction();
    expect(await readPosts(database, (db) => db.authors.count()).finally(() => held.rollback())).toEqual(ALL_POSTS);
  });

  test("streams that hold the whole pool make room for the application's own use of it", async () => {
    const [own, pool] = [poolOf(1, 2000), new Pool({ connectionString: t.location, max: 1 })];
    const seen = await Promise.all([
      readPosts(own, async () => own.knex.raw('select 1')),
      readPosts(postgres(pool), () => pool.query('select 1')),
    ]).finally(() => pool.end());
    expect(seen).toEqual([ALL_POSTS, ALL_POSTS]);
  });

  test('a stream fetches nothing ahead while nobody waits', async () => {
    const db = new BlogDb(poolOf(2), t.options);
    for await (const { id } of db.posts.stream({ batchSize: 1 })) if ((await db.authors.count()) === id) break;
    expect(t.sent().filter((text) => text.startsWith('fetch'))).toHaveLength(3);
  });

  test('an error in rows that were fetched ahead comes after the rows before it', async () => {
    const db = new BlogDb(poolOf(1));
    const seen = [];
    const read = async () => {
      const shares = db.posts.select((post) => sql<number>`12 / (4 - ${post.id})`.as('int'));
      for await (const share of shares.stream({ batchSize: 1 })) seen.push(share + (await db.authors.count()));
    };
    expect([await codeOf(read), seen]).toEqual(['database-failure', [7, 9, 15]]);
  });

  describe('with more rows than are kept in memory', () => {
    const titleOf = (id: number) => `${id}é"\\`.repeat(2000);
    beforeEach(() =>
      t.script(`truncate post; insert into post (id, title, views, author_id)
        select n, repeat(n || 'é"\\', 2000), 0, 1 from generate_series(1, 200) as n`),
    );
    async function countWhole(database: Database) {
      const db = new BlogDb(database);
      let whole = 0;
      for await (const { id, title } of db.posts.stream({ batchSize: 7 })) {
        if (id === 1) await db.authors.count();
        if (id === whole + 1 && title === titleOf(id)) whole++;
      }
      return whole;
    }

    test('the rest wait in a file, which has no name and is closed afterwards', async () => {
      const open = jest.spyOn(fs, 'open');
      expect(await countWhole(poolOf(1))).toBe(200);
      expect([(await open.mock.results[0].value).fd, await codeOf(fs.stat(open.mock.calls[0][0]))]).toEqual([
        -1,
        'ENOENT',
      ]);
    });

    test('the file is for its owner alone, and is closed when the loop is left', async () => {
      const open = jest.spyOn(fs, 'open');
      const db = new BlogDb(poolOf(1));
      const stream = db.posts.stream({ batchSize: 7 })[Symbol.asyncIterator]();
      await stream.next();
      await db.authors.count();
      const file = await open.mock.results[0].value;
      const { mode, nlink } = await file.stat();
      await stream.return();
      expect([mode & 0o777, nlink, file.fd]).toEqual([0o600, 0, -1]);
    });

    test('when the disk fills up in the middle of a batch, no row is lost or damaged', async () => {
      const { open } = fs;
      jest.spyOn(fs, 'open').mockImplementation(async (...given) => {
        const file = await open(...given);
        const append = file.appendFile.bind(file);
        let writes = 0;
        file.appendFile = async (bytes: Buffer) => {
          await append(++writes === 3 ? bytes.subarray(0, 100) : bytes);
          if (writes === 3) throw new Error('No space is left.');
        };
        return file;
      });
      const db = new BlogDb(poolOf(1, 1000));
      const whole = [];
      for await (const { id, title } of db.posts.stream({ batchSize: 7 })) {
        if (id === 1) expect(await codeOf(db.authors.count())).toBe('pool-exhausted');
        if (id === 160) await db.authors.count();
        if (title === titleOf(id)) whole.push(id);
      }
      expect(whole).toEqual(many(200, (at) => at + 1));
    });

    test('where no file can be written, the stream keeps its connection, and those who wait are told', async () => {
      jest.spyOn(fs, 'open').mockRejectedValue(new Error('The file system is read-only.'));
      const database = poolOf(1, 1000);
      const db = new BlogDb(database);
      let count = 0;
      for await (const { id } of db.posts.stream({ batchSize: 7 })) {
        count++;
        if (id > 1) continue;
        const waits = [db.authors.count(), db.authors.stream()[Symbol.asyncIterator]().next()];
        expect(await Promise.all(waits.map(codeOf))).toEqual(['pool-exhausted', 'pool-exhausted']);
      }
      expect(count).toBe(200);
    });
  });
});
