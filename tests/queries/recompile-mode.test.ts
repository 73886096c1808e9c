import '../support/modes/recompile';
import { BoundedCache } from '../../lib/database/bounded-cache';
import { PlanCacheKey } from '../../lib/query/planning/plan-cache-key';
import { onEachDriver } from '../support/drivers';
import { recompiling, takeDifferences } from '../support/recompiling';
import { stockShop } from './shop';

onEachDriver((t) => {
  const open = stockShop(t);
  const giveAllQueriesTheKey = (key: string) => jest.spyOn(PlanCacheKey.prototype, 'text', 'get').mockReturnValue(key);
  afterEach(() => jest.restoreAllMocks());

  test('the recompile mode accepts queries that differ only in their values', async () => {
    const { products } = open();
    for (const stock of [0, 5]) await products.where({ stock }).include('tags').toArray();
    expect(takeDifferences()).toEqual([]);
  });

  test('the recompile mode reports two queries with one cache key and different SQL', async () => {
    const { products } = open();
    giveAllQueriesTheKey('comparison');
    await products.where((p) => p.stock.gt(1)).toArray();
    await products.where((p) => p.stock.lt(1)).toArray();
    expect(takeDifferences()).toContainEqual(expect.stringMatching(/^compiled\.plan\.template\.sql is /));
  });

  test('the recompile mode reports two queries with one cache key and different results of the same SQL', async () => {
    const { products } = open();
    giveAllQueriesTheKey('projection');
    await products.select((p) => ({ name: p.name })).toArray();
    await products.select((p) => ({ title: p.name })).toArray();
    expect(takeDifferences()).toEqual([expect.stringMatching(/^compiled\.plan\.result\..* is 'name' when cached/)]);
  });
});

test('the recompile mode reports a cached statement that binds a value of an earlier run', () => {
  const compile = (value: number) => ({ sql: 'select ?', statement: () => ({ bindings: [value] }) });
  const cache = recompiling(new BoundedCache<ReturnType<typeof compile>>(100, () => 1));
  for (const value of [1, 2]) cache.obtain('key', () => compile(value)).statement();
  expect(takeDifferences()).toEqual(['(select ?).bindings.0 is 1 when cached, and 2 now']);
});
