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
    const places = currentPlaces(entity, navigation);
    return places && setPlaces(entity, navigation, withoutItem(navigation, places, item));
  }
  unshare(entity, navigation, held);
  const collection = peek(entity, navigation);
  if (types.isSet(collection)) Set.prototype.delete.call(collection, item);
  else while (Array.isArray(collection) && collection.includes(item)) removeFrom(collection, item);
}

/** For a snapshot, which is never edited in place. */
export function withoutItem({ keyed }: Navigation, places: readonly object[], item: object): readonly object[] {
  if (keyed || places.includes(item, places.indexOf(item) + 1)) return places.filter((place) => itemAt(place) !== item);
  return places.includes(item) ? places.toSpliced(places.indexOf(item), 1) : places;
}

/** The list must hold the item. On a subclass, `splice` would call the constructor, and may be overridden. */
export function removeFrom(list: unknown[], item: unknown): void {
  const at = list.indexOf(item);
  if (Object.getPrototypeOf(list) === Array.prototype) return void list.splice(at, 1);
  for (let place = at + 1; place < list.length; place++) list[place - 1] = list[place];
  list.length--;
}
