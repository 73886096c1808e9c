// The elements of a loaded collection by row, so that `link()` and `unlink()` need not search the collection.
import { types } from 'node:util';
import { append } from '../../model/maps';
import type { Collection, Navigation, Stored } from '../../model/model';
import { fromStored, toStored } from '../../model/values';
import { ChangeSet } from '../detect/change-set';
import { entryForReached } from '../detect/reached-objects';
import type { Entry } from '../entries/entry';
import type { Tracker } from '../entries/tracker';
import { currentPlaces, setPlaces, unshare } from '../navigations/collections';
import { removeFrom } from '../navigations/item-removal';
import { peek } from '../navigations/navigation-slots';
import { itemAt, keyAt } from '../navigations/places';

/** A smaller collection is indexed afresh for each call. */
const MIN_KEPT = 64;

const kept = new WeakMap<object, CollectionIndex>();

export class CollectionIndex {
  private readonly byRow = new Map<unknown, object[]>();
  /** The Map's own key object for each stored key. */
  private readonly keys = new Map<unknown, unknown>();
  private readonly saves: number;
  private readonly snapshot: unknown;
  private loadedWith: Set<object> | undefined;
  private size = 0;
  private last: unknown;

  private constructor(
    private readonly tracker: Tracker,
    private readonly owner: Entry,
    private readonly navigation: Navigation,
    private collection: Collection,
    places: readonly object[],
  ) {
    this.saves = tracker.saves;
    this.snapshot = owner.snapshotOf(navigation);
    const set = new ChangeSet(tracker);
    for (const place of places) {
      const item = itemAt(place);
      const entry = tracker.entryOf(Object(item) as object) ?? entryForReached(set, navigation, item);
      append(this.byRow, rowOf(entry), place);
    }
    if (types.isMap(collection))
      for (const key of collection.keys()) this.keys.set(toStored(navigation.keyed!.property, key), key);
    this.noteSize();
  }

  /**
   * Undefined if the collection is not loaded. The user may have edited the collection, so a cached index is reused
   * only if the size and the last item are unchanged, and the index is still right about `item`.
   */
  static of(tracker: Tracker, owner: Entry, navigation: Navigation, item: Entry): CollectionIndex | undefined {
    const { entity } = owner;
    const known = kept.get(peek(entity, navigation) as object);
    if (known?.owner === owner && known.navigation === navigation && known.isCurrentFor(item)) return known;
    const places = currentPlaces(entity, navigation);
    if (!places) return undefined;
    unshare(entity, navigation, peek(entity, navigation) as Collection);
    return new CollectionIndex(tracker, owner, navigation, peek(entity, navigation) as Collection, places);
  }

  holds(item: Entry): boolean {
    return this.byRow.has(rowOf(item));
  }

  hasKey(key: Stored): boolean {
    return this.keys.has(key) && (this.collection as Map<unknown, unknown>).has(this.keys.get(key));
  }

  wasLoadedWith(item: object): boolean {
    return (this.loadedWith ??= new Set(((this.snapshot ?? []) as object[]).map(itemAt))).has(item);
  }

  add(item: Entry, place: object): void {
    const key = keyAt(place);
    if (key !== undefined && !this.keys.has(key)) this.keys.set(key, fromStored(this.navigation.keyed!.property, key));
    const { collection } = this;
    const list = this.listFor(place);
    if (list && Object.isFrozen(list)) this.replace((places) => [...places, place]);
    else if (list) list[list.length] = itemAt(place);
    else if (types.isSet(collection)) Set.prototype.add.call(collection, place);
    else Map.prototype.set.call(collection, this.keys.get(key), this.isGrouped ? [itemAt(place)] : itemAt(place));
    this.byRow.set(rowOf(item), [place]);
    this.noteSize();
  }

  remove(item: Entry): void {
    const { collection } = this;
    for (const place of this.byRow.get(rowOf(item))!) {
      const list = this.listFor(place);
      if (list && Object.isFrozen(list)) this.replace((places) => places.filter((other) => other !== place));
      else if (list) removeFrom(list, itemAt(place));
      else if (types.isSet(collection)) Set.prototype.delete.call(collection, place);
      else Map.prototype.delete.call(collection, this.keys.get(keyAt(place)));
    }
    this.byRow.delete(rowOf(item));
    this.noteSize();
  }

  private get isGrouped(): boolean {
    return this.navigation.keyed?.grouped === true;
  }

  private isCurrentFor(item: Entry): boolean {
    const { collection, owner, navigation } = this;
    if (this.saves !== this.tracker.saves || this.snapshot !== owner.snapshotOf(navigation)) return false;
    if (this.size !== sizeOf(navigation, collection) || this.last !== lastOf(collection)) return false;
    const places = this.byRow.get(rowOf(item));
    if (places) return places.every((place) => this.has(place));
    return types.isMap(collection) || !this.has(item.entity);
  }

  private has(place: object): boolean {
    const { collection } = this;
    if (types.isSet(collection)) return collection.has(place);
    const list = this.listFor(place);
    if (list) return list.includes(itemAt(place));
    return types.isMap(collection) && collection.get(this.keys.get(keyAt(place))) === itemAt(place);
  }

  /** The collection if it is an array, or the element's group in a Map of arrays. */
  private listFor(place: object): unknown[] | undefined {
    const { collection } = this;
    const list = this.isGrouped ? (collection as Map<unknown, unknown>).get(this.keys.get(keyAt(place))) : collection;
    return Array.isArray(list) ? list : undefined;
  }

  /** A frozen array is replaced by a new one. */
  private replace(edit: (places: object[]) => object[]): void {
    const { owner, navigation } = this;
    kept.delete(this.collection);
    setPlaces(owner.entity, navigation, edit(currentPlaces(owner.entity, navigation)!));
    this.collection = peek(owner.entity, navigation) as Collection;
  }

  private noteSize(): void {
    this.size = sizeOf(this.navigation, this.collection);
    this.last = lastOf(this.collection);
    if (this.size >= MIN_KEPT) kept.set(this.collection, this);
    else kept.delete(this.collection);
  }
}

/** How many elements a collection has, without listing them. */
export function sizeOf({ keyed }: Navigation, collection: Collection): number {
  if (Array.isArray(collection)) return collection.length;
  if (!keyed?.grouped) return (collection as Set<unknown>).size;
  let size = 0;
  for (const group of (collection as Map<unknown, unknown[] | undefined>).values()) size += group?.length ?? 0;
  return size;
}

function lastOf(collection: Collection): unknown {
  return Array.isArray(collection) ? collection[collection.length - 1] : undefined;
}

/** A value that is equal for a tracked entity and for a stub of its row. */
function rowOf({ original, type, entity, home }: Entry): unknown {
  return original ? home.keys.identityOf(type.key.properties, original) : entity;
}
