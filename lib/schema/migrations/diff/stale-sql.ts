// `renamedFrom` does not reach into the SQL that a model holds. Left with an old name, that SQL would give a step that
// cannot run; and SQLite may take a quoted name that is gone for text, and run it.
import { failure } from '../../../errors/messages';
import { tableLabel } from '../../../model/lookups';
import type { MigrationStep } from '../../../model/operations';
import type { Snapshot, TableSnapshot, ViewSnapshot } from '../../../model/snapshot';
import { usesColumn } from '../../column-references';
import { readsFrom } from '../../create-statements';
import { findTable } from '../../snapshot-lookups';
import { tokensOf } from '../../sql-tokens';

/** @param schema the one that the steps lead to */
export function refuseStaleSql(steps: readonly MigrationStep[], schema: Snapshot): void {
  for (const step of steps) {
    if (step.op !== 'renameColumn' && step.op !== 'dropColumn') continue;
    const table = findTable(schema, step.table);
    if (!table || hasColumn(table, step.column)) continue;
    const [user] = [
      ...usersIn(table, step.column),
      ...schema.views
        .filter((view) => readsFrom(view, table) && lacksColumn(view, schema, step.column))
        .map((view) => `The SQL of the view ${tableLabel(view)}`),
    ];
    const renamed = step.op === 'renameColumn' ? step.to : undefined;
    if (user) throw failure('stale-sql', user, `${step.table}.${step.column}`, renamed);
  }
}

function usersIn({ indexes, checks, columns }: TableSnapshot, column: string): string[] {
  return [
    ...indexes.filter(({ where }) => usesColumn(where, column)).map(({ name }) => `The where of the index ${name}`),
    ...checks.filter(({ sql }) => usesColumn(sql, column)).map(({ name }) => `The check ${name}`),
    ...columns.filter((it) => usesColumn(it.computedSql, column)).map(({ name }) => `The computedSql of ${name}`),
  ];
}

/** Only where nothing else can give the view that name. The database judges a view of other sources. */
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
