import type { RowLockSql } from '../../lib/database/sql/save-sql';
import { quoteTable } from '../../lib/database/sql/sql-text';
import { drawKeysToReorder } from './drawn-keys';
import { tablePath } from './schema';

const clauses = { refer: 'for key share', update: 'for no key update', delete: 'for update' };

export const rowLocks: RowLockSql = {
  clause: (strength) => clauses[strength],

  // Any lock needs the right to update, and a view may have no rows of its own. A related table may be missing.
  isRefusal: (error) => /^(42|0A)/.test((error as { code?: string } | undefined)?.code ?? ''),

  async findUnlockable(ask, tables) {
    const rows = await ask(
      `select n - 1 from unnest($1::text[]) with ordinality as t (name, n) where not exists (
        select from pg_class where oid = to_regclass(name) and relkind in ('r', 'p')
          and has_any_column_privilege(oid, 'update') and has_any_column_privilege(oid, 'select'))`,
      [tables.map((table) => quoteTable({ tablePath }, table))],
    );
    return rows.map(([at]) => tables[Number(at)]!);
  },

  drawKeysToReorder,
};
