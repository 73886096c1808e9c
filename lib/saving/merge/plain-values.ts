// Reads values as `toPlain` writes them. Nothing here trusts what it is given.
import { types } from 'node:util';
import { isPlainObject } from '../../metadata/types';
import type { Property, Stored, ValueType } from '../../model/model';
import { isCalendarDay, parseInstant } from '../../model/times';
import { Refusal, fromStored, toStored } from '../../model/values';

/** Room for the deepest JSON that a column takes, inside any graph that paths are likely to name. */
export const MAX_LEVELS = 256;

/** A double keeps this many digits whatever they are. */
const EXACT_DIGITS = 15;

/** Level by level, so that neither depth nor a cycle can overflow the stack. */
export function isTooDeep(graph: unknown): boolean {
  let level = new Set([graph]);
  for (let depth = 0; level.size > 0; depth++) {
    if (depth === MAX_LEVELS) return true;
    const next = new Set<unknown>();
    for (const value of level) {
      // For an object with very many members, Object.values takes several times as long.
      const parts: unknown[] = Array.isArray(value)
        ? value
        : isPlainObject(value)
          ? Object.keys(value).map((name) => value[name])
          : [];
      for (const part of parts) if (typeof part === 'object' && part !== null) next.add(part);
    }
    level = next;
  }
  return false;
}

export function storedFromPlain(property: Property, given: unknown): Stored | Refusal {
  const { type, allowed } = property;
  const value = given === null ? null : revive(type, given);
  const stored = value instanceof Refusal ? value : toStored({ type, allowed, converter: undefined }, value);
  if (stored instanceof Refusal || !property.converter) return stored;
  try {
    return toStored(property, fromStored(property, stored));
  } catch {
    return new Refusal('is refused by its converter');
  }
}

/** The key of a Map, from the name of a member or from a Map's own key. */
export function storedFromName(property: Property, name: unknown, isOwnKey: boolean): Stored | Refusal {
  if (isOwnKey) return toStored(property, name) ?? new Refusal('must not be null');
  const { kind } = property.type;
  if ((kind === 'int' || kind === 'double') && String(Number(name)) === name)
    return storedFromPlain(property, Number(name));
  if (kind === 'boolean' && (name === 'true' || name === 'false')) return storedFromPlain(property, name === 'true');
  return storedFromPlain(property, name);
}

/** The keys and values of what stands for a Map; undefined if it is something else. */
export function pairsIn(given: unknown): [unknown, unknown][] | undefined {
  return types.isMap(given) ? [...given] : isPlainObject(given) ? Object.entries(given) : undefined;
}

function revive({ kind }: ValueType, given: unknown): unknown {
  switch (kind) {
    case 'datetime': {
      if (types.isDate(given)) return given;
      const instant = typeof given === 'string' && isCalendarDay(given.slice(0, 10)) ? parseInstant(given) : undefined;
      return instant === undefined ? new Refusal("must be a time, as '2030-01-31T12:00:00Z'") : new Date(instant);
    }
    case 'bigint':
      if (typeof given === 'bigint') return given;
      return Number.isSafeInteger(given) || (typeof given === 'string' && /^-?\d{1,20}$/.test(given))
        ? BigInt(given as string | number)
        : new Refusal("must be a whole number, as text such as '12' if it is large");
    case 'decimal':
      // A longer number may have lost digits on its way here.
      return typeof given === 'number' &&
        Number(given.toPrecision(EXACT_DIGITS)) === given &&
        Math.abs(given) < 10 ** EXACT_DIGITS
        ? String(given)
        : given;
    case 'binary': {
      if (types.isUint8Array(given)) return given;
      const bytes = typeof given === 'string' ? Buffer.from(given, 'base64') : undefined;
      return bytes && bytes.toString('base64') === given ? bytes : new Refusal('must be base64 text');
    }
    default:
      return given;
  }
}
