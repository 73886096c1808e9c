// SQLite keeps checks, computed columns, collations and conditions only in the text that created them.

export interface Token {
  /** Lower case, and a name without its quotes. A string is as it was written. */
  readonly word: string;
  readonly bare: boolean;
  readonly text: string;
  readonly start: number;
  readonly end: number;
  /** How many parentheses are around it. */
  readonly depth: number;
}

export interface TableDefinition {
  readonly checks: { name: string | undefined; sql: string }[];
  /** By the column's position. */
  readonly columns: { computed: string | undefined; collation: string | undefined }[];
}

const TOKEN =
  /--.*|\/\*[^]*?(?:\*\/|$)|'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]|[\w$\u0080-\uffff]+|\S/g;

export function foldName(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** The same for texts that differ only in spacing, comments, quotes, letter case and outer parentheses. */
export function spellingOf(sql: string): string {
  let tokens = tokensOf(sql).filter(({ text }) => text !== ';');
  while (tokens[0]?.text === '(' && tokens.slice(1, -1).every(({ depth }) => depth > tokens[0]!.depth))
    tokens = tokens.slice(1, -1);
  return tokens.map(({ word }) => word).join(' ');
}

/** What follows a keyword that is outside all parentheses. */
export function textAfter(keyword: string, sql: string): string | undefined {
  const tokens = tokensOf(sql);
  const at = tokens.findIndex(({ word, bare, depth }) => bare && depth === 0 && word === keyword);
  return at < 0 ? undefined : sql.slice(tokens[at + 1]!.start, tokens.at(-1)!.end);
}

export function parseTable(sql: string): TableDefinition {
  const tokens = tokensOf(sql);
  const definition: TableDefinition = { checks: [], columns: [] };
  for (const [at, token] of tokens.entries()) {
    if (token.depth !== 1) continue;
    const is = (keyword: string, { bare, word }: Token = token): boolean => bare && word === keyword;
    const enclosed = (): string => {
      const close = tokens.findIndex(({ depth }, place) => place > at + 1 && depth === 1);
      return sql.slice(tokens[at + 2]!.start, tokens[close - 1]!.end);
    };
    const before = tokens[at - 1]!;
    // The constraints of the table follow its columns, so what is noted for them is never looked up.
    if (before.depth === 0 || before.text === ',')
      definition.columns.push({ computed: undefined, collation: undefined });
    const column = definition.columns.at(-1)!;
    if (is('check')) {
      const name = is('constraint', tokens[at - 2]) ? unquote(before.text) : undefined;
      definition.checks.push({ name, sql: enclosed() });
    } else if (is('as')) column.computed = enclosed();
    else if (is('collate')) column.collation = tokens[at + 1]!.word;
  }
  return definition;
}

export function unquote(text: string): string {
  const [mark = ''] = /^['"`[]/.exec(text) ?? [];
  return mark ? text.slice(1, -1).replaceAll(mark === '[' ? '\0' : mark + mark, mark) : text;
}

function tokensOf(sql: string): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  for (const { 0: text, index: start } of sql.matchAll(TOKEN)) {
    if (/^(--|\/\*)/.test(text)) continue;
    if (text === ')') depth--;
    const word = text.startsWith("'") ? text : foldName(unquote(text));
    tokens.push({ word, bare: !/^['"`[]/.test(text), text, start, end: start + text.length, depth });
    if (text === '(') depth++;
  }
  return tokens;
}
