import { types } from 'node:util';

/** `a`, `a or b`, `a, b or c`. */
export function listOf(items: readonly string[], conjunction: 'and' | 'or' = 'and'): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

/** A TypeScript string literal. */
export function literal(text: string): string {
  return `'${JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'")}'`;
}

/** One name as a literal, several as an array literal. */
export function literals(names: readonly string[]): string {
  return names.length === 1 ? literal(names[0]!) : `[${names.map(literal).join(', ')}]`;
}

/** What kind of value this is, without the value: messages end up in logs. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value) && value.constructor.name === 'Array') return 'an array';
  if (types.isDate(value)) return 'a Date';
  if (typeof value !== 'object') return `a ${typeof value}`;
  const name = (Object.getPrototypeOf(value) as object | null)?.constructor?.name;
  return !name || name === 'Object' ? 'a plain object' : `an instance of ${name}`;
}

/** A sentence naming the nearest known name, or else all of them. It starts with a space. */
export function didYouMean(name: string, known: Iterable<string>): string {
  const names = [...known];
  const nearest = nearestName(name, names);
  if (nearest !== undefined) return ` Did you mean ${literal(nearest)}?`;
  return names.length === 0 ? '' : ` There ${names.length === 1 ? 'is' : 'are'}: ${names.join(', ')}.`;
}

/** The known name that `name` is most likely a misspelling of. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(name.length / 3)) + 1;
  for (const candidate of known) {
    if (Math.abs(candidate.length - name.length) >= bestDistance) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** Whether two names differ by one typo. Short names, such as `min` and `mid`, often do on purpose. */
export function isSlipFor(name: string, meant: string): boolean {
  const [first, second] = [name, meant].map((text) => text.toLowerCase()) as [string, string];
  const differInNumber = first !== second && first.replace(/\d/g, '') === second.replace(/\d/g, '');
  return (
    meant.length > 3 && Math.abs(name.length - meant.length) < 2 && !differInNumber && editDistance(first, second) < 2
  );
}

/** Swapping two neighbours counts as one edit. */
function editDistance(from: string, to: string): number {
  let earlier: number[] = [];
  let previous = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let row = 0; row < from.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < to.length; column++) {
      const replace = previous[column]! + (from[row] === to[column] ? 0 : 1);
      const swapped = row > 0 && column > 0 && from[row] === to[column - 1] && from[row - 1] === to[column];
      const swap = swapped ? earlier[column - 1]! + 1 : Infinity;
      current.push(Math.min(replace, swap, previous[column + 1]! + 1, current[column]! + 1));
    }
    [earlier, previous] = [previous, current];
  }
  return previous[to.length]!;
}
