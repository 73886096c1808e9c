// The columns that query filters read. What a save may do to one must not depend on the state of a context, which can
// turn a filter off, so a filter is judged by all that it could read and not by one run.
import type { FilterCallback } from '../metadata/facts';
import type { EntityType, Property } from './model';

/** Those of `properties` that a filter names, on any class that a row of `type` may be of. */
export function filteredAmong(type: EntityType, properties: readonly Property[]): Property[] {
  const declaring = [...type.family];
  for (let base = type.base; base; base = base.base) declaring.push(base);
  const names = new Set(declaring.flatMap(({ filters }) => [...filters.values()].flatMap(namesReadBy)));
  // A filter that is written in the `sql` tag may name the column itself.
  const words = new Set(Array.from(names, (name) => name.toLowerCase()));
  return properties.filter(
    ({ name, column }) => name.split('.').every((step) => names.has(step)) || words.has(column.toLowerCase()),
  );
}

/** Its text shows every branch, and a run shows what it reads through helpers and computed names. */
function namesReadBy(filter: FilterCallback): string[] {
  const names = [...(Function.prototype.toString.call(filter).match(/[\p{ID_Continue}$]+/gu) ?? [])];
  const row = anything((name) => names.push(name));
  for (const context of [anything(() => undefined), {}]) {
    try {
      (filter as (row: unknown, context: unknown) => unknown)(row, context);
    } catch {
      // It needs a real context from here on. What it has read so far still counts.
    }
  }
  return names;
}

/** A value that has every member and can be called. */
function anything(onRead: (name: string) => unknown): unknown {
  const value: unknown = new Proxy(() => undefined, {
    get: (_, name) => (typeof name === 'string' ? (onRead(name), value) : undefined),
    apply: () => value,
  });
  return value;
}
