import { sql } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';
import { BlogDb } from './blog';

afterEach(() => jest.useRealTimers());

/** Far more rounds than pass before a timer, if timers run at all. */
const MAX_ROUNDS = 300_000;

function* newAuthors(count: number) {
  for (let at = 0; at < count; at++) yield { name: `new ${at}` };
}

onEachDriver((t) => {
  beforeEach(() => new BlogDb(t.database).fill());

  test.each<[string, (db: BlogDb, round: number) => Promise<unknown>]>([
    ['queries', (db) => db.authors.count()],
    ['saves', (db, round) => db.addAuthor(`new ${round}`)],
    ['empty transactions', (db) => db.transaction(async () => undefined)],
    ['statements that fail', (db) => codeOf(db.query(sql`select * from missing`))],
  ])('timers run during a loop of %s', async (_, call) => {
    let ticks = 0;
    const timer = setInterval(() => ticks++, 1);
    for (let round = 0; round < MAX_ROUNDS && ticks < 3; round++) await call(new BlogDb(t.database), round);
    clearInterval(timer);
    expect(ticks).toBeGreaterThanOrEqual(3);
  });

  test('a time limit rolls back a long bulkInsert', async () => {
    const db = new BlogDb(t.database, { signal: AbortSignal.timeout(100) });
    expect([await codeOf(db.authors.bulkInsert(newAuthors(3_000_000))), await t.count('author')]).toEqual([
      'cancelled',
      3,
    ]);
  });

  test('a time limit that passes during the last statement of a transaction rolls it back', async () => {
    const controller = new AbortController();
    const db = new BlogDb(t.database, { signal: controller.signal });
    const work = async () => {
      await db.addAuthor('undone');
      setTimeout(() => controller.abort(), 1);
      await db.query(
        sql`with recursive n(i) as (select 1 union all select i + 1 from n where i < 500000) select max(i) from n`,
      );
    };
    expect([await codeOf(db.transaction(work)), await t.count('author')]).toEqual(['cancelled', 3]);
  });

  test('a timer runs before a long stream has ended', async () => {
    await new BlogDb(t.database).authors.bulkInsert(newAuthors(5000));
    let hasRun = false;
    for await (const { id } of new BlogDb(t.database).authors.stream({ batchSize: 1 })) {
      if (id === 1) setTimeout(() => (hasRun = true), 1);
      if (hasRun) break;
    }
    expect(hasRun).toBe(true);
  });

  if (t.driver === 'better-sqlite3')
    test('calls end under fake timers, also while their clock moves', async () => {
      const db = new BlogDb(t.database, { interceptors: [{ commandExecuted: () => (now += 10) }] });
      let now = performance.now();
      jest.useFakeTimers();
      jest.spyOn(performance, 'now').mockImplementation(() => now);
      for (let round = 0; round < 5; round++) await db.addAuthor(`new ${round}`);
      expect([await db.authors.bulkInsert([{ name: 'last' }]), await db.authors.count()]).toEqual([1, 9]);
    });
});
