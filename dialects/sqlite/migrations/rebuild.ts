// SQLite can alter little in place. So the table is renamed, a new one gets its name and rows, and the old is dropped.
import type { DynamicStatement, TableChange } from '../../../lib/database/sql/schema-sql';
import { tableLabel } from '../../../lib/model/lookups';
import { sameList } from '../../../lib/schema/lists';
import { StepProblem } from '../../../lib/schema/snapshot-lookups';
import { tokensOf } from '../../../lib/schema/sql-tokens';
import { quote, quoteText } from '../../common/quoting';
import { schema } from '../schema';
import { strictType } from './strict-tables';
import { clausesOf, parseTable, printBody, type TableText } from './table-text';

const OLD = '#old';

export interface Edit {
  /** Gives false if there is nothing to change. */
  apply(table: TableText): boolean | void;
  /** A column that is not copied as it is, and the expression over the old row that gives its value. */
  readonly source?: readonly [column: string, sql: string];
  /** The column that becomes the key. */
  readonly rekeys?: string;
}

export function rebuild(change: TableChange, edit: Edit): DynamicStatement {
  const { before, snapshot, derivedObjects } = change;
  const label = tableLabel(before);
  return {
    needsForeignKeysOff: true,
    script() {
      const all = statements(label, schema.createTable(before, snapshot), edit, [
        ...before.indexes.map((index) => schema.createIndex(before, index)),
        ...derivedObjects.flatMap(({ table, create }) => (tableLabel(table) === label ? create : [])),
      ]);
      return all.length === 0 ? [] : keepingRows(quote(label), all);
    },
    async run(executor) {
      const rows = (await executor.rows(
        'select type, sql from sqlite_schema where tbl_name = ? collate nocase and sql is not null order by rowid',
        [label],
      )) as [string, string][];
      const definition = rows.find(([type]) => type === 'table')?.[1];
      if (definition === undefined || /^create\s+virtual/i.test(definition))
        throw new StepProblem(`the database has no ordinary table ${label}.`);
      const attached = rows.flatMap(([type, sql]) => (type === 'table' ? [] : sql));
      for (const sql of statements(label, definition, edit, attached)) await executor.run(sql);
    },
  };
}

/** @param attached the statements that make the table's indexes and triggers, in the order in which they were made */
function statements(label: string, definition: string, edit: Edit, attached: readonly string[]): string[] {
  const table = parseTable(definition);
  const had = new Set(table.columns.map(({ name }) => name));
  if (edit.apply(table) === false) return [];
  if (tokensOf(table.options).some(({ word }) => word === 'strict'))
    for (const column of table.columns) column.type = strictType(column.type);
  const copied = table.columns
    .filter(({ name, clauses }) => had.has(name) && !clauses.some(({ kind }) => kind === 'generated'))
    .map(({ name }) => [
      quote(name),
      name.toLowerCase() === edit.source?.[0].toLowerCase() ? sourceFor(table, edit.source) : quote(name),
    ]);
  // A full-text index may know the rows by their rowid. A key that is the rowid comes later in the list, and so wins.
  if (!/without\s+rowid/i.test(table.options) && edit.rekeys === undefined) copied.unshift(['_rowid_', '_rowid_']);
  const [names, values] = [0, 1].map((side) => copied.map((pair) => pair[side]).join(', '));
  const order = edit.rekeys === undefined ? '' : ` order by ${quote(edit.rekeys)} is null`;
  const isAutoincrement =
    table.columns.some(({ clauses }) =>
      clauses.some(({ kind, text }) => kind === 'primary' && /autoincrement/i.test(text)),
    ) || table.constraints.some(({ kind, text }) => kind === 'primary' && /autoincrement\s*\)/i.test(text));
  return [
    // So that foreign keys, views and triggers go on naming the table, and do not follow the rename.
    'pragma legacy_alter_table = on',
    `alter table ${quote(label)} rename to ${quote(OLD)}`,
    'pragma legacy_alter_table = off',
    `create table ${quote(label)} ${printBody(table)}`,
    ...(isAutoincrement ? [`update sqlite_sequence set name = ${quoteText(label)} where name = '${OLD}'`] : []),
    // A constraint's own `on conflict` could leave rows out, or give them a default.
    `insert or abort into ${quote(label)} (${names}) select ${values} from ${quote(OLD)} as ${quote(label)}${order}`,
    `drop table ${quote(OLD)}`,
    ...attached,
  ];
}

/** A key that is the rowid takes null as a request for a new number. It refuses text, as a datatype mismatch. */
function sourceFor(table: TableText, [name, sql]: NonNullable<Edit['source']>): string {
  const { columns, options } = table;
  const own = name.toLowerCase();
  const key = clausesOf(table).find(({ kind }) => kind === 'primary');
  const isInteger = columns.some((column) => column.name.toLowerCase() === own && /^integer$/i.test(column.type));
  // With either of these, an integer key is an ordinary column, and would store the text.
  if (/without\s+rowid/i.test(options) || /^(constraint.*)?primary\s+key\s+desc/is.test(key?.text ?? '')) return sql;
  return isInteger && sameList(key?.columns ?? [], [own]) ? `ifnull(${sql}, 'null')` : sql;
}

// A script cannot branch, and SQLite's shell goes on after an error. So a script records each table's row count before
// and after, and its last statement rolls everything back if rows are gone.
const COUNTS = 'temp."#counts"';

/** Surrounds statements after which a table must have no fewer rows. */
export function keepingRows(table: string, statements: readonly string[]): string[] {
  const count = `(select count(*) from ${table})`;
  return [
    `insert into ${COUNTS} (had) values (${count})`,
    ...statements,
    `update ${COUNTS} set has = ${count} where has is null`,
  ];
}

/** The statements of one migration's transaction, with the check of what `keepingRows` has noted. */
export function withRowCheck(statements: readonly string[]): readonly string[] {
  if (!statements.some((sql) => sql.startsWith(`insert into ${COUNTS}`))) return statements;
  return [
    `create table ${COUNTS} (had, has, due, constraint "no table may lose rows" check (due is null or ifnull(has, -1) >= had))`,
    ...statements,
    `update or rollback ${COUNTS} set due = 1`,
    `drop table ${COUNTS}`,
  ];
}
