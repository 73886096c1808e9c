// The columns that query filters read. What a save may do to such a column must not depend on a context's state, which
// can turn a filter off. So every column that a filter could read counts, and not just those that one run reads.
import type { FilterCallback } from '../metadata/facts';
import type { EntityType, Property } from './model';

/** The properties among these that a query filter reads, on any class that a row of `type` may have. */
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

/** The filter's source shows every branch, and running it shows what it reads through helpers and computed names. */
function namesReadBy(filter: FilterCallback): string[] {
  const names = [...(Function.prototype.toString.call(filter).match(/[\p{ID_Continue}$]+/gu) ?? [])];
  const row = anything((name) => names.push(name));
  for (const context of [anything(() => undefined), {}]) {
    try {
      (filter as (row: unknown, context: unknown) => unknown)(row, context);
    } catch {
      // The rest of the filter needs a real context. The names that it has read so far still count.
    }
  }
  return names;
}

/** A proxy that has every member and can be called. */
function anything(onRead: (name: string) => unknown): unknown {
  const value: unknown = new Proxy(() => undefined, {
    get: (_, name) => (typeof name === 'string' ? (onRead(name), value) : undefined),
    apply: () => value,
  });
  return value;
}
