import { getEventListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { DatabaseError, sql } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { BlogDb, connectionsInUse, recorder, SLEEPERS } from './blog';
import { eventually } from './servers';

let controller: AbortController;
let signal: AbortSignal;
beforeEach(() => {
  controller = new AbortController();
  signal = controller.signal;
});

onEachDriver((t) => {
  beforeEach(() => new BlogDb(t.database).fill());

  test('a context sends nothing after its signal has aborted', async () => {
    const { events, interceptors } = recorder();
    const db = new BlogDb(t.database, { signal, interceptors });
    expect(await db.authors.count()).toBe(3);
    const reason = new Error('The client has gone.');
    controller.abort(reason);
    const calls = [
      () => db.authors.find(1),
      () => db.addAuthor('late'),
      () => db.posts.executeDelete(),
      () => db.execute(sql`delete from post`),
      () => db.transaction(async () => undefined),
      () => db.schema.drop(),
    ];
    for (const call of calls) {
      const error = await errorOf(call);
      expect([error instanceof DatabaseError, error.code, error.cause]).toEqual([true, 'cancelled', reason]);
    }
    expect([events.length, await t.count('post')]).toEqual([1, 6]);
  });

  test('an aborted transaction rolls back, also if the abort comes after its last statement', async () => {
    const db = new BlogDb(t.database, { signal });
    const author = db.authors.create({ name: 'undone' });
    const work = async () => void (await db.saveChanges(), controller.abort());
    expect([await codeOf(db.transaction(work)), author.id, await t.count('author')]).toEqual(['cancelled', 0, 3]);
  });

  test('an aborted save stops between its statements', async () => {
    const db = new BlogDb(t.database, { signal, interceptors: [{ commandExecuted: () => controller.abort() }] });
    db.posts.create({ author: db.authors.create({ name: 'undone' }) });
    expect([await codeOf(db.saveChanges()), await t.count('author')]).toEqual(['cancelled', 3]);
  });

  test('an aborted call stops waiting for a connection, and leaks none', async () => {
    const database = t.connect(t.isPostgres ? { pool: { max: 1 } } : {});
    const held = await database.knex.transaction();
    const outcome = codeOf(new BlogDb(database, { signal }).posts.executeDelete());
    await sleep(10);
    controller.abort();
    expect(await outcome).toBe('cancelled');
    await held.rollback();
    expect([await new BlogDb(database).posts.count(), await connectionsInUse(database)]).toEqual([6, 0]);
  });

  test('an aborted call stops waiting for a lock', async () => {
    const holder = new BlogDb(t.connect());
    await holder.transaction(async () => {
      await holder.posts.executeUpdate({ views: 1 });
      const database = t.connect(t.isPostgres ? {} : { busyTimeoutMs: 600_000 });
      const waiting = () => new BlogDb(database, { signal: AbortSignal.timeout(100) });
      expect(await codeOf(waiting().posts.executeUpdate({ views: 2 }))).toBe('cancelled');
      const db = waiting();
      expect(await codeOf(db.transaction(() => db.posts.executeUpdate({ views: 2 })))).toBe('cancelled');
    });
    expect(await holder.posts.sum((post) => post.views)).toBe(6);
  });

  test('an aborted stream ends at its next batch, and closes its cursor', async () => {
    const read = async () => {
      for await (const post of new BlogDb(t.database, { signal }).posts.stream({ batchSize: 2 }))
        controller.abort(post);
    };
    expect([await codeOf(read), await connectionsInUse(t.database)]).toEqual(['cancelled', 0]);
    if (!t.isPostgres) expect(await t.rows('select name from sqlite_temp_schema')).toEqual([]);
  });

  test('many contexts can share a signal', async () => {
    await Promise.all(Array.from({ length: 30 }, () => new BlogDb(t.database, { signal }).authors.count()));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  });

  test('whenever a signal aborts, the call reports what really happened, and other contexts are unaffected', async () => {
    const database = t.connect(t.isPostgres ? { pool: { max: 2 } } : {});
    let written = 0;
    for (let round = 0; round < 40; round++) {
      const db = new BlogDb(database, { signal: AbortSignal.timeout(round % 5) });
      const write =
        round % 2 ? db.addAuthor(`n${round}`) : db.execute(sql`insert into author (name) values (${`n${round}`})`);
      written += await write.catch((error) => (expect(error.code).toBe('cancelled'), 0));
      expect(await new BlogDb(database).authors.count()).toBe(3 + written);
    }
  });

  test('a signal that is not an AbortSignal is refused', async () => {
    expect(await codeOf(() => new BlogDb(t.database, { signal: controller as never }))).toBe('invalid-argument');
  });
});

onEachDriver(
  (t) => {
    test('an aborted statement stops on the server, although the pool is full', async () => {
      const database = t.connect({ pool: { max: 1 } });
      const outcome = codeOf(new BlogDb(database, { signal }).sleep());
      await eventually(async () => expect(await t.rows(`select 1 ${SLEEPERS}`)).toHaveLength(1));
      controller.abort();
      expect([await outcome, await t.rows(`select 1 ${SLEEPERS}`)]).toEqual(['cancelled', []]);
      expect(await new BlogDb(database).query(sql`select 1 as one`)).toEqual([{ one: 1 }]);
    });

    test("the server's statement_timeout is not reported as a cancellation", async () => {
      const db = new BlogDb(t.database, { signal });
      const work = async () => void (await db.execute(sql`set local statement_timeout = 50`), await db.sleep());
      expect((await errorOf(db.transaction(work))).message).toMatch(/database-failure.*statement timeout/);
    });
  },
  ['pg'],
);

onEachDriver(
  (t) => {
    test('an abort interrupts an endless statement, and rolls back its transaction', async () => {
      await new BlogDb(t.database).fill();
      const db = new BlogDb(t.database, { signal });
      const work = async () => {
        await db.addAuthor('undone');
        setTimeout(() => controller.abort(), 50);
        await db.execute(sql`
          update post set views = (with recursive n (i) as (select 1 union all select i + 1 from n) select count(*) from n)`);
      };
      expect(await codeOf(db.transaction(work))).toBe('cancelled');
      expect([await new BlogDb(t.database).addAuthor('next'), await t.count('author')]).toEqual([1, 4]);
    });
  },
  ['sqlite3'],
);
