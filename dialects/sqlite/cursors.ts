// The rows are copied to a temporary table, which SQLite keeps in a file. A statement that stayed open instead would
// hold the only connection, and would see what is saved meanwhile.
import type { CursorSql } from '../../lib/database/sql/dialect';

export const cursors: CursorSql = {
  needsTransaction: false,
  open: (name, select) => `create temp table ${name} as ${select}`,
  fetch: (name, start, count) => ({
    sql: `select * from temp.${name} where rowid > ? order by rowid limit ?`,
    bindings: [start, count],
  }),
  close: (name) => `drop table if exists temp.${name}`,
};
