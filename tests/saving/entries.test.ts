import { MinLength } from 'class-validator';
import { Column, Entity, Required, type ValidationError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';
import { Line, Product, shop } from './orders';

onEachDriver((t) => {
  describe('setting the state of an entry', () => {
    test('setting the state attaches, updates, deletes or adds an untracked entity', async () => {
      const db = (await shop(t))();
      const states = ['unchanged', 'modified', 'deleted', 'added'] as const;
      const entries = states.map((_, at) => db.entry(make(Product, { id: at + 1, name: `new${at + 1}` })));
      for (const [at, entry] of entries.entries()) entry.state = states[at];
      expect(entries.map(({ state }) => state)).toEqual(states);
      await db.saveChanges();
      expect(await t.rows('select name from product order by id')).toEqual([['p1'], ['new2'], ['new4']]);
      expect(entries.map(({ state }) => state)).toEqual(['unchanged', 'unchanged', 'detached', 'unchanged']);
    });

    test('the state unchanged undoes edits and a removal', async () => {
      const db = (await shop(t))();
      const order = await db.orders.include('customer').firstOrThrow();
      Object.assign(order, { remark: 'x', address: null, customer: null });
      order.placedAt!.setTime(5);
      db.orders.remove(order);
      const [entry] = db.changeTracker.entries().filter(({ state }) => state === 'deleted');
      entry.state = 'unchanged';
      expect(order).toMatchObject({
        remark: 'kept',
        address: { city: 'Oslo' },
        customer: { id: 1 },
        placedAt: new Date(0),
      });
      expect([entry.state, await db.saveChanges()]).toEqual(['unchanged', 0]);
    });

    test('the state detached stops tracking an entity, and added inserts again one whose row is gone', async () => {
      const db = (await shop(t))();
      const [first, second] = await db.orders.toArray();
      first.remark = 'lost';
      db.entry(first).state = 'detached';
      await db.orders.where({ id: 2 }).executeDelete();
      db.entry(second).state = 'added';
      expect(await db.saveChanges()).toBe(1);
      expect(await db.orders.find(1)).not.toBe(first);
      expect(await t.rows('select remark, customer_id from orders where id < 3 order by id')).toEqual([
        ['kept', 1],
        ['kept', 2],
      ]);
    });

    test('an impossible state is refused, and the entity is left unchanged', async () => {
      const db = (await shop(t))();
      const entry = db.entry(db.products.add(new Product()));
      expect(await codeOf(() => (entry.state = 'modified'))).toBe('invalid-key');
      expect(await codeOf(() => (entry.state = 'gone' as never))).toBe('invalid-argument');
      expect(entry.state).toBe('added');
    });
  });

  test('setting isModified forces a column to be written, or undoes its edit', async () => {
    const db = (await shop(t))();
    const product = db.products.attach(make(Product, { id: 1, price: '3.00' }));
    const entry = db.entry(product);
    product.name = 'edited';
    entry.property('price').isModified = true;
    entry.property('name').isModified = false;
    expect([product.name, entry.state, entry.property('price').isModified]).toEqual(['', 'modified', true]);
    await db.saveChanges();
    expect(await db.products.asNoTracking().first()).toMatchObject({ name: 'p1', price: '3.00' });
    expect(entry.state).toBe('unchanged');
    expect(await codeOf(() => (entry.property('id').isModified = true))).toBe('invalid-argument');
    expect(await codeOf(() => (db.entry(new Line()).property('quantity').isModified = true))).toBe('not-tracked');
  });

  test('validate() checks only the edits of an untracked entity that was loaded', async () => {
    const db = (await shop(t))();
    const order = await db.orders.asNoTracking().include('lines').firstOrThrow();
    expect(await db.validate(order)).toEqual([]);
    order.placedAt = new Date(NaN);
    expect(await db.validate(order)).toMatchObject([{ property: 'placedAt' }]);
  });

  test('validate() gives the failures of a save, for all entities or one, and sends no SQL', async () => {
    @Entity()
    class Event {
      id = 0;
      @Column('datetime') @Required() at: Date;
      @Column({ maxLength: 3 }) code = '';
      @MinLength(2) name = 'ok';
    }
    const db = (await t.create([Event]))();
    const events = db.repository(Event);
    const [bad, good] = [events.create({ code: 'long', name: 'x' }), events.create({ at: new Date() })];
    const failures = await db.validate();
    expect(failures.map(({ property }) => property).sort()).toEqual(['at', 'code', 'name']);
    expect((await errorOf<ValidationError>(db.saveChanges())).failures).toEqual(failures);
    expect([await db.validate(bad), await db.validate(good)]).toEqual([failures, []]);

    const loose = new Event();
    expect(await db.validate(loose)).toEqual([{ entity: loose, property: 'at', message: 'is required' }]);
    expect([db.entry(loose).state, t.sent()]).toEqual(['detached', []]);
  });
});
