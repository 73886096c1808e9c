// How PostgreSQL locks rows ahead of a write.
import type { LockGroup, LockStrength, RowLockSql } from '../../lib/database/sql/save-sql';
import type { Table } from '../../lib/model/model';
import { quote, quoteTable } from '../common/quoting';
import { tablePath } from './schema';
import { keysForReordering } from './sequences';

const clauses = { refer: 'for key share', update: 'for no key update', delete: 'for update' };
/** A greater number is a stronger lock. */
const ranks: Record<LockStrength, number> = { refer: 0, update: 1, delete: 2 };

export const rowLocks: RowLockSql = {
  clause: (strength) => clauses[strength],
  countLocked,

  // Class 42: a lock needs the right to update, or a related table is missing. Class 0A: some views cannot be locked.
  isRefusal: (error) => /^(42|0A)/.test((error as { code?: string } | undefined)?.code ?? ''),

  unlockableTables: (tables) => ({
    sql: `select n - 1 from unnest($1::text[]) with ordinality as t (name, n) where not exists (
        select from pg_class where oid = to_regclass(name) and relkind in ('r', 'p')
          and has_any_column_privilege(oid, 'update') and has_any_column_privilege(oid, 'select'))`,
    bindings: [tables.map((table) => quoteTable({ tablePath }, table))],
  }),

  keysForReordering,
};

function countLocked(table: Table, alias: string, groups: readonly LockGroup[]): string {
  const from = `from ${quoteTable({ tablePath }, table)} as ${alias}`;
  const key = table.key.map(({ column }) => `${alias}.${quote(column)}`);
  if (groups.length === 1) {
    const { condition, strength } = groups[0]!;
    return `(select count(*) from (select 1 ${from} where ${condition} order by ${key.join(', ')} ${clauses[strength]}) as locked)`;
  }
  // A select has one lock strength, so each row is locked by a subquery with the strength that the row needs.
  const names = key.map((_, at) => `k${at}`).join(', ');
  const wanted = groups.map(
    ({ condition, strength }) => `select ${key.join(', ')}, ${ranks[strength]} ${from} where ${condition}`,
  );
  const isWanted = key.map((column, at) => `${column} = wanted.k${at}`).join(' and ');
  const cases = [...new Set(groups.map(({ strength }) => strength))].map(
    (strength) => `when ${ranks[strength]} then (select 1 ${from} where ${isWanted} ${clauses[strength]} limit 1)`,
  );
  return (
    `(select count(case wanted.strength ${cases.join(' ')} end) from (select ${names}, max(strength) as strength ` +
    `from (${wanted.join(' union all ')}) as parts (${names}, strength) group by ${names} order by ${names}) as wanted)`
  );
}
