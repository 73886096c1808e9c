import { Repository } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make, names } from '../support/helpers';
import { Address, Product, stockShop } from './shop';

onEachDriver((t) => {
  const open = stockShop(t);

  test('a projection may be nested, and takes one statement', async () => {
    const rows = await open()
      .products.select((p) => ({
        pair: [p.name, p.specs],
        maker: { name: p.maker.name, address: p.maker.address },
        worth: p.price.times(p.stock),
        pictured: p.images.some(),
        stocked: p.stock.gt(0),
        tags: p.tags.count(),
        kind: 'product',
      }))
      .toArray();
    expect(t.sent()).toHaveLength(1);
    expect([rows[0], rows[2].pair, rows[2].maker, rows[3]]).toStrictEqual([
      {
        pair: ['anvil', null],
        maker: { name: 'acme', address: make(Address, { city: 'Paris' }) },
        worth: '50.50',
        pictured: true,
        stocked: true,
        tags: 2,
        kind: 'product',
      },
      ['cable', { size: 1 }],
      { name: 'bolt', address: null },
      {
        pair: ['drum', null],
        maker: { name: null, address: null },
        worth: null,
        pictured: false,
        stocked: false,
        tags: 1,
        kind: 'product',
      },
    ]);
  });

  test('a projection can be filtered, sorted and selected from again', async () => {
    const cards = open().products.select((p) => ({ title: p.name, pixels: p.images.sum((i) => i.size) }));
    const titles = cards
      .where((card) => card.pixels.gt(0))
      .orderBy('pixels', 'desc')
      .select((card) => card.title);
    expect(await titles.toArray()).toEqual(['bell', 'anvil']);
    expect(await cards.sum((card) => card.pixels)).toBe(20);
  });

  test('constants in a projection may differ between runs of one cached plan', async () => {
    const labelled = (label: string) =>
      open()
        .products.select((p) => [p.id, label])
        .first();
    expect([await labelled('x'), await labelled('y')]).toEqual([
      [1, 'x'],
      [1, 'y'],
    ]);
  });

  test('spreading a row gives its columns', async () => {
    const maker = await open()
      .makers.select((m) => ({ ...m, products: m.products.count() }))
      .first();
    expect(maker).toEqual({ id: 1, name: 'acme', address: { city: 'Paris', zip: null }, products: 2 });
  });

  test('entities in a projection are the tracked ones', async () => {
    const db = open();
    const rows = await db.products.select((p) => ({ product: p, maker: p.maker })).toArray();
    expect(rows.map(({ maker }) => maker?.name ?? maker)).toEqual(['acme', 'acme', 'bolt', null]);
    expect(rows[0].product.maker).toBe(rows[1].maker);
    const maker = await db.products
      .select((p) => p.maker)
      .include('products')
      .firstOrThrow();
    expect(maker.products).toEqual([rows[0].product, rows[1].product]);
    expect(await codeOf(() => db.products.include('images').select((p) => p.name))).toBe('include-in-projection');
  });

  test('a custom repository can use the query operators in its own methods', async () => {
    class Catalogue extends Repository<Product> {
      inStock() {
        return this.where((p) => p.stock.gt(0));
      }
    }
    expect(names(await open().repository(Product, Catalogue).inStock().toArray())).toEqual(['anvil', 'cable']);
  });
});
