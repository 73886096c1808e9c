import { inspect } from 'node:util';
import { isLoaded, NotLoadedError, toPlain } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';
import { Image, Product, stockShop } from './shop';

const asJson = (value: unknown) => JSON.parse(JSON.stringify(value));

onEachDriver((t) => {
  const open = stockShop(t);

  describe('a navigation that is not loaded', () => {
    test('reading an unloaded navigation throws, and the error says how to load it', async () => {
      const product = await open().products.findOrThrow(1);
      const error = await errorOf(() => product.images);
      expect(error).toBeInstanceOf(NotLoadedError);
      expect(error.message).toMatch(
        /Product.images is not loaded[^]*\.include\('images'\)[^]*await db.load\(entity, 'images'\)/,
      );
      expect(await codeOf(() => product.maker)).toBe('not-loaded');
      expect(await codeOf(() => (product.images = []))).toBe('not-loaded');
      expect([isLoaded(product, 'images'), isLoaded(product, 'maker'), isLoaded(new Product(), 'images')]).toEqual([
        false,
        false,
        true,
      ]);
    });

    test('an unloaded navigation does not get in the way of printing, spreading or comparing', async () => {
      const image = await open().images.findOrThrow(1);
      const values = { id: 1, name: 'a0', size: 3 };
      expect([{ ...image }, asJson(image), { ...structuredClone(image) }, image]).toEqual([
        values,
        values,
        values,
        values,
      ]);
      expect(inspect(image)).toBe("Image { id: 1, name: 'a0', size: 3 }");
    });

    test('an unloaded reference can be read where its foreign key is null, or names a tracked entity', async () => {
      const db = open();
      const [anvil, , , drum] = await db.products.toArray();
      const acme = await db.makers.findOrThrow(1);
      expect([anvil.maker, drum.maker, isLoaded(anvil, 'maker')]).toEqual([acme, null, true]);
      expect(await codeOf(() => acme.products)).toBe('not-loaded');
    });

    test('an unloaded navigation reads as undefined without strictLoading', async () => {
      expect((await open({ strictLoading: false }).products.findOrThrow(1)).images).toBeUndefined();
    });

    test('load() loads a navigation in one query for all calls of a tick', async () => {
      const db = open();
      const products = await db.products.toArray();
      t.sent();
      const [images, makers] = await Promise.all([
        Promise.all(products.map((product) => db.load(product, 'images'))),
        Promise.all(products.map(async (product) => db.load(await product, 'maker'))),
      ]);
      expect(t.sent()).toHaveLength(2);
      expect([images.map(({ length }) => length), makers.map((maker) => maker?.name ?? maker)]).toEqual([
        [3, 2, 0, 0],
        ['acme', 'acme', 'bolt', null],
      ]);
      expect(products[0].images).toBe(images[0]);
      expect(names(await db.load(products[0], 'tags', (tags) => tags.orderBy((tag) => tag.name).take(1)))).toEqual([
        'fresh',
      ]);
      expect(names(await open().load(products[1], 'tags'))).toEqual(['sale']);
      expect([await db.saveChanges(), await codeOf(db.load(new Product(), 'images'))]).toEqual([0, 'not-tracked']);
    });
  });

  test('includes nest, with one statement for each collection and none for a reference', async () => {
    const makers = await open()
      .makers.include('products', (products) =>
        products.include('images').include('tags', (tags) => tags.include('products', (p) => p.include('maker'))),
      )
      .toArray();
    expect(t.sent()).toHaveLength(5);
    expect(makers.map((maker) => maker.products.map((product) => names(product.images)))).toEqual([
      [
        ['a0', 'a1', 'a2'],
        ['b0', 'b1'],
      ],
      [[]],
      [],
    ]);
    expect(makers[0].products[0].tags[1].products.map(({ maker }) => maker)).toEqual([makers[0], null]);
  });

  test('a row that is included twice, or from both ends, is one object and is listed once', async () => {
    const db = open();
    const products = await db.products
      .include('tags')
      .include('tags', (tags) => tags.include('products'))
      .toArray();
    const tags = await db.tags.include('products').toArray();
    await db.products.include('tags').toArray();
    expect(products.map((product) => names(product.tags))).toEqual([['sale', 'fresh'], ['sale'], [], ['fresh']]);
    expect(tags[0]).toBe(products[1].tags[0]);
    expect(tags[0].products.map((product) => products.indexOf(product))).toEqual([0, 1]);
  });

  test('a page of parents gets whole collections, and no other rows', async () => {
    const rows = [];
    const db = open({ interceptors: [{ commandExecuted: ({ rowCount }) => rows.push(rowCount) }] });
    const page = await db.products.orderBy('stock').skip(1).take(2).include('images').include('tags').toArray();
    expect(page.map((product) => [product.name, product.images.length, product.tags.length])).toEqual([
      ['anvil', 3, 2],
      ['cable', 0, 0],
    ]);
    expect(rows).toEqual([2, 3, 2]);
  });

  test('an include is filtered, sorted and limited for each parent, and a save leaves the rest alone', async () => {
    const db = open();
    const loaded = async (refine) =>
      (await db.products.take(2).include('images', refine).toArray()).map(({ images }) => names(images).join());
    const largest = (images) => images.orderBy((image) => image.size.desc());
    expect(await loaded((images) => images.where((image) => image.size.gt(1)))).toEqual(['a0,a2', 'b0,b1']);
    expect(await loaded((images) => largest(images).skip(1))).toEqual(['a2,a1', 'b1']);
    expect(
      await loaded((images) =>
        largest(images)
          .take(2)
          .orderBy((image) => image.size)
          .take(1),
      ),
    ).toEqual(['a2', 'b0']);
    expect(await codeOf(() => db.products.include('images', largest).include('images', largest))).toBe(
      'conflicting-includes',
    );

    (await db.products.findOrThrow(1)).images.length = 0;
    await db.saveChanges();
    expect(names(await open().images.toArray())).toEqual(['a0', 'a1', 'b0', 'b1']);
  });

  test('querying an entity again keeps its unsaved edits, and saves nothing', async () => {
    const db = open();
    const anvil = await db.products.include('images').include('maker').firstOrThrow();
    Object.assign(anvil, { name: 'edited', maker: null });
    anvil.images.splice(0, 1, make(Image, { name: 'new' }));
    expect(await db.products.where({ name: 'anvil' }).include('images').include('maker').single()).toBe(anvil);
    expect([anvil.name, anvil.maker, names(anvil.images), t.writes()]).toEqual([
      'edited',
      null,
      ['a1', 'a2', 'new'],
      [],
    ]);
    expect(await db.products.find(1)).toBe(anvil);
    expect(t.sent()).toEqual([]);
    expect(await db.saveChanges()).toBe(3);
  });

  test('a row that another context has moved to another parent can be moved back', async () => {
    const db = open();
    const image = await db.images.include('product').firstOrThrow();
    const anvil = image.product;
    await t.script('update image set product_id = 2 where id = 1');
    await db.products.include('images').toArray();
    expect([image.product.name, names(anvil.images)]).toEqual(['bell', ['a1', 'a2']]);
    image.product = anvil;
    await db.saveChanges();
    expect(await t.rows('select product_id from image where id = 1')).toEqual([[1]]);
  });

  test('reads on one context may overlap, with each other and with a save', async () => {
    const db = open();
    const added = db.products.create({ name: 'egg' });
    const [before, , , during] = await Promise.all([
      db.products.include('images').toArray(),
      db.saveChanges(),
      db.images.include('product').toArray(),
      new Promise((resolve) => setImmediate(resolve)).then(() => db.products.toArray()),
    ]);
    expect(before).toHaveLength(4);
    expect(await db.products.where({ name: 'egg' }).single()).toBe(added);
    expect(during.every((product) => before.includes(product) || product === added)).toBe(true);
  });

  describe('as JSON', () => {
    test('the JSON of a result has what was included, and no inverse navigation', async () => {
      const db = open();
      await db.images.include('product').toArray();
      const bell = await db.products
        .where({ id: 2 })
        .include('images')
        .include('tags')
        .include('maker')
        .singleOrThrow();
      expect(bell.images[0].product).toBe(bell);
      expect(asJson(bell)).toEqual({
        ...{ id: 2, name: 'bell', active: true, note: 'a_b [x]*', stock: 0, price: '9.99', specs: null },
        maker: { id: 1, name: 'acme', address: { city: 'Paris', zip: null } },
        images: [
          { id: 4, name: 'b0', size: 7 },
          { id: 5, name: 'b1', size: 7 },
        ],
        tags: [{ id: 1, name: 'sale' }],
      });
    });

    test('the JSON of a saved graph has no cycle that fix-up made', async () => {
      const db = open();
      const maker = await db.makers.include('products').firstOrThrow();
      const product = db.products.create({ maker, images: [new Image()], tags: [db.tags.create({})] });
      await db.saveChanges();
      expect(product.tags[0].products).toEqual([product]);
      expect(asJson(maker).products[2]).toMatchObject({ id: 5, images: [{ id: 6 }], tags: [{ id: 3 }] });
    });

    test('toPlain ends a cycle that was included', async () => {
      const image = await open()
        .images.where({ id: 4 })
        .include('product', (product) => product.include('images'))
        .singleOrThrow();
      expect(asJson(toPlain(image)).product.images[0]).toEqual({ id: 4, name: 'b0', size: 7 });
    });
  });
});
