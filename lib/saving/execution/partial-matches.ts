// When rows are matched by the columns of a partial unique index, rows outside the index, such as archived ones, must
// not match.
import { typeCondition } from '../../conventions/tables/stored-sql';
import type { Session } from '../../database/session';
import { indexesOf, isKindOf, sameProperties } from '../../model/lookups';
import type { EntityType, Property, Table, TableIndex } from '../../model/model';
import { Change } from '../../tracking/detect/change';
import type { Entry } from '../../tracking/entries/entry';
import { coveredBy } from './pre-save-queries';

export function uniqueIndexesOn({ root }: EntityType, columns: readonly Property[]): TableIndex[] {
  return indexesOf(root).filter(({ unique, properties }) => unique && sameProperties(properties, columns));
}

/** Whether no two rows have the same values in these columns. */
export function isWhollyUnique(type: EntityType, columns: readonly Property[]): boolean {
  return (
    [type.key, ...type.alternateKeys].some(({ properties }) => sameProperties(properties, columns)) ||
    uniqueIndexesOn(type, columns).some(({ where }) => where === undefined)
  );
}

/** The table with the index. Undefined if a subclass declares the index, which then does not cover this type. */
export function tableEnforcing(type: EntityType, index: TableIndex): Table | undefined {
  const declaring = type.root.family.find((other) => {
    const own = typeCondition(other);
    return own !== undefined && index.where?.startsWith(own);
  });
  return !declaring || isKindOf(type, declaring)
    ? type.tables.find(({ indexes }) => indexes.includes(index))
    : undefined;
}

/** A separate query after the read, because the read may have waited for a row that has left the index since. */
export async function withinPartialIndexes(
  session: Session,
  type: EntityType,
  columns: readonly Property[],
  found: readonly Entry[],
): Promise<readonly Entry[]> {
  if (found.length === 0 || isWhollyUnique(type, columns)) return found;
  const [judged, covered] = [new Set<Entry>(), new Set<Entry>()];
  for (const index of uniqueIndexesOn(type, columns)) {
    const types = type.family.filter((own) => tableEnforcing(own, index));
    const rows = found.filter((entry) => types.includes(entry.type)).map((entry) => new Change(entry));
    if (rows.length === 0) continue;
    const table = tableEnforcing(types[0]!, index)!;
    const inside = await session.lock.read(() => coveredBy(session.run, session.dialect, table, index.where!, rows));
    for (const { entry } of rows) judged.add(entry);
    for (const { entry } of inside) covered.add(entry);
  }
  return found.filter((entry) => covered.has(entry) || !judged.has(entry));
}
