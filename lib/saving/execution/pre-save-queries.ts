// Queries that a save needs before it writes, because no tracked entity holds the answer.

import type { Run } from '../../database/session';
import * as sql from '../../database/sql/builders';
import type { Dialect } from '../../database/sql/dialect';
import { propertyValue } from '../../database/sql/property-values';
import { joinTypeOf, linkColumns, tablesOf } from '../../model/lookups';
import { append } from '../../model/maps';
import type { Navigation, Relationship, Stored, Table, TableIndex } from '../../model/model';
import { Change } from '../../tracking/detect/change';
import type { ChangeSet, Tail } from '../../tracking/detect/change-set';
import { PendingValue, keyIn, settled } from '../../tracking/entries/identity';
import { rowsOfUnknownCoverage, type Coverage, type Unique } from '../planning/unique-conflicts';
import { readByKey, tableSource, typeSource } from '../sql/stored-values';

/** Gives positions to the rows that are appended to ordered collections which are not fully loaded. */
export async function assignAppendedPositions(run: Run, dialect: Dialect, { tails, keys }: ChangeSet): Promise<void> {
  const byNavigation = new Map<Navigation, Tail[]>();
  for (const tail of tails) append(byNavigation, tail.navigation, tail);
  for (const [{ relationship, onward, position }, own] of byNavigation) {
    const type = onward ? joinTypeOf(relationship, onward) : relationship.dependent;
    const { foreignKey } = relationship;
    const source = typeSource(dialect, type);
    const positionValue = source.column(position!);
    const owners = own.map(({ owner }) => owner.map(settled));
    const rows = await readByKey(run, dialect, source, foreignKey, owners, {
      values: [sql.aggregate('max', positionValue, positionValue)],
      groupBy: foreignKey.map(source.column),
    });
    const lastOf = new Map(
      rows.map((row) => [keys.identityOfValues(foreignKey, row.slice(0, -1)), row.at(-1) as number | null]),
    );
    for (const { owner, positions, least } of own) {
      const start = Math.max(least, (lastOf.get(keys.identityOfValues(foreignKey, owner)) ?? -1) + 1);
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
  const keyOf = ({ entry }: Change): Stored[] => table.key.map(({ index }) => entry.original![index]!);
  const source = tableSource(dialect, table, null);
  const rows = await readByKey(run, dialect, source, table.key, changes.map(keyOf), { where: [sql.userSql(where)] });
  const { keys } = changes[0]!;
  const found = new Set(rows.map((row) => keys.identityOfValues(table.key, row)));
  return changes.filter((change) => found.has(keys.identityOfValues(table.key, keyOf(change))));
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
    const endsOf = ({ values }: Change): Stored[] => columns.map(({ index }) => settled(values[index]!));
    const rows = await readByKey(run, dialect, source, columns, changes.map(endsOf), {
      values: type.softDelete ? [source.column(type.softDelete)] : [],
    });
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
  const keys = principals.map((row) => principalKey.properties.map(({ index }) => row[index]!));
  return (await readByKey(run, dialect, typeSource(dialect, dependent), foreignKey, keys)).length > 0;
}

/** Evaluates SQL defaults for reused soft-deleted rows, since an update cannot leave a column to its default. */
export async function settleSqlDefaults(run: Run, dialect: Dialect, reusing: readonly Change[]): Promise<void> {
  const { type, keys } = reusing[0]!;
  const keyOf = ({ revives }: Change): Stored[] => keyIn(type, revives!);
  for (const property of type.properties) {
    const initial = dialect.pick(property.defaultSql);
    const isOpen = ({ values, claims }: Change): boolean =>
      values[property.index] instanceof PendingValue &&
      !claims?.keys().some((side) => claims.get(side)!.principal && side.foreignKey.includes(property));
    const open = initial === undefined || type.key.properties.includes(property) ? [] : reusing.filter(isOpen);
    if (open.length === 0) continue;
    const evaluated = propertyValue(dialect, sql.userSql(dialect.schema.storable(property.type, initial!)), property);
    const rows = await readByKey(run, dialect, typeSource(dialect, type), type.key.properties, open.map(keyOf), {
      values: [{ ...evaluated, origin: undefined }],
    });
    const values = new Map(
      rows.map((row) => [keys.identityOfValues(type.key.properties, row.slice(0, -1)), row.at(-1)]),
    );
    for (const change of open)
      (change.values[property.index] as PendingValue).value =
        values.get(keys.identityOfValues(type.key.properties, keyOf(change))) ?? null;
  }
}
