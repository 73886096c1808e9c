import { Collection, Column, Entity, Owned, Reference } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make, names } from '../support/helpers';

@Entity()
class Product {
  id = 0;
  name = '';
}
@Entity()
class Sale {
  id = 0;
  @Column('int') ticket = 0;
  @Column('decimal') price = '1.50';
  @Reference(() => Product) product: Product | null = null;
}
@Owned()
class Total {
  @Column('int') count = 0;
}
@Entity({
  view: {
    name: 'order_view',
    sql: "select order_id as id, count(*) as total_count, '?' as mark from line_view group by order_id",
  },
})
class Order {
  id = 0;
  mark = '';
  total = new Total();
  @Collection(() => Line) lines: Line[] = [];
}
@Entity({ view: { name: 'line_view', sql: 'select id, ticket as order_id, price, product_id from sale' } })
class Line {
  id = 0;
  orderId = 0;
  @Column('decimal') price = '';
  @Reference(() => Order) order: Order;
  @Reference(() => Product) product: Product | null = null;
}
@Entity({ key: 'none', view: { name: 'pick', sql: 'select ticket as order_id, product_id, price from sale' } })
class Pick {
  @Column('decimal') price = '';
  @Reference(() => Product) product: Product | null = null;
  @Reference(() => Order) order: Order | null = null;
}

onEachDriver((t) => {
  async function stored(configure?) {
    const open = await t.create([Sale, Pick], configure);
    const db = open();
    const [tea, jam] = ['tea', 'jam'].map((name) => make(Product, { name }));
    for (const [ticket, product] of [
      [1, tea],
      [1, tea],
      [2, jam],
    ] as const)
      db.repository(Sale).create({ ticket, product });
    await db.saveChanges();
    t.sent();
    return open;
  }

  test('views include, filter on and project each other and tables', async () => {
    const db = (await stored())();
    const orders = await db
      .repository(Order)
      .include('lines', (lines) => lines.include('product'))
      .toArray();
    expect(
      orders.map(({ mark, total, lines }) => [mark, total.count, names(lines.map(({ product }) => product))]),
    ).toEqual([
      ['?', 2, ['tea', 'tea']],
      ['?', 1, ['jam']],
    ]);
    expect(await db.repository(Order).find(2)).toBe(orders[1]);
    const large = db.repository(Order).where((o) => o.total.count.gt(1));
    expect(await large.select((o) => o.lines.sum((l) => l.price)).toArray()).toEqual(['3.00']);
    expect(await db.saveChanges()).toBe(0);
  });

  test('a keyless view gives each row, equal ones too, with what it includes', async () => {
    const db = (await stored())();
    const picks = db.repository(Pick).orderBy((p) => p.product.name);
    const all = await picks
      .include('product')
      .include('order', (order) => order.include('lines'))
      .toArray();
    expect(all.map(({ product, order }) => [product.name, order.lines.length])).toEqual([
      ['jam', 1],
      ['tea', 2],
      ['tea', 2],
    ]);
    expect([all[1] === all[2], all[1].product === all[2].product]).toEqual([false, true]);
    expect([await picks.count(), await picks.skip(1).sum((p) => p.price)]).toEqual([3, '3.00']);
    expect(await db.repository(Pick).skip(1).take(5).include('product').toArray()).toHaveLength(2);
    const bare = await db.repository(Pick).firstOrThrow();
    expect(await codeOf(db.repository(Pick).find(1))).toBe('invalid-key');
    await db.load(bare, 'product');
    expect([bare.product.constructor, await db.saveChanges()]).toEqual([Product, 0]);
  });

  test('an entity may have a collection of keyless rows', async () => {
    const open = await stored((model) => model.entity(Product).hasMany('picks', Pick).withOne('product'));
    const db = open();
    const products = db.repository(Product).orderBy('name');
    expect(await products.select((p) => p.picks.count()).toArray()).toEqual([1, 2]);
    for (let round = 0; round < 2; round++)
      expect((await products.include('picks').toArray()).map(({ picks }) => picks.length)).toEqual([1, 2]);
    expect(await db.saveChanges()).toBe(0);
  });

  test('every write to a view is an error, before any SQL', async () => {
    const open = await stored();
    const writes = [
      (db) => db.repository(Order).create({ id: 9 }),
      (db) => db.repository(Pick).add(new Pick()),
      (db) => db.repository(Order).removeByKey(1),
      (db, order) => db.repository(Order).remove(order),
      (_, order) => order.total.count++,
      (_, order) => order.lines.pop(),
      (_, order) => (order.lines[0].product = new Product()),
      async (db) => ((await db.repository(Pick).first()).price = '9.00'),
    ];
    for (const [at, write] of writes.entries()) {
      const db = open();
      const order = await db.repository(Order).include('lines').firstOrThrow();
      const attempt = async () => (await write(db, order), db.saveChanges());
      expect([at, await codeOf(attempt), t.writes()]).toEqual([at, 'read-only-entity', []]);
    }
  });

  test('deleting a row that loaded views refer to writes only that row', async () => {
    const db = (await stored())();
    const [line] = await db.repository(Line).include('product').toArray();
    await db.repository(Pick).include('product').toArray();
    db.repository(Product).remove(line.product);
    expect([await db.saveChanges(), await db.saveChanges(), t.writes()]).toEqual([1, 0, ['delete product']]);
    await db.entry(line).reload();
    expect(db.entry(line).property('productId').current).toBe(null);
  });

  test('an existing view can be mapped to a hierarchy', async () => {
    @Entity({ view: 'being', discriminator: 'kind' })
    class Being {
      id = 0;
    }
    @Entity()
    class Bird extends Being {
      song = '';
    }
    await t.script(
      "create view being as select 1 as id, 'Bird' as kind, 'la' as song union all select 2, 'Being', null",
    );
    const db = (await t.create([Bird, Product]))();
    expect(await db.repository(Being).toArray()).toStrictEqual([
      make(Bird, { id: 1, song: 'la' }),
      make(Being, { id: 2 }),
    ]);
  });
});
