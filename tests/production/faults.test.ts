import { DatabaseError, sql, type Database } from 'kindred-orm';
import { codeOf, errorOf } from '../support/helpers';
import { BlogDb, connectionsInUse, open, SLEEPERS } from './blog';
import { eventually, Postgres, Relay } from './servers';

const server = new Postgres();
beforeAll(() => server.create(), 180_000);
beforeEach(async () => {
  await (await server.start()).rows('drop schema public cascade; create schema public authorization application');
  await new BlogDb(open(server.applicationUrl)).fill();
});

const untilAsleep = () => eventually(async () => expect(await server.rows(`select 1 ${SLEEPERS}`)).toHaveLength(1));
const onEveryConnection = (database: Database, work: (db: BlogDb, at: number) => Promise<unknown>) =>
  Promise.all([0, 1, 2].map((at) => work(new BlogDb(database), at)));

async function expectWell(database: Database, authors: number) {
  expect(await onEveryConnection(database, (db) => db.authors.count())).toEqual([authors, authors, authors]);
  const open = await server.rows("select 1 from pg_stat_activity where state like 'idle in transaction%'");
  expect([await connectionsInUse(database), open]).toEqual([0, []]);
}

describe.each(['SIGINT', 'SIGQUIT'] as const)('a server that is stopped by %s', (signal) => {
  test('is not noticed by a pool that was idle', async () => {
    const database = open(server.applicationUrl);
    await expectWell(database, 3);
    await server.stop(signal);
    await server.start();
    await expectWell(database, 3);
  });

  test('fails what runs and what comes meanwhile, and the same context goes on afterwards', async () => {
    const database = open(server.applicationUrl, { pool: { max: 3 } });
    const db = new BlogDb(database);
    const running = errorOf(new BlogDb(database).sleep());
    await untilAsleep();
    await server.stop(signal);
    expect([(await running) instanceof DatabaseError, (await running).code]).toEqual([true, 'connection-lost']);
    const queue = Array.from({ length: 100 }, () => codeOf(new BlogDb(database).authors.count()));
    expect(new Set(await Promise.all(queue))).toEqual(new Set(['connection-failed']));
    expect(await codeOf(db.addAuthor('patient'))).toBe('connection-failed');
    await server.start();
    expect(await db.saveChanges()).toBe(1);
    await expectWell(database, 4);
  });
});

describe('a connection that is ended in a transaction', () => {
  const endIt = () =>
    server.rows("select pg_terminate_backend(pid, 30000) from pg_stat_activity where state = 'idle in transaction'");

  test('loses the whole transaction, and leaves the entities as they were', async () => {
    const database = open(server.applicationUrl, { pool: { max: 1 } });
    const db = new BlogDb(database);
    const author = db.authors.create({ name: 'first' });
    const work = async () => {
      await db.saveChanges();
      await endIt();
      await db.addAuthor('second');
    };
    expect([await codeOf(db.transaction(work)), author.id]).toEqual(['connection-lost', 0]);
    await expectWell(database, 3);
    expect(await db.saveChanges()).toBe(1);
  });

  test('cannot be committed by swallowing the error', async () => {
    const database = open(server.applicationUrl);
    const db = new BlogDb(database);
    const work = async () => {
      await db.addAuthor('first');
      await endIt();
      await codeOf(db.authors.count());
      expect(await codeOf(db.addAuthor('second'))).toBe('transaction-aborted');
    };
    expect(await codeOf(db.transaction(work))).toBe('transaction-aborted');
    await expectWell(database, 3);
  });

  test('ends a stream with an error', async () => {
    const database = open(server.applicationUrl);
    const read = async () => {
      for await (const author of new BlogDb(database).authors.stream({ batchSize: 1 })) if (author) await endIt();
    };
    expect(await codeOf(read)).toBe('connection-lost');
    await expectWell(database, 3);
  });
});

test('an exhausted pool says so, and serves again once a connection is free', async () => {
  const database = open(server.applicationUrl, { pool: { max: 1, acquireTimeoutMs: 1500 } });
  const held = await eventually(() => database.knex.transaction());
  const errors = await Promise.all(
    [new BlogDb(database).authors.count(), new BlogDb(database).addAuthor('x')].map(errorOf),
  );
  await held.rollback();
  for (const error of errors) expect(error.message).toMatch(/^\[pool-exhausted\].*The pool has 1\./);
  expect([await new BlogDb(database).authors.count(), await connectionsInUse(database)]).toEqual([3, 0]);
});

describe('a network that goes silent', () => {
  test('fails a new connection after its time limit', async () => {
    const relay = await new Relay().start(server.applicationUrl);
    const db = new BlogDb(open(`${relay.url}?connect_timeout=2`));
    relay.silent = true;
    expect(await codeOf(db.authors.count())).toBe('connection-failed');
    relay.silent = false;
    expect(await eventually(() => db.authors.count())).toBe(3);
  });

  test('does not hold a call whose signal has aborted', async () => {
    const relay = await new Relay().start(server.applicationUrl);
    const database = open(relay.url);
    await new BlogDb(database).authors.count();
    relay.silent = true;
    const outcome = codeOf(new BlogDb(database, { signal: AbortSignal.timeout(500) }).authors.count());
    expect(await outcome).toBe('connection-lost');
    relay.silent = false;
    await expectWell(database, 3);
  });
});

describe('a column that is altered under prepared statements', () => {
  const changes = {
    'the type of a result': 'alter table post alter title type varchar(99)',
    'the type of a parameter':
      "create type title as enum ('one', 'two'); alter table post alter title type title using title::title",
  };
  const read = (db: BlogDb) => db.posts.where({ title: 'one' }).toArray();
  const count = (db: BlogDb) => db.posts.where({ title: 'one' }).count();
  const write = (db: BlogDb) => (db.posts.create({ title: 'two', authorId: 1 }), db.saveChanges());

  describe.each(Object.entries(changes))('in %s', (_, change) => {
    test.each(Object.entries({ read, count, write }))('is not noticed by a %s', async (_, call) => {
      const database = open(server.applicationUrl, { pool: { max: 3 } });
      const before = await onEveryConnection(database, call);
      await server.rows(change);
      expect(JSON.stringify(await onEveryConnection(database, call))).toBe(JSON.stringify(before));
      expect(await new BlogDb(database).posts.count()).toBe(call === write ? 12 : 6);
      await expectWell(database, 3);
    });

    test('fails one transaction, and no other on any connection', async () => {
      const database = open(server.applicationUrl, { pool: { max: 3 } });
      const inTransaction = (db: BlogDb) => db.transaction(async () => (await read(db)).length);
      // Each inside the one before, so that they take all three connections.
      const readOnEach = async (left = 3): Promise<number> => {
        const db = new BlogDb(database);
        return left === 0 ? 0 : db.transaction(async () => (await read(db)).length + (await readOnEach(left - 1)));
      };
      await readOnEach();
      await server.rows(change);
      expect(await codeOf(inTransaction(new BlogDb(database)))).toBe('stale-statement');
      expect(await readOnEach()).toBe(9);
    });
  });

  test('is not noticed by a save inside a transaction', async () => {
    const db = new BlogDb(open(server.applicationUrl, { pool: { max: 1 } }));
    await write(db);
    await server.rows(changes['the type of a parameter']);
    await db.transaction(async () => void (await db.addAuthor('kept'), await write(db)));
    expect([await db.authors.count(), await db.posts.count()]).toEqual([4, 8]);
  });

  test('takes values that the old type could not hold', async () => {
    await server.rows('alter table post alter views type smallint');
    const db = new BlogDb(open(server.applicationUrl, { pool: { max: 1 } }));
    await db.posts.executeUpdate({ views: 1 });
    await server.rows('alter table post alter views type int');
    expect(await db.posts.executeUpdate({ views: 100_000 })).toBe(6);
  });

  test('is an ordinary failure where no statement could fit', async () => {
    const db = new BlogDb(open(server.applicationUrl, { pool: { max: 1 } }));
    await count(db);
    await server.rows('alter table post alter title type json using to_json(title)');
    for (const call of [count, count]) expect(await codeOf(call(db))).toBe('database-failure');
  });
});

test('statements that were deallocated are prepared again, however often', async () => {
  const db = new BlogDb(open(server.applicationUrl, { pool: { max: 1 } }));
  for (let round = 0; round < 505; round++) {
    await db.execute(sql`deallocate all`);
    expect(await db.authors.count()).toBe(3);
  }
  expect(await db.query(sql`select 1 from pg_prepared_statements`)).toHaveLength(1);
});
