import { Column, Collection, ConcurrencyError, ConstraintError, Entity, Index, Key } from 'kindred-orm';
import { activities, layouts } from '../mapping/activities';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';
import { Customer, Line, Order, shop } from './orders';

function* products(count: number, last = {}) {
  for (let at = 1; at <= count; at++) yield { name: `b${at}`, ...(at === count && last) };
}

onEachDriver((t) => {
  describe('bulkInsert', () => {
    test('bulkInsert() writes rows in batches, applies initialisers, and tracks no entity', async () => {
      const db = (await shop(t))();
      db.tags.create({ name: 'pending' });
      expect([await db.products.bulkInsert(products(4500)), await db.products.bulkInsert([])]).toEqual([4500, 0]);
      expect(t.sent().length).toBeLessThan(12);
      expect([await db.products.where({ tenant: 'a', price: '0.00' }).count(), await t.count('tag')]).toEqual([
        4500, 3,
      ]);
      expect(db.changeTracker.entries().map(({ state }) => state)).toEqual(['added']);
    });

    test('bulkInsert() writes nothing if a late row is invalid or a duplicate, or its source fails', async () => {
      const db = (await shop(t))();
      function* failing() {
        yield* products(2500);
        throw new Error('no more');
      }
      expect(await codeOf(db.products.bulkInsert(products(2500, { price: 'dear' })))).toBe('validation-failed');
      expect(await codeOf(db.products.bulkInsert(products(2500, { name: 'b1' })))).toBe('constraint-violated');
      expect(await codeOf(db.products.bulkInsert(products(2500, { nmae: 'x' })))).toBe('unknown-property');
      expect((await errorOf(db.products.bulkInsert(failing()))).message).toBe('no more');
      expect(await codeOf(db.products.bulkInsert('rows' as never))).toBe('invalid-argument');
      expect(await t.count('product')).toBe(3);
    });

    test('bulkInsert() takes a stream of the same context, and a source that reuses one object', async () => {
      const db = (await shop(t))();
      async function* copies() {
        const row = { name: '' };
        for await (const { name } of db.products.stream({ batchSize: 2 })) yield Object.assign(row, { name });
      }
      await db.tags.bulkInsert(copies());
      expect(await t.rows('select name from tag where id > 3 order by id')).toEqual([['p1'], ['p2'], ['p3']]);
    });

    test('bulkInsert() links stored entities, leaves instances unchanged, and refuses new related entities', async () => {
      const db = (await shop(t))();
      const order = make(Order, { code: 'x', customer: await db.customers.find(2), tags: await db.tags.toArray() });
      await db.orders.bulkInsert([order]);
      expect([order.id, await t.count('order_tag')]).toEqual([0, 4]);
      expect(await t.rows("select customer_id, version from orders where code = 'x'")).toEqual([[2, 1]]);
      expect(await codeOf(db.orders.bulkInsert([{ customer: new Customer() }]))).toBe('graph-in-rows');
      expect(await codeOf(db.orders.bulkInsert([make(Order, { lines: [new Line()] })]))).toBe('graph-in-rows');
      expect(await db.saveChanges()).toBe(0);
    });

    test('bulkInsert() joins an open transaction, and a failure undoes only its own rows', async () => {
      const db = (await shop(t))();
      await db.transaction(async () => {
        await db.products.bulkInsert(products(2));
        await errorOf(db.products.bulkInsert([{ name: 'fine' }, { name: 'b1' }]));
      });
      await errorOf(
        db.transaction(() => db.products.bulkInsert([{ name: 'z' }]).then(() => Promise.reject(new Error()))),
      );
      expect(await t.count('product')).toBe(5);
    });
  });

  describe('upsert', () => {
    test('upsert() updates the given members of existing rows, and inserts the other rows', async () => {
      const db = (await shop(t))();
      expect(
        await db.products.upsert([{ name: 'p1', price: '5.00' }, { name: 'p3' }, { name: 'p4' }], { on: ['name'] }),
      ).toBe(3);
      await db.products.upsert([{ id: 2, price: '6.00' }, { id: 9, name: 'p9' }, { name: 'p10' }]);
      expect(db.changeTracker.entries()).toEqual([]);
      expect(await db.products.select((p) => [p.id, p.tenant, p.name, p.price]).toArray()).toEqual([
        [1, 'a', 'p1', '5.00'],
        [2, 'a', 'p2', '6.00'],
        [3, 'b', 'p3', '1.00'],
        [4, 'a', 'p4', '0.00'],
        [9, 'a', 'p9', '0.00'],
        [10, 'a', 'p10', '0.00'],
      ]);
    });

    test('upsert() raises the version of a changed row, and checks a version that is given', async () => {
      const db = (await shop(t))();
      const on = ['code'] as const;
      await db.orders.upsert([{ code: 'o1', remark: 'new' }, { code: 'o2', remark: 'kept' }, { code: 'o4' }], { on });
      const error = await errorOf<ConcurrencyError>(
        db.orders.upsert([{ code: 'o5' }, { code: 'o1', version: 1 }], { on }),
      );
      expect(error.entries).toMatchObject([{ key: 1, state: 'detached' }]);
      await db.orders.upsert(make(Order, { code: 'o1', version: 2 }), { on });
      expect((await t.rows('select version from orders order by id')).flat()).toEqual([3, 1, 1, 1]);
    });

    test('upsert() never overwrites a row that a filter hides', async () => {
      const db = (await shop(t, { filtered: true }))();
      expect(await errorOf(db.products.upsert({ id: 3, name: 'mine' }))).toBeInstanceOf(ConstraintError);
      expect(await errorOf(db.products.upsert({ name: 'p3' }, { on: ['name'] }))).toBeInstanceOf(ConstraintError);
      await db.products.upsert({ id: 1, name: 'own' });
      expect(await t.rows('select tenant, name from product order by id')).toEqual([
        ['a', 'own'],
        ['a', 'p2'],
        ['b', 'p3'],
      ]);
    });

    test('upsert() refuses ambiguous or invalid rows, and writes nothing', async () => {
      const { products } = (await shop(t))();
      const on = ['name'] as const;
      const calls = [
        ['invalid-argument', () => products.upsert({ price: '1.00' }, { on: ['price'] })],
        ['unknown-property', () => products.upsert({}, { on: ['nmae' as 'name'] })],
        ['duplicate-key', () => products.upsert([{ name: 'x' }, { name: 'x' }], { on })],
        ['invalid-key', () => products.upsert({ price: '1.00' }, { on })],
        ['key-changed', () => products.upsert({ id: 2, name: 'p1' }, { on })],
        ['validation-failed', () => products.upsert([{ name: 'x' }, { name: 'p1', price: 'dear' }], { on })],
      ] as const;
      for (const [code, call] of calls) expect(await codeOf(call)).toBe(code);
      expect(t.writes()).toEqual([]);
    });

    test('concurrent upserts of the same new rows all succeed', async () => {
      const open = await shop(t);
      const race = (at: number) => open().products.upsert([...products(20, { price: `${at}.00` })], { on: ['name'] });
      await Promise.all(Array.from({ length: 8 }, (_, at) => race(at)));
      expect(await t.count('product')).toBe(23);
    });

    test('upsert() matches many rows by a composite key, and replaces values in a child table', async () => {
      @Entity()
      class Reading {
        @Key() sensor = '';
        @Key('datetime') at = new Date(0);
        @Collection('int') samples: number[] = [];
        @Index() @Column('int') total = 0;
      }
      const readings = (await t.create([Reading]))().repository(Reading);
      const rows = (count: number, total: number) =>
        Array.from({ length: count }, (_, at) => ({ sensor: 's', at: new Date(at), samples: [total], total }));
      await readings.upsert(rows(300, 1));
      await readings.upsert(rows(600, 2));
      expect([await readings.sum((r) => r.total), await t.count('reading_samples')]).toEqual([1200, 600]);
    });
  });

  test.each(layouts)(
    'bulkInsert() and upsert() write each instance of a hierarchy as its own class: %s',
    async (layout) => {
      const { classes, Activity, Meal, Race, Report } = activities(layout);
      const db = (await t.create(classes))();
      const report = db.repository(Report).add(new Report());
      await db.saveChanges();
      const all = db.repository(Activity);
      await all.bulkInsert([make(Meal, { name: 'lunch', report }), make(Race, { name: 'run', report })]);
      await all.upsert([make(Race, { name: 'run', bib: 7n }), make(Meal, { name: 'tea', report })], { on: ['name'] });
      expect(await codeOf(all.upsert(make(Meal, { name: 'run' }), { on: ['name'] }))).toBe('wrong-class');
      expect([await all.ofType(Meal).count(), await all.ofType(Race).toArray()]).toMatchObject([
        2,
        [{ bib: 7n, version: 2 }],
      ]);
    },
  );
});
