// upsert() and bulkInsert(). The rows are saved from a temporary tracker, so that they are validated and written like
// those of any save, and the context keeps nothing of them.
import { isDeepStrictEqual } from 'node:util';
import type { Rows } from '../database/sql/operands';
import { ConcurrencyError, ConstraintError } from '../errors/errors';
import { failure } from '../errors/messages';
import { checkOptions } from '../errors/options';
import { isPlainObject } from '../metadata/types';
import { Refusal } from '../model/column-types';
import type { Fields } from '../model/instances';
import { foreignKeysOfTable, isNavigation, keyPartsOf } from '../model/lookups';
import type { EntityType, Property } from '../model/model';
import { isUnset, toStored } from '../model/values';
import type { QueryRunner } from '../query/execution/query-runner';
import { initialiseCopy } from '../tracking/detect/copied-entities';
import { detectChanges } from '../tracking/detect/detect-changes';
import type { Entry } from '../tracking/entries/entry';
import { isModified, setValue } from '../tracking/entries/member-values';
import { Tracker } from '../tracking/entries/tracker';
import { currentElements } from '../tracking/navigations/collections';
import { UNLOADED, peek } from '../tracking/navigations/navigation-slots';
import { assignValues, createEntity, valuesByName } from '../tracking/operations/assign-values';
import { byValuesIn, isUnique, propertiesOn } from './execution/matching-rows';
import { loadReplacedDependents } from './execution/unloaded-rows';
import { lockMatches, matchIn, type MatchedRow } from './execution/upsert-matches';
import { shouldRetry } from './execution/write-changes';
import { isUniqueViolation } from './planning/unique-conflicts';
import type { Saver } from './saver';

const ROWS_AT_ONCE = 2000;
const MAX_ATTEMPTS = 20;

interface Row {
  readonly type: EntityType;
  readonly values: unknown;
  /** The instance that the values were copied from. */
  readonly source?: object;
}

/** Must be called inside a transaction. */
export async function bulkInsert(
  runner: QueryRunner,
  saver: Saver,
  type: EntityType,
  rows: Iterable<unknown> | AsyncIterable<unknown>,
): Promise<number> {
  const call = 'bulkInsert()';
  await runner.session.collations?.load(runner.session.run);
  const { model, keys } = runner.tracker;
  const newTracker = (): Tracker => new Tracker(model, true, undefined, keys);
  let tracker = newTracker();
  let [count, waiting, chunkSize] = [0, 0, ROWS_AT_ONCE];
  // Each row is copied at once, because a source may yield the same object again with other values.
  const isFullWith = (given: unknown): boolean => {
    addRow(tracker, rowFrom(tracker, type, given, call), call);
    count++;
    return ++waiting === chunkSize;
  };
  const flush = async (): Promise<void> => {
    try {
      await write(saver, tracker, call);
      [tracker, waiting, chunkSize] = [newTracker(), 0, ROWS_AT_ONCE];
    } catch (error) {
      if (!mayLackLaterRow(type, error)) throw error;
      // With doubling, all attempts together cost at most twice as much as the last.
      chunkSize *= 2;
    }
  };
  if (Symbol.asyncIterator in rows) {
    for await (const given of rows) if (isFullWith(given)) await flush();
  } else {
    for (const given of rows) if (isFullWith(given)) await flush();
  }
  await write(saver, tracker, call);
  return count;
}

/** Whether a foreign key may have failed only because the parent is among the rows still to come. */
function mayLackLaterRow({ root }: EntityType, error: unknown): boolean {
  if (!(error instanceof ConstraintError) || error.kind !== 'foreignKey') return false;
  const { properties } = error;
  return foreignKeysOfTable(root).some(
    ({ principal, foreignKey }) =>
      principal.root === root && (properties.length === 0 || foreignKey.some(({ name }) => properties.includes(name))),
  );
}

type KeyedRow = Row & MatchedRow;

/**
 * All rows are written by one save, so that they may refer to each other and are locked in one order. If another
 * transaction inserts a matching row between the read and the write, the attempt is rolled back, and the next attempt
 * updates that row.
 */
export async function upsert(
  runner: QueryRunner,
  saver: Saver,
  type: EntityType,
  given: readonly unknown[],
  options: { on?: unknown },
): Promise<number> {
  const call = 'upsert()';
  checkOptions(call, options, { on: 'object' });
  const columns = options.on === undefined ? type.key.properties : propertiesOn(call, type, options.on);
  if (!isUnique(type, columns))
    throw failure('invalid-argument', `The option on of ${call}`, `the key or a unique index of ${type.name}`);
  const rows = given.map((item): KeyedRow => {
    const row = rowFrom(runner.tracker, type, item, call);
    const values = valuesByName(row.type, row.values, call);
    return { ...row, values, match: matchIn(columns, values) };
  });
  if (!runner.session.queuesTransactions) saver.refuseOverlap(call);
  if (rows.length === 0) return 0;

  const { session } = runner;
  let failed: { error: Error; found: Rows } | undefined;
  for (let attempt = 1, retry = 1; ; attempt++) {
    const scratch = runner.withOwnTracker();
    let found: Rows | undefined;
    try {
      await session.transaction(async () => {
        await session.collations?.load(session.run);
        const identities = rows.map(({ match }) => match && runner.tracker.keys.identityOfValues(columns, match));
        const matchable = identities.filter((_, at) => rows[at]!.match);
        if (new Set(matchable).size < matchable.length) throw failure('duplicate-key', type.name);
        const entries = await lockMatches(scratch, type, columns, rows);
        // If the same rows match as before, this attempt would fail in the same way.
        const originals = entries.map(({ original }) => original!);
        if (failed && (isDeepStrictEqual(failed.found, originals) || attempt > MAX_ATTEMPTS)) throw failed.error;
        const stored = byValuesIn(columns, entries);
        if (stored.size < entries.length) throw failure('more-than-one', type.name);
        const stale: Entry[] = [];
        for (const [at, row] of rows.entries()) {
          const entry = row.match && stored.get(identities[at]);
          if (!entry) addRow(scratch.tracker, row, call);
          else if (!overwrite(entry, row, type)) stale.push(entry);
        }
        if (stale.length > 0) throw saver.stale(stale);
        await loadReplacedDependents(scratch);
        found = originals;
        await write(saver, scratch.tracker, call, columns);
      });
      return rows.length;
    } catch (error) {
      // The entries in an error must not look like the context's own.
      scratch.tracker.clear();
      if (found && (error instanceof ConcurrencyError || isUniqueViolation(error))) failed = { error, found };
      else if (!(await shouldRetry(session, error, retry++))) throw error;
    }
  }
}

/** Gives false if the row names another version than the stored one. */
function overwrite(entry: Entry, { type, values, source }: KeyedRow, asked: EntityType): boolean {
  if (type !== asked && type !== entry.type) {
    const given: unknown = Object.create(type.class.prototype as object);
    throw failure('wrong-class', 'upsert()', `the class of the stored row, ${entry.type.name}`, given);
  }
  const followingReferences = type.foreignKeys.flatMap(({ toPrincipal, foreignKey }) =>
    toPrincipal && values[toPrincipal.name] != null ? foreignKey : [],
  );
  const given = Object.entries(values).filter(([name, value]) => {
    const member = type.members.get(name);
    if (member?.kind !== 'property') return true;
    const isSetByKindred = member.generated ?? (member.token === 'version' || followingReferences.includes(member));
    return !(isSetByKindred && isUnset(value)) && !isOwnKey(entry, member, value);
  });
  const edits = Object.fromEntries(
    given.map(([name, value]) => [name, source && value === source ? entry.entity : value]),
  );
  for (const [property, value] of assignValues(entry.type, entry.entity, edits, 'upsert()', false))
    setValue(entry, property, value);
  return !entry.type.properties.some((property) => property.token === 'version' && isModified(entry, property));
}

/** The stored key keeps its spelling, where the database holds the given one equal to it. */
function isOwnKey({ type, original, tracker }: Entry, property: Property, value: unknown): boolean {
  if (!tracker.keys.folds?.has(property) || !keyPartsOf(type).includes(property)) return false;
  const stored = toStored(property, value);
  return !(stored instanceof Refusal) && tracker.keys.areSame(property, stored, original![property.index]);
}

async function write(saver: Saver, tracker: Tracker, call: string, matched?: readonly Property[]): Promise<void> {
  const set = detectChanges(tracker);
  // A new related entity would be inserted again with each chunk of rows.
  if (set.firstReached) throw failure('graph-in-rows', call, set.firstReached.type.name);
  await saver.writeUntracked(set, matched);
}

/** An instance is copied as its own class, together with what its navigations hold. */
function rowFrom(tracker: Tracker, expected: EntityType, given: unknown, call: string): Row {
  if (isPlainObject(given) || !(given instanceof expected.class)) return { type: expected, values: given };
  const type = tracker.typeOf(given, expected, call);
  const values = valuesByName(type, given, call);
  for (const [name, member] of type.members) {
    if (member.kind === 'property' && member.computedSql !== undefined) delete values[name];
    if (!isNavigation(member)) continue;
    const held = peek(given, member);
    if (held !== UNLOADED && held != null && currentElements(given, member)?.length !== 0) values[name] = held;
  }
  return { type, values, source: given };
}

function addRow(tracker: Tracker, { type, values, source }: Row, call: string): void {
  const entity = createEntity(tracker, type, values, call);
  if (!source) return;
  initialiseCopy(tracker.entryOf(entity)!, source);
  // The copy of a row that is its own parent refers to the copy.
  for (const { kind, name } of type.navigations)
    if (kind === 'reference' && (values as Fields)[name] === source)
      assignValues(type, entity, { [name]: entity }, call);
}
