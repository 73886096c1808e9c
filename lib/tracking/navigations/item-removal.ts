// Removes one item from a list that may be very long. Reloading in a loop does this for each item, and the built-in
// `indexOf` and `splice` make that three times as fast as `filter` does.
import { types } from 'node:util';
import type { Navigation } from '../../model/model';
import { currentPlaces, setPlaces, unshare } from './collections';
import { peek } from './navigation-slots';
import { isList, itemAt } from './places';

/** For a loaded collection. */
export function takeOut(entity: object, navigation: Navigation, item: object): void {
  const held = peek(entity, navigation);
  if (navigation.keyed || !isList(held) || Object.isFrozen(held)) {
    const elements = currentPlaces(entity, navigation);
    return elements && setPlaces(entity, navigation, withoutItem(navigation, elements, item));
  }
  unshare(entity, navigation, held);
  const collection = peek(entity, navigation);
  if (types.isSet(collection)) Set.prototype.delete.call(collection, item);
  else while (Array.isArray(collection) && collection.includes(item)) removeFrom(collection, item);
}

/** For a snapshot, which is never edited in place. */
export function withoutItem({ keyed }: Navigation, elements: readonly object[], item: object): readonly object[] {
  if (keyed || elements.includes(item, elements.indexOf(item) + 1))
    return elements.filter((element) => itemAt(element) !== item);
  return elements.includes(item) ? elements.toSpliced(elements.indexOf(item), 1) : elements;
}

/** The list must hold the item. On a subclass, `splice` would call the constructor, and may be overridden. */
export function removeFrom(list: unknown[], item: unknown): void {
  const found = list.indexOf(item);
  if (Object.getPrototypeOf(list) === Array.prototype) return void list.splice(found, 1);
  for (let at = found + 1; at < list.length; at++) list[at - 1] = list[at];
  list.length--;
}
