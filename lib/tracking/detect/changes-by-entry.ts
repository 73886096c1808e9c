// The changes of one ChangeSet by entry. Each entry stores the index of its change: a Map makes saves 5 to 13% slower.
import type { Entry } from '../entries/entry';
import type { Change } from './change';

let serials = 0;
/** The serial of the list whose indexes the entries have now. Any other list rewrites them before a lookup. */
let indexed = -1;

export class ChangesByEntry {
  /** In the order in which they were found. */
  readonly all: Change[] = [];
  private readonly serial = serials++;

  get(entry: Entry): Change | undefined {
    if (indexed !== this.serial) this.writeIndexes();
    const change = entry.changeIndex < this.all.length ? this.all[entry.changeIndex]! : undefined;
    return change?.entry === entry ? change : undefined;
  }

  /** The entry must not have a change yet. */
  add(change: Change): void {
    if (indexed !== this.serial) this.writeIndexes();
    change.entry.changeIndex = this.all.push(change) - 1;
  }

  entries(): Entry[] {
    return this.all.map(({ entry }) => entry);
  }

  private writeIndexes(): void {
    this.all.forEach(({ entry }, at) => (entry.changeIndex = at));
    indexed = this.serial;
  }
}
