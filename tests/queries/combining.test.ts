import { Collection, Entity, Owned, QueryError, Reference } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';
import { Address, stockShop } from './shop';

onEachDriver((t) => {
  describe('on the shop', () => {
    const open = stockShop(t);

    test('nested collections and the latest child come in one statement', async () => {
      const makers = await open()
        .makers.select((m) => ({
          name: m.name,
          products: m.products
            .orderBy((p) => p.price)
            .take(2)
            .select((p) => ({
              by: m.name,
              sizes: p.images.select((image) => image.size),
              largest: p.images.orderBy((image) => image.size.desc()).first().name,
            })),
          dearest: m.products
            .orderBy((p) => p.price.desc())
            .select((p) => ({ price: p.price }))
            .first(),
        }))
        .toArray();
      expect(makers).toEqual([
        {
          name: 'acme',
          products: [
            { by: 'acme', sizes: [7, 7], largest: 'b0' },
            { by: 'acme', sizes: [3, 1, 2], largest: 'a0' },
          ],
          dearest: { price: '10.10' },
        },
        { name: 'bolt', products: [{ by: 'bolt', sizes: [], largest: null }], dearest: { price: '0.20' } },
        { name: 'idle', products: [], dearest: null },
      ]);
      expect(t.sent()).toHaveLength(1);
    });

    test('entities in a nested collection are the tracked ones, and their navigation stays unloaded', async () => {
      const db = open();
      const [{ product, tags }] = await db.products
        .select((p) => ({ product: p, tags: p.tags }))
        .take(2)
        .where((row) => row.tags.count().gt(1))
        .toArray();
      expect([names(tags), tags[0] === (await db.tags.find(1)), await codeOf(() => product.tags)]).toEqual([
        ['sale', 'fresh'],
        true,
        'not-loaded',
      ]);
    });

    test('skip counts results, and not the items that some() finds for them', async () => {
      const pictured = open().products.where((p) => p.images.some());
      expect(names(await pictured.skip(1).orderBy('price').toArray())).toEqual(['bell']);
      expect([names(await pictured.skip(1).toArray()), await pictured.skip(2).exists()]).toEqual([['bell'], false]);
    });

    test('a projection gives instances of a class, whose constructor is not asked for arguments', async () => {
      class Label {
        constructor(readonly name: string) {
          if (!name) throw new Error('no name');
        }
        get loud() {
          return this.name.toUpperCase();
        }
      }
      const labels = await open()
        .products.select((p) => ({ name: p.name }), Label)
        .where({ name: 'bell' })
        .toArray();
      expect([labels[0] instanceof Label, labels.map(({ loud }) => loud)]).toEqual([true, ['BELL']]);
    });

    test('groups are keyed by values, entities and owned values, and can be filtered', async () => {
      const db = open();
      const byMaker = db.products
        .groupBy((p) => p.maker)
        .select((g) => ({
          city: g.key.address.city,
          worth: g.sum((p) => p.price.times(p.stock)),
          active: g.count((p) => p.active),
        }));
      expect(await byMaker.toArray()).toEqual([
        { city: 'Paris', worth: '50.50', active: 2 },
        { city: null, worth: '1.00', active: 0 },
        { city: null, worth: '0.00', active: 1 },
      ]);
      expect(await byMaker.where((row) => row.active.gt(0)).count()).toBe(2);
      expect(
        await db.products
          .groupBy((p) => p.maker.address)
          .select((g) => [g.key, g.count()])
          .toArray(),
      ).toEqual([
        [make(Address, { city: 'Paris' }), 2],
        [null, 2],
      ]);
      expect(
        await db.products
          .take(0)
          .groupBy(() => ({}))
          .select((g) => g.count())
          .toArray(),
      ).toEqual([]);
    });

    test('distinct() orders results by value, or by first appearance if they were sorted', async () => {
      const { products } = open();
      expect(
        await products
          .select((p) => p.stock)
          .distinct()
          .toArray(),
      ).toEqual([0, 5, null]);
      expect(
        await products
          .orderBy('price', 'desc')
          .select((p) => p.stock)
          .distinct()
          .toArray(),
      ).toEqual([null, 5, 0]);
      const makers = await products
        .select((p) => p.maker)
        .distinct()
        .where((m) => m.isNotNull())
        .include('products')
        .toArray();
      expect(makers.map((maker) => names(maker.products))).toEqual([['anvil', 'bell'], ['cable']]);
    });

    test('leftJoin() gives each row with its match or with null, in one statement', async () => {
      const db = open();
      const flags = db.images
        .where((image) => image.size.eq(3))
        .select((image) => ({ id: image.product.id, source: 'mine', name: image.name }));
      const rows = db.products.take(2).leftJoin(
        flags,
        (p, flag) => flag.id.eq(p.id),
        (p, flag) => ({ name: p.name, flag, source: flag.source }),
      );
      expect(await rows.toArray()).toEqual([
        { name: 'anvil', flag: { id: 1, source: 'mine', name: 'a0' }, source: 'mine' },
        { name: 'bell', flag: null, source: null },
      ]);
      expect(t.sent()).toHaveLength(1);
      expect(
        await rows
          .where((row) => row.flag.isNull())
          .select((row) => row.name)
          .toArray(),
      ).toEqual(['bell']);
    });

    test('a query can be joined to itself, also on members of its references', async () => {
      const { products } = open();
      const pairs = products.leftJoin(
        products,
        (a, b) => a.maker.name.eq(b.maker.name).and(a.id.lt(b.id)),
        (a, b) => a.name.concat('+', b.name),
      );
      expect(await pairs.toArray()).toEqual(['anvil+bell', 'bell+', 'cable+', 'drum+']);
    });

    test('concat keeps both orders, and union drops what comes twice', async () => {
      const db = open();
      const things = db.tags
        .orderBy('name')
        .select((tag) => ({ kind: 'tag', name: tag.name, price: null }))
        .concat(
          db.products
            .orderBy('price')
            .take(1)
            .select((p) => ({ kind: 'product', name: p.name, price: p.price })),
        );
      expect(await things.toArray()).toEqual([
        { kind: 'tag', name: 'fresh', price: null },
        { kind: 'tag', name: 'sale', price: null },
        { kind: 'product', name: 'cable', price: '0.20' },
      ]);
      const either = await db.products
        .where({ stock: 5 })
        .include('tags')
        .union(db.products.where({ active: true }))
        .toArray();
      expect(either.map((p) => [p.name, p.tags.length])).toEqual([
        ['anvil', 2],
        ['bell', 1],
        ['cable', 0],
        ['drum', 1],
      ]);
    });

    test('combining queries whose results do not match is a QueryError', async () => {
      const { products, tags } = open() as never as Record<string, typeof products>;
      const calls = [
        () => products.concat(tags),
        () => products.concat([]),
        () => products.union(open().products),
        () => products.select((p) => p.name).union(products.select((p) => p.stock)),
        () => products.select((p) => ({ a: p.name })).concat(products.select((p) => ({ b: p.name }))),
        () =>
          products.join(
            tags,
            (a, b) => a.id === b.id,
            (a) => a,
          ),
        () => products.include('tags').groupBy((p) => p.stock),
        () => products.groupBy((p) => p.images).select((g) => g.count()),
        () => products.select((p) => p.name, Date),
        () => products.toMap((p) => p.stock),
      ];
      for (const call of calls)
        expect([String(call), await errorOf(call)]).toEqual([String(call), expect.any(QueryError)]);
      expect([...(await products.toMap((p) => p.name)).keys()]).toEqual(['anvil', 'bell', 'cable', 'drum']);
    });
  });

  test('a selected Set or Map is read as a Set or Map, and values in JSON and child tables go through any operator', async () => {
    @Owned()
    class Stop {
      town = '';
    }
    @Entity()
    class Guide {
      id = 0;
      name = '';
      @Reference(() => Guide) mentor: Guide | null = null;
      @Collection('string') languages: string[] = [];
    }
    @Entity()
    class Tour {
      id = 0;
      @Owned(() => Stop, { storage: 'json' }) stops: Stop[] = [];
      @Owned(() => Stop) breaks: Stop[] = [];
      @Collection(() => Guide, { keyBy: 'role', joinTable: true }) crew = new Map<string, Guide>();
      @Collection(() => Guide, { joinTable: 'fans' }) fans = new Set<Guide>();
    }
    const db = (await t.create([Tour]))();
    const stops = ['b', 'a', 'c'].map((town) => make(Stop, { town }));
    const guide = make(Guide, { name: 'Ann', languages: ['fr', 'en'] });
    const tours = db.repository(Tour);
    tours.create({
      stops,
      breaks: stops,
      crew: new Map([
        ['lead', guide],
        ['cook', guide],
      ]),
      fans: new Set([guide]),
    });
    await db.saveChanges();

    const [all] = await tours
      .asNoTracking()
      .select((tour) => ({ crew: tour.crew, fans: tour.fans }))
      .toArray();
    expect([[...all.crew.keys()], all.fans instanceof Set, [...all.fans][0].languages]).toEqual([
      ['cook', 'lead'],
      true,
      ['fr', 'en'],
    ]);
    for (const list of ['stops', 'breaks'] as const) {
      const picked = tours.select((tour) => [
        tour[list].skip(1).first(),
        tour[list].take(2).orderBy((stop) => stop.town),
        tour[list]
          .select((stop) => stop.town)
          .take(2)
          .where((town) => town.ne('b')),
      ]);
      expect(await picked.toArray()).toEqual([[stops[1], [stops[1], stops[0]], ['a']]]);
      const whole = tours.select((tour) => ({ list: tour[list] }));
      expect(
        await whole
          .concat(whole)
          .where((row) => row.list.some((stop) => stop.town.eq('c')))
          .toArray(),
      ).toEqual([{ list: stops }, { list: stops }]);
    }
  });

  test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'subclasses in a %s hierarchy unite as their base',
    async (inheritance) => {
      @Entity({ inheritance })
      class Pet {
        id = 0;
      }
      @Entity()
      class Cat extends Pet {
        lives = 9;
      }
      @Entity()
      class Dog extends Pet {
        loyal = true;
      }
      const db = (await t.create([Cat, Dog]))();
      const pets = db.repository(Pet).add([new Cat(), new Dog()]);
      await db.saveChanges();
      const both = db.repository<Pet>(Dog).asNoTracking().concat(db.repository(Cat));
      expect(await both.toArray()).toStrictEqual([pets[1], pets[0]]);
      expect(
        await both
          .ofType(Cat)
          .select((cat) => cat.lives)
          .toArray(),
      ).toEqual([9]);
    },
  );
});
