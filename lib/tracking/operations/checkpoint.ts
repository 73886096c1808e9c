// The state of a context at the start of a transaction, so that its entities can roll back with the database.
import { refill } from '../../model/containers';
import { hasReferences, holderOf, hiddenStateOf, valueMembers, type Fields } from '../../model/instances';
import type { EntityType, Navigation, Property, Stored, Structure } from '../../model/model';
import { Refusal, fromStored, matchesStored, toStored } from '../../model/values';
import { NO_ELEMENTS, type Entry } from '../entries/entry';
import { latestEntryOf } from '../entries/entry-field';
import type { Tracker, TrackerListener } from '../entries/tracker';
import { resetTo } from '../materialize/materialize';
import { setElements } from '../navigations/collections';
import { elementsOf, itemOf } from '../navigations/elements';
import { UNLOADED, peek, unloadedSlot } from '../navigations/navigation-slots';

type Restorable = 'state' | 'original' | 'loadState' | 'mayBeGone' | 'narrowed' | 'flags' | 'snapshots' | 'shadow';

/** An entry as it was, and the index of its entity's fields in `SavedFields`. */
interface SavedEntry extends Pick<Entry, Restorable> {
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
  private readonly undos = new Map<Entry, () => void>();
  /** For new objects that tracked entities lead to. They have no entry before a save, but are pending changes too. */
  private readonly reached: (() => void)[] = [];

  constructor(private readonly tracker: Tracker) {
    const found = new Map<object, EntityType>();
    this.fields = new SavedFields((item) => {
      if (typeof item !== 'object' || item === null) return;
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

  /** After a rollback a loaded entity stays tracked, so that a later edit is not lost. The next query refreshes it. */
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

const ABSENT = Symbol('absent');

/**
 * Saves and restores the fields of entities, in the same order. Edits cannot be observed, so every transaction saves the
 * fields of all tracked entities, and few restore them. One flat list costs far less than an object for each entity.
 */
class SavedFields {
  private readonly list: unknown[] = [];
  private next = 0;

  /** @param onReached is called with each item in a navigation */
  constructor(private readonly onReached: (item: unknown) => void) {}

  /** Returns the index to restore the fields from. */
  save(type: EntityType, entity: object): number {
    const start = this.list.length;
    this.saveValues(type, entity as Fields);
    for (const navigation of type.navigations) this.saveNavigation(navigation, entity);
    return start;
  }

  restore(type: EntityType, entity: object, start: number): void {
    this.next = start;
    this.restoreValues(type, entity as Fields);
    for (const navigation of type.navigations) this.restoreNavigation(navigation, entity);
  }

  private saveValues(structure: Structure, holder: Fields): void {
    const { list } = this;
    for (const member of valueMembers(structure)) {
      const value = holder[member.field];
      list.push(value === undefined && !(member.field in holder) ? ABSENT : value);
      if (typeof value !== 'object' || value === null) continue;
      if (member.kind === 'owned') this.saveValues(member, value as Fields);
      else list.push(toStored(member, value));
    }
    if (hasReferences(structure)) list.push([...hiddenStateOf(holder)]);
  }

  private restoreValues(structure: Structure, holder: Fields): void {
    for (const member of valueMembers(structure)) {
      let value = this.take();
      if (typeof value === 'object' && value !== null) {
        if (member.kind === 'owned') this.restoreValues(member, value as Fields);
        else value = asItWas(member, value, this.take<Stored | Refusal>());
      }
      if (value === ABSENT) Reflect.deleteProperty(holder, member.field);
      else Reflect.set(holder, member.field, value);
    }
    if (hasReferences(structure)) refill(hiddenStateOf(holder), this.take<unknown[]>());
  }

  private saveNavigation(navigation: Navigation, entity: object): void {
    const held = peek(entity, navigation);
    if (held === UNLOADED) return void this.list.push(unloadedSlot(navigation), undefined);
    const holder = holderOf(entity, navigation.owner);
    const slot = holder && Object.getOwnPropertyDescriptor(holder, navigation.field);
    const current = navigation.kind === 'collection' ? elementsOf(navigation, held) : undefined;
    const copy = current && [...current];
    this.list.push(slot, copy?.length === 0 ? NO_ELEMENTS : copy);
    if (navigation.kind === 'reference') this.onReached(held);
    else for (const element of copy ?? NO_ELEMENTS) this.onReached(itemOf(element));
  }

  private restoreNavigation(navigation: Navigation, entity: object): void {
    const [slot, elements] = [this.take<PropertyDescriptor | undefined>(), this.take<object[] | undefined>()];
    const holder = holderOf(entity, navigation.owner) ?? {};
    if (slot) Reflect.defineProperty(holder, navigation.field, slot);
    else Reflect.deleteProperty(holder, navigation.field);
    if (elements) setElements(entity, navigation, elements);
  }

  private take<Saved = unknown>(): Saved {
    return this.list[this.next++] as Saved;
  }
}

/** The same Date, Buffer or JSON value, unless it was edited in place. */
function asItWas(property: Property, value: object, stored: Stored | Refusal): unknown {
  return stored instanceof Refusal || matchesStored(property, value, stored) ? value : fromStored(property, stored);
}
