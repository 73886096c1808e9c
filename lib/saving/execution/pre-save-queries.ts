// Queries that a save needs before it writes, because no tracked entity holds the answer.
import * as sql from '../../database/sql/builders';
import { propertyValue } from '../../database/sql/property-values';
import { joinTypeOf, linkColumns, tablesOf } from '../../model/lookups';
import { append } from '../../model/maps';
import type { Navigation, Stored, Table, TableIndex } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import type { AppendedRows, ChangeSet } from '../../tracking/detect/change-set';
import { PendingValue, keyIn, resolved } from '../../tracking/entries/cells';
import type { Entry } from '../../tracking/entries/entry';
import type { UniqueConflictFinder } from '../planning/unique-conflicts';
import { lookUpByKey, readByKey, tableSource, typeSource, valuesIn, type SqlRunner } from '../sql/stored-values';

/** Gives positions to the rows that are appended to ordered collections which are not fully loaded. */
export async function assignAppendedPositions(db: SqlRunner, { appendedRows, keys }: ChangeSet): Promise<void> {
  const byNavigation = new Map<Navigation, AppendedRows[]>();
  for (const rows of appendedRows) append(byNavigation, rows.navigation, rows);
  for (const [{ relationship, onward, position }, own] of byNavigation) {
    const type = onward ? joinTypeOf(relationship, onward) : relationship.dependent;
    const [source, key] = [typeSource(db.dialect, type), relationship.foreignKey];
    const listed = own.map(({ owner }) => owner.map(resolved));
    const values = [sql.aggregate('max', source.column(position!), source.column(position!))];
    const groupBy = key.map(source.column);
    const rows = await lookUpByKey(db, keys, { source, key, listed, values, groupBy });
    for (const [nth, { positions, least }] of own.entries()) {
      const start = Math.max(least, ((rows[nth]?.[0] as number | null | undefined) ?? -1) + 1);
      for (const [at, cell] of positions.entries()) cell.value = start + at;
    }
  }
}

/** Whether a partial index covers each of the stored rows. Only the database can evaluate its condition. */
export async function areCovered(db: SqlRunner, table: Table, condition: string, entries: Entry[]): Promise<boolean[]> {
  const listed = entries.map(({ original }) => valuesIn(table.key, original!));
  const read = {
    source: tableSource(db.dialect, table, null),
    key: table.key,
    listed,
    where: [sql.userSql(condition)],
  };
  return (await lookUpByKey(db, entries[0]!.tracker.keys, read)).map((row) => row !== undefined);
}

export async function learnCoverage(db: SqlRunner, conflicts: UniqueConflictFinder): Promise<void> {
  for (const [unique, changes] of conflicts.rowsOfUnknownCoverage()) {
    const table = tablesOf(changes[0]!.type.root).find(({ indexes }) => indexes.includes(unique as TableIndex))!;
    const entries = changes.map(({ entry }) => entry);
    const covered = await areCovered(db, table, unique.where!, entries);
    conflicts.coverage.set(unique, new Map(changes.map((change, at) => [change, covered[at]!])));
  }
}

/** Drops the new many-to-many links that are stored already, which an unloaded collection could not show. */
export async function dropPresentLinks(db: SqlRunner, writes: readonly Change[]): Promise<void> {
  const byNavigation = new Map<Navigation, Change[]>();
  for (const change of writes) if (change.unlessPresent) append(byNavigation, change.unlessPresent, change);
  for (const [navigation, changes] of byNavigation) {
    const { type, keys } = changes[0]!;
    const columns = linkColumns(navigation);
    const source = typeSource(db.dialect, type);
    const endsOf = ({ values }: Change): Stored[] => valuesIn(columns, values);
    const values = type.softDelete ? [source.column(type.softDelete)] : [];
    const rows = await readByKey(db, { source, key: columns, listed: changes.map(endsOf), values });
    const live = rows.filter((row) => (row[columns.length] ?? false) === false);
    const present = new Set(live.map((row) => keys.identityOfValues(columns, row.slice(0, columns.length))));
    for (const change of changes)
      if (present.has(keys.identityOfValues(columns, endsOf(change)))) change.remove('asked');
  }
}

/** Evaluates SQL defaults for reused soft-deleted rows, since an update cannot leave a column to its default. */
export async function settleSqlDefaults(db: SqlRunner, reusing: readonly Change[]): Promise<void> {
  const { type, keys } = reusing[0]!;
  const keyOf = ({ reusedRow }: Change): Stored[] => keyIn(type, reusedRow!);
  for (const property of type.properties) {
    const initial = db.dialect.pick(property.defaultSql);
    const isOpen = (change: Change): boolean =>
      change.values[property.index] instanceof PendingValue && !change.isLinkedThrough(property);
    const open = initial === undefined || type.key.properties.includes(property) ? [] : reusing.filter(isOpen);
    if (open.length === 0) continue;
    const storable = sql.userSql(db.dialect.schema.storable(property.type, initial!));
    const values = [{ ...propertyValue(db.dialect, storable, property), origin: undefined }];
    const read = { source: typeSource(db.dialect, type), key: type.key.properties, listed: open.map(keyOf) };
    const rows = await lookUpByKey(db, keys, { ...read, values });
    for (const [at, { values }] of open.entries())
      (values[property.index] as PendingValue).value = rows[at]?.[0] ?? null;
  }
}
