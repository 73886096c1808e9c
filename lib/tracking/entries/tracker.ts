import type { Fold } from '../../database/sql/collation';
import { failure } from '../../errors/messages';
import { isKindOf } from '../../model/lookups';
import { innerMap } from '../../model/maps';
import type { EntityType, Key, Model, Property, Relationship, Stored } from '../../model/model';
import { isUnset } from '../../model/values';
import type { Cell } from './cells';
import { Entry, type EntryTracker } from './entry';
import { bindEntry, latestEntryOf, EntryField } from './entry-field';
import { IdentityMap } from './identity-map';
import { KeyEquality } from './key-equality';
import { copyShadowValues, currentIdentity, currentValue } from './member-values';

/** Is told about entries before Kindred first changes them, so that a rollback can restore them. */
export interface TrackerListener {
  loaded(entry: Entry): void;
  saving(entry: Entry): void;
  /** Is called after an entry has been tracked without being loaded. */
  tracked?(entry: Entry): void;
}

/** The entries of one context, and its identity map. */
export class Tracker implements EntryTracker {
  /** How often the entries have been saved or cleared. Caches compare this count to see whether they are outdated. */
  saves = 0;
  /** Never edited in place. */
  listeners: readonly TrackerListener[] = [];
  /** A detached entry stays here until the list is next read or is half detached. Its `listIndex` then differs. */
  private listed: Entry[] = [];
  private detachedCount = 0;
  // Most contexts run only a statement or two, so these maps are made on first use.
  private unbound: Map<object, Entry> | undefined;
  private byKey: Map<Key, IdentityMap> | undefined;
  /** Added entries, by the key that they had when added. The key may have changed since. */
  private addedByKey: Map<Key, Map<unknown, Entry>> | undefined;
  private untracked: WeakMap<object, Entry> | undefined;

  constructor(
    readonly model: Model,
    readonly strictLoading: boolean,
    readonly onLoaded?: (entry: Entry) => void,
    readonly keys = new KeyEquality(),
    readonly isNoTracking = false,
  ) {}

  /** An empty tracker for the same context. */
  scratch(): Tracker {
    return new Tracker(this.model, this.strictLoading, undefined, this.keys);
  }

  /** An `asNoTracking()` query reads into a tracker of its own, which is never saved. */
  forNoTracking(onLoaded: Tracker['onLoaded']): Tracker {
    return new Tracker(this.model, this.strictLoading, onLoaded, this.keys, true);
  }

  /** Entities may have been added or attached before the database told how it compares their keys. */
  foldKeysBy(folds: ReadonlyMap<Property, Fold> | undefined): void {
    if (folds === this.keys.folds) return;
    this.keys.folds = folds;
    this.byKey = this.addedByKey = undefined;
    for (const entry of this.entries) this.register(entry);
  }

  /** In the order in which they were tracked. */
  get entries(): readonly Entry[] {
    if (this.detachedCount > 0) this.compact();
    return this.listed;
  }

  addUnbound(entry: Entry): void {
    (this.unbound ??= new Map()).set(entry.entity, entry);
  }

  entryOf(entity: object): Entry | undefined {
    const latest = latestEntryOf(entity);
    return latest?.tracker === this && latest.state !== 'detached' ? latest : this.unbound?.get(entity);
  }

  /** The entry of a stored row. */
  find(key: Key, identity: unknown): Entry | undefined {
    return this.byKey?.get(key)?.get(identity);
  }

  findByRow({ key }: EntityType, row: readonly Cell[]): Entry | undefined {
    return this.find(key, this.keys.identityOf(key.properties, row));
  }

  /** The entry of the stored row that a foreign key in `row` refers to. */
  findPrincipal({ principalKey, foreignKey }: Relationship, row: readonly Cell[]): Entry | undefined {
    return this.find(principalKey, this.keys.identityOf(foreignKey, row));
  }

  findAdded(key: Key, identity: unknown): Entry | undefined {
    const entry = this.addedByKey?.get(key)?.get(identity);
    return entry?.state === 'added' && currentIdentity(entry, key.properties) === identity ? entry : undefined;
  }

  findAddedOrStored(key: Key, identity: unknown): Entry | undefined {
    return this.findAdded(key, identity) ?? this.find(key, identity);
  }

  /** The entity's own type, which must be `expected`, if given, or derive from it. */
  typeOf(entity: unknown, expected: EntityType | undefined, subject: string): EntityType {
    const prototype = typeof entity === 'object' && entity !== null && (Object.getPrototypeOf(entity) as object | null);
    const type = prototype && this.model.byClass.get(prototype.constructor);
    if (type && isKindOf(type, expected ?? type)) return type;
    if (!expected) throw failure('wrong-class', subject, 'an instance of a class in the model', entity);
    const hint = entity instanceof expected.class ? ' or of a subclass that is in the model' : '';
    throw failure('wrong-class', subject, `an instance of ${expected.name}${hint}`, entity);
  }

  add(entity: object, type: EntityType, shadow?: Entry['shadow']): Entry {
    const known = this.entryOf(entity);
    if (known) {
      if (known.state === 'deleted') known.state = known.original ? 'stored' : 'added';
      known.mayBeGone = false;
      return known;
    }
    const entry = this.keptEntry(entity) ?? new Entry(this, type, entity);
    if (shadow?.size) entry.shadow = shadow;
    copyShadowValues(entry);
    this.track(entry, 'added');
    return entry;
  }

  /** An entry for an untracked object. It is kept, so that shadow values set on it are saved with the object. */
  untrackedEntry(entity: object, type: EntityType): Entry {
    const kept = this.keptEntry(entity);
    if (kept) return kept;
    const entry = new Entry(this, type, entity);
    (this.untracked ??= new WeakMap()).set(entity, entry);
    return entry;
  }

  /** Removes all the entities or, if one of them is not tracked, none. */
  remove(entities: readonly object[], type: EntityType): void {
    const entries = entities.map((entity) => {
      const { name } = this.typeOf(entity, type, 'remove()');
      const entry = this.entryOf(entity);
      if (!entry) throw failure('not-tracked', name);
      return entry;
    });
    for (const entry of entries) entry.state = 'deleted';
  }

  /** Also puts the entry into the identity map, under the keys of its `original` row. */
  track(entry: Entry, state: Exclude<Entry['state'], 'detached'>): void {
    entry.state = state;
    bindEntry(entry);
    this.register(entry);
    for (const listener of this.listeners) listener.tracked?.(entry);
  }

  /** Tracks an entity that has just been made from this row. */
  trackLoaded(type: EntityType, entity: object, row: readonly Stored[]): Entry {
    const entry = new Entry(this, type, entity);
    entry.original = row;
    entry.state = 'stored';
    // The option `create` may return a frozen object, or one that another context tracks.
    if (type.create) bindEntry(entry);
    else EntryField.write(entry);
    this.register(entry);
    this.noteLoaded(entry);
    return entry;
  }

  /** To be called once an entity has been given the values of its row. */
  noteLoaded(entry: Entry): void {
    for (const listener of this.listeners) listener.loaded(entry);
    this.onLoaded?.(entry);
  }

  detach(entry: Entry): void {
    entry.state = 'detached';
    entry.listIndex = -1;
    if (2 * ++this.detachedCount > this.listed.length) this.compact();
    if (this.unbound?.get(entry.entity) === entry) this.unbound.delete(entry.entity);
    for (const key of entry.original ? [entry.type.key, ...entry.type.alternateKeys] : []) {
      const identity = this.keys.identityOf(key.properties, entry.original!);
      if (this.find(key, identity) === entry) this.byKey!.get(key)!.delete(identity);
    }
  }

  clear(): void {
    this.saves++;
    for (const entry of this.entries) {
      entry.state = 'detached';
      entry.listIndex = -1;
    }
    this.listed = [];
    this.unbound = this.byKey = this.addedByKey = undefined;
  }

  private compact(): void {
    this.listed = this.listed.filter(({ listIndex }, at) => listIndex === at);
    for (const [at, entry] of this.listed.entries()) entry.listIndex = at;
    this.detachedCount = 0;
  }

  private keptEntry(entity: object): Entry | undefined {
    const entry = this.untracked?.get(entity);
    return entry?.original ? undefined : entry;
  }

  private register(entry: Entry): void {
    if (entry.listIndex < 0) entry.listIndex = this.listed.push(entry) - 1;
    if (!entry.original) return this.indexAdded(entry);
    this.indexStored(entry, entry.type.key);
    for (const key of entry.type.alternateKeys) this.indexStored(entry, key);
  }

  private indexAdded(entry: Entry): void {
    const { key } = entry.type;
    for (const property of key.properties) if (property.generated && isUnset(currentValue(entry, property))) return;
    const identity = currentIdentity(entry, key.properties);
    if (identity !== undefined && (entry.state === 'added' || !this.findAdded(key, identity)))
      innerMap((this.addedByKey ??= new Map<Key, Map<unknown, Entry>>()), key).set(identity, entry);
  }

  private indexStored(entry: Entry, key: Key): void {
    const identity = this.keys.identityOf(key.properties, entry.original!);
    if (identity === undefined) return;
    let map = (this.byKey ??= new Map<Key, IdentityMap>()).get(key);
    if (!map) this.byKey.set(key, (map = new IdentityMap(key, this.keys)));
    map.set(identity, entry);
  }
}
