/** Keeps what was used lately, up to a total weight. */
export class BoundedCache<Value> {
  /** Rises whenever values may have been let go of. */
  generation = 0;
  // Two generations make a hit one lookup, where a true LRU would reorder on each.
  private young = new Map<string, Value>();
  private old = new Map<string, Value>();
  private youngWeight = 0;

  constructor(
    private readonly capacity: number,
    private readonly weigh: (key: string, value: Value) => number,
  ) {}

  obtain(key: string, create: () => Value): Value {
    const hit = this.young.get(key);
    if (hit !== undefined) return hit;
    const value = this.old.get(key) ?? create();
    const weight = this.weigh(key, value);
    if (weight > this.capacity / 2) return value;
    if (this.youngWeight + weight > this.capacity / 2) {
      this.generation++;
      this.old = this.young;
      this.young = new Map();
      this.youngWeight = 0;
    }
    this.young.set(key, value);
    this.youngWeight += weight;
    return value;
  }
}
