// Finds the parts of a snapshot.
import { didYouMean, literal } from '../errors/wording';
import { memoize, tableLabel } from '../model/lookups';
import type { ValueType } from '../model/model';
import { fitName } from '../model/names';
import type {
  ColumnSnapshot,
  ExclusionSnapshot,
  Snapshot,
  TableName,
  TableSnapshot,
  ViewSnapshot,
} from '../model/snapshot';
import { findNamed, namesIn, same, sameList } from './lists';
import { mentions } from './sql-tokens';

export const EMPTY_SCHEMA: Snapshot = { tables: [], views: [] };

export const EMPTY_TABLE = { columns: [], key: [], foreignKeys: [], indexes: [], checks: [], seeds: [] } as const;

/** The table in which a database records its migrations. It is a stored format: see docs/storage.md. */
export const HISTORY_TABLE: TableSnapshot = {
  ...EMPTY_TABLE,
  name: 'kindred_migrations',
  columns: [
    { name: 'name', type: 'string' },
    { name: 'position', type: 'int' },
    { name: 'checksum', type: 'string' },
    { name: 'applied_at', type: 'datetime' },
  ],
  key: ['name'],
};

/** A step cannot be taken. The caller that knows the migration turns this into a MigrationError. */
export class StepProblem extends Error {}

const byLabel = memoize(({ tables }: Snapshot) => new Map(tables.map((table) => [tableLabel(table), table])));

export function findTable(schema: Snapshot, label: string): TableSnapshot | undefined {
  return byLabel(schema).get(label);
}

export function tableIn(schema: Snapshot, label: string): TableSnapshot {
  const table = findTable(schema, label);
  if (table) return table;
  throw new StepProblem(`there is no table ${literal(label)}.${didYouMean(label, byLabel(schema).keys())}`);
}

/** The table that `deletesWhole` names, unless a migration is halfway through changing their key. */
export function wholeOf(schema: Snapshot, { deletesWhole, key }: TableSnapshot): TableSnapshot | undefined {
  const whole = deletesWhole === undefined ? undefined : findTable(schema, deletesWhole);
  return whole && key.length > 0 && sameList(whole.key, key) ? whole : undefined;
}

export type PartList = keyof typeof partWords;

export function partIn<List extends PartList>(
  table: TableSnapshot,
  list: List,
  name: string,
): TableSnapshot[List][number] {
  const parts: readonly TableSnapshot[List][number][] = table[list];
  const part = findNamed(parts, name);
  if (part) return part;
  const hint = didYouMean(name, namesIn(parts));
  throw new StepProblem(`${tableLabel(table)} has no ${partWords[list]} ${literal(name)}.${hint}`);
}

export const partWords = { columns: 'column', foreignKeys: 'foreign key', indexes: 'index', checks: 'check' };

export function columnIn(table: TableSnapshot, name: string): ColumnSnapshot {
  return partIn(table, 'columns', name);
}

export function typeOf({ type, maxLength, precision, scale, storedAs }: ColumnSnapshot): ValueType {
  return { kind: type, maxLength, precision, scale, storedAs };
}

export function hasDefault(column: ColumnSnapshot): boolean {
  return (column.default ?? column.defaultSql) !== undefined;
}

export function isRetyped(before: ColumnSnapshot, after: ColumnSnapshot): boolean {
  return !same([typeOf(before), before.dbType], [typeOf(after), after.dbType]);
}

/** A view comes after those whose names its SQL mentions. */
export function orderViews(views: readonly ViewSnapshot[]): ViewSnapshot[] {
  const seen = new Set<ViewSnapshot>();
  const withSources = (view: ViewSnapshot): ViewSnapshot[] => {
    if (seen.has(view)) return [];
    seen.add(view);
    return [...views.filter((source) => readsFrom(view, source)).flatMap(withSources), view];
  };
  return views.flatMap(withSources);
}

export function readsFrom(view: ViewSnapshot, source: TableName): boolean {
  return mentions(view.sql, [source.name, tableLabel(source)]);
}

export function keyName({ name }: TableName): string {
  return fitName(`pk_${name}`);
}

export function exclusionColumns(exclusion: ExclusionSnapshot | null | undefined): string[] {
  return exclusion ? [...exclusion.per, exclusion.from, exclusion.to, exclusion.stamp ?? []].flat() : [];
}
