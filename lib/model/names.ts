// These functions give tables and columns their names. Changing one renames what users have stored.
import { createHash } from 'node:crypto';

/** PostgreSQL silently cuts a longer identifier. */
const MAX_NAME_BYTES = 63;

const WORD_BOUNDARY = /_|(?<=[\p{Ll}\p{Lo}\p{N}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/u;
const ASCII_BOUNDARY = /_|(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/;

/** `HTMLPage2Id` is `HTML`, `Page2`, `Id`. */
export function wordsOf(name: string): string[] {
  // Compiling the Unicode classes takes longer than naming a whole model.
  const boundary = /^\w*$/.test(name) ? ASCII_BOUNDARY : WORD_BOUNDARY;
  return name.split(boundary).filter((word) => word !== '');
}

export function snakeCase(name: string): string {
  return /^_*/.exec(name)![0] + wordsOf(name).join('_').toLowerCase();
}

/** `origin` and `code` give `originCode`. */
export function joinNames(...names: string[]): string {
  return names.reduce((joined, name) => (joined ? joined + name.charAt(0).toUpperCase() + name.slice(1) : name), '');
}

/** A class name as a member would be called: `HTMLPage` gives `htmlPage`. */
export function memberCase(name: string): string {
  const [first = '', ...rest] = wordsOf(name);
  return joinNames(first.toLowerCase(), ...rest);
}

/** Like `joinNames`, without the words that would be repeated: `homeTeam` and `teamId` give `homeTeamId`. */
export function foreignKeyName(prefix: string, key: string): string {
  const before = wordsOf(prefix).map((word) => word.toLowerCase());
  const after = wordsOf(key);
  for (let shared = Math.min(before.length, after.length - 1); shared > 0; shared--) {
    if (before.slice(-shared).join() === after.slice(0, shared).join().toLowerCase()) {
      return joinNames(prefix, ...after.slice(shared));
    }
  }
  return joinNames(prefix, key);
}

/** The conventional name of an index, before `fitName`. */
export function indexName(table: string, columns: readonly string[], unique = false): string {
  return [unique ? 'ux' : 'ix', table, ...columns].join('_');
}

/** A name that is too long is cut, and ends in a hash of the whole. */
export function fitName(name: string): string {
  return Buffer.byteLength(name) <= MAX_NAME_BYTES ? name : withHash(name, name);
}

/** The name, cut as needed, followed by eight hex digits that depend only on `identity`. */
export function withHash(name: string, identity: string): string {
  const suffix = `_${createHash('sha256').update(identity).digest('hex').slice(0, 8)}`;
  let kept = '';
  for (const character of name) {
    if (Buffer.byteLength(kept + character) > MAX_NAME_BYTES - suffix.length) break;
    kept += character;
  }
  return kept + suffix;
}

/** Sorts the same way in every locale. */
export function compareNames(first: string, second: string): number {
  return first < second ? -1 : first > second ? 1 : 0;
}
