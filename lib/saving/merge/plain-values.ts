// Reads values in the form that `toPlain` writes. The input is untrusted.
import { types } from 'node:util';
import { isPlainObject } from '../../metadata/types';
import { Refusal, descriptors } from '../../model/column-types';
import type { Property, Stored } from '../../model/model';
import { fromStored, toStored } from '../../model/values';

/** Room for the deepest JSON that a column takes, inside any graph that paths are likely to name. */
export const MAX_LEVELS = 256;

/** Walks level by level, so that neither depth nor a cycle can overflow the stack. */
export function isTooDeep(graph: unknown): boolean {
  let level = new Set([graph]);
  for (let depth = 0; level.size > 0; depth++) {
    if (depth === MAX_LEVELS) return true;
    const next = new Set<unknown>();
    for (const value of level) {
      // For an object with very many members, Object.values takes several times as long.
      const members = isPlainObject(value) ? Object.keys(value).map((name) => value[name]) : [];
      const parts: unknown[] = Array.isArray(value) ? value : members;
      for (const part of parts) if (typeof part === 'object' && part !== null) next.add(part);
    }
    level = next;
  }
  return false;
}

export function storedFromPlain(property: Property, given: unknown): Stored | Refusal {
  const { type, allowed } = property;
  const { fromPlain } = descriptors[type.kind];
  const value = given !== null && fromPlain ? fromPlain(given) : given;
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
  if (descriptors[kind].valueClass === 'Number' && String(Number(name)) === name)
    return storedFromPlain(property, Number(name));
  if (kind === 'boolean' && (name === 'true' || name === 'false')) return storedFromPlain(property, name === 'true');
  return storedFromPlain(property, name);
}

/** The entries of a Map or a plain object; undefined for anything else. */
export function pairsIn(given: unknown): [unknown, unknown][] | undefined {
  return types.isMap(given) ? [...given] : isPlainObject(given) ? Object.entries(given) : undefined;
}
