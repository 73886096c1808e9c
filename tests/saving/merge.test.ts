import { ConcurrencyError, NotFoundError, toPlain, type ValidationError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { shop } from './orders';

const include = ['lines.notes', 'lines.product', 'tags', 'customer'];

onEachDriver((t) => {
  async function sentOut(open: Awaited<ReturnType<typeof shop>>) {
    const orders = open().orders.include('lines', (lines) => lines.include('notes').include('product'));
    const order = await orders.include('tags').include('customer').firstOrThrow();
    t.sent();
    return JSON.parse(JSON.stringify(toPlain(order)));
  }

  test('merging an unedited graph changes nothing', async () => {
    const open = await shop(t);
    for (const options of [{ include }, {}]) {
      const db = open();
      await db.orders.merge(await sentOut(open), options);
      expect(await db.saveChanges()).toBe(0);
    }
  });

  test('merge adds, changes and removes children, and updates links', async () => {
    const open = await shop(t);
    const body = await sentOut(open);
    body.lines[0].quantity = 3;
    body.lines[0].productId = 2;
    body.lines[0].notes = [{ text: 'n2' }];
    body.lines[1] = { quantity: 4, product: { id: 1 }, notes: [{ text: 'n3' }] };
    Object.assign(body, { tags: [{ id: 2 }], customer: { id: 2 }, placedAt: '2030-01-02T03:04:05+01:00' });
    const db = open();
    const order = await db.orders.merge(body, { include });
    expect([t.writes(), order.customer!.name, order.lines[0].product!.name]).toEqual([[], 'c2', 'p2']);
    await db.saveChanges();
    expect(await sentOut(open)).toMatchObject({
      version: 2,
      placedAt: '2030-01-02T02:04:05.000Z',
      customer: { name: 'c2' },
      tags: [{ name: 't2' }],
      lines: [
        { id: 1, quantity: 3, productId: 2, notes: [{ text: 'n2' }] },
        { id: 4, quantity: 4, productId: 1, notes: [{ text: 'n3' }] },
      ],
    });
    expect(await db.saveChanges()).toBe(0);
  });

  test('merge leaves absent members unchanged, and clears those that are null', async () => {
    const open = await shop(t);
    const db = open();
    await db.orders.merge(
      { id: 1, address: { city: 'Rome' }, customer: null, lines: [{ id: 2 }, { id: 1 }] },
      { include },
    );
    await db.saveChanges();
    expect(t.writes()).toEqual(['update orders']);
    expect(await sentOut(open)).toMatchObject({
      remark: 'kept',
      address: { street: 'High', city: 'Rome' },
      customer: null,
      tags: [{ id: 1 }],
    });
  });

  test('merge does not touch shared rows, or paths that include does not name', async () => {
    const open = await shop(t);
    const body = await sentOut(open);
    Object.assign(body, { tags: [], customer: { id: 2 } });
    body.lines[0].notes = [];
    body.lines[0].product.price = '0.01';
    const db = open();
    await db.orders.merge(body, { include: ['lines', 'lines.product'] });
    expect(await db.saveChanges()).toBe(0);
  });

  // Reading the order beforehand stands for an edit that lands between the statements of the merge.
  test.each([
    ['makes the same edit', [{ id: 1, quantity: 2 }, { id: 2 }]],
    ['drops a child that the graph has', [{ id: 1 }]],
  ])('a stale version is a conflict if the children are read after someone %s', async (_, theirs) => {
    const open = await shop(t);
    const [slow, fast] = [open(), open()];
    await slow.orders.find(1);
    await fast.orders.merge({ id: 1, version: 1, lines: theirs }, { include });
    await fast.saveChanges();
    const graph = { id: 1, version: 1, lines: [{ id: 1, quantity: 2 }, { id: 2 }] };
    expect(await errorOf(slow.orders.merge(graph, { include }))).toBeInstanceOf(ConcurrencyError);
  });

  test('merge reads the version again only if the save would not check it', async () => {
    const open = await shop(t);
    const readsFor = async (graph: object) => {
      t.sent();
      await open().orders.merge({ id: 1, ...graph }, { include: ['lines'] });
      return t.sent().length;
    };
    expect(await readsFor({ version: 1, lines: [{ id: 1, quantity: 2 }, { id: 2 }] })).toBe(2);
    expect(await readsFor({ lines: [{ id: 1 }, { id: 2 }] })).toBe(2);
    expect(await readsFor({ version: 1, lines: [{ id: 1 }, { id: 2 }] })).toBe(3);
  });

  test('a stale version is a conflict, also where only children were edited, or the row changes before the save', async () => {
    const open = await shop(t);
    const [first, second, third] = [open(), open(), open()];
    await first.orders.merge({ id: 1, version: 1, lines: [{ id: 1 }] }, { include });
    await second.orders.merge({ id: 1, version: 1, lines: [{ id: 1, quantity: 8 }, { id: 2 }] }, { include });
    await first.saveChanges();
    expect(await errorOf(second.saveChanges())).toBeInstanceOf(ConcurrencyError);
    const error = await errorOf<ConcurrencyError>(
      third.orders.merge({ id: 1, version: 1, lines: [{ id: 2 }] }, { include }),
    );
    expect([error.entries.map(({ key }) => key), third.changeTracker.hasChanges()]).toEqual([[1], false]);
  });

  test('merge with the option on finds the root by a business key, and adds a missing one', async () => {
    const db = (await shop(t))();
    const options = { include, on: ['code'] } as const;
    const found = await db.orders.merge({ code: 'o2', remark: 'found' }, options);
    const added = await db.orders.merge({ code: 'o4', lines: [{ productId: 1 }], tags: [{ id: 1 }] }, options);
    const unkeyed = await db.orders.merge({ code: 'o5' });
    await db.saveChanges();
    expect([found.id, added.id, added.lines[0].orderId, unkeyed.id, await t.count('order_tag')]).toEqual([
      2, 4, 4, 5, 2,
    ]);
    expect(await codeOf(db.orders.merge({ remark: 'kept' }, { on: ['remark'] }))).toBe('more-than-one');
    for (const body of [{ id: 1, code: 'o2' }, { id: 1, code: 'o9' }, { remark: 'x' }])
      expect(await codeOf(db.orders.merge(body, options))).toBe('validation-failed');
  });

  test('merge refuses invalid input with the path to each fault, and changes nothing', async () => {
    const db = (await shop(t, { filtered: true }))();
    let deep: unknown = [];
    for (let level = 0; level < 100_000; level++) deep = [deep];
    const cases: [string, object, string[]?][] = [
      ['remrak', { remrak: 'x' }],
      ['__proto__', JSON.parse('{ "__proto__": { "admin": true } }')],
      ['constructor', { constructor: null }],
      ['customerId', { customerId: 2 }],
      ['address.zip', { address: { zip: 1 } }],
      ['address', { address: 'Oslo' }],
      ['code', { code: 5 }],
      ['code', { code: null }],
      ['placedAt', { placedAt: '2030-02-30T00:00:00Z' }],
      ['placedAt', { placedAt: 0 }],
      ['id', { id: { gt: 0 } }],
      ['lines', { lines: null }],
      ['lines', { lines: { 0: {} } }],
      ['lines[0]', { lines: [7] }],
      ['lines[0].quantity', { lines: [{ id: 1, quantity: 1.5 }] }],
      ['lines[1]', { lines: [{ id: 1 }, { id: 1 }] }],
      ['lines[0].id', { lines: [{ id: 3 }] }],
      ['lines[0].id', { lines: [{ id: 77 }] }],
      ['lines[0].orderId', { lines: [{ id: 1, orderId: 2 }] }],
      ['lines[0].orderId', { lines: [{ orderId: 2 }] }],
      ['lines[0].notes[0].id', { id: 2, lines: [{ id: 3, notes: [{ id: 1 }] }] }],
      ['lines[0].productId', { lines: [{ id: 1, productId: 2 }] }, ['lines']],
      ['lines[0].productId', { lines: [{ productId: 2 }] }, ['lines']],
      ['lines[0].productId', { lines: [{ id: 1, productId: 3 }] }],
      ['lines[0].product', { lines: [{ id: 2, productId: 1, product: { id: 2 } }] }],
      ['customer', { customer: { id: 3 } }],
      ['tags[0]', { tags: [{ id: 3 }] }],
      ['tags[0].id', { tags: [{ name: 'new' }] }],
      ['tags[0].nmae', { tags: [{ id: 1, nmae: 'x' }] }],
      ['*', { lines: deep }],
    ];
    for (const [property, body, paths = include] of cases) {
      const error = await errorOf<ValidationError>(
        db.orders.merge({ id: 1, remark: 'edited', ...body }, { include: paths }),
      );
      expect(error.failures?.map((failure) => failure.property) ?? error).toEqual([property]);
      expect(db.changeTracker.hasChanges()).toBe(false);
    }
    for (const body of [null, [], 'text'])
      expect(await codeOf(db.orders.merge(body as never))).toBe('validation-failed');
  });

  test('merge does not find a row that a filter hides, and cannot put a row outside the filters', async () => {
    const open = await shop(t, { filtered: true });
    expect(await errorOf(open().orders.merge({ id: 3, tenant: 'a' }))).toBeInstanceOf(NotFoundError);
    for (const body of [
      { id: 1, tenant: 'b' },
      { code: 'new', tenant: 'b' },
    ]) {
      const db = open();
      await db.orders.merge(body);
      expect(await codeOf(db.saveChanges())).toBe('outside-filters');
    }
    const db = open();
    await db.orders.merge({ code: 'own' });
    await db.orders.merge({ id: 1, remark: 'own' });
    await db.saveChanges();
    expect((await t.rows('select tenant from orders order by id')).flat()).toEqual(['a', 'a', 'b', 'a']);
  });

  test('merge ignores null for a reference whose row a filter hides', async () => {
    const open = await shop(t, { filtered: true });
    await t.rows('update orders set customer_id = 3 where id = 1');
    const db = open();
    await db.orders.merge(await sentOut(open), { include });
    await db.orders.merge({ id: 2, customer: null }, { include });
    await db.saveChanges();
    expect((await t.rows('select customer_id from orders order by id')).flat()).toEqual([3, null, 3]);
  });

  test('merge refuses invalid paths before anything is read', async () => {
    const { orders } = (await shop(t))();
    expect(await codeOf(orders.merge({ id: 1 }, { include: ['lines.ntoes'] }))).toBe('unknown-member');
    for (const path of ['lines.order', 'customer.name', 7 as never])
      expect(await codeOf(orders.merge({ id: 1 }, { include: [path] }))).toBe('invalid-argument');
    expect([await codeOf(orders.merge({ id: 1 }, { includes: [] } as never)), t.sent()]).toEqual([
      'unknown-option',
      [],
    ]);
  });
});
