/* eslint-disable @typescript-eslint/no-explicit-any -- each step changes the type of the rows */
import { QueryError, sql, when, type Query } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { stockShop, type Product, type ShopDb } from './shop';

type Step = (query: Query<any>, db: ShopDb) => Query<any>;

const repeated = <T>(start: T, times: number, step: (value: T) => T) =>
  Array.from({ length: times }).reduce(step, start);

/** Each leaves the first product where it is. */
const steps: Record<string, [Step, outcome: 'works' | 'query-too-deep' | 'query-too-large']> = {
  where: [(query) => query.where((p: any) => p.id.gt(0)), 'works'],
  orderBy: [(query) => query.orderBy('id'), 'works'],
  'orderBy with a column that SQLite checks': [(query) => query.orderBy('name').orderBy('id'), 'works'],
  skip: [(query) => query.skip(0), 'works'],
  include: [(query) => query.include('maker', (maker: any) => maker.include('products')), 'works'],
  select: [(query) => query.select((p: any) => ({ id: p.id })), 'works'],
  'orderBy with a value': [(query) => query.orderBy((p: any) => p.id.plus(1)), 'query-too-large'],
  'select that computes': [(query) => query.select((p: any) => ({ id: p.id.plus(0) })), 'query-too-deep'],
  'select that nests': [(query) => query.select((p: any) => ({ id: p.id, inner: p })), 'query-too-deep'],
  'select with a window': [(query) => query.select((p: any) => ({ id: sql`min(${p.id}) over ()` })), 'query-too-deep'],
  'take and where': [(query) => query.take(9).where((p: any) => p.id.gt(0)), 'query-too-deep'],
  distinct: [(query) => query.distinct(), 'query-too-deep'],
  groupBy: [(query) => query.groupBy((p: any) => p.id).select((g) => ({ id: g.key })), 'query-too-deep'],
  concat: [(query, db) => query.concat(db.products), 'query-too-deep'],
  'concat on the right': [(query, db) => db.products.concat(query), 'query-too-deep'],
  'concat with itself': [(query) => query.concat(query), 'query-too-large'],
  union: [(query, db) => query.union(db.products), 'query-too-deep'],
  join: [
    (query, db) =>
      query.join(
        db.products,
        (a: any, b) => a.id.eq(b.id),
        (a) => a,
      ),
    'query-too-deep',
  ],
  in: [(query, db) => db.products.where((p) => p.in(query)), 'query-too-deep'],
};

onEachDriver((t) => {
  const open = stockShop(t);
  const outcomeOf = async (build: () => Query<{ id: number }>) => {
    try {
      return (await build().firstOrThrow()).id === 1 && 'works';
    } catch (error) {
      return error instanceof QueryError ? error.code : String(error).slice(0, 200);
    }
  };

  test('an operator that is chained 2,500 times works, or is refused at a limit', async () => {
    const db = open();
    for (const [name, [step, outcome]] of Object.entries(steps)) {
      // A refusal comes before any SQL, so one driver is enough for it.
      if (outcome !== 'works' && !t.isPostgres) continue;
      const found = await outcomeOf(() => repeated<Query<Product>>(db.products, 2500, (query) => step(query, db)));
      expect([name, found]).toEqual([name, outcome]);
    }
  });

  test('a set-based write works after 2,500 where() calls', async () => {
    const query = repeated<Query<Product>>(open().products, 2500, (own) => own.where((p) => p.id.gt(3)));
    expect(await query.take(1).executeUpdate({ name: 'last' })).toBe(1);
  });

  if (!t.isPostgres) return;

  test('an expression that is nested 10,000 deep is refused at a limit', async () => {
    const { products } = open();
    const deep = (step: (value: any, p: any) => unknown) =>
      outcomeOf(() => products.where((p) => repeated<any>(p.id, 10_000, (value) => step(value, p)).eq(1)));
    const outcomes = [
      await deep((value) => value.plus(0)),
      await deep((value) => value.coalesce(0)),
      await deep((value) => sql`${value}`),
      await deep((value, p) => when(p.active, value, 0)),
      await outcomeOf(() => products.where((p) => repeated<any>(1, 10_000, (v) => when(p.active, v, 0)).eq(p.id))),
      await outcomeOf(() => products.fromSql(repeated(sql`select 1`, 10_000, (text) => sql`${text}`))),
    ];
    expect(outcomes).toEqual(Array(6).fill('query-too-deep'));
  });
});
