// Queries sort dates, times and decimals by their normal form, so an index on such a column gets a second index on that
// expression. Only a query with the very same expression uses it, so a change leaves those in users' files unused.
import type { SqlExpression } from '../../lib/database/sql/operands';
import type { DerivedObject } from '../../lib/database/sql/schema-sql';
import { tableLabel } from '../../lib/model/lookups';
import type { IndexSnapshot, TableSnapshot } from '../../lib/model/snapshot';
import { sameList } from '../../lib/schema/lists';
import { columnIn, keyName, typeOf } from '../../lib/schema/snapshot-lookups';
import { quote } from '../common/quoting';
import { comparable } from './comparable';
import { isIndexable } from './decimals';
import { normalFormOf } from './values';

const SUFFIX = '#sorted';

export function isSortIndex(name: string): boolean {
  return name.endsWith(SUFFIX);
}

export function sortIndexes(table: TableSnapshot): DerivedObject[] {
  const { key, indexes, exclusion, foreignKeys } = table;
  // A key that starts with an owner's leads to few rows, as does the index of an exclusion.
  const isOwned = foreignKeys.some(({ columns }) => columns.length < key.length && columns[0] === key[0]);
  const all: readonly IndexSnapshot[] = isOwned ? indexes : [{ name: keyName(table), columns: key }, ...indexes];
  return all.flatMap(({ name, columns, where, unique }) => {
    // A UUID in a key or a unique index is only looked up, by its stored forms, and needs no sort index.
    const isSorted = (column: string): boolean =>
      !unique && column === columns.at(-1) && ![key, ...foreignKeys.map((one) => one.columns)].flat().includes(column);
    const terms = columns.map((column) => termOf(table, column, isSorted(column)));
    const isOfExclusion = exclusion && sameList(columns, [...exclusion.per, exclusion.from]);
    if (isOfExclusion || sameList(terms, columns.map(quote))) return [];
    const own = quote(tableLabel({ ...table, name: name + SUFFIX }));
    const on = `${quote(tableLabel(table))} (${terms.join(', ')})${where ? ` where ${where}` : ''}`;
    return { table, create: [`create index if not exists ${own} on ${on}`], drop: [`drop index if exists ${own}`] };
  });
}

function termOf(table: TableSnapshot, column: string, sortsUuid: boolean): string {
  const type = typeOf(columnIn(table, column));
  const differs = type.kind === 'uuid' ? sortsUuid : type.kind === 'decimal' ? isIndexable(type) : normalFormOf(type);
  if (!differs) return quote(column);
  const stored = {
    label: column,
    isKey: false,
    isUnique: false,
    isGenerated: false,
    isIndexed: true,
    leadsIndex: false,
  };
  const value: SqlExpression = { kind: 'expression', sql: quote(column), type, nullable: true, stored };
  return comparable(value, value);
}
