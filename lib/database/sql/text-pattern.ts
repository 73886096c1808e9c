// Patterns are worked out here, so that no database's wildcards, escapes or locale can change an answer.

/** `any` is any run of characters and `one` any single one; a list is one character out of these. */
export type PatternPart = 'any' | 'one' | readonly string[];
export type TextPattern = readonly PatternPart[];
export type MatchMode = 'contains' | 'startsWith' | 'endsWith' | 'like';

/** SQLite refuses a pattern past 50,000 bytes, and ignoring case makes each character a class. */
export const MAX_PATTERN_CHARACTERS = 2000;

const LAST_CASED_CODE_POINT = 0x1e943;
let caseVariants: Map<string, string[]> | undefined;

export function textPattern(mode: MatchMode, text: string, ignoreCase: boolean): TextPattern {
  const exactly = (character: string): PatternPart => (ignoreCase ? variantsOf(character) : [character]);
  if (mode === 'like') {
    return [...text.matchAll(/\\(.)|./gsu)].map(([part, escaped]) =>
      part === '%' ? 'any' : part === '_' ? 'one' : exactly(escaped ?? part),
    );
  }
  const parts = [...text].map(exactly);
  if (mode !== 'startsWith') parts.unshift('any');
  if (mode !== 'endsWith') parts.push('any');
  return parts;
}

function variantsOf(character: string): readonly string[] {
  if (character < '\x80') return [...new Set([character.toLowerCase(), character.toUpperCase()])];
  caseVariants ??= collectCaseVariants();
  return caseVariants.get(fold(character)) ?? [character];
}

// Σ has two lower cases, so the variants of a letter cannot be found from that letter alone.
function collectCaseVariants(): Map<string, string[]> {
  const variants = new Map<string, string[]>();
  for (let code = 0x80; code <= LAST_CASED_CODE_POINT; code++) {
    const character = String.fromCodePoint(code);
    const folded = fold(character);
    if (folded !== character && folded >= '\x80')
      variants.set(folded, [...(variants.get(folded) ?? [folded]), character]);
  }
  return variants;
}

function fold(character: string): string {
  const single = (mapped: string, otherwise: string): string => ([...mapped].length === 1 ? mapped : otherwise);
  const upper = single(character.toUpperCase(), character);
  return single(upper.toLowerCase(), upper);
}

/** What `String.prototype.trim` removes. */
export const WHITE_SPACE =
  '\t\n\v\f\r \u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000\ufeff';
