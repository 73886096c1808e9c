// Queries that a save needs before it writes, because no tracked entity holds the answer.

import type { Run } from '../../database/session';
import * as sql from '../../database/sql/builders';
import type { Dialect } from '../../database/sql/dialect';
import { propertyValue } from '../../database/sql/property-values';
import { joinTypeOf, linkColumns, tablesOf } from '../../model/lookups';
import { append } from '../../model/maps';
import type { Navigation, Relationship, Stored, Table, TableIndex } from '../../model/model';
import { Change } from '../../tracking/detect/change';
import type { ChangeSet, AppendedRows } from '../../tracking/detect/change-set';
import { PendingValue, keyIn, resolved } from '../../tracking/entries/cells';
import { rowsOfUnknownCoverage, type Coverage, type Unique } from '../planning/unique-conflicts';
import { lookUpByKey, readByKey, tableSource, typeSource } from '../sql/stored-values';

/** Gives positions to the rows that are appended to ordered collections which are not fully loaded. */
export async function assignAppendedPositions(
  run: Run,
  dialect: Dialect,
  { appendedRows, keys }: ChangeSet,
): Promise<void> {
  const byNavigation = new Map<Navigation, AppendedRows[]>();
  for (const tail of appendedRows) append(byNavigation, tail.navigation, tail);
  for (const [{ relationship, onward, position }, own] of byNavigation) {
    const type = onward ? joinTypeOf(relationship, onward) : relationship.dependent;
    const [source, key] = [typeSource(dialect, type), relationship.foreignKey];
    const listed = own.map(({ owner }) => owner.map(resolved));
    const values = [sql.aggregate('max', source.column(position!), source.column(position!))];
    const groupBy = key.map(source.column);
    const rows = await lookUpByKey(run, dialect, keys, { source, key, listed, values, groupBy });
    for (const [nth, { positions, least }] of own.entries()) {
      const start = Math.max(least, ((rows[nth]?.[0] as number | null | undefined) ?? -1) + 1);
      for (const [at, cell] of positions.entries()) cell.value = start + at;
    }
  }
}

/** Those of the changes whose stored rows a partial index covers. Only the database can evaluate its condition. */
export async function coveredBy(
  run: Run,
  dialect: Dialect,
  table: Table,
  where: string,
  changes: readonly Change[],
): Promise<Change[]> {
  const [source, { key }] = [tableSource(dialect, table, null), table];
  const listed = changes.map(({ entry }) => key.map(({ index }) => entry.original![index]!));
  const rows = await lookUpByKey(run, dialect, changes[0]!.keys, { source, key, listed, where: [sql.userSql(where)] });
  return changes.filter((_, at) => rows[at]);
}

export async function findCoverage(
  run: Run,
  dialect: Dialect,
  set: ChangeSet,
  writes: readonly Change[],
): Promise<Coverage> {
  const coverage = new Map<Unique, Map<Change, boolean>>();
  for (const [unique, changes] of rowsOfUnknownCoverage(set, writes)) {
    const table = tablesOf(changes[0]!.type.root).find(({ indexes }) => indexes.includes(unique as TableIndex))!;
    const covered = new Set(await coveredBy(run, dialect, table, unique.where!, changes));
    coverage.set(unique, new Map(changes.map((change) => [change, covered.has(change)])));
  }
  return coverage;
}

/** Drops the new many-to-many links that are stored already, which an unloaded collection could not show. */
export async function dropPresentLinks(run: Run, dialect: Dialect, writes: readonly Change[]): Promise<void> {
  const byNavigation = new Map<Navigation, Change[]>();
  for (const change of writes) if (change.unlessPresent) append(byNavigation, change.unlessPresent, change);
  for (const [navigation, changes] of byNavigation) {
    const { type, keys } = changes[0]!;
    const columns = linkColumns(navigation);
    const source = typeSource(dialect, type);
    const endsOf = ({ values }: Change): Stored[] => columns.map(({ index }) => resolved(values[index]!));
    const values = type.softDelete ? [source.column(type.softDelete)] : [];
    const rows = await readByKey(run, dialect, { source, key: columns, listed: changes.map(endsOf), values });
    const live = rows.filter((row) => (row[columns.length] ?? false) === false);
    const present = new Set(live.map((row) => keys.identityOfValues(columns, row.slice(0, columns.length))));
    for (const change of changes)
      if (present.has(keys.identityOfValues(columns, endsOf(change)))) change.remove('asked');
  }
}

/** Whether any row refers to one of these rows of a principal. */
export async function isReferredTo(
  run: Run,
  dialect: Dialect,
  { dependent, foreignKey, principalKey }: Relationship,
  principals: readonly (readonly Stored[])[],
): Promise<boolean> {
  const listed = principals.map((row) => principalKey.properties.map(({ index }) => row[index]!));
  return (
    (await readByKey(run, dialect, { source: typeSource(dialect, dependent), key: foreignKey, listed })).length > 0
  );
}

/** Evaluates SQL defaults for reused soft-deleted rows, since an update cannot leave a column to its default. */
export async function settleSqlDefaults(run: Run, dialect: Dialect, reusing: readonly Change[]): Promise<void> {
  const { type, keys } = reusing[0]!;
  const keyOf = ({ reusedRow }: Change): Stored[] => keyIn(type, reusedRow!);
  for (const property of type.properties) {
    const initial = dialect.pick(property.defaultSql);
    const isOpen = ({ values, relationshipEdits }: Change): boolean =>
      values[property.index] instanceof PendingValue &&
      !relationshipEdits
        ?.keys()
        .some((side) => relationshipEdits.get(side)!.principal && side.foreignKey.includes(property));
    const open = initial === undefined || type.key.properties.includes(property) ? [] : reusing.filter(isOpen);
    if (open.length === 0) continue;
    const evaluated = propertyValue(dialect, sql.userSql(dialect.schema.storable(property.type, initial!)), property);
    const read = { source: typeSource(dialect, type), key: type.key.properties, listed: open.map(keyOf) };
    const rows = await lookUpByKey(run, dialect, keys, { ...read, values: [{ ...evaluated, origin: undefined }] });
    for (const [at, { values }] of open.entries())
      (values[property.index] as PendingValue).value = rows[at]?.[0] ?? null;
  }
}
