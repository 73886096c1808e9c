// Arrays, Sets and Maps of owned values, in a child table and as JSON.
import { Column, Entity, Owned, type Decimal, type Predicate } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, make, names } from '../support/helpers';

@Owned()
class Tax {
  @Column('int') percent = 0;
}

@Owned()
class Cost {
  label = '';
  @Column('decimal') amount: Decimal = '0.00';
  @Column('string', { default: 'EUR' }) currency: string;
  @Owned(() => Tax) taxes: Tax[] = [];
}

const cost = (label: string, amount: string, ...percents: number[]) =>
  make(Cost, { label, amount, currency: 'EUR', taxes: percents.map((percent) => make(Tax, { percent })) });

describe.each(['table', 'json'] as const)('many owned values stored as %s', (storage) => {
  @Entity()
  class Item {
    id = 0;
    name = '';
    @Owned(() => Cost, { storage }) costs: Cost[] = [];
    @Owned(() => Tax, { storage }) duties = new Set<Tax>();
    @Owned(() => Cost, { storage }) byRegion = new Map<string, Cost>();
    @Owned(() => Cost, { storage, keyBy: 'label' }) byLabel = new Map<string, Cost>();
  }

  onEachDriver((t) => {
    async function seeded() {
      const open = await t.create([Item]);
      const db = open();
      const saved = db.repository(Item).add([
        make(Item, {
          name: 'a',
          costs: [cost('wood', '0.10', 7, 19), cost('glue', '0.20'), cost('glue', '0.20')],
          duties: new Set([make(Tax, { percent: 3 })]),
          byRegion: new Map(['__proto__', 'a"b.c', 'é', ''].map((key) => [key, cost(key, '5.00')])),
          byLabel: new Map([['post', cost('post', '2.00')]]),
        }),
        make(Item, { name: 'b', costs: [cost('iron', '10.00', 19)] }),
        make(Item, { name: 'c' }),
      ]);
      await db.saveChanges();
      t.sent();
      return { open, saved };
    }

    test('owned values are loaded as instances, and Maps of them by key', async () => {
      const { open, saved } = await seeded();
      const db = open();
      const loaded = await db.repository(Item).toArray();
      expect(loaded).toStrictEqual(saved);
      expect([...loaded[0].byRegion.keys()]).toEqual(['', '__proto__', 'a"b.c', 'é']);
      expect([t.sent().length, await db.saveChanges()]).toEqual([storage === 'table' ? 5 : 1, 0]);
    });

    test('a query filters on owned collections', async () => {
      const items = (await seeded()).open().repository(Item);
      const cases: [Predicate<Item>, string][] = [
        [(i) => i.costs.some((c) => c.amount.gt(9)), 'b'],
        [(i) => i.costs.some((c) => c.eq(cost('iron', '10.00', 19))), 'b'],
        [(i) => i.costs.every((c) => c.taxes.some((tax) => tax.percent.eq(19))), 'bc'],
        [(i) => i.costs.sum((c) => c.amount).eq('0.5'), 'a'],
        [(i) => i.costs.some((c) => i.costs.count((other) => other.label.eq(c.label)).gt(1)), 'a'],
        [(i) => i.duties.none(), 'bc'],
        [(i) => i.byRegion.has('__proto__').and(i.byRegion.has('')), 'a'],
        [(i) => i.byRegion.get('a"b.c').amount.eq('5'), 'a'],
        [(i) => i.byRegion.get('É').isNull(), 'abc'],
        [(i) => i.byLabel.get('post').taxes.none(), 'abc'],
        [(i) => i.byLabel.some((c) => c.label.startsWith('p')), 'a'],
      ];
      for (const [filter, expected] of cases)
        expect([String(filter), names(await items.where(filter).toArray()).join('')]).toEqual([
          String(filter),
          expected,
        ]);
    });

    test('a query projects and sorts on owned collections', async () => {
      const { open, saved } = await seeded();
      const parts = open()
        .repository(Item)
        .orderBy((i) => i.costs.sum((c) => c.amount).desc())
        .take(2)
        .select((i) => [i.costs, i.byLabel, i.byLabel.get('post'), i.byRegion.get('é').taxes, i.duties.count()]);
      expect(await parts.toArray()).toStrictEqual([
        [saved[1].costs, new Map(), null, null, 0],
        [saved[0].costs, saved[0].byLabel, cost('post', '2.00'), [], 1],
      ]);
    });

    test('owned values are edited in place, and only what was edited is written', async () => {
      const { open } = await seeded();
      const db = open();
      const all = await db.repository(Item).toArray();
      const [a, b] = all;
      const edits = [
        () => (a.costs[1].amount = '0.30'),
        () => a.costs[0].taxes.pop(),
        () => a.costs.reverse(),
        () => b.costs.unshift(a.costs.pop()),
        () => (a.costs.length = 0),
        () => [...a.duties][0].percent++,
        () => a.byRegion.set('x', a.byRegion.get('')).delete(''),
        () => (a.byRegion.get('__proto__').label = 'y'),
        () => a.byLabel.clear(),
      ];
      for (const edit of edits) {
        edit();
        await db.saveChanges();
        expect(new Set(t.writes().flatMap((write) => /item_\w+/.exec(write) ?? [])).size).toBe(+(storage === 'table'));
        expect([await open().repository(Item).toArray(), await db.saveChanges()]).toStrictEqual([all, 0]);
      }
    });

    test('owned values get their keys and defaults at a save, and cannot disagree with their Map key', async () => {
      const { open } = await seeded();
      const db = open();
      const c = await db.repository(Item).findOrThrow(3);
      const fee = new Cost();
      c.byLabel.set('fee', fee);
      await db.saveChanges();
      expect([fee, await db.saveChanges()]).toEqual([cost('fee', '0.00'), 0]);
      fee.label = 'toll';
      expect((await errorOf(db.saveChanges())).message).toContain('Item.byLabel[0].label: differs from the key');
      c.byLabel.set('toll', fee).delete('fee');
      await db.saveChanges();
      expect(await open().repository(Item).find(3)).toStrictEqual(c);
    });

    test('setValues replaces an owned collection, from plain objects or from another instance', async () => {
      const { open, saved } = await seeded();
      const db = open();
      const [a, b, c] = await db.repository(Item).toArray();
      db.entry(a).setValues({ costs: [{ ...cost('tin', '1.00'), taxes: [{ percent: 5 }] }] });
      expect(a.costs).toStrictEqual([cost('tin', '1.00', 5)]);
      db.entry(b).setValues(saved[1]);
      db.entry(c).setValues({
        byRegion: new Map([['n', { ...cost('n', '1.00') }]]),
        duties: new Set([{ percent: 1 }]),
      });
      expect(await db.saveChanges()).toBe(2);
      expect(await open().repository(Item).toArray()).toStrictEqual([a, b, c]);
    });

    test('owned collections are deleted with their owner', async () => {
      const { open } = await seeded();
      const db = open();
      const [a] = await db.repository(Item).toArray();
      a.costs.push(new Cost());
      db.repository(Item).remove(a);
      db.repository(Item).removeByKey(2);
      await db.saveChanges();
      const counts = await Promise.all(Object.keys(await t.tables()).map((table) => t.count(table)));
      expect(counts.filter(Boolean)).toEqual([1]);
    });
  });
});
