import type { Key } from '../../model/model';
import type { Entry } from './entry';
import type { KeyEquality } from './key-equality';

/** The entries of stored rows, by one of their keys. */
export class IdentityMap {
  private indexed: Map<unknown, Entry> | undefined = undefined;
  /**
   * Rows mostly arrive with rising numeric keys, and a key above all others is new without a lookup. Such entries stay in
   * this list until a lower key is asked for, which many contexts never do.
   */
  private unindexed: Entry[] = [];
  private highest = -Infinity;

  constructor(
    private readonly key: Key,
    private readonly keys: KeyEquality,
  ) {}

  get(identity: unknown): Entry | undefined {
    return this.isAboveAll(identity) ? undefined : this.index().get(identity);
  }

  set(identity: unknown, entry: Entry): void {
    if (!this.isAboveAll(identity)) return void this.index().set(identity, entry);
    this.highest = identity;
    this.unindexed.push(entry);
  }

  delete(identity: unknown): void {
    this.index().delete(identity);
  }

  private isAboveAll(identity: unknown): identity is number {
    return typeof identity === 'number' && identity > this.highest;
  }

  private index(): Map<unknown, Entry> {
    const indexed = (this.indexed ??= new Map<unknown, Entry>());
    if (this.unindexed.length === 0) return indexed;
    for (const entry of this.unindexed) indexed.set(this.keys.identityOf(this.key.properties, entry.original!), entry);
    this.unindexed = [];
    return indexed;
  }
}
