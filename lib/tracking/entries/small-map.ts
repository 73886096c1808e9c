/**
 * A Map that is a third of the size while it has two entries at most. A save keeps two for every row, and is 10 to 15%
 * slower with built-in Maps. Keys stay in insertion order.
 */
export class SmallMap<Key extends object, Value> {
  private firstKey: Key | undefined = undefined;
  private firstValue: Value | undefined = undefined;
  private secondKey: Key | undefined = undefined;
  private secondValue: Value | undefined = undefined;
  private rest: Map<Key, Value> | undefined = undefined;

  get isEmpty(): boolean {
    return this.firstKey === undefined;
  }

  has(key: Key): boolean {
    return key === this.firstKey || key === this.secondKey || (this.rest?.has(key) ?? false);
  }

  get(key: Key): Value | undefined {
    return key === this.firstKey ? this.firstValue : key === this.secondKey ? this.secondValue : this.rest?.get(key);
  }

  set(key: Key, value: Value): void {
    if (key === (this.firstKey ??= key)) this.firstValue = value;
    else if (key === (this.secondKey ??= key)) this.secondValue = value;
    else (this.rest ??= new Map()).set(key, value);
  }

  clear(): void {
    this.firstKey = this.firstValue = this.secondKey = this.secondValue = this.rest = undefined;
  }

  forEach(visit: (value: Value, key: Key) => void): void {
    if (this.firstKey) visit(this.firstValue as Value, this.firstKey);
    if (this.secondKey) visit(this.secondValue as Value, this.secondKey);
    this.rest?.forEach(visit);
  }

  keys(): Key[] {
    if (!this.secondKey) return this.firstKey ? [this.firstKey] : [];
    return [this.firstKey!, this.secondKey, ...(this.rest?.keys() ?? [])];
  }
}
