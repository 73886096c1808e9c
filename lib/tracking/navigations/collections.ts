// Collections are the user's own arrays, Sets and Maps. They are edited in place, so references to them stay valid.
import { types } from 'node:util';
import { refill } from '../../model/containers';
import { memoize } from '../../model/lookups';
import type { Collection, Model, Navigation } from '../../model/model';
import { containerSetAside } from '../../model/own-containers';
import { OnObject } from '../entries/entry-field';
import { elementsOf, isList, itemOf, writeElements } from './elements';
import { setNavigation, isShown, peek } from './navigation-slots';

/** The Maps and ordered collections of a model. */
export const arrangedCollections = memoize(({ entityTypes }: Model) => [
  ...new Set(entityTypes.flatMap(({ navigations }) => navigations.filter(({ keyed, position }) => keyed ?? position))),
]);

/** Whether a collection holds exactly these elements, in this order. */
export function holdsExactly(held: readonly unknown[] | Set<unknown>, elements: readonly unknown[]): boolean {
  if ((Array.isArray(held) ? held.length : (held as Set<unknown>).size) !== elements.length) return false;
  if (elements.length === 0) return true;
  let position = 0;
  for (const element of held) if (element !== elements[position++]) return false;
  return true;
}

/** Whether a list differs from an earlier one only by removals and by additions at its end. */
export function keepsOrder(earlier: readonly unknown[], now: readonly unknown[]): boolean {
  const indexes = new Map(earlier.map((element, at) => [element, at]));
  const ranks = now.map((element) => indexes.get(element) ?? Infinity);
  return ranks.every((rank, at) => at === 0 || rank >= ranks[at - 1]!);
}

/** The elements of an entity's collection; undefined if it is not loaded or is not a collection. */
export function currentElements(entity: object, navigation: Navigation): object[] | undefined {
  const elements = elementsOf(navigation, peek(entity, navigation));
  return elements && [...elements];
}

/** Makes the entity's collection hold these elements. A missing, frozen or shared collection is replaced. */
export function setElements(entity: object, navigation: Navigation, elements: readonly unknown[]): void {
  const current = peek(entity, navigation);
  const before = elementsOf(navigation, current);
  const held = before && (current as Collection);
  const isOwn = held !== undefined && takeOwnership(held, entity, navigation);
  if (isOwn && holdsExactly(before!, elements)) return;
  const frozen = Array.isArray(held) && Object.isFrozen(held);
  const collection = isOwn && !frozen ? held : emptyContainer(entity, navigation);
  writeElements(navigation, collection, elements);
  if (collection === held) return;
  ownedBy(entity, navigation, collection);
  if (frozen) Object.freeze(collection);
  setNavigation(entity, navigation, collection, !held || isShown(entity, navigation));
}

/**
 * Removes one item from a loaded collection. Reloading in a loop does this for each item of what may be a very long
 * list, and the built-in `indexOf` and `splice` make that three times as fast as `filter` does.
 */
export function takeOut(entity: object, navigation: Navigation, item: object): void {
  const held = peek(entity, navigation);
  if (navigation.keyed || !isList(held) || Object.isFrozen(held)) {
    const elements = currentElements(entity, navigation);
    return elements && setElements(entity, navigation, withoutItem(navigation, elements, item));
  }
  unshare(entity, navigation, held);
  const collection = peek(entity, navigation);
  if (types.isSet(collection)) Set.prototype.delete.call(collection, item);
  else while (Array.isArray(collection) && collection.includes(item)) removeFrom(collection, item);
}

/** Like `takeOut`, for a snapshot, which is never edited in place. */
export function withoutItem({ keyed }: Navigation, elements: readonly object[], item: object): readonly object[] {
  if (keyed || elements.includes(item, elements.indexOf(item) + 1))
    return elements.filter((element) => itemOf(element) !== item);
  return elements.includes(item) ? elements.toSpliced(elements.indexOf(item), 1) : elements;
}

/** The list must hold the item. On a subclass, `splice` would call the constructor, and may be overridden. */
export function removeFrom(list: unknown[], item: unknown): void {
  const found = list.indexOf(item);
  if (Object.getPrototypeOf(list) === Array.prototype) return void list.splice(found, 1);
  for (let at = found + 1; at < list.length; at++) list[at - 1] = list[at];
  list.length--;
}

/** Reuses the container that the entity had before it was unloaded, unless another entity has it. */
function emptyContainer(entity: object, navigation: Navigation): Collection {
  const own = containerSetAside(entity, navigation);
  return own && takeOwnership(own, entity, navigation) ? refill(own, []) : navigation.container.create(entity);
}

/** After `b.items = a.items`, b gets a copy. Otherwise a fix-up of one would look like an edit of the other. */
export function unshare(entity: object, navigation: Navigation, collection: Collection): void {
  if (!takeOwnership(collection, entity, navigation))
    setElements(entity, navigation, currentElements(entity, navigation)!);
}

export function ownedBy(entity: object, navigation: Navigation, collection: Collection): Collection {
  Ownership.write(collection, entity, navigation);
  return collection;
}

function takeOwnership(collection: Collection, entity: object, navigation: Navigation): boolean {
  const owner = Ownership.read(collection);
  if (owner?.entity === entity && owner.navigation.field === navigation.field) return true;
  if (owner && peek(owner.entity, owner.navigation) === collection) return false;
  Ownership.write(collection, entity, navigation);
  return true;
}

interface Owner {
  readonly entity: object;
  readonly navigation: Navigation;
}

/** A collection refers to its owner through private fields, as an entity does to its entry. */
class Ownership extends OnObject {
  static readonly #ofFixed = new WeakMap<Collection, Owner>();
  #entity: object | undefined;
  #navigation: Navigation | undefined;

  static read(collection: Collection): Owner | undefined {
    if (#entity in collection) return { entity: collection.#entity!, navigation: collection.#navigation! };
    return Object.isExtensible(collection) ? undefined : Ownership.#ofFixed.get(collection);
  }

  static write(collection: Collection, entity: object, navigation: Navigation): void {
    if (!(#entity in collection) && Object.isExtensible(collection)) new Ownership(collection);
    if (!(#entity in collection)) return void Ownership.#ofFixed.set(collection, { entity, navigation });
    collection.#entity = entity;
    collection.#navigation = navigation;
  }
}
