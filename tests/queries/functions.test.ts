import { Collection, Column, Entity, QueryError, when } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf } from '../support/helpers';
import { stockShop } from './shop';

onEachDriver((t) => {
  describe('on the shop', () => {
    const open = stockShop(t);
    const each = (projection) => open().products.select(projection).toArray();
    const named = (filter) =>
      open()
        .products.where(filter)
        .select((p) => p.name)
        .toArray();

    test('text functions give null for null, and concat() skips a null part', async () => {
      expect(
        await each((p) => [p.note.length(), p.name.upper().concat(': ', p.note).trim(), p.note.concat('!')]),
      ).toEqual([
        [10, 'ANVIL: Ärger 100%', 'Ärger 100%!'],
        [8, 'BELL: a_b [x]*', 'a_b [x]*!'],
        [5, 'CABLE: cable', 'cable!'],
        [null, 'DRUM:', null],
      ]);
    });

    test('text is matched against another column, whose wildcards count only in like()', async () => {
      expect(await named((p) => p.note.contains(p.name))).toEqual(['cable']);
      expect(
        await named((p) => p.note.concat('?').startsWith(p.note).and(p.name.concat(p.note).endsWith(p.note))),
      ).toEqual(['anvil', 'bell', 'cable']);
      expect(
        await named((p) =>
          p.name.upper().like(p.name.concat('%'), { ignoreCase: true }).and(p.name.upper().like(p.name).not()),
        ),
      ).toHaveLength(4);
      expect(
        await named((p) =>
          p.name
            .concat('%')
            .like(p.name.concat('\\%'))
            .and(p.name.concat('x').like(p.name.concat('\\%')).not()),
        ),
      ).toHaveLength(4);
    });

    test('dividedBy() gives fractions for integers, six more places for decimals, and null for a zero divisor', async () => {
      expect(await each((p) => [p.stock.dividedBy(2), p.price.dividedBy(3), p.price.dividedBy(p.stock)])).toEqual([
        [2.5, '3.36666667', '2.02000000'],
        [0, '3.33000000', null],
        [2.5, '0.06666667', '0.04000000'],
        [null, '33.33333333', null],
      ]);
    });

    test('rounding is half away from zero, for doubles too', async () => {
      const [first] = await each((p) => [
        p.stock.dividedBy(2).round(),
        p.stock.dividedBy(-2).round(),
        p.price.times('-0.5').round(1),
        p.price.round(),
        p.price.round(4),
      ]);
      expect(first).toEqual([3, -3, '-5.1', '10', '10.10']);
    });

    test('when and coalesce give one type for all their values', async () => {
      expect(
        await each((p) => [
          when(p.stock.gt(0), 'some', 'none'),
          when(p.active, p.price, '0.125'),
          p.stock.coalesce(0.5),
          when(p.active, null, p.maker.name),
        ]),
      ).toEqual([
        ['some', '10.100', 5, null],
        ['none', '9.990', 0, null],
        ['some', '0.125', 5, 'bolt'],
        ['none', '100.000', 0.5, null],
      ]);
    });

    test('avg, min and max leave nulls out, and are null over no rows', async () => {
      const { products } = open();
      const summaries = (query) =>
        Promise.all([
          query.avg((p) => p.stock),
          query.avg((p) => p.price),
          query.min((p) => p.price),
          query.max((p) => p.price),
          query.min((p) => p.active),
          query.max((p) => p.name),
        ]);
      expect(await summaries(products)).toEqual([10 / 3, '30.07250000', '0.20', '100.00', false, 'drum']);
      expect(await summaries(products.take(0))).toEqual(Array(6).fill(null));
    });

    test('in() finds a value, or null, in a query, a collection or a list of entities', async () => {
      const db = open();
      const makers = await db.makers.take(1).toArray();
      const stocks = db.products.where((p) => p.name.gt('c')).select((p) => p.stock);
      expect(
        await db.products
          .where((p) => p.stock.notIn(stocks))
          .select((p) => p.name)
          .toArray(),
      ).toEqual(['bell']);
      expect(await named((p) => p.id.in(p.images.select((image) => image.size)))).toEqual(['anvil']);
      expect(await named((p) => p.maker.in([...makers, null]))).toEqual(['anvil', 'bell', 'drum']);
    });

    test('a query or collection that is used inside itself has rows of its own', async () => {
      const stocked = open().products.where((p) => p.stock.isNotNull());
      const twins = stocked.where((p) =>
        p.stock.in(stocked.where((other) => other.id.ne(p.id)).select((other) => other.stock)),
      );
      expect(await twins.select((p) => p.name).toArray()).toEqual(['anvil', 'cable']);
      expect(await named(({ images }) => images.some((a) => images.some((b) => b.size.gt(a.size))))).toEqual(['anvil']);
    });

    test('a function on a value of another type is a QueryError, and sends nothing', async () => {
      const projections = [
        (p) => p.stock.lower(),
        (p) => p.name.year(),
        (p) => p.name.dividedBy(2),
        (p) => p.name.concat(p.stock),
        (p) => p.name.concat(undefined),
        (p) => p.price.round(-1),
        (p) => p.price.round(p.stock),
        (p) => p.stock.coalesce('x'),
        (p) => p.stock.coalesce(undefined),
        (p) => p.note.coalesce({}),
        (p) => when(p.active, p.name, p.stock),
        (p) => when(p.active, 1, 'a'),
        (p) => when(p.active, p.maker, p.name),
        (p) => when(p.name, 1, 2),
        (p) => p.images.avg((image) => image.name),
      ];
      for (const projection of projections)
        expect([String(projection), await errorOf(() => each(projection))]).toEqual([
          String(projection),
          expect.any(QueryError),
        ]);
      expect(t.sent()).toEqual([]);
    });
  });

  test('every column type passes through when(), a group, a union and a nested collection unchanged', async () => {
    const values = {
      string: '"é\\',
      int: -3,
      bigint: 2n ** 62n + 1n,
      double: 0.1 + 0.2,
      decimal: '-0.10',
      boolean: false,
      datetime: new Date('0001-02-03T04:05:06.789Z'),
      date: '2024-02-29',
      time: '01:02:03',
      uuid: '0a0b0c0d-0000-4000-8000-00000000000f',
      binary: Buffer.from([0, 255]),
    };
    class Sample {
      id = 0;
    }
    const open = await t.create([Sample], (model) => {
      for (const type of Object.keys(values)) model.entity(Sample).property(type, type as never);
      model.entity(Sample).hasMany('samples', Sample).withOne();
    });
    const db = open();
    const samples = db.repository<Record<string, never>>(Sample as never);
    samples.create({ samples: [Object.assign(new Sample(), values)] } as never);
    await db.saveChanges();
    for (const [type, value] of Object.entries(values)) {
      const own = samples.select((s) => s[type]);
      const chosen = samples.select((s) => s[type].coalesce(value));
      const nested = await samples.select((s) => s.samples.select((inner) => inner[type])).toArray();
      expect([
        type,
        await own.union(own).toArray(),
        await chosen.distinct().toArray(),
        await own.max((v) => v),
        nested,
      ]).toEqual([type, [value, null], [value], value, [[value], []]]);
      expect(
        (await own.orderBy((v) => v).page({ size: 1, after: (await own.orderBy((v) => v).page({ size: 1 })).next }))
          .items,
      ).toEqual([null]);
    }
  });

  test('doubles keep every digit in a nested collection', async () => {
    @Entity()
    class Series {
      id = 0;
      @Collection('double') points = [
        5e-324,
        2.2250738585072014e-308,
        -1.7976931348623157e308,
        1 / 3,
        2 ** 53,
        0,
        1e23,
        4.35 * 100,
      ];
    }
    const db = (await t.create([Series]))();
    const { points } = db.repository(Series).create({});
    await db.saveChanges();
    expect(
      await db
        .repository(Series)
        .select((s) => s.points.select((point) => point))
        .toArray(),
    ).toEqual([points]);
  });

  test('dates group and sort as they are read, in whatever form and zone they are stored', async () => {
    @Entity()
    class Visit {
      id = 0;
      @Column('datetime') at: Date;
    }
    await t.script(`create table visit (id integer primary key, "at" timestamp);
      insert into visit values (1, '2024-12-31 23:30:00.0004'), (2, '2024-12-31T23:30'), (3, '2025-01-01')`);
    const database = t.connect({ pool: t.isPostgres ? { max: 1 } : undefined });
    if (t.isPostgres) await database.knex.raw("set time zone 'Pacific/Auckland'");
    const visits = t.model([Visit])({}, database).repository(Visit);
    expect(
      await visits
        .groupBy((v) => v.at)
        .select((g) => [g.key, g.key.year(), g.key.month(), g.key.day(), g.count()])
        .toArray(),
    ).toEqual([
      [new Date('2024-12-31T23:30Z'), 2024, 12, 31, 2],
      [new Date('2025-01-01T00:00Z'), 2025, 1, 1, 1],
    ]);
  });

  test('an element of plain JSON is reached by its index, and a converted value only as a whole', async () => {
    @Entity()
    class Page {
      id = 0;
      @Column('json') scores = [[3, 4], { 1: 'one' }];
      @Column('string', {
        converter: { toDatabase: (url: URL) => url.href, fromDatabase: (href: string) => new URL(href) },
      })
      url = new URL('https://example.com/');
    }
    const db = (await t.create([Page]))();
    const pages = db.repository(Page);
    const { url } = pages.create({});
    await db.saveChanges();
    expect(
      await pages
        .where((p) => p.url.in([url]).and(p.scores[0][1].eq(4)))
        .select((p) => [p.scores[1][1], p.scores[2], p.url.coalesce(url)])
        .toArray(),
    ).toEqual([['one', null, url]]);
    expect((await errorOf(() => pages.where((p) => p.url.host.eq('x')))).message).toContain(
      'Page.url: it has a converter, so a query cannot see its host',
    );
  });
});
