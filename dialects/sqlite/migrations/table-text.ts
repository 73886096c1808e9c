// SQLite keeps a table as the text that created it, and its checks, computed columns and collations nowhere else.
// Editing that text keeps whatever the model knows nothing of.
import { runsOf } from '../../../lib/schema/lists';
import { splitAt, textOf, tokensOf, unquote, wordSet, type Token } from '../../../lib/schema/sql-tokens';
import { quote } from '../../common/quoting';

/** A constraint of a table, or what follows the type of a column. */
export interface Clause {
  /** Its first keyword after any name; `foreign` for `references` too, and `generated` for `as`. */
  readonly kind: string;
  readonly text: string;
  readonly name: string | undefined;
  /** What stands in its brackets, or the name after `collate`. */
  readonly argument: string;
  /** In lower case, as is `target`. */
  readonly columns: readonly string[];
  readonly target: string | undefined;
}

export interface ColumnText {
  readonly name: string;
  type: string;
  clauses: Clause[];
}

export interface TableText {
  columns: ColumnText[];
  constraints: Clause[];
  /** Such as `strict` or `without rowid`. */
  readonly options: string;
}

/** A token, or a bracket with all that is in it. */
interface Piece extends Token {
  readonly inner?: Piece[];
}

const tableKeywords = wordSet('constraint primary unique check foreign');
const columnKeywords = wordSet('constraint primary not null unique check default collate references generated as');
const takeAnyWord = wordSet('constraint default collate references set always');
const synonyms: Record<string, string> = { references: 'foreign', as: 'generated', not: 'null' };

const isComma = ({ text }: Piece): boolean => text === ',';

export function parseTable(sql: string): TableText {
  const body = piecesOf(sql).find(({ inner }) => inner)!;
  const items = splitAt(body.inner!, isComma);
  return {
    columns: items.filter(([first]) => !tableKeywords.has(first!.word)).map((item) => columnFrom(sql, item)),
    constraints: items
      .filter(([first]) => tableKeywords.has(first!.word))
      .flatMap((item) => splitClauses(item, tableKeywords).map((pieces) => clauseFrom(sql, pieces))),
    options: sql.slice(body.end),
  };
}

export function parseColumn(definition: string): ColumnText {
  return columnFrom(definition, piecesOf(definition));
}

export function parseConstraint(definition: string): Clause {
  return clauseFrom(definition, piecesOf(definition));
}

export function printBody({ columns, constraints, options }: TableText): string {
  return `(${[...columns.map(printColumn), ...constraints.map(({ text }) => text)].join(', ')})${options}`;
}

export function printColumn({ name, type, clauses }: ColumnText): string {
  return [quote(name), type, ...clauses.map(({ text }) => text)].filter(Boolean).join(' ');
}

/** Of the statement that made an index: its columns and expressions in their brackets, and any condition. */
export function indexBody(sql: string): string {
  return sql.slice(piecesOf(sql).find(({ inner }) => inner)!.start);
}

/** The columns and expressions of an index, in their brackets. */
export function indexKeys(sql: string): string {
  return textOf(sql, [piecesOf(sql).find(({ inner }) => inner)!]);
}

/** What follows a keyword that is outside all brackets. */
export function textAfter(keyword: string, sql: string): string | undefined {
  const pieces = piecesOf(sql);
  const at = pieces.findIndex(({ word }) => word === keyword);
  return at < 0 ? undefined : textOf(sql, pieces.slice(at + 1));
}

/** The same for texts that differ only in spacing, comments, quotes, letter case and outer brackets. */
export function spellingOf(sql: string): string {
  let pieces = piecesOf(sql).filter(({ text }) => text !== ';');
  while (pieces.length === 1 && pieces[0]!.inner) pieces = pieces[0]!.inner;
  const tokens = tokensOf(textOf(sql, pieces), true);
  return tokens.map(({ text }) => (text.startsWith("'") ? text : foldName(unquote(text)))).join(' ');
}

/** SQLite ignores the case of ASCII letters only. */
export function foldName(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

export function clausesOf({ columns, constraints }: TableText): Clause[] {
  return [...columns.flatMap(({ clauses }) => clauses), ...constraints];
}

/** Removes the matching clauses of the table and of its columns. Gives whether there were any. */
export function removeClauses(table: TableText, matches: (clause: Clause) => boolean): boolean {
  const found = clausesOf(table).filter(matches);
  table.constraints = table.constraints.filter((clause) => !found.includes(clause));
  for (const column of table.columns) column.clauses = column.clauses.filter((clause) => !found.includes(clause));
  return found.length > 0;
}

function columnFrom(sql: string, [first, ...rest]: Piece[]): ColumnText {
  const name = unquote(first!.text);
  const start = rest.findIndex(({ word }) => columnKeywords.has(word));
  return {
    name,
    type: textOf(sql, start < 0 ? rest : rest.slice(0, start)),
    clauses: splitClauses(start < 0 ? [] : rest.slice(start), columnKeywords).map((pieces) => ({
      ...clauseFrom(sql, pieces),
      columns: [name.toLowerCase()],
    })),
  };
}

function splitClauses(pieces: readonly Piece[], keywords: ReadonlySet<string | undefined>): Piece[][] {
  return runsOf(pieces, ({ word }, _, at) => {
    const [twoBack, last, next] = [at - 2, at - 1, at + 1].map((place) => pieces[place]?.word);
    return (
      !keywords.has(word) ||
      (takeAnyWord.has(last) && !(last === 'default' && twoBack === 'set')) ||
      last === 'not' ||
      twoBack === 'constraint' ||
      (word === 'not' && next !== 'null')
    );
  });
}

function clauseFrom(sql: string, pieces: readonly Piece[]): Clause {
  const isNamed = pieces[0]!.word === 'constraint';
  const keyword = pieces[isNamed ? 2 : 0]?.word ?? '';
  const bracketed = pieces.find(({ inner }) => inner)?.inner ?? [];
  const references = pieces.findIndex(({ word }) => word === 'references');
  return {
    kind: synonyms[keyword] ?? keyword,
    text: textOf(sql, pieces),
    name: isNamed ? unquote(pieces[1]!.text) : undefined,
    argument: keyword === 'collate' ? unquote(pieces.at(-1)!.text) : textOf(sql, bracketed),
    columns: splitAt(keyword === 'check' ? [] : bracketed, isComma).map(([first]) => nameOf(first!)),
    target: references < 0 ? undefined : nameOf(pieces[references + 1]!),
  };
}

function piecesOf(sql: string): Piece[] {
  const open: { token?: Token; inner: Piece[] }[] = [{ inner: [] }];
  for (const token of tokensOf(sql, true)) {
    if (token.text === '(') open.push({ token, inner: [] });
    else if (token.text === ')' && open.length > 1) {
      const { token: first, inner } = open.pop()!;
      open.at(-1)!.inner.push({ ...first!, end: token.end, inner });
    } else open.at(-1)!.inner.push(token);
  }
  return open[0]!.inner;
}

function nameOf({ text }: Piece): string {
  return unquote(text).toLowerCase();
}
