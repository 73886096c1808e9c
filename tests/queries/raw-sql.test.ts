import { QueryError, sql } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, names } from '../support/helpers';
import { stockShop } from './shop';

const hostile = `'; drop table product; -- ? $1 \\`;

onEachDriver((t) => {
  const open = stockShop(t);

  test('the sql tag works as a condition, a sort term or a value, and takes the type of what it is used with', async () => {
    const query = open()
      .products.where((p) => sql<boolean>`length(${p.name}) > ${4}`.or(sql<number>`abs(${p.stock})`.lt(0.5)))
      .orderBy((p) => sql<number>`length(${p.name}) -- short ones first`)
      .select((p) => [
        sql<string>`substr(${p.name}, ${1}, 2)`,
        sql<number>`${p.stock} + 1`,
        sql<number>`${p.stock}`.times(0.5),
        sql`${p.stock} > 1`.as('boolean'),
        sql`${p.price.plus(1)}`.as('decimal'),
      ]);
    expect(await query.toArray()).toEqual([
      ['be', 1, 0, false, '10.99'],
      ['an', 6, 2.5, true, '11.10'],
      ['ca', 6, 2.5, true, '1.20'],
    ]);
  });

  test('values in the sql tag are bound, also in nested tags and lists', async () => {
    const db = open();
    const either = sql`name = ${hostile} or id in (${[2, 3]})`;
    expect(
      await db.query(
        sql`select name, stock, ${hostile} as text, ${null} as missing from product where ${either} order by id`,
      ),
    ).toEqual([
      { name: 'bell', stock: 0, text: hostile, missing: null },
      { name: 'cable', stock: 5, text: hostile, missing: null },
    ]);
    expect(await db.execute(sql`update product set note = ${hostile} where ${either}`)).toBe(2);
    expect(await db.query(sql`select count(*) as n from product where note = ${hostile}`)).toEqual([{ n: 2 }]);
    expect(t.sent().join()).not.toContain('drop table');
  });

  test('an integer past 2^53 from raw SQL is read exactly, or refused', async () => {
    const db = open();
    const big = 2n ** 53n + 1n;
    expect(await db.products.select(() => sql`${big}`).first()).toBe(big);
    const read = db.query(sql`select ${big} as n`);
    if (t.driver === 'sqlite3') expect(await codeOf(read)).toBe('stored-value-mismatch');
    else expect(await read).toEqual([{ n: big }]);
  });

  test('fromSql gives tracked entities, keeps its order, and composes', async () => {
    const db = open();
    const query = db.products.fromSql(sql`select * from product where name <> ${'bell'} order by name desc`);
    const products = await query
      .take(3)
      .where((p) => p.maker.isNotNull())
      .include('images')
      .toArray();
    expect(products.map((p) => [p.name, p.images.length])).toEqual([
      ['cable', 0],
      ['anvil', 3],
    ]);
    expect([products[1] === (await db.products.find(1)), await query.sum((p) => p.price)]).toEqual([true, '110.30']);
    expect(
      names(
        await db.products
          .fromSql(sql`select * from product`)
          .skip(3)
          .toArray(),
      ),
    ).toEqual(['drum']);
    expect(await codeOf(db.products.fromSql(sql`select id from product`).toArray())).toBe('database-failure');
  });

  test('query() and execute() join the transaction of their context', async () => {
    const db = open();
    await errorOf(
      db.transaction(async () => {
        await db.execute(sql`delete from image`);
        expect(await db.query(sql`select id from image`)).toEqual([]);
        throw new Error('undo');
      }),
    );
    expect(await t.count('image')).toBe(5);
  });

  test('raw SQL with several statements is refused, and none of them runs', async () => {
    const db = open();
    const before = names(await db.products.toArray());
    const twice = sql`update product set name = name || '!'; update product set stock = 0`;
    expect(await codeOf(db.execute(twice))).toBe('database-failure');
    expect(names(await open().products.toArray())).toEqual(before);
    expect(await db.query(sql`/* ; */ select ';' as mark; -- one; only`)).toEqual([{ mark: ';' }]);
  });

  test('raw SQL with a value and no statement is an error', async () => {
    const db = open();
    expect(await codeOf(db.execute(sql`-- delete from product where id = ${1}`))).toBe('database-failure');
    expect(await codeOf(db.query(sql`/* ${1} */ ;`))).toBe('database-failure');
  });

  test('only the sql tag is accepted as raw SQL, and it binds only single values', async () => {
    const db = open();
    const forged = JSON.parse('{"isSql": true, "texts": ["select 1"], "values": []}');
    const calls = [
      () => db.query('select 1' as never),
      () => db.execute(forged),
      () => db.products.fromSql(forged),
      () => db.products.where({ name: forged }),
      () => sql('select 1' as never),
      () => sql(['select 1'] as never),
      () => sql`${forged}`,
      () => sql`${undefined}`,
      () => sql`${[]}`,
      () => sql`${NaN}`,
      () => sql`\0`,
      () => sql`1`.as('text' as never),
      () => db.products.orderBy((p) => sql`${p.id}`).page({ size: 1 }),
    ];
    for (const call of calls)
      expect([String(call), await errorOf(call)]).toEqual([String(call), expect.any(QueryError)]);
    expect(t.sent()).toEqual([]);
  });
});
