// The values of `json` columns. Their stored form is their text.
import { isDeepStrictEqual } from 'node:util';
import { kindOf } from '../errors/wording';
import { isPlainObject } from '../metadata/types';

const MAX_JSON_DEPTH = 200;
// A reviver is slow, so it runs only on text with a long exponent or a long run of digits.
const MAY_OVERFLOW = /\d[eE]\+?\d{3}|\d{200}/;
const NESTED_COLLECTION = '. Inside a collection, name it with the option of; inside an object, use an @Owned class';

/** JSON text as a snapshot holds it; undefined if it is malformed, or has a number that no double can hold. */
export function normalJson(text: string): string | null | undefined {
  try {
    const value: unknown = JSON.parse(text, MAY_OVERFLOW.test(text) ? refuseInfinity : undefined);
    return value === null ? null : JSON.stringify(value);
  } catch {
    return undefined;
  }
}

/** Why JSON would not give a value back as it was; undefined if it would. */
export function jsonProblem(value: unknown): string | undefined {
  const obstacle = jsonObstacle(value, 0);
  if (!obstacle) return undefined;
  const fix = /instance of (Map|Set)$/.test(obstacle) ? NESTED_COLLECTION : '';
  return `holds ${obstacle}, which JSON cannot carry back${fix}`;
}

export function jsonMatches(value: unknown, stored: string): boolean {
  // A value that another tool stored may break Kindred's limits and still be unchanged.
  if (jsonObstacle(value, 0)) return isDeepStrictEqual(value, JSON.parse(stored));
  const text = JSON.stringify(value);
  // PostgreSQL does not keep the order of members, so a different order is not an edit.
  return text === stored || (text.length === stored.length && isDeepStrictEqual(JSON.parse(text), JSON.parse(stored)));
}

/** PostgreSQL refuses NUL, and half a surrogate pair has no UTF-8 form. */
export function isStorableText(text: string): boolean {
  return !text.includes('\0') && text.isWellFormed();
}

// JSON.stringify would write an infinite number back as null.
function refuseInfinity(_name: string, value: unknown): unknown {
  if (value === Infinity || value === -Infinity) throw new RangeError('A number in JSON is too large.');
  return value;
}

function jsonObstacle(value: unknown, depth: number): string | undefined {
  if (value === null || typeof value === 'boolean') return undefined;
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : 'a number that is not finite';
  if (typeof value === 'string') return isStorableText(value) ? undefined : 'NUL or half a surrogate pair';

  if (depth === MAX_JSON_DEPTH) return `a cycle, or more than ${MAX_JSON_DEPTH} levels`;
  if (Array.isArray(value) ? value.constructor.name !== 'Array' : !isPlainObject(value)) return kindOf(value);
  // An undefined member is left out, and so reads back as undefined. In an array it would become null.
  const parts: unknown[] = Array.isArray(value)
    ? value
    : [
        ...Object.keys(value as object),
        ...Object.values(value as Record<string, unknown>).filter((member) => member !== undefined),
      ];
  for (const part of parts) {
    const obstacle = jsonObstacle(part, depth + 1);
    if (obstacle) return obstacle;
  }
  return undefined;
}
