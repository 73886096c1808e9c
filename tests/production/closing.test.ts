import { setTimeout as sleep } from 'node:timers/promises';
import { outputOf, Project } from '../command/project';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';
import { Author, BlogDb } from './blog';

onEachDriver((t) => {
  beforeEach(() => new BlogDb(t.database).fill());
  const connect = () => t.connect(t.isPostgres ? { pool: { max: 1 } } : {});

  test('close() lets calls that have begun finish, also those that queue or have more statements to send', async () => {
    const database = connect();
    const slowly = { interceptors: [{ savingChanges: () => sleep(30) }] };
    const db = new BlogDb(database);
    const calls = Promise.all([
      db.transaction(async () => (await sleep(30), db.addAuthor('in a transaction'))),
      new BlogDb(database, slowly).addAuthor('in a save'),
      new BlogDb(database).authors.where({ id: 1 }).include('posts').toArray(),
      new BlogDb(database).authors.find(2),
      new BlogDb(database).authors.bulkInsert([{ name: 'in bulk' }]),
      new BlogDb(database).posts.executeUpdate({ views: 1 }),
    ]);
    const closed = database.close();
    expect(await codeOf(new BlogDb(database).authors.count())).toBe('database-closed');
    // The tests give PGlite an instance, whose pool stays open.
    if (t.driver !== 'pglite') expect(await codeOf(database.knex.raw('select 1'))).toBe('database-closed');
    await closed;
    expect(await t.count('author')).toBe(6);
    expect(await calls).toMatchObject([1, 1, [{ posts: [{}, {}] }], { name: 'a1' }, 1, 6]);
  });

  const firstOf = async <T>(stream: AsyncIterable<T>) => {
    for await (const item of stream) return item;
  };
  test.each<[string, (db: BlogDb, author: Author) => Promise<unknown>]>([
    ['count', (db) => db.authors.count()],
    ['page', (db) => db.authors.orderBy('name').page({ size: 2 })],
    ['stream', (db) => firstOf(db.authors.stream())],
    ['load', (db, author) => db.load(author, 'posts')],
    ['reload', (db, author) => db.entry(author).reload()],
    ['merge', (db) => db.authors.merge({ name: 'a1', posts: [] }, { on: ['name'], include: ['posts'] })],
    ['upsert', (db) => db.authors.upsert({ name: 'a1' }, { on: ['name'] })],
    ['executeUpdate', (db, author) => db.posts.executeUpdate({ author })],
    ['executeDelete', (db) => db.posts.executeDelete()],
  ])('%s finishes as the first call of a database that is closed at once', async (_, call) => {
    const database = connect();
    const db = new BlogDb(database);
    const author = db.authors.attach(Object.assign(new Author(), { id: 1, name: 'a0', posts: undefined }));
    const [outcome] = await Promise.allSettled([call(db, author), database.close()]);
    expect(outcome).not.toHaveProperty('reason');
  });

  test('close() waits until an open stream has been read to its end', async () => {
    const database = connect();
    const seen = [];
    for await (const { id } of new BlogDb(database).posts.stream({ batchSize: 2 })) {
      void database.close();
      seen.push(id);
      await sleep(5);
    }
    await database.close();
    expect(seen).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('close() ends although a context keeps making calls', async () => {
    const database = connect();
    const db = new BlogDb(database);
    const poll = async () => {
      for (;;) await db.authors.count();
    };
    expect(await Promise.all([codeOf(poll), database.close(), database.close()])).toEqual([
      'database-closed',
      undefined,
      undefined,
    ]);
  });

  test('close() ends although the calls of a context keep overlapping', async () => {
    const database = connect();
    const db = new BlogDb(database);
    const poll = async () => {
      for (let round = 0; round < 500; round++) await db.authors.count();
    };
    const write = async () => {
      for (let round = 0; round < 500; round++) await db.addAuthor(`n${round}`);
    };
    const other = new BlogDb(database);
    const update = async () => {
      for (let round = 0; round < 500; round++) await other.posts.executeUpdate({ views: round });
    };
    const polls = [poll, poll, write].map(codeOf);
    polls.push(...[update, update].map(codeOf));
    await database.close();
    expect(await Promise.all(polls)).toEqual(Array(5).fill('database-closed'));
  });

  test('close() inside a transaction is refused, since it would wait for itself', async () => {
    const db = new BlogDb(t.database);
    expect([await codeOf(db.transaction(() => t.database.close())), await db.authors.count()]).toEqual([
      'invalid-argument',
      3,
    ]);
  });

  if (t.driver === 'pglite') return;

  test('after close() nothing keeps the process alive, and unused packages were never loaded', () => {
    const location = JSON.stringify(t.location);
    const opened = t.isPostgres
      ? `postgres(${location}, { replicas: [${location}], pool: { min: 2 } })`
      : `sqlite(${location}, { driver: '${t.driver}' })`;
    const main = `
      const { DbContext, postgres, sql, sqlite } = require('kindred-orm');
      class Author { id = 0; name = ''; }
      class Db extends DbContext { authors = this.repository(Author); }
      const database = ${opened};
      const db = new Db(database, { signal: AbortSignal.timeout(600_000) });
      const work = Promise.all([db.authors.onReplica().count(), db.authors.count()]);
      const left = setTimeout(() => (console.log(process.getActiveResourcesInfo()), process.exit(1)), 20_000).unref();
      database.close().then(async () => {
        left.refresh();
        console.log(await work, Object.keys(require.cache).some((file) => file.includes('opentelemetry')));
      });`;
    expect(
      outputOf(new Project({ 'main.js': main }).node(['main.js'], { NO_COLOR: '1', FORCE_COLOR: undefined })),
    ).toBe('[ 3, 3 ] false\n');
  });
});
