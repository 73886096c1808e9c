// Queries for the rows that have given values in given columns. The query filters apply.
import { failure } from '../../errors/messages';
import { namesOf } from '../../model/lookups';
import { append } from '../../model/maps';
import type { EntityType, Property, Stored } from '../../model/model';
import { fromStored } from '../../model/values';
import { DEFAULT_OPTIONS, type QueryOptions, type QueryRunner } from '../../query/execution/query-runner';
import { allOf, anyOf, compared, isIn } from '../../query/expressions/conditions';
import { column, entityProjection, node } from '../../query/tree/nodes';
import type { ConditionNode, IncludeNode, SelectNode } from '../../query/tree/query-tree';
import { filtered, selectFrom } from '../../query/tree/select-operators';
import type { Entry } from '../../tracking/entries/entry';
import { keyIn } from '../../tracking/entries/cells';
import { withinPartialIndexes } from './partial-matches';

/** Composite values need a condition each. This many keep a statement at a modest size. */
const MAX_COMPOSITES = 250;
const PLACE = 'A match by key';

export const ROWS_ALONE: QueryOptions = { ...DEFAULT_OPTIONS, autoIncludes: false };

type Listed = readonly (readonly Stored[])[];

export function* selectsMatching(
  type: EntityType,
  columns: readonly Property[],
  listed: Listed,
): Generator<SelectNode> {
  const select = selectFrom(node({ kind: 'table' }), type);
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
  listed: Listed,
  options = ROWS_ALONE,
  includes: readonly IncludeNode[] = [],
): Promise<Entry[]> {
  const found: Entry[] = [];
  for (const select of selectsMatching(type, columns, listed)) {
    const projection = node({ ...entityProjection(select.row), includes });
    for (const entity of await runner.rows({ select, projection }, options))
      found.push(runner.tracker.entryOf(entity as object)!);
  }
  return [...(await withinPartialIndexes(runner.session, type, columns, found))];
}

/** Reads the rows of the entries again, without touching their entities. Undefined for a row that no query gives. */
export async function readAgain(
  runner: QueryRunner,
  entries: readonly Entry[],
): Promise<Map<Entry, Entry | undefined>> {
  const byType = new Map<EntityType, Entry[]>();
  for (const entry of entries) append(byType, entry.type, entry);
  const current = new Map<Entry, Entry | undefined>();
  for (const [type, own] of byType) {
    const [scratch, { key }] = [runner.withOwnTracker(), type];
    const listed = own.map(({ original }) => keyIn(type, original!));
    await readMatching(scratch, type, key.properties, listed);
    for (const entry of own)
      current.set(entry, scratch.tracker.find(key, scratch.tracker.keys.identityOf(key.properties, entry.original!)));
  }
  return current;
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
