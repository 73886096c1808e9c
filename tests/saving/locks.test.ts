import { DatabaseError, sql } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { Bank, openBank } from './bank';
import { gate } from './gate';

onEachDriver((t) => {
  beforeEach(() => openBank(t.database));

  test('forUpdate() refreshes a tracked entity with the values of the locked row', async () => {
    const db = new Bank(t.database);
    const account = Object.assign(await db.versioned.findOrThrow(1), { balance: -1 });
    await t.script('update versioned_account set balance = 7, version = 5');
    await db.transaction(async () => {
      expect(await db.versioned.where({ id: 1 }).forUpdate().single()).toBe(account);
      account.balance += 1;
      await db.saveChanges();
    });
    expect({ ...account }).toEqual({ id: 1, balance: 8, version: 6 });
  });

  test('a second forUpdate() waits, and then reads what the first transaction has saved', async () => {
    const [first, second] = [new Bank(t.database), new Bank(t.connect())];
    const lock = (db: Bank) => db.accounts.where({ id: 1 }).forUpdate().singleOrThrow();
    await second.accounts.toArray();
    const locked = gate();
    const waiting = locked.passed.then(() => second.transaction(() => lock(second)));
    await first.transaction(async () => {
      (await lock(first)).balance = 1;
      locked.open();
      await new Promise((resolve) => setTimeout(resolve, 30));
      await first.saveChanges();
    });
    expect((await waiting).balance).toBe(1);
  });

  test('forUpdate() is refused where its lock would have no effect', async () => {
    const db = new Bank(t.database);
    const calls = [
      () => db.accounts.forUpdate().toArray(),
      () => db.accounts.forUpdate({ skipLocked: true, noWait: true }),
      () => db.transaction(() => db.accounts.forUpdate().count()),
      () => db.transaction(() => db.accounts.forUpdate().stream()[Symbol.asyncIterator]().next()),
    ];
    for (const call of calls) expect(await codeOf(call)).toBe('invalid-operand');
  });

  if (!t.isPostgres) {
    test.each(['skipLocked', 'noWait'])('%s is refused on a database without row locks', async (option) => {
      const db = new Bank(t.database);
      const error = await errorOf(db.transaction(() => db.accounts.forUpdate({ [option]: true }).toArray()));
      expect([error.code, error.message.includes(option)]).toEqual(['invalid-operand', true]);
    });
    return;
  }

  describe('while another transaction holds the first two rows', () => {
    const firstTwo = (db: Bank, options = {}) =>
      db.accounts
        .orderBy(({ id }) => id)
        .take(2)
        .forUpdate(options)
        .toArray();
    function meanwhile<T>(work: (db: Bank) => Promise<T>) {
      const holder = new Bank(t.database);
      return holder.transaction(() => firstTwo(holder).then(() => work(new Bank(t.database))));
    }

    test('skipLocked gives the next rows that are not locked', async () => {
      const taken = await meanwhile((db) => db.transaction(() => firstTwo(db, { skipLocked: true })));
      expect(taken.map(({ id }) => id)).toEqual([3, 4]);
    });

    test('noWait fails at once, and is not retried', async () => {
      const work = jest.fn((db: Bank) => firstTwo(db, { noWait: true }));
      const error = await errorOf(meanwhile((db) => db.transaction(() => work(db), { retries: 2 })));
      expect(error).toBeInstanceOf(DatabaseError);
      expect([error.code, work.mock.calls.length]).toEqual(['lock-not-available', 1]);
    });

    test('a lock that fails in an inner transaction lets the outer one go on', async () => {
      const attempt = (db: Bank) => codeOf(db.transaction(() => firstTwo(db, { noWait: true })));
      const outcome = await meanwhile((db) =>
        db.transaction(async () => [await attempt(db), await db.accounts.count()]),
      );
      expect(outcome).toEqual(['lock-not-available', 10]);
    });

    test("a save that exceeds the server's lock_timeout fails like noWait", async () => {
      const work = async (db: Bank) => {
        await db.execute(sql`set local lock_timeout = 1`);
        (await db.accounts.findOrThrow(1)).balance = 0;
        await db.saveChanges();
      };
      expect(await codeOf(meanwhile((db) => db.transaction(() => work(db))))).toBe('lock-not-available');
    });
  });
});
