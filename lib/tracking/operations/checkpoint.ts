// The state of a context at the start of a transaction, so that its entities can roll back with the database.
import type { EntityType } from '../../model/model';
import type { Entry } from '../entries/entry';
import { latestEntryOf } from '../entries/entry-field';
import type { Tracker, TrackerListener } from '../entries/tracker';
import { resetTo } from '../materialize/materialize';
import { SavedFields } from './checkpoint-values';

type Undo = () => void;

/** An entry as it was, and the index of its entity's fields in `SavedFields`. */
interface SavedEntry extends Pick<
  Entry,
  'state' | 'original' | 'loadState' | 'mayBeGone' | 'narrowed' | 'flags' | 'snapshots' | 'shadow'
> {
  readonly entry: Entry;
  readonly fieldsAt: number;
}

export class Checkpoint implements TrackerListener {
  isRestored = false;
  private readonly fields: SavedFields;
  /** The entries that were tracked at the start, by their `listIndex` at that time. */
  private readonly saved: SavedEntry[];
  private savedEntries: Set<Entry> | undefined;
  /** For the entries that were tracked later. */
  private readonly undos = new Map<Entry, Undo>();
  /** For new objects that tracked entities lead to. They have no entry before a save, but are pending changes too. */
  private readonly reached: Undo[] = [];

  constructor(private readonly tracker: Tracker) {
    const found = new Map<object, EntityType>();
    this.fields = new SavedFields((item) => {
      const type = isFree(item) && !tracker.entryOf(item) && tracker.model.byClass.get(item.constructor);
      if (type) found.set(item, type);
    });
    this.saved = tracker.entries.map((entry) => this.save(entry, entry.state));
    for (const [entity, type] of found) {
      const fieldsAt = this.fields.save(type, entity);
      // Another context may have tracked the entity meanwhile.
      this.reached.push(() => isFree(entity) && this.fields.restore(type, entity, fieldsAt));
    }
    tracker.listeners = [...tracker.listeners, this];
  }

  /** Makes `find`, and the next query that returns a tracked entity, take that entity's values from the database. */
  markAllStale(): void {
    for (const entry of this.tracker.entries)
      if (entry.original && entry.loadState === 'full') entry.loadState = 'stale';
  }

  /**
   * A loaded entity stays tracked after a rollback, so that a later edit is not lost, and the next query refreshes it.
   */
  loaded(entry: Entry): void {
    const row = entry.original!;
    if (this.knows(entry)) return;
    this.undos.set(entry, () => {
      resetTo(entry, row);
      entry.loadState = 'stale';
      entry.mayBeGone = false;
      this.tracker.track(entry, 'stored');
    });
  }

  /** An entity that was added inside the transaction is detached by a rollback. */
  saving(entry: Entry): void {
    if (entry.type.implicit || this.knows(entry)) return;
    const saved = this.save(entry, 'detached');
    this.undos.set(entry, () => this.putBack(saved));
  }

  discard(): void {
    this.tracker.listeners = this.tracker.listeners.filter((listener) => listener !== this);
  }

  restore(): void {
    const { listeners } = this.tracker;
    // An inner transaction that was not awaited was undone with the outer one, and must not restore anything itself.
    if (!listeners.includes(this)) return;
    for (const listener of listeners.slice(listeners.indexOf(this)))
      if (listener instanceof Checkpoint) listener.discard();
    this.isRestored = true;
    this.tracker.clear();
    for (const saved of this.saved) this.putBack(saved);
    for (const undo of [...this.undos.values(), ...this.reached]) undo();
  }

  private knows(entry: Entry): boolean {
    if (this.saved[entry.listIndex]?.entry === entry || this.undos.has(entry)) return true;
    return (this.savedEntries ??= new Set(this.saved.map((saved) => saved.entry))).has(entry);
  }

  private save(entry: Entry, state: Entry['state']): SavedEntry {
    const { original, loadState, mayBeGone, narrowed, flags } = entry;
    const fieldsAt = this.fields.save(entry.type, entry.entity);
    const snapshots = entry.snapshots?.slice();
    const shadow = entry.shadow && new Map(entry.shadow);
    return { entry, fieldsAt, state, original, loadState, mayBeGone, narrowed, flags, snapshots, shadow };
  }

  private putBack({ entry, fieldsAt, state, ...rest }: SavedEntry): void {
    this.fields.restore(entry.type, entry.entity, fieldsAt);
    Object.assign(entry, rest);
    if (state !== 'detached') this.tracker.track(entry, state);
  }
}

function isFree(entity: object): boolean {
  return (latestEntryOf(entity)?.state ?? 'detached') === 'detached';
}
