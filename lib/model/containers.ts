// Arrays, Sets and Maps, through their built-in methods: a subclass may guard its own.
import { types } from 'node:util';
import type { Collection, Container } from './model';

export function containerKindOf(value: unknown): Container['kind'] | undefined {
  return Array.isArray(value) ? 'array' : types.isSet(value) ? 'set' : types.isMap(value) ? 'map' : undefined;
}

/** Makes a collection hold just these items or, for a Map, these pairs. */
export function refill<Filled extends Collection>(collection: Filled, items: Iterable<unknown>): Filled {
  if (Array.isArray(collection)) {
    collection.length = 0;
    for (const item of items) collection[collection.length] = item;
  } else if (types.isSet(collection)) {
    Set.prototype.clear.call(collection);
    for (const item of items) Set.prototype.add.call(collection, item);
  } else {
    Map.prototype.clear.call(collection);
    for (const [key, item] of items as Iterable<[unknown, unknown]>) Map.prototype.set.call(collection, key, item);
  }
  return collection;
}

/** For an error message: what the member must hold, if this value would be loaded back as another class. */
export function expectedContainer({ kind, assumed }: Container, value: unknown): string | undefined {
  const found = containerKindOf(value);
  if (!found || (found === 'map') !== (kind === 'map')) return kind === 'map' ? 'a Map' : 'an array or a Set';
  if (!assumed) return undefined;
  const { name } = (value as object).constructor;
  if (name === (kind === 'map' ? 'Map' : 'Array')) return undefined;
  return `a plain ${kind === 'map' ? 'Map' : 'array'}, or have the option { as: ${name} }`;
}
