// Finds entities by their keys.
import type { Dialect } from '../../database/sql/dialect';
import { failure } from '../../errors/messages';
import { kindOf, listOf } from '../../errors/wording';
import { isPlainObject } from '../../metadata/types';
import type { Fields } from '../../model/instances';
import { isKindOf, memoize, namesOf } from '../../model/lookups';
import type { EntityType, Property, Stored } from '../../model/model';
import { Refusal, fromStored, toStored } from '../../model/values';
import type { Entry } from '../../tracking/entries/entry';
import { hasFilters } from '../builders/filters';
import { withAutoIncludes } from '../builders/includes';
import { allOf, anyOf, compared, isIn } from '../expressions/conditions';
import type { QueryPlan } from '../planning/plan';
import { comparison, column, entityProjection, parameter } from '../tree/nodes';
import type { ConditionNode } from '../tree/query-tree';
import { filtered, selectFromTable } from '../tree/select-operators';
import { DEFAULT_OPTIONS, type Prepared, type QueryOptions, type QueryRunner } from './query-runner';

/** A key: its value, or for a composite key an object with a member for each part. */
export type KeyValue = string | number | bigint | Date | Uint8Array | object;

/** Composite keys are matched one by one, and this many make a statement of modest size. */
const MAX_COMPOSITE_KEYS = 500;

export function storedKey(type: EntityType, key: unknown): Stored[] {
  const { properties } = type.key;
  if (properties.length === 0) throw failure('invalid-key', type.name, 'it has no key, so query it with where()');
  if (properties.length === 1) return [storedPart(type, properties[0]!, key)];
  const names = namesOf(properties);
  const stray = isPlainObject(key) && Object.keys(key).some((name) => !names.includes(name));
  if (typeof key !== 'object' || key === null || Array.isArray(key) || stray) {
    throw failure('invalid-key', type.name, `it must be an object with just ${listOf(names)}`);
  }
  return properties.map((part) => storedPart(type, part, (key as Fields)[part.name]));
}

export function trackedEntry({ tracker }: QueryRunner, type: EntityType, key: readonly Stored[]): Entry | undefined {
  const identity = tracker.keys.identityOfValues(type.key.properties, key);
  return tracker.findAdded(type.key, identity) ?? tracker.find(type.key, identity);
}

export function findByKey(runner: QueryRunner, type: EntityType, key: readonly Stored[]): Promise<object | null> {
  const known = trackedEntry(runner, type, key);
  const lookups = fixedLookupsOf(type);
  if (known && (known.state === 'added' || (lookups && known.loadState === 'full')))
    return Promise.resolve(isKindOf(known.type, type) ? known.entity : null);
  const found =
    lookups && runner.session.collations?.isKnown() !== false
      ? runner.results(lookUp(runner, type, key, lookups), DEFAULT_OPTIONS)
      : readByKeys(runner, type, [key], DEFAULT_OPTIONS);
  return found.then((entities) => (entities[0] as object | undefined) ?? null);
}

/** The compiled query of `find`, so that no call builds a tree. Its values hold a KeyPart for each part of the key. */
type Lookup = Prepared<QueryPlan>;

/** Undefined where query filters may change the statement from call to call. */
const fixedLookupsOf = memoize((type: EntityType) =>
  hasFilters(type) || withAutoIncludes(type, []).length > 0 ? undefined : new Map<Dialect, Lookup>(),
);

class KeyPart {
  constructor(readonly at: number) {}
}

function lookUp(runner: QueryRunner, type: EntityType, key: readonly Stored[], lookups: Map<Dialect, Lookup>): Lookup {
  const { dialect } = runner.session;
  let lookup = lookups.get(dialect);
  if (!lookup) lookups.set(dialect, (lookup = compileLookup(runner, type)));
  const values = lookup.values.map((value) => (value instanceof KeyPart ? key[value.at] : value));
  return { plan: lookup.plan, included: lookup.included, templates: lookup.templates, values };
}

function compileLookup(runner: QueryRunner, type: EntityType): Lookup {
  const select = selectFromTable(type);
  const matches = type.key.properties.map((part, at) => {
    const right = parameter({ ...part.type, maxLength: undefined }, new KeyPart(at) as never);
    return comparison(column(select.row, part), '=', right);
  });
  const sequence = { select: filtered(select, allOf(matches)), projection: entityProjection(select.row) };
  return runner.prepareRows(sequence, DEFAULT_OPTIONS, {});
}

export async function readByKeys(
  runner: QueryRunner,
  type: EntityType,
  keys: readonly (readonly Stored[])[],
  options: QueryOptions,
): Promise<object[]> {
  const select = selectFromTable(type);
  const { properties } = type.key;
  const hasKey = (key: readonly Stored[]): ConditionNode =>
    allOf(properties.map((part, at) => compared('find()', '=', column(select.row, part), fromStored(part, key[at]!))));
  const projection = entityProjection(select.row);
  const read = (condition: ConditionNode): Promise<object[]> =>
    runner.rows({ select: filtered(select, condition), projection }, options) as Promise<object[]>;

  if (properties.length === 1 && keys.length > 1) {
    const values = keys.map(([value]) => fromStored(properties[0]!, value!));
    return read(isIn('find()', column(select.row, properties[0]!), values));
  }
  const found: object[] = [];
  for (let start = 0; start < keys.length; start += MAX_COMPOSITE_KEYS) {
    found.push(...(await read(anyOf(keys.slice(start, start + MAX_COMPOSITE_KEYS).map(hasKey)))));
  }
  return found;
}

// A key that is too large for its column is no error: there is just no such row.
function storedPart(type: EntityType, part: Property, value: unknown): Stored {
  if (value == null) throw failure('invalid-key', type.name, `${part.name} is ${kindOf(value)}`);
  if (part.type.kind === 'int' && !part.converter && Number.isSafeInteger(value)) return value as number;
  const stored = toStored({ converter: part.converter, type: { ...part.type, maxLength: undefined } }, value);
  if (stored instanceof Refusal) throw failure('invalid-key', type.name, `${part.name} ${stored.reason}`);
  return stored;
}
