import type { Dialect } from '../../lib/database/sql/dialect';
import type { SchemaStatement } from '../../lib/database/sql/schema-sql';
import type { StoredForm } from '../../lib/metadata/types';
import { tableLabel } from '../../lib/model/lookups';
import type { ValueType } from '../../lib/model/model';
import type { TableName } from '../../lib/model/snapshot';
import { StandardSchemaSql } from '../common/schema-sql';
import { sqliteTypes } from './column-types';
import { refuseOverlaps } from './overlaps';
import { sortIndexes } from './sort-indexes';
import { literal } from './values';
import { deleteWhole } from './whole-deletes';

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

class SqliteSchemaSql extends StandardSchemaSql {
  readonly tablePath = tablePath;
  readonly literal = literal;
  readonly pick: Dialect['pick'] = (sql) => (typeof sql === 'object' ? sql.sqlite : sql);
  readonly lock = undefined;
  readonly sortIndexes = sortIndexes;
  protected readonly generatedKeyIsPrimary = true;
  protected readonly inlineForeignKeys = true;
  protected readonly deleteWhole = deleteWhole;
  protected readonly refuseOverlaps = refuseOverlaps;

  columnType({ kind, maxLength, storedAs }: ValueType, generatesKey: boolean, custom: string | undefined): string {
    // Without AUTOINCREMENT, the key of a deleted row would be given out again.
    if (generatesKey) return 'integer primary key autoincrement';
    if (custom !== undefined) return custom;
    if (storedAs) return declaredTypes[storedAs] ?? sqliteTypes[kind].sqlType;
    return kind === 'string' && maxLength !== undefined ? `varchar(${maxLength})` : sqliteTypes[kind].sqlType;
  }

  // Arithmetic gives a real, which PostgreSQL would round to the column's scale.
  storable({ kind, scale }: ValueType, sql: string): string {
    return kind === 'decimal' ? `iif(typeof(${sql}) = 'real', printf('%.${scale}f', ${sql}), ${sql})` : sql;
  }

  createSchemas(): SchemaStatement[] {
    return [];
  }

  findTables(tables: readonly TableName[]): { sql: string; bindings: unknown[] } {
    return {
      sql:
        'select key from json_each(?) ' +
        "where value collate nocase in (select name from sqlite_schema where type in ('table', 'view'))",
      bindings: [JSON.stringify(tables.map(tableLabel))],
    };
  }
}

export const schema = new SqliteSchemaSql();
