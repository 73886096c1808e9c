import { Column, DbContext, Entity, QueryError, Reference, Version, sql, when, type ModelBuilder } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';
import { Address, stockShop } from './shop';

onEachDriver((t) => {
  describe('on the shop', () => {
    const open = stockShop(t);
    const each = (projection) => open().products.select(projection).toArray();

    test('executeUpdate sets values and expressions in one statement, and leaves tracked entities alone', async () => {
      const db = open();
      const anvil = await db.products.findOrThrow(1);
      t.sent();
      const count = await db.products
        .where((p) => p.maker.name.eq('acme'))
        .executeUpdate((p) => ({
          stock: p.stock.plus(p.images.count()),
          price: p.price.times('-0.05').round(2),
          note: p.maker.address.city,
          specs: { size: 2 },
        }));
      expect([count, t.sent().length, anvil.stock, await db.saveChanges()]).toEqual([2, 1, 5, 0]);
      expect((await each((p) => [p.stock, p.price, p.note, p.specs.size])).slice(0, 3)).toEqual([
        [8, '-0.51', 'Paris', 2],
        [2, '-0.50', 'Paris', 2],
        [5, '0.20', 'cable', 1],
      ]);
    });

    test('executeUpdate sets references and owned values', async () => {
      const db = open();
      await db.products.where({ maker: null }).executeUpdate({ maker: await db.makers.findOrThrow(2) });
      await db.makers.where({ id: 1 }).executeUpdate({ address: null });
      await db.makers.where({ id: 2 }).executeUpdate({ address: make(Address, { city: 'Oslo' }) });
      expect(await each((p) => p.maker.address.city)).toEqual([null, null, 'Oslo', 'Oslo']);
    });

    test('executeUpdate and executeDelete honour order and take, also before a filter', async () => {
      const { products, images } = open();
      expect(
        await products
          .orderBy('price', 'desc')
          .take(2)
          .where((p) => p.stock.isNotNull())
          .executeUpdate({ active: false }),
      ).toBe(1);
      expect(await images.orderBy('size', 'desc').skip(1).take(2).executeDelete()).toBe(2);
      expect([await each((p) => p.active), names(await images.toArray())]).toEqual([
        [false, true, false, true],
        ['a1', 'a2', 'b0'],
      ]);
    });

    test('concurrent increments by executeUpdate all count', async () => {
      await Promise.all(
        Array.from({ length: 20 }, () =>
          open()
            .products.where({ id: 2 })
            .executeUpdate((p) => ({ stock: p.stock.plus(1) })),
        ),
      );
      expect((await each((p) => p.stock))[1]).toBe(20);
    });

    test('executeUpdate changes nothing if a column cannot hold its value', async () => {
      const { products, makers } = open();
      const refused = [
        { name: null },
        { name: undefined },
        { id: 9 },
        { stock: 1.5 },
        { price: '0.001' },
        { nmae: 'x' },
        { images: [] },
        { maker: {} },
        {},
        'name',
        (p) => ({ price: p.price.dividedBy(3) }),
        (p) => ({ stock: p.stock.dividedBy(2) }),
        (p) => ({ name: p.stock }),
      ];
      for (const values of refused)
        expect([values, await errorOf(products.executeUpdate(values as never))]).toEqual([
          values,
          expect.any(QueryError),
        ]);
      expect(await errorOf(makers.executeUpdate({ address: { city: 'half' } } as never))).toBeInstanceOf(QueryError);
      expect(await errorOf(products.select((p) => p.maker).executeDelete())).toBeInstanceOf(QueryError);
      expect(t.sent()).toEqual([]);
      for (const values of [(p) => ({ stock: p.stock.times(2 ** 30) }), (p) => ({ price: p.price.times(100_000) })])
        expect(await codeOf(products.executeUpdate(values))).toBe('database-failure');
      expect(await each((p) => p.price)).toEqual(['10.10', '9.99', '0.20', '100.00']);
    });
  });

  test.each([{}, { dbType: 'text' }])('a computed text that is too long is refused, not cut (%j)', async (options) => {
    class Label {
      id = 0;
      text = 'ab';
      spaced = 'abc ';
      @Column('string', { maxLength: 3, ...options }) code: string | null = null;
    }
    const db = (await t.create([Label]))();
    const labels = db.repository(Label);
    labels.create({});
    await db.saveChanges();
    for (const code of [(l) => l.text.concat('cd'), (l) => l.text.concat('  '), (l) => l.spaced])
      expect((await errorOf(labels.executeUpdate((l) => ({ code: code(l) })))).message).toContain('value too long');
    await labels.executeUpdate((l) => ({ code: l.code.upper() }));
    expect(await t.rows('select code from label')).toEqual([[null]]);
    await labels.executeUpdate((l) => ({ code: l.text.concat(' ') }));
    expect(await t.rows('select code from label')).toEqual([['ab ']]);
  });

  describe.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'with filters on a %s hierarchy',
    (inheritance) => {
      @Entity()
      class Office {
        id = 0;
        tenant = '';
      }
      @Entity({ inheritance })
      class Doc {
        id = 0;
        title = '';
        @Version() version: number;
        @Column('datetime') deletedAt: Date | null = null;
        @Reference(() => Office) office: Office | null = null;
      }
      @Entity()
      class Memo extends Doc {
        @Column('int') pages = 1;
      }
      class Db extends DbContext {
        offices = this.repository(Office);
        docs = this.repository(Doc);
        memos = this.repository(Memo);
        tenant = 'a';
        static onModelCreating(model: ModelBuilder<Db>) {
          model
            .entity(Doc)
            .softDelete('deletedAt')
            .queryFilter('tenant', (doc, db) => doc.office.tenant.eq(db.tenant));
        }
      }
      const open = () => new Db(t.database);
      const rows = () =>
        open()
          .docs.ignoreFilters()
          .orderBy('title')
          .select((d) =>
            d.title.concat(sql<string>`cast(${d.version} as text)`, when(d.deletedAt.isNull(), '', ' gone')),
          )
          .toArray();
      beforeEach(async () => {
        const db = open();
        await db.schema.ensureCreated();
        const [a, b] = ['a', 'b'].map((tenant) => make(Office, { tenant }));
        db.docs.add([
          make(Doc, { title: 'doc', office: a }),
          make(Memo, { title: 'memo', office: a }),
          make(Memo, { title: 'theirs', office: b }),
        ]);
        await db.saveChanges();
      });

      test('set-based writes reach only the rows that a query sees, raise versions, and stamp in place of deleting', async () => {
        const db = open();
        const stale = await db.memos.firstOrThrow();
        expect(await db.memos.executeUpdate((m) => ({ pages: m.pages.plus(m.title.length()) }))).toBe(1);
        expect(await db.docs.executeUpdate((d) => ({ title: d.title.concat('!') }))).toBe(2);
        expect([await open().memos.sum((m) => m.pages), await db.docs.ofType(Memo).executeDelete()]).toEqual([5, 1]);
        expect(await rows()).toEqual(['doc!2', 'memo!4 gone', 'theirs1']);
        stale.pages = 7;
        expect(await codeOf(db.saveChanges())).toBe('stale-row');
      });

      test('executeUpdate computes values from the row as it was, or refuses where several tables prevent that', async () => {
        const swap = open().memos.executeUpdate((m) => ({ title: 'x', pages: m.title.length() }));
        if (inheritance === 'table-per-type') expect(await codeOf(swap)).toBe('invalid-operand');
        else expect([await swap, await open().memos.sum((m) => m.pages)]).toEqual([1, 4]);
      });

      test('an inner query keeps its own query filters', async () => {
        const { docs, offices } = open();
        const titles = docs.select((d) => d.title);
        expect(await titles.ignoreFilters().concat(titles).count()).toBe(5);
        expect(await titles.concat(titles).ignoreFilters().count()).toBe(6);
        expect(
          await offices
            .ignoreFilters()
            .where((o) => o.in(docs.select((d) => d.office)))
            .count(),
        ).toBe(1);
        expect(
          await offices
            .join(
              docs.ignoreFilters('tenant'),
              (o, d) => d.office.eq(o),
              (o) => o.id,
            )
            .count(),
        ).toBe(3);
        if (inheritance === 'single-table') expect(await docs.fromSql(sql`select * from doc`).count()).toBe(2);
      });
    },
  );
});
