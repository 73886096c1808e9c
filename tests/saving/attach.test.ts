import {
  Column,
  ConcurrencyCheck,
  ConcurrencyError,
  Entity,
  Key,
  Reference,
  Collection,
  Required,
  isLoaded,
  type ValidationError,
} from 'kindred-orm';
import { randomUUID } from 'node:crypto';
import { activities, layouts } from '../mapping/activities';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';
import { Customer, Line, Order, Product, Tag, shop } from './orders';

onEachDriver((t) => {
  describe('attach', () => {
    test('attach() sends no query, and a save writes only the later edits', async () => {
      const db = (await shop(t))();
      const product = db.products.attach(make(Product, { id: 1 }));
      expect([db.entry(product).state, await db.saveChanges(), await db.products.find(1)]).toEqual([
        'unchanged',
        0,
        product,
      ]);
      product.price = '2.50';
      await db.saveChanges();
      expect(t.sent()).toHaveLength(1);
      expect(await db.products.asNoTracking().first()).toMatchObject({ name: 'p1', price: '2.50' });
    });

    test("attach() does not treat a navigation's initial value as stored", async () => {
      const db = (await shop(t))();
      const order = db.orders.attach(make(Order, { id: 1, version: 1 }));
      expect([isLoaded(order, 'lines'), isLoaded(order, 'customer')]).toEqual([false, false]);
      expect((await db.load(order, 'customer'))!.name).toBe('c1');
      expect(await db.load(order, 'lines')).toHaveLength(2);
      expect([order.placedAt, await db.saveChanges()]).toEqual([new Date(0), 0]);
    });

    test('a column or a reference that was unset when the entity was attached can be set to null', async () => {
      const db = (await shop(t))();
      const order = db.orders.attach(make(Order, { id: 1, version: 1 }));
      Object.assign(order, { placedAt: null, customer: null });
      await db.saveChanges();
      expect(await t.rows('select placed_at, customer_id, remark, version from orders where id = 1')).toEqual([
        [null, null, 'kept', 2],
      ]);
      expect(await db.saveChanges()).toBe(0);
    });

    test('attach() treats children as stored and adds new ones, and a child can then be moved or removed', async () => {
      const db = (await shop(t))();
      const lines = [make(Line, { id: 1 }), make(Line, { id: 2 }), make(Line, { quantity: 9 })];
      const order = db.orders.attach(make(Order, { id: 1, version: 1, lines, tags: [{ id: 1 } as Tag] }));
      expect(lines.map((line) => db.entry(line).state)).toEqual(['unchanged', 'unchanged', 'added']);
      order.lines.shift();
      order.lines.push(db.lines.attach(make(Line, { id: 3 })));
      order.tags.pop();
      await db.saveChanges();
      expect(await t.rows('select id, order_id from line order by id')).toEqual([
        [2, 1],
        [3, 1],
        [4, 1],
      ]);
      expect(await t.count('order_tag')).toBe(0);
    });

    test('an empty collection that was loaded stays loaded after attach()', async () => {
      const open = await shop(t);
      const order = await open().orders.asNoTracking().where({ id: 3 }).include('lines').singleOrThrow();
      const db = open();
      db.orders.attach(order).lines.push(new Line());
      expect([await db.saveChanges(), t.writes()]).toEqual([1, ['insert line']]);
    });

    test('a graph that attach() refuses leaves nothing tracked', async () => {
      const db = (await shop(t))();
      const own = await db.lines.findOrThrow(2);
      const graph = (line: Partial<Line>) => make(Order, { id: 1, lines: [make(Line, line)] });
      expect(await codeOf(() => db.orders.attach(graph({ id: 2 })))).toBe('duplicate-key');
      expect(await codeOf(() => db.orders.attach(graph({ id: 1, orderId: 2 })))).toBe('conflicting-changes');
      expect(await codeOf(() => db.orders.attach({ id: 1 } as Order))).toBe('wrong-class');
      expect(await codeOf(() => db.orders.attach(make(Order, { id: '1' as never })))).toBe('invalid-key');
      expect(db.changeTracker.entries().map(({ entity }) => entity)).toEqual([own]);
    });

    test('an attached entity cannot be saved without its version', async () => {
      const db = (await shop(t))();
      db.orders.attach(make(Order, { id: 1 })).remark = 'blind';
      expect((await errorOf<ValidationError>(db.saveChanges())).failures).toMatchObject([{ property: 'version' }]);
      expect(t.writes()).toEqual([]);
    });

    test('attach() takes a long chain without overflowing the stack', async () => {
      @Entity()
      class Step {
        id = 0;
        @Collection(() => Step) next: Step[] = [];
      }
      const db = (await t.create([Step]))();
      let first = make(Step, { id: 1 });
      for (let id = 2; id <= 15_000; id++) first = make(Step, { id, next: [first] });
      db.repository(Step).attach(first);
      expect([db.changeTracker.entries().length, db.changeTracker.hasChanges()]).toEqual([15_000, false]);
    });
  });

  describe('update', () => {
    test('update() writes every column that the entity holds, and no other', async () => {
      const db = (await shop(t))();
      const order = db.orders.update(make(Order, { id: 1, code: 'new', version: 1 }));
      expect([db.entry(order).state, await db.saveChanges(), t.sent().length]).toEqual(['modified', 1, 1]);
      const stored = await db.orders.asNoTracking().include('customer').include('lines').firstOrThrow();
      expect(stored).toMatchObject({
        code: 'new',
        remark: '',
        address: null,
        placedAt: new Date(0),
        customer: { id: 1 },
      });
      expect([stored.lines.length, order.version, await db.saveChanges()]).toEqual([2, 2, 0]);
    });

    test('update() writes children, and only links shared entities', async () => {
      const db = (await shop(t))();
      const lines = [make(Line, { id: 1, quantity: 5, product: make(Product, { id: 2 }) }), new Line()];
      db.orders.update(make(Order, { id: 1, code: 'o1', version: 1, lines, customer: make(Customer, { id: 2 }) }));
      await db.saveChanges();
      expect(t.writes().sort()).toEqual(['insert line', 'update line', 'update orders']);
      expect(await t.rows('select quantity, product_id from line where id = 1')).toEqual([[5, 2]]);
      expect(await db.orders.include('customer').first()).toMatchObject({ customer: { id: 2, name: 'c2' } });
    });

    test.each(['untracked', 'of another context'])(
      'update() saves the edits made to a graph since it was loaded: %s',
      async (how) => {
        const open = await shop(t);
        const orders = how === 'untracked' ? open().orders.asNoTracking() : open().orders;
        const order = await orders.include('lines').include('tags').include('customer').firstOrThrow();
        order.lines = [order.lines[1], make(Line, { quantity: 7 })];
        order.tags = [make(Tag, { id: 2 })];
        order.customer = null;
        const db = open();
        db.orders.update(order);
        await db.saveChanges();
        expect(await t.rows('select id from line where order_id = 1 order by id')).toEqual([[2], [4]]);
        expect(await t.rows('select tag_id, customer_id from order_tag, orders where id = 1')).toEqual([[2, null]]);
        expect(await db.saveChanges()).toBe(0);
      },
    );

    test('update() of a stale version or a deleted row is a concurrency conflict', async () => {
      const open = await shop(t);
      for (const values of [
        { id: 1, version: 7 },
        { id: 99, version: 1 },
      ]) {
        const db = open();
        const order = db.orders.update(make(Order, values));
        const error = await errorOf<ConcurrencyError>(db.saveChanges());
        expect(error.entries.map(({ entity }) => entity)).toEqual([order]);
      }
    });

    test('update() compares a concurrency token by its loaded value, and keeps a shadow version', async () => {
      @Entity()
      class Seat {
        id = 0;
        @ConcurrencyCheck() holder = 'nobody';
      }
      const open = await t.create([Seat], (model) => model.entity(Seat).shadow('version', 'int').version('version'));
      await open().repository(Seat).bulkInsert([{}]);
      const read = () => open().repository(Seat).asNoTracking().firstOrThrow();
      const save = (seat: Seat, holder: string) => {
        const db = open();
        db.repository(Seat).update(Object.assign(seat, { holder }));
        return db.saveChanges();
      };
      const [first, second] = [await read(), await read()];
      await save(first, 'Ada');
      expect(await codeOf(save(second, 'Bo'))).toBe('stale-row');
      expect(await t.rows('select holder, version from seat')).toEqual([['Ada', 2]]);
    });

    test('an entity passed to update() is validated, and is pending again after a rollback', async () => {
      const db = (await shop(t))();
      const product = db.products.update(make(Product, { id: 1, name: 'far too long a name' }));
      expect(await codeOf(db.saveChanges())).toBe('validation-failed');
      product.name = 'short';
      await errorOf(db.transaction(() => db.saveChanges().then(() => Promise.reject(new Error('undo')))));
      await db.saveChanges();
      expect(await db.products.asNoTracking().first()).toMatchObject({ name: 'short', price: '0.00' });
    });

    test.each(layouts)('update() cannot write a row as another class: %s', async (layout) => {
      const { classes, day, Report, Workout } = activities(layout);
      const open = await t.create(classes);
      let db = open();
      const [, gym, marathon] = db.repository(Report).add(day()).activities;
      await db.saveChanges();
      const update = ({ id, version }: typeof gym) => {
        db = open();
        db.repository(Workout).update(make(Workout, { id, version, name: `n${id}`, minutes: 1 }));
        return db.saveChanges();
      };
      expect([await update(gym), await codeOf(update(marathon))]).toEqual([1, 'stale-row']);
    });
  });

  test('no write by key reaches a row that a filter hides', async () => {
    const open = await shop(t, { filtered: true });
    const theirs = () => make(Order, { id: 3, version: 1 });
    const writes: ((db: ReturnType<typeof open>) => unknown)[] = [
      (db) => db.orders.update(theirs()),
      (db) => (db.orders.attach(theirs()).remark = 'mine'),
      (db) => db.orders.remove(db.orders.attach(theirs())),
      (db) => (db.entry(theirs()).state = 'deleted'),
      (db) => db.link(db.orders.attach(theirs()), 'tags', { id: 1 }),
      (db) => db.link(db.orders.attach(theirs()), 'lines', new Line()),
    ];
    for (const write of writes) {
      const db = open();
      write(db);
      expect(await errorOf(db.saveChanges())).toBeInstanceOf(ConcurrencyError);
    }
    const db = open();
    db.orders.attach(theirs());
    db.orders.removeByKey(3);
    expect([await db.saveChanges(), t.writes()]).toEqual([0, []]);
    db.orders.update(make(Order, { id: 2, code: 'own', version: 1 }));
    expect(await db.saveChanges()).toBe(1);
  });

  test('children with keys from their constructor are inserted, and a static lookup is never written', async () => {
    @Entity()
    class Status {
      static readonly open = make(Status, { id: 1, name: 'in memory' });
      id = 0;
      name = '';
    }
    @Entity()
    class Task {
      @Key('uuid') id: string = randomUUID();
      @Reference(() => Status) status = Status.open;
    }
    @Entity()
    class Board {
      id = 0;
      @Column('int') size = 0;
      @Collection(() => Task) @Required() tasks = [new Task()];
    }
    const open = await t.create([Board], (model) => model.entity(Status).seed([{ id: 1, name: 'open' }]));
    const contexts = [open(), open(), open()];
    const [board] = contexts.map((db) => db.repository(Board).add(new Board()));
    await Promise.all(contexts.map((db) => db.saveChanges()));
    const db = open();
    board.tasks.splice(0, 1, new Task());
    db.repository(Board).update(board);
    await db.saveChanges();
    expect(await t.rows('select name from task join status on status.id = status_id')).toEqual([
      ['open'],
      ['open'],
      ['open'],
    ]);
    expect(t.writes().filter((write) => write.endsWith('status'))).toEqual([]);
  });

  test('findTracked() gives the tracked entity, and never sends a query', async () => {
    const db = (await shop(t))();
    const [loaded, added] = [await db.tags.findOrThrow(1), db.tags.create({ id: 50 })];
    db.tags.removeByKey(2);
    t.sent();
    expect([1, 50, 2, 3].map((id) => db.tags.findTracked(id))).toEqual([loaded, added, null, null]);
    expect([await codeOf(() => db.tags.findTracked('x')), t.sent()]).toEqual(['invalid-key', []]);
  });
});
