// How PostgreSQL writes rows. A batch is one array for each column, so its text is the same for any number of rows.
import type { Bind, Rows } from '../../lib/database/sql/operands';
import type { RowSource, WriteSql, WrittenColumn } from '../../lib/database/sql/save-sql';
import type { Table } from '../../lib/model/model';
import { quote, quoteTable } from '../common/quoting';
import { typedLike } from './expressions';
import { rowLocks } from './row-locks';
import { tablePath } from './schema';
import { advanceGenerator, allocateKeys } from './sequences';
import { encoderFor, literal, sqlTypeOf } from './values';

const MAX_ROWS = 10_000;

export const writes: WriteSql = {
  batchSize: () => MAX_ROWS,
  sameTextForAnyCount: true,
  value: (type, bind) => bind(encoderFor(type)),
  typedValue: (type, bind) => `(${bind(encoderFor(type))}::${sqlTypeOf(type)})`,
  canonicalText: () => undefined,

  insertRows(table, columns, count, rows, keysAreAllocated) {
    const target = quoteTable({ tablePath }, table);
    if (columns.length === 0)
      return `insert into ${target} select from generate_series(1, ${rows(({ length }) => length)})`;
    const source = rowSource(table, columns, count, rows);
    const names = columns.map(({ column }) => quote(column)).join(', ');
    const overriding = keysAreAllocated ? ' overriding system value' : '';
    return `insert into ${target} (${names})${overriding} select ${source.columns.join(', ')} from ${source.from} order by "#rows".n`;
  },

  rowSource,
  advanceGenerator,
  allocateKeys,
  rowLocks,

  haveTriggers(tables) {
    const names = tables.map(
      (table) => `to_regclass(${literal({ kind: 'string' }, quoteTable({ tablePath }, table))})`,
    );
    return `exists (select from pg_trigger where tgrelid = any (array[${names.join(', ')}]::oid[]) and not tgisinternal)`;
  },
};

function rowSource(table: Table, columns: readonly WrittenColumn[], _count: number, rows: Bind<Rows>): RowSource {
  const arrays = columns.map(({ type, column, wrap }, position) => {
    const encode = encoderFor(type);
    const placeholder = rows((all) => all.map((row) => encode(row[position]!)));
    return wrap
      ? `${placeholder}::${sqlTypeOf(type)}[]`
      : typedLike(placeholder, quoteTable({ tablePath }, table), quote(column));
  });
  const names = columns.map((_, position) => `c${position}`);
  return {
    from: `unnest(${arrays.join(', ')}) with ordinality as "#rows" (${names.join(', ')}, n)`,
    columns: names.map((name, position) => columns[position]!.wrap?.(`"#rows".${name}`) ?? `"#rows".${name}`),
  };
}
