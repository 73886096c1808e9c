// Remembers how a context stood when a transaction began, so that its objects can roll back with the database.
import type { EntityType } from '../../model/model';
import type { Entry } from '../entries/entry';
import { markedEntry } from '../entries/entry-mark';
import type { Tracker, Watcher } from '../entries/tracker';
import { resetTo } from '../materialize/materialize';
import { SavedFields } from './checkpoint-values';

type Undo = () => void;

/** An entry as it was, and where its entity's fields are saved. */
interface SavedEntry extends Pick<
  Entry,
  'state' | 'original' | 'knowledge' | 'mayBeGone' | 'narrowed' | 'intent' | 'snapshots' | 'shadow'
> {
  readonly entry: Entry;
  readonly fieldsAt: number;
}

export class Checkpoint implements Watcher {
  isRestored = false;
  private readonly fields: SavedFields;
  /** Those that were tracked at the start, by their places then. */
  private readonly saved: SavedEntry[];
  private savedEntries: Set<Entry> | undefined;
  /** For the entries that came later. */
  private readonly undos = new Map<Entry, Undo>();
  /** New objects that tracked ones lead to have no entry before a save, and are pending changes all the same. */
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
      // Another context may have taken it meanwhile.
      this.reached.push(() => isFree(entity) && this.fields.restore(type, entity, fieldsAt));
    }
    tracker.watchers = [...tracker.watchers, this];
  }

  /** Makes the next query that meets a tracked entity, and `find` too, take its values from the database. */
  doubtRows(): void {
    for (const entry of this.tracker.entries)
      if (entry.original && entry.knowledge === 'full') entry.knowledge = 'stale';
  }

  /** It stays tracked, so that a later edit is not lost, and is read afresh by the next query that meets it. */
  loaded(entry: Entry): void {
    const row = entry.original!;
    if (this.knows(entry)) return;
    this.undos.set(entry, () => {
      resetTo(entry, row);
      entry.knowledge = 'stale';
      entry.mayBeGone = false;
      this.tracker.track(entry, 'stored');
    });
  }

  /** It was added inside the transaction, and goes back to being an object that the context does not know. */
  saving(entry: Entry): void {
    if (entry.type.implicit || this.knows(entry)) return;
    const saved = this.save(entry, 'detached');
    this.undos.set(entry, () => this.putBack(saved));
  }

  discard(): void {
    this.tracker.watchers = this.tracker.watchers.filter((watcher) => watcher !== this);
  }

  restore(): void {
    const { watchers } = this.tracker;
    // An inner transaction that was not awaited has been undone with the outer one, and must not bring any of it back.
    if (!watchers.includes(this)) return;
    for (const watcher of watchers.slice(watchers.indexOf(this))) if (watcher instanceof Checkpoint) watcher.discard();
    this.isRestored = true;
    this.tracker.clear();
    for (const saved of this.saved) this.putBack(saved);
    for (const undo of [...this.undos.values(), ...this.reached]) undo();
  }

  private knows(entry: Entry): boolean {
    if (this.saved[entry.place]?.entry === entry || this.undos.has(entry)) return true;
    return (this.savedEntries ??= new Set(this.saved.map((saved) => saved.entry))).has(entry);
  }

  private save(entry: Entry, state: Entry['state']): SavedEntry {
    const { original, knowledge, mayBeGone, narrowed, intent } = entry;
    const fieldsAt = this.fields.save(entry.type, entry.entity);
    const snapshots = entry.snapshots?.slice();
    const shadow = entry.shadow && new Map(entry.shadow);
    return { entry, fieldsAt, state, original, knowledge, mayBeGone, narrowed, intent, snapshots, shadow };
  }

  private putBack({ entry, fieldsAt, state, ...rest }: SavedEntry): void {
    this.fields.restore(entry.type, entry.entity, fieldsAt);
    Object.assign(entry, rest);
    if (state !== 'detached') this.tracker.track(entry, state);
  }
}

function isFree(entity: object): boolean {
  return (markedEntry(entity)?.state ?? 'detached') === 'detached';
}
