// `renamedFrom` does not reach into the SQL that a model holds. Left with an old name, that SQL would give a step that
// cannot run; and SQLite may take a quoted name that is gone for text, and run it.
import { failure } from '../../../errors/messages';
import { tableLabel } from '../../../model/lookups';
import type { MigrationStep } from '../../../model/operations';
import type { Snapshot, TableSnapshot, ViewSnapshot } from '../../../model/snapshot';
import { usesColumn } from '../../column-references';
import { findTable, readsFrom } from '../../snapshot-lookups';
import { tokensOf } from '../../sql-tokens';
import { descriptorOf } from '../steps/steps';

/** @param schema the one that the steps lead to */
export function refuseStaleSql(steps: readonly MigrationStep[], schema: Snapshot): void {
  for (const step of steps) {
    const removed = descriptorOf(step).removedColumn?.(step);
    const table = removed && findTable(schema, removed.table);
    if (!table || hasColumn(table, removed.column)) continue;
    const [user] = [
      ...usersIn(table, removed.column),
      ...schema.views
        .filter((view) => readsFrom(view, table) && lacksColumn(view, schema, removed.column))
        .map((view) => `The SQL of the view ${tableLabel(view)}`),
    ];
    if (user) throw failure('stale-sql', user, `${removed.table}.${removed.column}`, removed.to);
  }
}

function usersIn({ indexes, checks, columns }: TableSnapshot, column: string): string[] {
  return [
    ...indexes.filter(({ where }) => usesColumn(where, column)).map(({ name }) => `The where of the index ${name}`),
    ...checks.filter(({ sql }) => usesColumn(sql, column)).map(({ name }) => `The check ${name}`),
    ...columns.filter((it) => usesColumn(it.computedSql, column)).map(({ name }) => `The computedSql of ${name}`),
  ];
}

/** True only where nothing else can give the view that name. A view with other sources is left to the database. */
function lacksColumn(view: ViewSnapshot, schema: Snapshot, column: string): boolean {
  const tokens = tokensOf(view.sql);
  const tables = schema.tables.filter((table) => readsFrom(view, table));
  const names = new Set(tables.flatMap(({ name, schema }) => [name.toLowerCase(), schema?.toLowerCase() ?? '']));
  let isInFrom = false;
  for (const [at, { word, name, text }] of tokens.entries()) {
    const next = tokens[at + 1];
    const startsSource: boolean = word === 'from' || word === 'join' || (isInFrom && text === ',');
    if (startsSource && !names.has(next?.name ?? '(')) return false;
    const isAlias =
      word === 'as' || text === ')' || (name !== undefined && !/^(select|where|and|or|not|on|by)$/.test(name));
    if (isAlias && next?.name === column.toLowerCase()) return false;
    if (startsSource || /^(select|where|group|order)$/.test(word ?? '')) isInFrom = startsSource;
  }
  return usesColumn(view.sql, column) && !tables.some((table) => hasColumn(table, column));
}

function hasColumn({ columns }: TableSnapshot, column: string): boolean {
  return columns.some(({ name }) => name.toLowerCase() === column.toLowerCase());
}
