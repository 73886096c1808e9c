// Finds the columns in an expression. A keyword, a type or a function may have the same name as one, such as `year`.
import { quote } from '../conventions/tables/stored-sql';
import type { DialectSql } from '../metadata/options';
import { tokensOf, wordSet, type Token } from './sql-tokens';

/** Words that may come before a value. */
const prefixes = wordSet('not case when distinct all symmetric asymmetric both leading trailing from select array');
const constants = wordSet('null true false current_date current_time current_timestamp localtime localtimestamp');
/** Words that stand between two values. */
const operators = wordSet(
  'and or when then else in between like ilike glob match regexp escape overlaps from for placing select where on by having',
);
/** Words that are no values when they follow `is`. */
const predicates = wordSet('unknown json document normalized nfc nfd nfkc nfkd');
/** The other words in the name of a type, as in `time with time zone '10:00+02'`. */
const typeWords = wordSet('with without time zone precision varying');

/** The words that name a column only in quotes, on PostgreSQL or on SQLite. */
const RESERVED =
  'add all alter analyse analyze and any array as asc asymmetric authorization autoincrement between binary both case ' +
  'cast check collate collation column commit concurrently constraint create cross current_catalog current_date ' +
  'current_role current_schema current_time current_timestamp current_user default deferrable delete desc distinct do ' +
  'drop else end escape except exists false fetch for foreign freeze from full grant group having ilike in index ' +
  'initially inner insert intersect into is isnull join lateral leading left like limit localtime localtimestamp ' +
  'natural not nothing notnull null offset on only or order outer overlaps placing primary raise references returning ' +
  'right select session_user set similar some symmetric system_user table tablesample then to trailing transaction ' +
  'true union unique update user using values variadic verbose when where window with';

/** The tokens that stand for a column: the names in places where a value is expected. */
export function columnReferences(sql: string): Token[] {
  // Where there are no arrays, brackets can only be SQLite's quotes.
  const tokens = tokensOf(sql, !/\barray\s*\[|[\w")]\[/i.test(sql));
  const found: Token[] = [];
  let expectsValue = true;
  for (const [at, token] of tokens.entries()) {
    if (token.name === undefined) expectsValue = expectsValueAfterSign(tokens, at, expectsValue);
    else if (!expectsValue) expectsValue = isOperator(tokens, at);
    else if (!prefixes.has(token.word) && tokens[at + 1]?.text !== '.') {
      if (isColumn(tokens, at)) found.push(token);
      expectsValue = false;
    }
  }
  return found;
}

export function usesColumn(sql: DialectSql | undefined, column: string): boolean {
  if (typeof sql !== 'string') return Object.values(sql ?? {}).some((text) => usesColumn(text, column));
  return columnReferences(sql).some(({ name }) => name === column.toLowerCase());
}

/** As a database rewrites an expression when one of its columns is renamed. */
export function withRenamed<Sql extends DialectSql | undefined>(sql: Sql, from: string, to: string): Sql {
  if (sql === undefined) return sql;
  if (typeof sql !== 'string') {
    return Object.fromEntries(Object.entries(sql).map(([kind, text]) => [kind, withRenamed(text, from, to)])) as Sql;
  }
  const needsQuotes = !/^[a-z_][a-z\d_]*$/.test(to) || RESERVED.split(' ').includes(to);
  return columnReferences(sql).reduceRight<string>((text, { name, word, start, end }) => {
    if (name !== from.toLowerCase()) return text;
    return text.slice(0, start) + (word && !needsQuotes ? to : quote(to)) + text.slice(end);
  }, sql) as Sql;
}

function expectsValueAfterSign(tokens: readonly Token[], at: number, expected: boolean): boolean {
  const { text } = tokens[at]!;
  if (text === '.') return expected;
  // A type follows `::`.
  if (text === ':') return tokens[at - 1]?.text !== ':';
  return !(text === ')' || text === ']' || isText(tokens[at]));
}

function isOperator(tokens: readonly Token[], at: number): boolean {
  const [twoBack, last, word] = [at - 2, at - 1, at].map((place) => tokens[place]?.word);
  if (word === 'zone') return twoBack === 'at';
  if (word === 'to') return last === 'similar';
  return word === 'is' || operators.has(word);
}

function isColumn(tokens: readonly Token[], at: number): boolean {
  const { word } = tokens[at]!;
  const [twoBack, last, next, afterNext] = [at - 2, at - 1, at + 1, at + 2].map((place) => tokens[place]);
  if (next?.text === '(' || ['=>', ':='].includes(`${next?.text}${afterNext?.text}`)) return false;
  if (last?.text === '(' && twoBack?.word === 'extract') return false;
  if (word === undefined || last?.text === '.') return true;
  if (constants.has(word) || /^\d/.test(word)) return false;
  if (predicates.has(word) && (last?.word === 'is' || (last?.word === 'not' && twoBack?.word === 'is'))) return false;
  // A type before a text, as in `date '2024-01-01'`.
  let end = at + 1;
  while (typeWords.has(tokens[end]?.word)) end++;
  return !isText(tokens[end]);
}

function isText(token: Token | undefined): boolean {
  return token !== undefined && token.name === undefined && /^(e?'|\$)./is.test(token.text);
}
