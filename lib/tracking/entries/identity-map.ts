import type { Key } from '../../model/model';
import type { Entry } from './entry';
import type { KeyEquality } from './key-equality';

/** The entries of stored rows, by one of their keys. */
export class IdentityMap {
  private filed: Map<unknown, Entry> | undefined = undefined;
  /**
   * Rows mostly come with rising keys, and a key above all others is known to be new without a lookup. Those wait
   * here until a lower one is asked for, which many contexts never do. So do the first few rows with any number.
   */
  private waiting: Entry[] = [];
  private highest = -Infinity;

  constructor(
    readonly key: Key,
    private readonly keys: KeyEquality,
  ) {}

  get(identity: unknown): Entry | undefined {
    return typeof identity === 'number' && identity > this.highest ? undefined : this.all().get(identity);
  }

  set(identity: unknown, entry: Entry): void {
    if (typeof identity === 'number' && identity > this.highest) {
      this.highest = identity;
      this.waiting.push(entry);
    } else {
      this.all().set(identity, entry);
    }
  }

  delete(identity: unknown): void {
    this.all().delete(identity);
  }

  private all(): Map<unknown, Entry> {
    const filed = (this.filed ??= new Map<unknown, Entry>());
    const { waiting } = this;
    if (waiting.length === 0) return filed;
    for (const entry of waiting) filed.set(this.keys.identityOf(this.key.properties, entry.original!), entry);
    this.waiting = [];
    return filed;
  }
}
