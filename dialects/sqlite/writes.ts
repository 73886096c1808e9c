// How SQLite writes rows. A batch is a VALUES list, because bound values are exact and numbers inside JSON are not.
import type { Bind, Rows } from '../../lib/database/sql/operands';
import type { WriteSql, WrittenColumn } from '../../lib/database/sql/save-sql';
import type { ValueType } from '../../lib/model/model';
import { quote, quoteTable, quoteText } from '../common/quoting';
import { sqliteTypes } from './column-types';
import { tablePath } from './schema';
import { boundValue, encoderFor, normalFormOf } from './values';

const MAX_ROWS = 500;
/** SQLITE_MAX_VARIABLE_NUMBER is 32,766 by default. This limit leaves room for the values of query filters. */
const MAX_VALUES = 16_000;

// A trigger could delete the newest row, whose rowid would then be given out again.
const WITHOUT_TRIGGERS = `select count(*) from (
  select type, tbl_name from sqlite_schema union all select type, tbl_name from temp.sqlite_schema
) where type != 'index' and tbl_name = ? collate nocase having group_concat(type) = 'table'`;

export const writes: WriteSql = {
  batchSize: (width) => Math.min(MAX_ROWS, Math.floor(MAX_VALUES / width)),
  sameTextForAnyCount: false,
  value: boundValue,
  typedValue: boundValue,

  canonicalText({ kind }) {
    const { encode = String } = sqliteTypes[kind];
    return kind === 'decimal' || normalFormOf({ kind }) ? (value) => encode(value) as string : undefined;
  },

  insertRows(table, columns, count, rows) {
    const into = `insert into ${quoteTable({ tablePath }, table)}`;
    if (columns.length > 0)
      return `${into} (${columns.map(({ column }) => quote(column)).join(', ')}) ${valuesList(columns, count, rows)}`;
    if (!table.generated) return `${into} default values`;
    return `${into} (${quote(table.generated.column)}) values ${Array(count).fill('(null)').join(', ')}`;
  },

  rowSource: (_table, columns, count, rows) => ({
    from: `(${valuesList(columns, count, rows)}) as "#rows"`,
    columns: columns.map((_, position) => `"#rows".column${position + 1}`),
  }),

  // A transaction has the file to itself, so the next keys are those after the highest that the table has ever had.
  async allocateKeys(readRows, table, key, count) {
    const hasCounters = (await readRows("select 1 from sqlite_schema where name = 'sqlite_sequence'")).length > 0;
    const stored = `select max(t.${quote(key.column)}) as key from ${quoteTable({ tablePath }, table)} as t`;
    const counted = hasCounters ? ' union all select seq from sqlite_sequence where name = ? collate nocase' : '';
    const [row] = await readRows(
      `select cast(coalesce(max(key), 0) as text) from (${stored}${counted})`,
      hasCounters ? tablePath(table) : [],
    );
    return Array.from({ length: count }, (_, at) => String(BigInt(row![0] as string) + BigInt(at + 1)));
  },

  keysAlwaysIncrease: (table) => ({ sql: WITHOUT_TRIGGERS, bindings: tablePath(table) }),
  deferForeignKeys: 'pragma defer_foreign_keys = on',

  haveTriggers(tables) {
    const names = tables.map((table) => quoteText(tablePath(table).at(-1)!)).join(', ');
    const among = (schema: string): string =>
      `exists (select 1 from ${schema} where type = 'trigger' and tbl_name collate nocase in (${names}))`;
    return `${among('sqlite_schema')} or ${among('temp.sqlite_schema')}`;
  },
};

function valuesList(columns: readonly WrittenColumn[], count: number, rows: Bind<Rows>): string {
  const tuples = Array.from({ length: count }, (_, row) =>
    columns
      .map(({ type, wrap }, position) => {
        const value = cell(type, rows, row, position);
        return wrap?.(value) ?? value;
      })
      .join(', '),
  );
  return `values (${tuples.join('), (')})`;
}

function cell(type: ValueType, rows: Bind<Rows>, row: number, position: number): string {
  if (!encoderFor(type)) return rows((all) => all[row]![position]);
  return boundValue(type, (encoder) => rows((all) => encoder(all[row]![position]!)));
}
