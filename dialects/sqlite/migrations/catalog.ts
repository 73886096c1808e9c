// Reads sqlite_schema and the pragmas that describe it.
import type {
  CatalogColumn,
  CatalogForeignKey,
  CatalogIndex,
  CatalogTable,
} from '../../../lib/database/sql/introspection';
import type { SqlExecutor } from '../../../lib/database/sql/schema-sql';
import { columnTypes, type ColumnType } from '../../../lib/metadata/types';
import type { ValueType } from '../../../lib/model/model';
import { findNamed } from '../../../lib/schema/lists';
import { sqliteTypes } from '../column-types';
import { isSortIndex } from '../sort-indexes';
import { clausesOf, foldName, parseTable, textAfter } from './table-text';

const TABLES =
  'select s.name, l.type, s.sql, l.strict from sqlite_schema s join pragma_table_list l on l.name = s.name ' +
  "where l.schema = 'main' and l.type != 'shadow' and s.type in ('table', 'view') " +
  "and s.name not like 'sqlite!_%' escape '!' order by s.name";
const COLUMNS =
  'select name, type, "notnull", dflt_value, pk from pragma_table_xinfo(?) where hidden != 1 order by cid';
const INDEXES =
  'select l.name, l."unique", l.origin, s.sql from pragma_index_list(?) l ' +
  "left join sqlite_schema s on s.name = l.name and s.type = 'index' order by l.name";
const INDEX_PARTS = 'select name, "desc", coll from pragma_index_xinfo(?) where key order by seqno';
const FOREIGN_KEYS =
  'select id, "table", "from", "to", on_update, on_delete from pragma_foreign_key_list(?) order by id desc, seq';
const TRIGGERS = "select name from sqlite_schema where type = 'trigger' and tbl_name = ? collate nocase";

type Text = string | null;
type TableRow = [name: string, kind: 'table' | 'view' | 'virtual', sql: string, strict: number];
type ColumnRow = [name: string, type: string, notNull: number, initial: Text, keyPlace: number];
type IndexRow = [name: string, unique: number, origin: 'c' | 'u' | 'pk', sql: Text];
type ForeignKeyRow = [id: number, table: string, from: string, to: Text, onUpdate: string, onDelete: string];

const actions: Record<string, CatalogForeignKey['onDelete']> = {
  CASCADE: 'cascade',
  'SET NULL': 'setNull',
  'SET DEFAULT': 'setDefault',
};

// SQLite's own rules for affinity, of which the first that matches counts.
const affinities: readonly [RegExp, ColumnType][] = [
  [/\b(tiny|small|medium)?int(eger|\d)?\b/, 'int'],
  [/char|clob|text/, 'string'],
  [/blob|binary/, 'binary'],
  [/real|floa|doub/, 'double'],
];

export async function readTables(executor: SqlExecutor): Promise<CatalogTable[]> {
  const tables: CatalogTable[] = [];
  for (const row of (await executor.rows(TABLES)) as TableRow[]) tables.push(await readTable(executor, row));
  // A foreign key may leave out the columns that it refers to, and spell any name in other letters.
  return tables.map((table) => ({ ...table, foreignKeys: table.foreignKeys.map((key) => resolved(key, tables)) }));
}

async function readTable(executor: SqlExecutor, [name, kind, sql, strict]: TableRow): Promise<CatalogTable> {
  const isTable = kind === 'table';
  const columns = (await executor.rows(COLUMNS, [name]).catch((error: Error) => {
    // A view of a table that is gone, or a virtual table whose module is not loaded, has no columns to tell.
    if (isTable || !/no such /.test(error.message)) throw error;
    return [];
  })) as ColumnRow[];
  const indexes = (await executor.rows(INDEXES, [name])) as IndexRow[];
  const triggers = (await executor.rows(TRIGGERS, [name])).flat() as string[];

  const definition = isTable ? parseTable(sql) : undefined;
  const checks = definition ? clausesOf(definition).filter((clause) => clause.kind === 'check') : [];
  const key = columns.filter((column) => column[4] > 0).sort((first, second) => first[4] - second[4]);
  // Any key but the row id has an index of its own.
  const isRowId = key.length === 1 && indexes.every(([, , origin]) => origin !== 'pk');
  const described = columns.map(([column, type, notNull, initial, keyPlace], at): CatalogColumn => {
    const argumentOf = (wanted: string): string | undefined =>
      definition?.columns[at]?.clauses.findLast((clause) => clause.kind === wanted)?.argument;
    const collation = foldName(argumentOf('collate') ?? 'binary');
    return {
      name: column,
      declared: `${foldName(type)}${collation === 'binary' ? '' : ` collate ${collation}`}`.trim(),
      // A view calls a column BLOB where its source has no type.
      type: !isTable && type === 'BLOB' ? undefined : typeOf(foldName(type)),
      isStorageType: strict === 1,
      labels: undefined,
      nullable: !notNull && keyPlace === 0,
      generatesKey: isRowId && keyPlace > 0,
      default: initial === null || foldName(initial) === 'null' ? undefined : initial,
      computed: argumentOf('generated'),
    };
  });
  return {
    schema: undefined,
    name,
    unqualified: true,
    view: isTable ? undefined : (textAfter('as', sql) ?? sql),
    columns: described,
    key: key.map(([column]) => column),
    foreignKeys: await readForeignKeys(executor, name),
    indexes: await readIndexes(executor, indexes, described),
    checks: checks.map((check) => ({ name: check.name, sql: check.argument })),
    deletesWhole: triggers.some((trigger) => /(^|\.)delete_whole_/.test(trigger)),
    refusesOverlaps: triggers.filter((trigger) => /(^|\.)ex_/.test(trigger)).length > 1,
  };
}

async function readIndexes(
  executor: SqlExecutor,
  rows: readonly IndexRow[],
  columns: readonly CatalogColumn[],
): Promise<CatalogIndex[]> {
  const collationOf = (column: string): string => findNamed(columns, column)?.declared.split('collate ')[1] ?? 'binary';
  const indexes: CatalogIndex[] = [];
  for (const [name, unique, origin, sql] of rows) {
    if (origin === 'pk' || isSortIndex(name)) continue;
    const parts = (await executor.rows(INDEX_PARTS, [name])) as [Text, number, string][];
    indexes.push({
      name: origin === 'c' ? name : undefined,
      columns: parts.flatMap(([column]) => column ?? []),
      unique: unique === 1,
      where: textAfter('where', sql ?? ''),
      plain: parts.every(
        ([column, descending, collation]) =>
          column !== null && !descending && foldName(collation) === collationOf(column),
      ),
    });
  }
  return indexes;
}

async function readForeignKeys(executor: SqlExecutor, table: string): Promise<CatalogForeignKey[]> {
  const rows = (await executor.rows(FOREIGN_KEYS, [table])) as ForeignKeyRow[];
  return [...new Set(rows.map(([id]) => id))].map((id) => {
    const parts = rows.filter((row) => row[0] === id);
    const [, name, , , onUpdate, onDelete] = parts[0]!;
    return {
      columns: parts.map(([, , from]) => from),
      target: { schema: undefined, name },
      targetColumns: parts.flatMap(([, , , to]) => to ?? []),
      onDelete: actions[onDelete] ?? 'restrict',
      extras: actions[onUpdate] ? ['an action on update'] : [],
    };
  });
}

function resolved(key: CatalogForeignKey, tables: readonly CatalogTable[]): CatalogForeignKey {
  const named = <Named extends { name: string }>(all: readonly Named[], wanted: string): Named | undefined =>
    all.find(({ name }) => foldName(name) === foldName(wanted));
  const target = named(tables, key.target.name);
  if (!target) return key;
  const given = key.targetColumns.map((column) => named(target.columns, column)?.name ?? column);
  const targetColumns = given.length > 0 ? given : target.key;
  return { ...key, target: { schema: undefined, name: target.name }, targetColumns };
}

function typeOf(declared: string): ValueType | undefined {
  const [, name = '', first, second = '0'] = /^([^(]*?)\s*(?:\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\))?$/.exec(declared) ?? [];
  const [size, scale] = [Number(first), Number(second)];
  const kind =
    columnTypes.findLast((one) => sqliteTypes[one].catalogNames?.test(name)) ??
    affinities.find(([pattern]) => pattern.test(name))?.[1];
  if (kind === 'decimal') return size > 0 && scale <= size ? { kind, precision: size, scale } : undefined;
  return kind === 'string' && size > 0 ? { kind, maxLength: size } : kind && { kind };
}
