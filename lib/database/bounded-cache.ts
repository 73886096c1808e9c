/** Keeps what was used lately, up to a total weight. A value that weighs more than half of that is not kept. */
export class BoundedCache<Value> {
  // Two generations make a hit one lookup, where a true LRU cache would reorder its entries on each.
  private young = new Map<string, Value>();
  private old = new Map<string, Value>();
  private youngWeight = 0;

  /**
   * @param weigh - gives the share of the capacity that an entry takes
   * @param evicted - frees a value that the cache drops to make room, or in `clear`
   */
  constructor(
    private readonly capacity: number,
    private readonly weigh: (key: string, value: Value) => number,
    private readonly evicted?: (value: Value) => void,
  ) {}

  /** The value under the key. If there is none, `create` makes it. */
  obtain(key: string, create: () => Value): Value {
    return this.get(key) ?? this.add(key, create());
  }

  /** The value under the key, which then counts as used. */
  get(key: string): Value | undefined {
    const young = this.young.get(key);
    if (young !== undefined) return young;
    const old = this.old.get(key);
    return this.old.delete(key) ? this.add(key, old!) : undefined;
  }

  /** Keeps a value under a key that the cache does not have, and returns the value. */
  add(key: string, value: Value): Value {
    const weight = this.weigh(key, value);
    if (weight > this.capacity / 2) return value;
    if (this.youngWeight + weight > this.capacity / 2) this.age();
    this.young.set(key, value);
    this.youngWeight += weight;
    return value;
  }

  /** Removes a value without calling `evicted`. */
  delete(key: string): void {
    const young = this.young.get(key);
    if (this.young.delete(key)) this.youngWeight -= this.weigh(key, young!);
    else this.old.delete(key);
  }

  /** Evicts every value. */
  clear(): void {
    this.age();
    this.age();
  }

  private age(): void {
    for (const value of this.old.values()) this.evicted?.(value);
    this.old = this.young;
    this.young = new Map();
    this.youngWeight = 0;
  }
}
