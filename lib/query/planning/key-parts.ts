// A key that is put together piece by piece. Making its text, and hashing that, costs a short query more than its
// recording does. So the keys that were used lately are compared by their pieces.
import type { BoundedCache } from '../../database/bounded-cache';
import { memoize } from '../../model/lookups';

const MAX_RECENT_TEXT_LENGTH = 2000;

type Token = string | number;

export class Tokens {
  readonly all: Token[] = [];
  hash = 0;

  word(word: string): void {
    this.all.push(word);
    this.hash = (Math.imul(this.hash, 31) + word.length) | 0;
  }

  count(count: number): void {
    this.all.push(count);
    this.hash = (Math.imul(this.hash, 31) + count) | 0;
  }

  /** A class, a converter or a part of the model. A name is not sure to be its own. */
  object(object: object): void {
    this.count(-serialOf(object));
  }

  get text(): string {
    return JSON.stringify(this.all);
  }

  equals(other: readonly Token[]): boolean {
    const { all } = this;
    if (all.length !== other.length) return false;
    for (let at = 0; at < all.length; at++) if (all[at] !== other[at]) return false;
    return true;
  }
}

let serials = 0;
const serialOf = memoize<object, number>(() => ++serials);

interface Recent {
  readonly tokens: readonly Token[];
  readonly value: unknown;
}

/** Only of the cache's present generation, so that they keep nothing alive beyond its bound. */
const recentIn = memoize<object, { generation: number; byHash: Map<number, Recent> }>(() => ({
  generation: 0,
  byHash: new Map(),
}));

export function obtainByTokens<Value>(cache: BoundedCache<Value>, key: Tokens, create: () => Value): Value {
  const recent = recentIn(cache);
  const found = recent.byHash.get(key.hash);
  if (found && key.equals(found.tokens)) return found.value as Value;
  const { text } = key;
  const value = cache.obtain(text, create);
  if (recent.generation !== cache.generation) recent.byHash.clear();
  recent.generation = cache.generation;
  if (text.length <= MAX_RECENT_TEXT_LENGTH) recent.byHash.set(key.hash, { tokens: key.all, value });
  return value;
}
