// Finds tables and columns in the body of a function. A name that could be something else is left alone, and so is
// SQL that the function puts together from text.
import { columnReferences } from '../../../lib/schema/column-references';
import { splitAt, unquote, type Token } from '../../../lib/schema/sql-tokens';

export interface Relation {
  readonly id: string;
  readonly schema: string;
  readonly name: string;
  /** Whether a statement can name it without its schema. */
  readonly isVisible: boolean;
  readonly columns: readonly string[];
  /** The columns that the migration has dropped or renamed. */
  readonly removedColumns: readonly string[];
  /** Whether the migration has left no relation of this name. */
  readonly isRemoved: boolean;
}

/** A relation where a statement names it. */
interface Source {
  readonly relation: Relation;
  /** The position of the token after its name. */
  readonly end: number;
  readonly keyword: string;
}

/** The columns that are read from NEW or OLD, or set there. */
export function rowFields(tokens: readonly Token[]): string[] {
  // A function that asks which table it serves may have branches for the columns of others.
  const isShared = tokens.some(
    ({ word = '' }, at) =>
      /^tg_(table_name|relname|relid)$/.test(word) && /^(=|<|!|in|when|like)$/i.test(tokens[at + 1]?.text ?? ''),
  );
  return (isShared ? [] : tokens).flatMap(({ word }, at) =>
    (word === 'new' || word === 'old') && tokens[at + 1]?.text === '.' ? (nameOf(tokens[at + 2]) ?? []) : [],
  );
}

/** A table or a column that the body uses, and that is gone. */
export function removedNameIn(
  tokens: readonly Token[],
  relations: readonly Relation[],
  parameters: readonly string[],
): string | undefined {
  const variables = new Set([...parameters, ...declaredNames(tokens)]);
  for (const statement of splitAt(tokens, ({ text, word }) => text === ';' || word === 'begin')) {
    const sources = sourcesIn(statement, relations, variables);
    const name =
      sources.find(({ relation }) => relation.isRemoved)?.relation.name ??
      removedColumnIn(statement, sources, variables);
    if (name !== undefined) return name;
  }
  return undefined;
}

function removedColumnIn(
  statement: readonly Token[],
  sources: readonly Source[],
  variables: ReadonlySet<string>,
): string | undefined {
  if (sources.every(({ relation }) => relation.removedColumns.length === 0)) return undefined;
  const values = unqualifiedValues(statement).filter(
    (name) => !variables.has(name) && !sources.some(({ relation }) => relation.columns.includes(name)),
  );
  for (const source of sources) {
    const { relation, end } = source;
    const qualifiers = [relation.name, nameOf(statement[statement[end]?.word === 'as' ? end + 1 : end])];
    const qualified = statement.flatMap((token, at) =>
      statement[at + 1]?.text === '.' && qualifiers.includes(nameOf(token)) ? (nameOf(statement[at + 2]) ?? []) : [],
    );
    const used = [...writtenColumns(statement, source), ...qualified, ...values];
    const column = used.find((name) => relation.removedColumns.includes(name));
    if (column !== undefined) return column;
  }
  return undefined;
}

function sourcesIn(
  statement: readonly Token[],
  relations: readonly Relation[],
  variables: ReadonlySet<string>,
): Source[] {
  return statement.flatMap(({ word: keyword = '' }, at) => {
    const last = statement[at - 1]?.word;
    const isSource = /^(from|join|update|using)$/.test(keyword)
      ? last !== 'distinct'
      : keyword === 'into' && last === 'insert';
    if (!isSource) return [];
    const start = statement[at + 1]?.word === 'only' ? at + 2 : at + 1;
    const schema = statement[start + 1]?.text === '.' ? nameOf(statement[start]) : undefined;
    const end = start + (schema === undefined ? 1 : 3);
    const name = nameOf(statement[end - 1]) ?? '';
    const isCommonTable = statement.some(
      (it, place) => nameOf(it) === name && statement[place + 1]?.word === 'as' && statement[place + 2]?.text === '(',
    );
    const relation = relations.find(
      (it) => it.name === name && (schema === undefined ? it.isVisible : it.schema === schema),
    );
    return relation && !isCommonTable && !(relation.isRemoved && variables.has(name)) ? { relation, end, keyword } : [];
  });
}

/** The columns in the list of an insert, and those that an update sets. */
function writtenColumns(statement: readonly Token[], { keyword, end }: Source): string[] {
  if (keyword !== 'into' && keyword !== 'update') return [];
  const rest = statement.slice(end);
  const close = rest.findIndex(({ text }) => text === ')');
  const listed = keyword === 'into' && rest[0]?.text === '(' ? rest.slice(0, close) : [];
  const set = rest.filter(
    (_, at) => rest[at + 1]?.text === '=' && (rest[at - 1]?.word === 'set' || rest[at - 1]?.text === ','),
  );
  return [...listed, ...set].flatMap((token) => nameOf(token) ?? []);
}

/** The unqualified names that stand for values, without the aliases that the statement defines. */
function unqualifiedValues(statement: readonly Token[]): string[] {
  const aliases = statement.filter((_, at) => statement[at - 1]?.word === 'as').map(nameOf);
  const gapAfter = (at: number): string => (statement[at + 1]?.start === statement[at]!.end ? '' : ' ');
  const sql = statement.map(({ text, word }, at) => (word === 'perform' ? 'select' : text) + gapAfter(at)).join('');
  return columnReferences(sql).flatMap((token) => {
    const name = nameOf(token)!;
    return sql[token.start - 1] === '.' || aliases.includes(name) ? [] : name;
  });
}

function declaredNames(tokens: readonly Token[]): string[] {
  let isDeclaring = false;
  return tokens.flatMap((token, at) => {
    if (token.word === 'declare' || token.word === 'begin') isDeclaring = token.word === 'declare';
    const last = tokens[at - 1];
    const isDeclared = last?.word === 'for' || (isDeclaring && (last?.word === 'declare' || last?.text === ';'));
    return isDeclared ? (nameOf(token) ?? []) : [];
  });
}

/** The name as PostgreSQL reads it: in lower case, unless it is quoted. */
function nameOf(token: Token | undefined): string | undefined {
  return token?.name === undefined ? undefined : (token.word ?? unquote(token.text));
}
