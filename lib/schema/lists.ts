// Searches, compares and groups lists and plain data.
import { compareNames } from '../model/names';

export function findNamed<Part extends { name: string }>(parts: readonly Part[], name: string): Part | undefined {
  return parts.find((part) => part.name === name);
}

export function namesIn(parts: readonly { name: string }[]): string[] {
  return parts.map(({ name }) => name);
}

export function unlessEmpty<Item>(items: readonly Item[]): readonly Item[] | undefined {
  return items.length > 0 ? items : undefined;
}

/** Splits a list into runs of neighbours. `continues` says whether an item belongs to the run before it. */
export function runsOf<Item>(
  items: readonly Item[],
  continues: (item: Item, run: Item[], at: number) => boolean,
): Item[][] {
  const runs: Item[][] = [];
  for (const [at, item] of items.entries()) {
    if (at === 0 || !continues(item, runs.at(-1)!, at)) runs.push([]);
    runs.at(-1)!.push(item);
  }
  return runs;
}

export function sameList(first: readonly string[], second: readonly string[]): boolean {
  return first.length === second.length && first.every((name, at) => name === second[at]);
}

export function same(first: unknown, second: unknown): boolean {
  return JSON.stringify(sortedData(first)) === JSON.stringify(sortedData(second));
}

/** A copy of the data, with the keys of each object sorted. */
export function sortedData(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(sortedData);
  if (typeof value !== 'object' || value === null) return value;
  const members = Object.entries(value).sort(([a], [b]) => compareNames(a, b));
  return Object.fromEntries(members.map(([name, member]) => [name, sortedData(member)]));
}
