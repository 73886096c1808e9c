import { memoize } from '../model/lookups';
import type { Model } from '../model/model';
import { BoundedCache } from './bounded-cache';
import type { Dialect } from './sql/dialect';

const MAX_CHARACTERS = 4_000_000;
/** What an entry costs besides its text, in characters. It also bounds the number of entries. */
const ENTRY_WEIGHT = 1000;

/** Makes a cache of compiled statements for each pair of a model and a dialect. */
export function statementCaches<Compiled>(
  textLength: (compiled: Compiled) => number,
): (model: Model, dialect: Dialect) => BoundedCache<Compiled> {
  const weigh = (key: string, compiled: Compiled): number => ENTRY_WEIGHT + key.length + textLength(compiled);
  const caches = memoize<Model, (dialect: Dialect) => BoundedCache<Compiled>>(() =>
    memoize(() => new BoundedCache(MAX_CHARACTERS, weigh)),
  );
  return (model, dialect) => caches(model)(dialect);
}
