// The lexer for SQL that users and databases wrote. It is the same for every dialect, because a migration file is.
import type { DialectSql } from '../metadata/options';

export interface Token {
  readonly text: string;
  readonly start: number;
  readonly end: number;
  /** In lower case, if it is a bare word. */
  readonly word: string | undefined;
  /** In lower case and without its quotes, if it could be a name. */
  readonly name: string | undefined;
}

const COMMENT = String.raw`--[^\n]*|/\*[^]*?(?:\*/|$)`;
const TEXT = String.raw`[eE]'(?:[^'\\]|\\[^]|'')*'|(?:'[^']*')+|\$(?<tag>[A-Za-z_]\w*|)\$[^]*?\$\k<tag>\$`;
const QUOTED = '(?:"[^"]*")+|(?:`[^`]*`)+';
const WORD = String.raw`[\w$\u0080-\uffff]+`;
const pattern = (quoted: string): RegExp =>
  new RegExp(`(?<comment>${COMMENT})|${TEXT}|(?<quoted>${quoted})|(?<word>${WORD})|\\S`, 'g');
const patterns = { plain: pattern(QUOTED), brackets: pattern(String.raw`${QUOTED}|\[[^\]]*\]`) };

export const wordSet = (words: string): ReadonlySet<string | undefined> => new Set(words.split(' '));

export function tokensOf(sql: string, bracketsQuoteNames = false): Token[] {
  return [...sql.matchAll(bracketsQuoteNames ? patterns.brackets : patterns.plain)].flatMap((match) => {
    const { comment, quoted, word: bare } = match.groups!;
    if (comment !== undefined) return [];
    const [text, word] = [match[0], bare?.toLowerCase()];
    const name = quoted === undefined ? word : unquote(quoted).toLowerCase();
    return { text, start: match.index, end: match.index + text.length, word, name };
  });
}

export function unquote(text: string): string {
  const [mark = ''] = text;
  if (mark === '[') return text.slice(1, -1);
  return '"\'`'.includes(mark) ? text.slice(1, -1).replaceAll(mark + mark, mark) : text;
}

export function mentions(sql: DialectSql | undefined, names: readonly string[]): boolean {
  if (typeof sql !== 'string') return Object.values(sql ?? {}).some((text) => mentions(text, names));
  const wanted = new Set<string | undefined>(names.map((name) => name.toLowerCase()));
  return wanted.size > 0 && tokensOf(sql).some(({ name }) => wanted.has(name));
}

/**
 * Splits SQL at the semicolons between its statements. A database client may silently run only the first of several.
 * @param bracketsQuoteNames - whether `[name]` is a quoted name, as on SQLite
 */
export function splitStatements(sql: string, bracketsQuoteNames: boolean): string[] {
  let depth = 0;
  const statements = splitAt(tokensOf(sql, bracketsQuoteNames), ({ text }, current) => {
    depth += Number(text === '(') - Number(text === ')');
    return text === ';' && depth <= 0 && !isInBody(current);
  });
  return statements.map((tokens) => textOf(sql, tokens));
}

/** The runs of tokens between separators, without the empty ones. */
export function splitAt<T>(tokens: readonly T[], isSeparator: (token: T, current: readonly T[]) => boolean): T[][] {
  const runs: T[][] = [[]];
  for (const token of tokens) {
    if (isSeparator(token, runs.at(-1)!)) runs.push([]);
    else runs.at(-1)!.push(token);
  }
  return runs.filter(({ length }) => length > 0);
}

/** The text from the first of these tokens to the last. */
export function textOf(sql: string, tokens: readonly Token[]): string {
  return tokens.length === 0 ? '' : sql.slice(tokens[0]!.start, tokens.at(-1)!.end);
}

export function controlsTransaction(statement: string): boolean {
  const words = tokensOf(statement).map(({ word }) => word);
  // `rollback to` only goes back to a savepoint.
  return /^(begin|start|commit|end|abort|rollback)$/.test(words[0] ?? '') && !words.includes('to');
}

/** The body of a trigger or function holds statements of its own, up to `; end`. */
function isInBody(tokens: readonly Token[]): boolean {
  if (tokens[0]?.word !== 'create') return false;
  const isTrigger = tokens.slice(1, 3).some(({ word }) => word === 'trigger');
  const hasBody = tokens.some(({ word }, at) => word === 'begin' && (isTrigger || tokens[at + 1]?.word === 'atomic'));
  return hasBody && !(tokens.at(-1)!.word === 'end' && tokens.at(-2)!.text === ';');
}
