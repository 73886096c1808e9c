import type { SchemaSql } from '../../lib/database/sql/schema-sql';
import type { ColumnType, StoredForm } from '../../lib/metadata/types';
import { tableLabel } from '../../lib/model/lookups';
import type { TableName } from '../../lib/model/snapshot';
import { refuseOverlaps } from './overlaps';
import { sortIndexes } from './sort-indexes';
import { deleteWhole } from './whole-deletes';

// Whatever is written as text has text affinity: NUMERIC would turn a decimal, or the JSON `1.10`, into a real.
const columnTypes: Record<ColumnType, string> = {
  string: 'text',
  int: 'integer',
  bigint: 'bigint',
  double: 'real',
  decimal: 'text',
  boolean: 'boolean',
  datetime: 'text',
  date: 'text',
  time: 'text',
  uuid: 'text collate nocase',
  binary: 'blob',
  json: 'text',
};

const declaredTypes: Partial<Record<StoredForm, string>> = {
  'unix-seconds': 'integer',
  'unix-milliseconds': 'integer',
  'julian-day': 'real',
  bytes: 'blob',
};

/** SQLite has no schemas, so the schema becomes part of the table's name. */
export function tablePath(table: TableName): [string] {
  return [tableLabel(table)];
}

export const schema: SchemaSql = {
  columnType({ kind, maxLength, storedAs }, generatesKey, custom) {
    // Without AUTOINCREMENT, the key of a deleted row would be given out again.
    if (generatesKey) return 'integer primary key autoincrement';
    if (custom !== undefined) return custom;
    if (storedAs) return declaredTypes[storedAs] ?? columnTypes[kind];
    return kind === 'string' && maxLength !== undefined ? `varchar(${maxLength})` : columnTypes[kind];
  },
  // Arithmetic gives a real, which PostgreSQL would round to the column's scale.
  storable: ({ kind, scale }, sql) =>
    kind === 'decimal' ? `iif(typeof(${sql}) = 'real', printf('%.${scale}f', ${sql}), ${sql})` : sql,
  deleteWhole,
  refuseOverlaps,
  sortIndexes,
  generatedKeyIsPrimary: true,
  inlineForeignKeys: true,
  createSchema: () => undefined,
  lock: undefined,
  findTables: (tables) => ({
    sql:
      'select key from json_each(?) ' +
      "where value collate nocase in (select name from sqlite_schema where type in ('table', 'view'))",
    bindings: [JSON.stringify(tables.map(tableLabel))],
  }),
};
