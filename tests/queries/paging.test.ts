import { Column, Entity, QueryError, sql } from 'kindred-orm';
import { sqliteDialect } from 'kindred-orm/driver';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';
import { Image, Product, ShopDb, stockShop } from './shop';

async function pagesOf(query, size: number) {
  const pages = [];
  for (let after; after !== null;) {
    const { items, next } = await query.page({ size, after });
    pages.push(items);
    after = next;
  }
  return pages;
}

async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

onEachDriver((t) => {
  describe('on the shop', () => {
    const open = stockShop(t);

    test('pages follow a nullable, mixed order, with whole collections and no empty last page', async () => {
      const query = open()
        .products.orderBy((p) => [p.stock.desc(), p.price])
        .include('images')
        .include('tags');
      const pages = await pagesOf(query, 2);
      expect(pages.map((page) => page.map((p) => `${p.name} ${p.images.length} ${p.tags.length}`))).toEqual([
        ['drum 0 1', 'cable 0 0'],
        ['anvil 3 2', 'bell 2 1'],
      ]);
    });

    test('a row that is deleted or inserted between two pages shifts no other row', async () => {
      const db = open();
      const query = db.products.orderBy('name');
      const { items, next } = await query.page({ size: 2 });
      db.products.remove(items);
      db.products.create({ name: 'axe' });
      await db.saveChanges();
      expect(names((await query.page({ size: 5, after: next })).items)).toEqual(['cable', 'drum']);
    });

    test('a cursor that was edited, or is for another order, is refused before any SQL', async () => {
      const { products } = open();
      const { next } = await products.orderBy('name').page({ size: 1 });
      t.sent();
      const edited = [...next].map(
        (letter, at) => next.slice(0, at) + (letter === 'A' ? 'B' : 'A') + next.slice(at + 1),
      );
      for (const after of [...edited, next.slice(0, -1), `${next} `, '', 'null', 5, {}, [next]]) {
        expect(await codeOf(products.orderBy('name').page({ size: 1, after } as never))).toBe('invalid-cursor');
      }
      for (const other of [products.orderBy('name', 'desc'), products.orderBy('note'), products])
        expect(await codeOf(other.page({ size: 1, after: next }))).toBe('invalid-cursor');
      for (const size of [0, -1, 1.5, '2', undefined])
        expect(await errorOf(products.page({ size } as never))).toBeInstanceOf(QueryError);
      expect(t.sent()).toEqual([]);
    });

    test('a stream gives untracked entities with their includes, a batch at a time', async () => {
      const db = open();
      const products = await collect(db.products.include('images').stream({ batchSize: 3 }));
      expect(products.map((p) => `${p.name} ${p.images.length}`)).toEqual(['anvil 3', 'bell 2', 'cable 0', 'drum 0']);
      expect(t.sent().filter((sql) => sql.includes('"image"'))).toHaveLength(2);
      products[0].name = 'edited';
      expect([db.changeTracker.entries(), await db.saveChanges()]).toEqual([[], 0]);
    });

    test('a context can query and save while its stream is open, and the stream keeps the rows that it began with', async () => {
      const db = open();
      const seen = [];
      for await (const { id, name } of db.products.orderBy('name').stream({ batchSize: 1 })) {
        seen.push(name);
        (await db.products.findOrThrow(id)).name = `z${name}`;
        db.products.create({ name: `zz${name}` });
        await db.saveChanges();
      }
      expect([seen, await open().products.count()]).toEqual([['anvil', 'bell', 'cable', 'drum'], 8]);
    });

    test('a stream inside a transaction sees what it has saved', async () => {
      const db = open();
      const all = await db.transaction(async () => {
        db.products.create({ name: 'easel' });
        await db.saveChanges();
        for await (const { id } of db.products.stream({ batchSize: 1 })) if (id === 2) break;
        return collect(db.products.select((p) => p.name).stream());
      });
      expect([all.at(-1), await open().products.count()]).toEqual(['easel', 5]);
    });

    test('a stream that is left early, or fails, frees its connection and leaves nothing behind', async () => {
      const database = t.connect(t.isPostgres ? { pool: { max: 1 } } : {});
      const db = new ShopDb(database);
      for await (const { id } of db.products.include('tags').stream({ batchSize: 1 })) if (id === 2) break;
      await t.script(`update product set specs = '1e400' where id = 2`);
      expect(await codeOf(collect(db.products.stream({ batchSize: 1 })))).toBe('stored-value-mismatch');
      const left = await database
        .knex(t.isPostgres ? 'pg_cursors' : 'sqlite_temp_schema')
        .whereLike('name', 'kindred%');
      expect([left, await db.products.count()]).toEqual([[], 4]);
      for (const batchSize of [0, 1.5, 1e9])
        expect(await errorOf(() => db.products.stream({ batchSize }))).toBeInstanceOf(QueryError);
    });

    test('a query without tracking reads fresh rows, one object for each, that are never saved', async () => {
      const db = open();
      const tracked = await db.products.findOrThrow(1);
      tracked.name = 'unsaved';
      const [anvil, bell] = await db.products.asNoTracking().include('maker').toArray();
      expect([anvil.name, anvil === tracked, anvil.maker === bell.maker, await codeOf(() => anvil.tags)]).toEqual([
        'anvil',
        false,
        true,
        'not-loaded',
      ]);
      bell.name = 'edited';
      db.images.add(make(Image, { product: bell }));
      t.sent();
      await db.saveChanges();
      expect(t.writes()).toEqual(['update product', 'insert image']);
    });

    test('load() serves 2,200 entities with one query, also untracked ones and those of another context', async () => {
      const writer = open();
      const saved = writer.products.add(Array.from({ length: 2200 }, () => make(Product, { images: [new Image()] })));
      await writer.saveChanges();
      const many = (query) => query.where((p) => p.id.gte(saved[0].id)).toArray();
      for (const [products, tracked] of [
        [await many(open().products.asNoTracking()), 0],
        [await many(open().products), 2200],
      ]) {
        const db = open();
        t.sent();
        const images = await Promise.all(products.map((product) => db.load(product, 'images')));
        expect([t.sent().length, images.flat().length, db.changeTracker.entries().length]).toEqual([1, 2200, tracked]);
        if (!tracked) expect(products[7].images[0].product).toBe(products[7]);
      }
    });

    test('toSql gives the statements that would be sent, and sends none', async () => {
      const query = open().products.where({ name: 'anvil' }).include('images');
      const statements = query.toSql();
      expect([t.sent(), statements[0].bindings]).toEqual([[], ['anvil']]);
      await query.toArray();
      expect(statements.map(({ sql }) => sql)).toEqual(t.sent());
    });

    // In the recompile mode, a cache hit is compiled too.
    const testOfCaching = process.env.TEST_MODE === 'recompile' ? test.skip : test;

    testOfCaching(
      'endlessly varied queries push an old statement out of the cache, and stop being prepared',
      async () => {
        const database = t.connect(t.isPostgres ? { pool: { max: 1 } } : {});
        const { products } = new ShopDb(database);
        // A query is printed only when it is compiled. Every dialect's printer has this prototype.
        const compiles = jest.spyOn(Object.getPrototypeOf(sqliteDialect().printer()), 'compile');
        const compiled = (name: string) => {
          compiles.mockClear();
          products.select((p) => ({ [name]: p.id })).toSql();
          return compiles.mock.calls.length > 0;
        };
        expect([compiled(t.driver), compiled(t.driver)]).toEqual([true, false]);
        for (let count = 0; count < 5000; count++) compiled(`other${count}`);
        expect(compiled(t.driver)).toBe(true);
        compiles.mockRestore();
        if (!t.isPostgres) return;
        for (let count = 0; count < 520; count++)
          await products.where(() => sql(Object.assign([`${count} > 0`], { raw: [] }))).count();
        expect(await database.knex('pg_prepared_statements').count()).toEqual([{ count: '500' }]);
      },
    );
  });

  test('page() neither skips nor repeats rows whose times are stored more finely than they are read', async () => {
    @Entity()
    class Visit {
      id = 0;
      @Column('datetime') at: Date;
    }
    await t.script(`create table visit (id integer primary key, "at" timestamp);
      insert into visit values (1, '2024-01-01 00:00:00.0009'), (2, '2024-01-01 00:00:00.0001'), (3, '2024-01-01 00:00:00.0001'), (4, '2024-01-01 00:00:00.001')`);
    for (const direction of ['asc', 'desc'] as const) {
      const ids = t
        .model([Visit])()
        .repository(Visit)
        .orderBy('at', direction)
        .select((visit) => visit.id);
      expect((await pagesOf(ids, 1)).flat()).toEqual(await ids.toArray());
    }
  });
});
