import type { Key } from '../../model/model';
import type { Entry } from './entry';
import type { KeyEquality } from './key-equality';

/** Up to this many entries, searching a list is quicker than making a Map. */
const MAX_SEARCHED = 12;

/** The entries of stored rows, by one of their keys. */
export class IdentityMap {
  private indexed: Map<unknown, Entry> | undefined = undefined;
  /**
   * Rows mostly arrive with rising numeric keys, and a key above all others is new without a lookup. Such entries stay in
   * this list until a lower key is asked for, which many contexts never do. So do the first few, in any order.
   */
  private unindexed: Entry[] = [];
  private highest = -Infinity;

  constructor(
    private readonly key: Key,
    private readonly keys: KeyEquality,
  ) {}

  get(identity: unknown): Entry | undefined {
    if (typeof identity !== 'number') return this.index().get(identity);
    if (identity > this.highest) return undefined;
    return this.isSmall ? this.search(identity) : this.index().get(identity);
  }

  set(identity: unknown, entry: Entry): void {
    const mayWait =
      typeof identity === 'number' && (identity > this.highest || (this.isSmall && !this.search(identity)));
    if (!mayWait) return void this.index().set(identity, entry);
    if (identity > this.highest) this.highest = identity;
    this.unindexed.push(entry);
  }

  delete(identity: unknown): void {
    this.index().delete(identity);
  }

  private get isSmall(): boolean {
    return !this.indexed && this.unindexed.length <= MAX_SEARCHED;
  }

  private search(identity: number): Entry | undefined {
    for (const entry of this.unindexed)
      if (this.keys.identityOf(this.key.properties, entry.original!) === identity) return entry;
    return undefined;
  }

  private index(): Map<unknown, Entry> {
    const indexed = (this.indexed ??= new Map<unknown, Entry>());
    if (this.unindexed.length === 0) return indexed;
    for (const entry of this.unindexed) indexed.set(this.keys.identityOf(this.key.properties, entry.original!), entry);
    this.unindexed = [];
    return indexed;
  }
}
