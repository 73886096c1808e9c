import {
  Collection,
  Column,
  ConcurrencyCheck,
  ConcurrencyError,
  ConstraintError,
  Entity,
  Index,
  Required,
  Version,
} from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';

@Entity()
class Account {
  id = 0;
  @Index({ unique: true }) name = '';
  @Column('int') balance = 0;
  @Version() version: number;
  @Column('string') @ConcurrencyCheck() owner: string | null = null;
  @Collection(() => Payment) @Required() payments: Payment[] = [];
}
@Entity()
class Payment {
  id = 0;
  @Index({ unique: true }) reference = '';
}

onEachDriver((t) => {
  let open: Awaited<ReturnType<typeof t.create>>;
  const stored = async () => (await t.rows('select name, balance from account order by id')).join(' ');

  beforeEach(async () => {
    open = await t.create([Account]);
    const db = open();
    for (const name of ['a', 'b', 'c']) db.repository(Account).create({ name });
    await db.saveChanges();
    t.sent();
  });

  test('a save that fails halfway writes nothing, and can be corrected and repeated', async () => {
    const db = open();
    const edited = Object.assign(await db.repository(Account).findOrThrow(1), { balance: 5 });
    const added = db.repository(Account).create({
      name: 'd',
      payments: [make(Payment, { reference: 'secret' }), make(Payment, { reference: 'secret' })],
    });
    const error = await errorOf<ConstraintError>(db.saveChanges());
    expect(error).toBeInstanceOf(ConstraintError);
    expect([error.kind, error.properties, error.message.includes('secret'), error.cause]).toEqual([
      'unique',
      ['reference'],
      false,
      expect.anything(),
    ]);
    expect([added.id, added.version, edited.version, await stored()]).toEqual([0, undefined, 1, 'a,0 b,0 c,0']);

    added.payments[1].reference = 'other';
    expect(await db.saveChanges()).toBe(4);
    expect([edited.version, await stored(), await t.count('payment')]).toEqual([2, 'a,5 b,0 c,0 d,0', 2]);
  });

  test('a transaction commits its saves together, and its queries see them', async () => {
    const db = open();
    const accounts = db.repository(Account);
    const count = await db.transaction(async () => {
      accounts.create({ name: 'd' });
      await db.saveChanges();
      accounts.removeByKey(1);
      await db.saveChanges();
      return accounts.where((account) => account.name.gt('a')).count();
    });
    expect([count, await stored()]).toEqual([3, 'b,0 c,0 d,0']);
  });

  test('a transaction that rolls back restores its entities too', async () => {
    const db = open();
    const accounts = db.repository(Account);
    const [a, b] = await accounts.take(2).include('payments').toArray();
    const pending = accounts.create({ name: 'pending' });
    let c: Account;
    const work = async () => {
      a.balance = 1;
      a.payments.push(new Payment());
      accounts.remove(b);
      c = Object.assign(await accounts.findOrThrow(3), { balance: 3 });
      await db.saveChanges();
      throw new Error('mine');
    };
    await expect(db.transaction(work)).rejects.toThrow('mine');
    expect([a.balance, a.version, a.payments, c.balance, pending.id, await stored()]).toEqual([
      0,
      1,
      [],
      0,
      0,
      'a,0 b,0 c,0',
    ]);

    b.balance = 2;
    c.balance = 4;
    expect(await db.saveChanges()).toBe(3);
    expect(await stored()).toBe('a,0 b,2 c,4 pending,0');
  });

  test('a failed save or inner transaction undoes only its own work', async () => {
    const db = open();
    await db.transaction(async () => {
      const added = db.repository(Account).create({ name: 'a' });
      expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
      added.name = 'd';
      await db.saveChanges();
      const inner = async () => {
        added.balance = 9;
        await db.saveChanges();
        throw new Error('inner');
      };
      await expect(db.transaction(inner)).rejects.toThrow('inner');
      expect(await db.saveChanges()).toBe(0);
    });
    expect(await stored()).toBe('a,0 b,0 c,0 d,0');
  });

  test('a failed query that is swallowed still rejects the transaction', async () => {
    const db = open();
    await t.script('alter table payment rename to gone');
    const work = async () => {
      db.repository(Account).create({ name: 'd' });
      await db.saveChanges();
      await db
        .repository(Payment)
        .count()
        .catch(() => undefined);
    };
    expect([await codeOf(db.transaction(work)), await stored()]).toEqual(['transaction-aborted', 'a,0 b,0 c,0']);
  });

  test('a second save during a save, or from outside the open transaction, is refused', async () => {
    const db = open();
    db.repository(Account).create({ name: 'd' });
    expect(await Promise.all([db.saveChanges(), codeOf(db.saveChanges())])).toEqual([1, 'save-in-progress']);
    let finish;
    const running = db.transaction(() => new Promise((resolve) => (finish = resolve)));
    while (!finish) await new Promise((resolve) => setImmediate(resolve));
    expect(await codeOf(db.saveChanges())).toBe('transaction-in-progress');
    finish();
    await running;
  });

  test('other contexts never see an open transaction', async () => {
    const db = open();
    let saved;
    const seen = new Promise((resolve) => (saved = resolve)).then(() => open().repository(Account).count());
    const work = async () => {
      db.repository(Account).create({ name: 'd' });
      saved(await db.saveChanges());
      await new Promise((resolve) => setTimeout(resolve, 20));
      throw new Error('undo');
    };
    await expect(db.transaction(work)).rejects.toThrow('undo');
    expect(await seen).toBe(3);
  });

  test('waiting for the only connection from inside its transaction is an error, not a hang', async () => {
    const single = t.connect(t.isPostgres ? { pool: { max: 1 } } : {});
    expect(await codeOf(open({}, single).transaction(() => open({}, single).repository(Account).count()))).toBe(
      'self-deadlock',
    );
  });

  describe('when two contexts edit one row', () => {
    test('the second save names the stale entries, and can reload and retry', async () => {
      const [first, second] = [open(), open()];
      const ours = await second.repository(Account).toArray();
      (await first.repository(Account).findOrThrow(2)).balance = 10;
      await first.saveChanges();
      for (const account of ours) account.balance += 1;
      const error = await errorOf<ConcurrencyError>(second.saveChanges());
      expect(error).toBeInstanceOf(ConcurrencyError);
      expect([error.entries.map(({ entity, key }) => [entity, key]), await stored()]).toEqual([
        [[ours[1], 2]],
        'a,0 b,10 c,0',
      ]);

      await error.entries[0].reload();
      ours[1].balance += 1;
      await second.saveChanges();
      expect([ours[1].version, await stored()]).toEqual([3, 'a,1 b,11 c,1']);
    });

    test.each(['update account set owner = name where id = 1', 'delete from account where id = 1'])(
      'a delete is a concurrency conflict after: %s',
      async (sql) => {
        const db = open();
        db.repository(Account).remove(await db.repository(Account).toArray());
        await t.script(sql);
        expect((await errorOf<ConcurrencyError>(db.saveChanges())).entries.map(({ key }) => key)).toEqual([1]);
      },
    );
  });

  test('an entry gives the original and current value of a property', async () => {
    const db = open();
    const account = await db.repository(Account).findOrThrow(1);
    const balance = db.entry(account).property('balance');
    balance.current = 7;
    expect([account.balance, { ...balance }]).toEqual([7, { current: 7, original: 0, isModified: true }]);
    await t.script('delete from account');
    await db.entry(account).reload();
    expect([db.entry(account).state, await db.saveChanges()]).toEqual(['detached', 0]);
  });
});
