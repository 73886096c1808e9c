import { Collection, ConstraintError, Entity, Key, sql } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';
import { gate } from './gate';

@Entity()
class Basket {
  @Key() code = '';
  @Collection(() => Item) items: Item[] = [];
}
@Entity()
class Item {
  id = 0;
  count = 0;
  @Collection(() => Part) parts: Part[] = [];
}
@Entity()
class Part {
  id = 0;
  count = 0;
}

onEachDriver((t) => {
  let db: ReturnType<Awaited<ReturnType<typeof t.create>>>;
  const add = (code: string) => db.repository(Basket).create({ code });
  const stored = async () => (await t.rows('select code from basket order by code')).flat();
  const fail = (work: () => unknown) =>
    expect(db.transaction(async () => Promise.reject(new Error('undo', { cause: await work() })))).rejects.toThrow(
      'undo',
    );

  beforeEach(async () => void (db = (await t.create([Basket]))()));

  test('a rollback restores new objects that were only reached from a tracked one', async () => {
    const item = make(Item, { parts: [new Part()] });
    add('a').items.push(item);
    await fail(() => {
      item.count++;
      item.parts[0].count++;
      item.parts.push(new Part());
      return db.saveChanges();
    });
    expect(item).toEqual(make(Item, { parts: [new Part()] }));
    expect(await db.saveChanges()).toBe(3);
  });

  test('after a rollback, find() still gives an entity that is waiting to be inserted', async () => {
    const basket = add('a');
    await fail(() => db.saveChanges());
    expect(await db.repository(Basket).find('a')).toBe(basket);
  });

  test('savepoints nest, and a finished inner one is rolled back with the outer one', async () => {
    const save = (code: string) => (add(code), db.saveChanges());
    await db.transaction(async () => {
      await save('a');
      await fail(async () => {
        await save('b');
        await db.transaction(() => save('c'));
      });
      await db.transaction(async () => {
        await fail(() => save('d'));
        await save('c');
      });
    });
    expect([await stored(), db.changeTracker.entries().map(({ key }) => key)]).toEqual([
      ['a', 'c'],
      ['a', 'c'],
    ]);
  });

  test('a deferred constraint that fails at the commit rejects the call', async () => {
    await t.script('create table label (code text references basket (code) deferrable initially deferred)');
    const item = db.repository(Item).create({});
    const work = async () => {
      await db.saveChanges();
      await db.execute(sql`insert into label values ('none')`);
    };
    const error = await errorOf<ConstraintError>(db.transaction(work));
    expect([error.kind, item.id, await t.count('item'), await t.count('label')]).toEqual(['foreignKey', 0, 0, 0]);
    expect(await db.saveChanges()).toBe(1);
  });

  test('an aborted transaction has the swallowed error as its cause', async () => {
    let swallowed: unknown;
    const error = await errorOf(
      db.transaction(async () => (swallowed = await errorOf(db.query(sql`select * from gone`)))),
    );
    expect([error.code, error.cause]).toEqual(['transaction-aborted', swallowed]);
  });

  describe('work that the callback leaves running', () => {
    test('a save that is left running is undone, although the callback succeeds', async () => {
      const basket = add('a');
      let saving: Promise<unknown>;
      expect(await codeOf(db.transaction(async () => void (saving = db.saveChanges())))).toBe('transaction-aborted');
      await saving;
      expect([await stored(), db.entry(basket).state]).toEqual([[], 'added']);
    });

    test('a save that is left running beside a failed branch is undone', async () => {
      const item = db.repository(Item).create({});
      await expect(
        db.transaction(() => Promise.all([db.saveChanges(), Promise.reject(new Error('undo'))])),
      ).rejects.toThrow('undo');
      expect([item.id, await t.count('item'), await db.saveChanges()]).toEqual([0, 0, 1]);
    });

    test('work that is left running cannot write once the transaction has failed', async () => {
      const later = gate();
      let straggler: Promise<unknown[]>;
      await fail(() => {
        straggler = later.passed.then(async () => [
          await codeOf(db.execute(sql`insert into basket values ('x')`)),
          await codeOf(db.repository(Basket).executeDelete()),
          await codeOf(db.saveChanges()),
        ]);
      });
      add('a');
      later.open();
      expect([await straggler, await stored()]).toEqual([Array(3).fill('transaction-aborted'), []]);
      expect(await db.saveChanges()).toBe(1);
    });

    test('an inner transaction that is left running restores no undone state', async () => {
      const later = gate();
      const item = db.repository(Item).create({});
      let inner: Promise<unknown>;
      await fail(async () => {
        await db.saveChanges();
        inner = codeOf(db.transaction(() => later.passed));
      });
      later.open();
      expect([await inner, item.id, await db.saveChanges()]).toEqual(['transaction-aborted', 0, 1]);
    });
  });
});
