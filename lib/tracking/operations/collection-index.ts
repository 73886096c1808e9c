// The elements of a loaded collection by row, so that `link()` and `unlink()` need not search the collection.
import { types } from 'node:util';
import { append } from '../../model/maps';
import type { Collection, Navigation, Stored } from '../../model/model';
import { fromStored, toStored } from '../../model/values';
import { ChangeSet } from '../detect/change-set';
import { entryForReached } from '../detect/reached-objects';
import type { Entry } from '../entries/entry';
import type { Tracker } from '../entries/tracker';
import { currentElements, removeFrom, setElements, unshare } from '../navigations/collections';
import { itemOf, mapKeyOf } from '../navigations/elements';
import { peek } from '../navigations/navigation-slots';

/** A smaller collection is indexed afresh for each call. */
const MIN_CACHED_SIZE = 64;

const cache = new WeakMap<object, CollectionIndex>();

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
    elements: readonly object[],
  ) {
    this.saves = tracker.saves;
    this.snapshot = owner.snapshotOf(navigation);
    const set = new ChangeSet(tracker);
    for (const element of elements) {
      const item = itemOf(element);
      const entry = tracker.entryOf(Object(item) as object) ?? entryForReached(set, navigation, item);
      append(this.byRow, rowOf(entry), element);
    }
    if (types.isMap(collection))
      for (const key of collection.keys()) this.keys.set(toStored(navigation.keyed!.property, key), key);
    this.updateCache();
  }

  /**
   * Undefined if the collection is not loaded. The user may have edited the collection, so a cached index is reused
   * only if the size and the last item are unchanged, and the index is still right about `item`.
   */
  static of(tracker: Tracker, owner: Entry, navigation: Navigation, item: Entry): CollectionIndex | undefined {
    const { entity } = owner;
    const known = cache.get(peek(entity, navigation) as object);
    if (known?.owner === owner && known.navigation === navigation && known.isCurrentFor(item)) return known;
    const elements = currentElements(entity, navigation);
    if (!elements) return undefined;
    unshare(entity, navigation, peek(entity, navigation) as Collection);
    return new CollectionIndex(tracker, owner, navigation, peek(entity, navigation) as Collection, elements);
  }

  holds(item: Entry): boolean {
    return this.byRow.has(rowOf(item));
  }

  hasKey(key: Stored): boolean {
    return this.keys.has(key) && (this.collection as Map<unknown, unknown>).has(this.keys.get(key));
  }

  wasLoadedWith(item: object): boolean {
    return (this.loadedWith ??= new Set(((this.snapshot ?? []) as object[]).map(itemOf))).has(item);
  }

  add(item: Entry, element: object): void {
    const { keyed } = this.navigation;
    const key = mapKeyOf(element);
    if (key !== undefined && !this.keys.has(key)) this.keys.set(key, fromStored(keyed!.property, key));
    const { collection } = this;
    const list = this.listFor(element);
    if (list && Object.isFrozen(list)) this.replace((elements) => [...elements, element]);
    else if (list) list[list.length] = itemOf(element);
    else if (types.isSet(collection)) Set.prototype.add.call(collection, element);
    else Map.prototype.set.call(collection, this.keys.get(key), keyed!.grouped ? [itemOf(element)] : itemOf(element));
    this.byRow.set(rowOf(item), [element]);
    this.updateCache();
  }

  remove(item: Entry): void {
    const { collection } = this;
    for (const element of this.byRow.get(rowOf(item))!) {
      const list = this.listFor(element);
      if (list && Object.isFrozen(list)) this.replace((elements) => elements.filter((other) => other !== element));
      else if (list) removeFrom(list, itemOf(element));
      else if (types.isSet(collection)) Set.prototype.delete.call(collection, element);
      else Map.prototype.delete.call(collection, this.keys.get(mapKeyOf(element)));
    }
    this.byRow.delete(rowOf(item));
    this.updateCache();
  }

  private isCurrentFor(item: Entry): boolean {
    const { collection, owner, navigation } = this;
    if (this.saves !== this.tracker.saves || this.snapshot !== owner.snapshotOf(navigation)) return false;
    if (this.size !== sizeOf(navigation, collection) || this.last !== lastOf(collection)) return false;
    const elements = this.byRow.get(rowOf(item));
    if (elements) return elements.every((element) => this.has(element));
    return types.isMap(collection) || !this.has(item.entity);
  }

  private has(element: object): boolean {
    const { collection } = this;
    if (types.isSet(collection)) return collection.has(element);
    const list = this.listFor(element);
    if (list) return list.includes(itemOf(element));
    return types.isMap(collection) && collection.get(this.keys.get(mapKeyOf(element))) === itemOf(element);
  }

  /** The collection if it is an array, or the element's group in a Map of arrays. */
  private listFor(element: object): unknown[] | undefined {
    const map = this.collection as Map<unknown, unknown>;
    const list = this.navigation.keyed?.grouped ? map.get(this.keys.get(mapKeyOf(element))) : this.collection;
    return Array.isArray(list) ? list : undefined;
  }

  /** A frozen array is replaced by a new one. */
  private replace(edit: (elements: object[]) => object[]): void {
    const { owner, navigation } = this;
    cache.delete(this.collection);
    setElements(owner.entity, navigation, edit(currentElements(owner.entity, navigation)!));
    this.collection = peek(owner.entity, navigation) as Collection;
  }

  private updateCache(): void {
    this.size = sizeOf(this.navigation, this.collection);
    this.last = lastOf(this.collection);
    if (this.size >= MIN_CACHED_SIZE) cache.set(this.collection, this);
    else cache.delete(this.collection);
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
function rowOf({ original, type, entity, tracker }: Entry): unknown {
  return original ? tracker.keys.identityOf(type.key.properties, original) : entity;
}
