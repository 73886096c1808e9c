// A batch is a VALUES list: bound values are exact, which numbers inside JSON would not be.
import type { Bind, Rows, WriteSql, WrittenColumn } from '../../lib/database/sql/dialect';
import type { Stored, ValueType } from '../../lib/model/model';
import { quote, quoteTable, quoteText } from '../common/quoting';
import { drawKeys } from './drawn-keys';
import { tablePath } from './schema';
import { boundValue, encode } from './values';

const MAX_ROWS = 500;
/** SQLITE_MAX_VARIABLE_NUMBER is 32,766 in both drivers. This leaves room for the values of query filters. */
const MAX_VALUES = 16_000;

// A trigger could delete the newest row, whose rowid would then be given out again.
const WITHOUT_TRIGGERS = `select count(*) from (
  select type, tbl_name from sqlite_schema union all select type, tbl_name from temp.sqlite_schema
) where type != 'index' and tbl_name = ? collate nocase having group_concat(type) = 'table'`;

const kindsWithForms = new Set(['datetime', 'date', 'time', 'decimal']);

/** @param bindsNumbersSlowly sqlite3 takes several times as long to bind a number as its digits */
export function writesFor(bindsNumbersSlowly: boolean): WriteSql {
  const travelsAsText = ({ type: { kind, storedAs }, wrap }: WrittenColumn): boolean =>
    bindsNumbersSlowly && !wrap && !storedAs && (kind === 'int' || kind === 'boolean');

  const valuesList = (columns: readonly WrittenColumn[], count: number, rows: Bind<Rows>): string => {
    const tuples = Array.from({ length: count }, (_, row) =>
      columns
        .map((column, position) => {
          const value = cell(column.type, travelsAsText(column), rows, row, position);
          return column.wrap?.(value) ?? value;
        })
        .join(', '),
    );
    return `values (${tuples.join('), (')})`;
  };

  const rowSource: WriteSql['rowSource'] = (_table, columns, count, rows) => ({
    from: `(${valuesList(columns, count, rows)}) as "#rows"`,
    columns: columns.map((column, position) => {
      const given = `"#rows".column${position + 1}`;
      // Unlike a cast, a sum has no affinity, and neither has a bound number.
      return travelsAsText(column) ? `(${given} + 0)` : given;
    }),
  });

  return {
    batchSize: (width) => Math.min(MAX_ROWS, Math.floor(MAX_VALUES / width)),
    oneShapeForAnyCount: false,
    keysOnlyRise: (table) => ({ sql: WITHOUT_TRIGGERS, bindings: tablePath(table) }),
    value: boundValue,
    typedValue: boundValue,
    asWritten: ({ kind }) => (kindsWithForms.has(kind) ? (value) => encode(kind, value) as string : undefined),

    insertRows(table, columns, count, rows) {
      const target = quoteTable({ tablePath }, table);
      if (columns.length > 0) {
        const into = `insert into ${target} (${columns.map(({ column }) => quote(column)).join(', ')})`;
        if (!columns.some(travelsAsText)) return `${into} ${valuesList(columns, count, rows)}`;
        const source = rowSource(table, columns, count, rows);
        return `${into} select ${source.columns.join(', ')} from ${source.from}`;
      }
      if (!table.generated) return `insert into ${target} default values`;
      return `insert into ${target} (${quote(table.generated.column)}) values ${Array(count).fill('(null)').join(', ')}`;
    },

    rowSource,
    drawKeys,
    deferForeignKeys: 'pragma defer_foreign_keys = on',

    haveTriggers(tables) {
      const names = tables.map((table) => quoteText(tablePath(table).at(-1)!)).join(', ');
      const among = (schema: string): string =>
        `exists (select 1 from ${schema} where type = 'trigger' and tbl_name collate nocase in (${names}))`;
      return `${among('sqlite_schema')} or ${among('temp.sqlite_schema')}`;
    },
  };
}

function cell(type: ValueType, asText: boolean, rows: Bind<Rows>, row: number, position: number): string {
  if (asText) return rows((all) => digitsOf(all[row]![position]!));
  if (['string', 'int', 'double'].includes(type.kind)) return rows((all) => all[row]![position]);
  return boundValue(type, (encoder) => rows((all) => encoder(all[row]![position]!)));
}

function digitsOf(value: Stored): string | null {
  return value === null ? null : `${Number(value)}`;
}
