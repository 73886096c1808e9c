// Builds the class instances, Maps and collections that a projection asks for.
import { containerKindOfClass } from '../../conventions/discovery/containers';
import { failure } from '../../errors/messages';
import { isClass, isPlainObject, lineageOf, type Class } from '../../metadata/types';
import { containerKindOf, refill } from '../../model/containers';
import type { Fields } from '../../model/instances';
import { qualifiedName } from '../../model/lookups';
import { append } from '../../model/maps';
import type { Collection, Navigation, Stored, ValueType } from '../../model/model';
import { compareStored, toStored } from '../../model/values';
import { mapKeyOf, mapElement, writeElements, fitInMap } from '../../tracking/navigations/elements';
import { mismatch } from './stored-rows';

/** An instance with these members or items. As for an entity, a constructor that takes parameters is not called. */
export function instanceWith(type: Class, values: object): object {
  const instance = emptyInstanceOf(type);
  if (containerKindOf(values)) return refill(instance as Collection, values as Collection);
  const members = Object.getOwnPropertyDescriptors(values as Fields);
  for (const [name, member] of Object.entries(members))
    if (typeof member.value === 'object' && member.value !== null)
      member.value = asDeclared(type, instance, name, member.value as object);
  return Object.defineProperties(instance, members);
}

/** Each item is a key and a value. */
export function mapOf(items: readonly unknown[], grouped: boolean): Map<unknown, unknown> {
  const pairs = items as [unknown, unknown][];
  if (grouped) {
    const groups = new Map<unknown, unknown[]>();
    for (const [key, value] of pairs) append(groups, key, value);
    return groups;
  }
  const map = new Map(pairs);
  if (map.size < pairs.length) throw failure('invalid-operand', 'toMap()', 'two items have the same key');
  return map;
}

/** A collection of the kind that the navigation holds. For a Map, each item is a key and an entity. */
export function collectionLike(navigation: Navigation, items: readonly unknown[]): Collection {
  const { container, keyed, position } = navigation;
  if (!keyed) return container.isPlainArray ? [...items] : refill(container.create(), items);
  const elements = (items as [unknown, object][]).map(([key, item]) =>
    mapElement(toStored(keyed.property, key) as Stored, item),
  );
  const expected = `the keys of ${qualifiedName(navigation)}: one is NULL, or two rows have the same`;
  if (!fitInMap(keyed, elements)) throw mismatch(keyed.property, [], [], expected);
  const map = container.create();
  writeElements(navigation, map, position ? elements : sortByMapKey(keyed.property.type, elements));
  return map;
}

/** A Map of entities is sorted by key, as a Map of values is, so that the order is the same on every database. */
export function sortByMapKey(type: ValueType, elements: object[]): object[] {
  return elements.sort((a, b) => compareStored(type, mapKeyOf(a)!, mapKeyOf(b)!));
}

function emptyInstanceOf(type: Class): object {
  const lineage = lineageOf(type);
  const builtIn = containerKindOfClass(type) && lineage.shift();
  if (lineage.every(({ length }) => length === 0)) return new (type as new () => object)();
  return (builtIn ? Reflect.construct(builtIn, [], type) : Object.create(type.prototype as object)) as object;
}

/** Converts a value to the member's class, which is known from its initialiser or the compiler's metadata. */
function asDeclared(owner: Class, instance: object, name: string, value: object): object {
  const initial: unknown = Object.getOwnPropertyDescriptor(instance, name)?.value;
  const declared: unknown =
    typeof initial === 'object' && initial !== null
      ? (Object.getPrototypeOf(initial) as object | null)?.constructor
      : (Reflect as ReflectMetadata).getMetadata?.('design:type', owner.prototype as object, name);
  if (!isClass(declared) || declared.name === 'Object' || value instanceof declared) return value;
  const [wanted, found] = [containerKindOfClass(declared), containerKindOf(value)];
  if (wanted === 'map' && found === 'array') {
    const cause = `${owner.name}.${name} is a Map, and was given values without keys; use mapValues() or toMap()`;
    throw failure('invalid-operand', 'select()', cause);
  }
  // Entities, owned values and the results of converters have their classes already.
  const fits = found
    ? wanted && (wanted === 'map') === (found === 'map') && (wanted !== found || lineageOf(declared).length > 1)
    : !wanted && isPlainObject(value) && !BUILT_IN.test(Function.prototype.toString.call(declared));
  return fits ? instanceWith(declared, value) : value;
}

const BUILT_IN = /\{\s*\[native code\]\s*\}$/;

interface ReflectMetadata {
  getMetadata?(key: string, target: object, name: string): unknown;
}
