// A collection as a list of elements. In an array or a Set, an element is the item itself. In a Map, it is an item with
// its key. There is one MapElement for each such pair, so that all elements can be compared by identity.
import { types } from 'node:util';
import { kindOf } from '../../errors/wording';
import { refill } from '../../model/containers';
import { append } from '../../model/maps';
import type { Collection, Navigation, Stored, MapKey } from '../../model/model';
import { Refusal, fromStored, toStored } from '../../model/values';

export class MapElement {
  /** @param given the Map's own key, kept where it cannot be stored */
  constructor(
    readonly item: unknown,
    readonly key: Stored | Refusal,
    readonly given?: unknown,
  ) {}
}

const known = new WeakMap<object, Map<Stored, MapElement>>();

export function mapElement(key: Stored, item: object): MapElement {
  if (!known.has(item)) known.set(item, new Map());
  const elements = known.get(item)!;
  if (!elements.has(key)) elements.set(key, new MapElement(item, key));
  return elements.get(key)!;
}

export function itemOf(element: unknown): object {
  return (element instanceof MapElement ? element.item : element) as object;
}

/** Undefined outside a Map, and for a key that cannot be stored. */
export function mapKeyOf(element: unknown): Stored | undefined {
  return element instanceof MapElement && !(element.key instanceof Refusal) ? element.key : undefined;
}

/** The same element, with another item in it. */
export function withItem(element: unknown, item: object): object {
  const key = mapKeyOf(element);
  return key !== undefined ? mapElement(key, item) : element instanceof MapElement ? element : item;
}

/** Undefined if the value is not a collection of the navigation's kind. An array or a Set is returned as it is. */
export function elementsOf({ keyed }: Navigation, value: unknown): object[] | Set<object> | undefined {
  if (!keyed) return isList(value) ? (value as object[] | Set<object>) : undefined;
  if (!types.isMap(value) || (keyed.grouped && ![...value.values()].every(Array.isArray))) return undefined;
  return [...value].flatMap(([given, held]) => {
    const key = given == null ? new Refusal(`must not be ${kindOf(given)}`) : toStored(keyed.property, given);
    return Array.from(keyed.grouped ? (held as unknown[]) : [held], (item) =>
      key instanceof Refusal || typeof item !== 'object' || item === null
        ? new MapElement(item, key, given)
        : mapElement(key, item),
    );
  });
}

/** The elements in the order in which the collection iterates them: a Map of arrays groups them by key. */
export function inIterationOrder({ keyed }: Navigation, elements: readonly object[]): readonly object[] {
  if (!keyed?.grouped) return elements;
  const groups = new Map<unknown, object[]>();
  for (const element of elements) append(groups, mapKeyOf(element), element);
  return [...groups.values()].flat();
}

/** Whether each element has a key and, unless the Map holds arrays, a key of its own. */
export function fitInMap({ grouped }: MapKey, elements: readonly object[]): boolean {
  const keys = new Set(elements.map(mapKeyOf));
  return !keys.has(null) && (grouped || keys.size === elements.length);
}

/** Makes a collection hold exactly these elements. A Map keeps its own key objects and arrays. */
export function writeElements({ keyed }: Navigation, collection: Collection, elements: readonly unknown[]): void {
  if (!keyed) return void refill(collection, elements);
  const map = collection as Map<unknown, unknown>;
  const ownKeys = new Map<unknown, unknown>();
  for (const given of map.keys()) ownKeys.set(toStored(keyed.property, given), given);
  const groups = new Map<unknown, unknown[]>();
  for (const { item, key, given } of elements as MapElement[]) {
    if (!(key instanceof Refusal) && !ownKeys.has(key)) ownKeys.set(key, fromStored(keyed.property, key));
    append(groups, key instanceof Refusal ? given : ownKeys.get(key), item);
  }
  const groupFor = (key: unknown, items: unknown[]): unknown[] => {
    const own = map.get(key);
    return Array.isArray(own) && !Object.isFrozen(own) ? refill(own as unknown[], items) : items;
  };
  const pairs = Array.from(groups, ([key, items]) => [key, keyed.grouped ? groupFor(key, items) : items.at(-1)]);
  // An empty group has no rows, but its owner may be about to fill it.
  for (const [at, key] of keyed.grouped ? [...map.keys()].entries() : [])
    if (!groups.has(key)) pairs.splice(at, 0, [key, groupFor(key, [])]);
  refill(map, pairs);
}

export function isList(value: unknown): value is unknown[] | Set<unknown> {
  return Array.isArray(value) || types.isSet(value);
}
