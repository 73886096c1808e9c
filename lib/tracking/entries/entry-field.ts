// An entity refers to its entry through a private field. Reflection, spreading and serialisers cannot see that field,
// and it costs far less than a WeakMap entry for each row.
import type { Entry } from './entry';

// A base constructor that returns its argument makes a subclass put its fields on that object.
export class OnObject {
  constructor(target: object) {
    return target;
  }
}

export class EntryField extends OnObject {
  #entry: Entry;

  constructor(entry: Entry) {
    super(entry.entity);
    this.#entry = entry;
  }

  static read(entity: object): Entry | undefined {
    return #entry in entity ? entity.#entry : undefined;
  }

  /** Unlike `bindEntry`, this is only for an entity that is not frozen and that no other context tracks. */
  static write(entry: Entry): void {
    const { entity } = entry;
    if (#entry in entity) entity.#entry = entry;
    else new EntryField(entry);
  }
}

/** The entry of the context that most recently tracked this entity. */
export function latestEntryOf(entity: object): Entry | undefined {
  return EntryField.read(entity);
}

/** The entry that an entity was read or saved with, by any context. */
export function storedEntryOf(entity: object): Entry | undefined {
  const earlier = latestEntryOf(entity);
  return earlier?.original && earlier.loadState !== 'stub' ? earlier : undefined;
}

export function bindEntry(entry: Entry): void {
  const { entity } = entry;
  const earlier = EntryField.read(entity);
  if (earlier === entry) return;
  const taken = earlier !== undefined && earlier.state !== 'detached' && earlier.tracker !== entry.tracker;
  // A stub may be a constant that many contexts share, so it keeps its first entry.
  if (!Object.isExtensible(entity) || (taken && entry.loadState === 'stub')) {
    entry.tracker.addUnbound(entry);
    return;
  }
  if (taken) earlier.tracker.addUnbound(earlier);
  EntryField.write(entry);
}
