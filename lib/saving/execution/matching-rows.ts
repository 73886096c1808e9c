// Queries for the rows that have given values in given columns. The query filters apply.
import { typeCondition } from '../../conventions/tables/stored-sql';
import type { Session } from '../../database/session';
import type { Rows } from '../../database/sql/operands';
import { failure } from '../../errors/messages';
import { indexesOf, isKindOf, namesOf, sameProperties } from '../../model/lookups';
import { append } from '../../model/maps';
import type { EntityType, Property, Stored, Table, TableIndex } from '../../model/model';
import { fromStored } from '../../model/values';
import { hasFilters } from '../../query/builders/filters';
import { DEFAULT_OPTIONS, type QueryOptions, type QueryRunner } from '../../query/execution/query-runner';
import { allOf, anyOf, compared, isIn } from '../../query/expressions/conditions';
import { column, entityProjection } from '../../query/tree/nodes';
import type { ConditionNode, IncludeNode, SelectNode } from '../../query/tree/query-tree';
import { filtered, selectFrom } from '../../query/tree/select-operators';
import { keyIn } from '../../tracking/entries/cells';
import type { Entry } from '../../tracking/entries/entry';
import type { Tracker } from '../../tracking/entries/tracker';
import { areCovered } from './pre-save-queries';

/** Composite values need a condition each. This many keep a statement at a modest size. */
const MAX_COMPOSITES = 250;
const PLACE = 'A match by key';

export const ROWS_ALONE: QueryOptions = { ...DEFAULT_OPTIONS, autoIncludes: false };

export function* selectsMatching(type: EntityType, columns: readonly Property[], listed: Rows): Generator<SelectNode> {
  const select = selectFrom({ kind: 'table' }, type);
  const [first] = columns;
  if (columns.length === 1 && listed.length > 0) {
    const values = listed.map(([value]) => fromStored(first!, value!));
    yield filtered(select, isIn(PLACE, column(select.row, first!), values));
    return;
  }
  const has = (values: readonly Stored[]): ConditionNode =>
    allOf(columns.map((part, at) => compared(PLACE, '=', column(select.row, part), fromStored(part, values[at]!))));
  for (let start = 0; start < listed.length; start += MAX_COMPOSITES)
    yield filtered(select, anyOf(listed.slice(start, start + MAX_COMPOSITES).map(has)));
}

export async function readMatching(
  runner: QueryRunner,
  type: EntityType,
  columns: readonly Property[],
  listed: Rows,
  options = ROWS_ALONE,
  includes: readonly IncludeNode[] = [],
): Promise<Entry[]> {
  const found: Entry[] = [];
  for (const select of selectsMatching(type, columns, listed)) {
    const projection = { ...entityProjection(select.row), includes };
    for (const entity of await runner.rows({ select, projection }, options))
      found.push(runner.tracker.entryOf(entity as object)!);
  }
  return withinPartialIndexes(runner.session, type, columns, found);
}

/** The entries by the identity of their stored values in these columns. */
export function byValuesIn(columns: readonly Property[], entries: readonly Entry[]): Map<unknown, Entry> {
  return new Map(entries.map((entry) => [entry.tracker.keys.identityOf(columns, entry.original!), entry]));
}

export function keysByType(entries: readonly Entry[]): Map<EntityType, Stored[][]> {
  const keys = new Map<EntityType, Stored[][]>();
  for (const { type, original } of entries) append(keys, type, keyIn(type, original!));
  return keys;
}

/** Reads the rows of the entries again, without touching their entities. Undefined for a row that no query gives. */
export async function readAgain(runner: QueryRunner, entries: readonly Entry[]): Promise<(Entry | undefined)[]> {
  const trackers = new Map<EntityType, Tracker>();
  for (const [type, keys] of keysByType(entries)) {
    const scratch = runner.withOwnTracker();
    await readMatching(scratch, type, type.key.properties, keys);
    trackers.set(type, scratch.tracker);
  }
  return entries.map(({ type, original }) =>
    trackers.get(type)!.find(type.key, runner.tracker.keys.identityOf(type.key.properties, original!)),
  );
}

/** The properties that the option `on` names. */
export function propertiesOn(call: string, type: EntityType, on: unknown): Property[] {
  if (!Array.isArray(on) || on.length === 0 || !on.every((name) => typeof name === 'string'))
    throw failure('invalid-argument', `The option on of ${call}`, 'an array with the names of one or more members');
  return [...new Set(on)].map((name) => {
    const property = type.properties.find((own) => own.name === name && !own.document);
    if (!property) throw failure('unknown-property', type.name, name, namesOf(type.properties));
    return property;
  });
}

/** Whether the columns identify a row. A partial index is enough, because only the rows that it covers are matched. */
export function isUnique(type: EntityType, columns: readonly Property[]): boolean {
  const isEnough = (index: TableIndex): boolean => hasFilters(type) || tableEnforcing(type, index) !== undefined;
  return isWhollyUnique(type, columns) || uniqueIndexesOn(type, columns).some(isEnough);
}

function uniqueIndexesOn({ root }: EntityType, columns: readonly Property[]): TableIndex[] {
  return indexesOf(root).filter(({ unique, properties }) => unique && sameProperties(properties, columns));
}

/** Whether no two rows have the same values in these columns. */
function isWhollyUnique(type: EntityType, columns: readonly Property[]): boolean {
  return (
    [type.key, ...type.alternateKeys].some(({ properties }) => sameProperties(properties, columns)) ||
    uniqueIndexesOn(type, columns).some(({ where }) => where === undefined)
  );
}

/** The table with the index. Undefined if a subclass declares the index, which then does not cover this type. */
function tableEnforcing(type: EntityType, index: TableIndex): Table | undefined {
  const declaring = type.root.family.find((other) => {
    const own = typeCondition(other);
    return own !== undefined && index.where?.startsWith(own);
  });
  return !declaring || isKindOf(type, declaring)
    ? type.tables.find(({ indexes }) => indexes.includes(index))
    : undefined;
}

/**
 * Drops the rows outside a partial unique index on the columns, such as archived ones. This takes a separate query,
 * because the read may have waited for a row that has left the index since.
 */
async function withinPartialIndexes(
  session: Session,
  type: EntityType,
  columns: readonly Property[],
  found: Entry[],
): Promise<Entry[]> {
  if (found.length === 0 || isWhollyUnique(type, columns)) return found;
  const covered = new Map<Entry, boolean>();
  for (const index of uniqueIndexesOn(type, columns)) {
    const types = type.family.filter((own) => tableEnforcing(own, index));
    const rows = found.filter((entry) => types.includes(entry.type));
    if (rows.length === 0) continue;
    const table = tableEnforcing(types[0]!, index)!;
    const inside = await session.lock.read(() => areCovered(session, table, index.where!, rows));
    for (const [at, entry] of rows.entries()) covered.set(entry, covered.get(entry) || inside[at]!);
  }
  return found.filter((entry) => covered.get(entry) !== false);
}
