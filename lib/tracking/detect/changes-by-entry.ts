// The changes of one set, by their entries. Each entry notes where its change stands, which costs far less than a Map.
import type { Entry } from '../entries/entry';
import type { Change } from './change';

let serials = 0;
/** The list whose places the entries have now. Another writes its own again before it looks for one. */
let noted = -1;

export class ChangesByEntry {
  /** In the order in which they were found. */
  readonly all: Change[] = [];
  private readonly serial = serials++;

  get(entry: Entry): Change | undefined {
    if (noted !== this.serial) this.notePlaces();
    const change = entry.changeAt < this.all.length ? this.all[entry.changeAt]! : undefined;
    return change?.entry === entry ? change : undefined;
  }

  /** For an entry that has none yet. */
  add(change: Change): void {
    if (noted !== this.serial) this.notePlaces();
    change.entry.changeAt = this.all.push(change) - 1;
  }

  entries(): Entry[] {
    return this.all.map(({ entry }) => entry);
  }

  private notePlaces(): void {
    this.all.forEach(({ entry }, at) => (entry.changeAt = at));
    noted = this.serial;
  }
}
