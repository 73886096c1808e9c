import { BoundedCache } from '../../lib/database/bounded-cache';

/** Holds two generations of two values each. A value weighs its length. */
function smallCache() {
  const evicted: string[] = [];
  const cache = new BoundedCache<string>(
    4,
    (_, value) => value.length,
    (value) => evicted.push(value),
  );
  const use = (...keys: string[]) => keys.forEach((key) => cache.obtain(key, () => key));
  return { cache, evicted, use };
}

test('a bounded cache evicts the values that were not used lately, and keeps one that was used again', () => {
  const { cache, evicted, use } = smallCache();
  use('a', 'b', 'c', 'a', 'd');
  expect(evicted).toEqual(['b']);
  expect([cache.get('b'), cache.get('a')]).toEqual([undefined, 'a']);
});

test('clearing a bounded cache evicts each value once, except those that were deleted', () => {
  const { cache, evicted, use } = smallCache();
  use('a', 'b', 'c', 'a');
  cache.delete('c');
  cache.clear();
  expect(evicted.sort()).toEqual(['a', 'b']);
});

test('a bounded cache does not keep a value that weighs more than half of its capacity', () => {
  const { cache } = smallCache();
  expect([cache.obtain('key', () => 'long'), cache.get('key')]).toEqual(['long', undefined]);
});
