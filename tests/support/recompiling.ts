// Compares what a statement cache holds with what compiling again gives: SQL text, layout and bound values.
import { inspect } from 'node:util';
import type { BoundedCache } from '../../lib/database/bounded-cache';

interface Template {
  readonly sql: string;
  statement(...input: unknown[]): { bindings: unknown };
}

const differences: string[] = [];
const checkedCaches = new WeakSet<object>();
/** For each cached template, the one that was last compiled for the same key. */
const recompiledTemplates = new WeakMap<Template, Template>();

/** The differences that were found since the last call. */
export function takeDifferences(): string[] {
  return [...new Set(differences.splice(0))];
}

/** Makes the cache compile again on every hit. It still gives the cached value, as it does in production. */
export function recompiling<Value>(cache: BoundedCache<Value>): BoundedCache<Value> {
  if (checkedCaches.has(cache)) return cache;
  checkedCaches.add(cache);
  const obtain = cache.obtain.bind(cache);
  cache.obtain = (key, compile) => {
    let isHit = true;
    const cached = obtain(key, () => {
      isHit = false;
      return compile();
    });
    try {
      if (isHit) compare(cached, compile(), 'compiled', new Map());
    } catch (error) {
      differences.push(`a cached statement does not compile again: ${String(error)}`);
    }
    return cached;
  };
  return cache;
}

function compare(cached: unknown, fresh: unknown, path: string, seen: Map<object, object>): void {
  if (Object.is(cached, fresh) || isSameClosure(cached, fresh)) return;
  if (!isObject(cached) || !isObject(fresh)) {
    differences.push(
      `${path} is ${inspect(cached, { depth: 0 })} when cached, and ${inspect(fresh, { depth: 0 })} now`,
    );
    return;
  }
  if (seen.get(cached) === fresh) return;
  seen.set(cached, fresh);
  const [ours, theirs] = [membersOf(cached), membersOf(fresh)];
  if (isTemplate(cached) && isTemplate(fresh)) compareBindingsOnUse(cached, fresh);
  const count = differences.length;
  for (const name of new Set([...Object.keys(ours), ...Object.keys(theirs)])) {
    if (name !== 'statement' || !isTemplate(cached)) compare(ours[name], theirs[name], `${path}.${name}`, seen);
    // Two different entities would otherwise differ all over the model.
    if (differences.length > count) return;
  }
}

/** Bindings can be compared only once the values are at hand. */
function compareBindingsOnUse(cached: Template, fresh: Template): void {
  if (!recompiledTemplates.has(cached)) {
    const statementFor = cached.statement.bind(cached);
    cached.statement = (...input) => {
      const statement = statementFor(...input);
      compare(statement, recompiledTemplates.get(cached)!.statement(...input), `(${cached.sql})`, new Map());
      return statement;
    };
  }
  recompiledTemplates.set(cached, fresh);
}

/** Each compilation makes its own arrow functions. Classes, which have a prototype, must be identical. */
function isSameClosure(cached: unknown, fresh: unknown): boolean {
  return typeof cached === 'function' && !('prototype' in cached) && String(cached) === String(fresh);
}

function membersOf(value: object): Record<string, unknown> {
  if (value instanceof Date) return { time: value.getTime() };
  if (value instanceof Uint8Array) return { bytes: Buffer.from(value).toString('hex') };
  return Object.fromEntries(Object.entries(Symbol.iterator in value ? [...(value as Iterable<unknown>)] : value));
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function isTemplate(value: Partial<Template>): value is Template {
  return typeof value.sql === 'string' && typeof value.statement === 'function';
}
