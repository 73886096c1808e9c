// Which rows of a save must be written before which others.
import { isSpread, memoize, qualifiedName, relationshipName } from '../../model/lookups';
import type { EntityType, Model, Property, Relationship } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import { isStoredKeyPart } from '../../tracking/detect/foreign-key-propagation';
import { PendingValue } from '../../tracking/entries/identity';
import { emptyRangeFor, farStandIn, replaceableColumns, type StandIn } from './temporary-values';
import { findUniqueConflicts, touches, type Coverage, type Unique, type UniquesOf } from './unique-conflicts';

export type Dependency = { readonly first: Change; readonly then: Change } &
  /** `then` will refer to the new row `first`. */
  (
    | { readonly kind: 'refers'; readonly relationship: Relationship }
    /** `first` refers to the row `then`, which goes. */
    | { readonly kind: 'leaves'; readonly relationship: Relationship }
    /** `then` takes unique values that `first` gives up. */
    | { readonly kind: 'takes'; readonly unique: Unique; readonly uncertain: boolean }
  );

export type Reference = Extract<Dependency, { kind: 'refers' }>;

/** Does without a dependency, by nulling columns of one row before all other writes, or setting them only after. */
export interface DeferredUpdate {
  readonly when: 'before' | 'after';
  readonly change: Change;
  /** None where only trials can find a stand-in. */
  readonly columns: readonly Property[];
  /** The unique columns whose values the row gives up. */
  readonly held?: readonly Property[];
  /** What they hold in between, where null will not do. */
  readonly temporaryValue?: StandIn['value'];
}

export function findDependencies(
  set: ChangeSet,
  writes: readonly Change[],
  coverage: Coverage,
  uniques?: UniquesOf,
): Dependency[] {
  const dependencies: Dependency[] = [];
  const byTable = isTableOrderEnough(set, writes);
  // A foreign key waits only for a row that comes, or holds up one that goes.
  const mayWait = (!byTable || set.types.some(refersToOwnTable)) && writes.some(({ kind }) => kind !== 'update');
  for (const change of mayWait ? writes : []) {
    for (const relationship of change.type.foreignKeys) {
      if (!byTable || relationship.principal.root === change.type.root)
        addForeignKey(set, change, relationship, dependencies);
    }
  }
  for (const conflict of findUniqueConflicts(set, writes, coverage, uniques))
    dependencies.push({ kind: 'takes', ...conflict });
  return dependencies;
}

export function detourFor(dependency: Dependency): DeferredUpdate | undefined {
  const { kind, first, then } = dependency;
  if (kind === 'refers') {
    const { foreignKey } = dependency.relationship;
    const columns = foreignKey.filter((part) => mayPassThroughNull(then, part));
    const unresolved = foreignKey.some(
      (part) => then.values[part.index] instanceof PendingValue && !columns.includes(part),
    );
    return columns.length > 0 && !unresolved ? { when: 'after', change: then, columns } : undefined;
  }
  const held = kind === 'leaves' ? dependency.relationship.foreignKey : dependency.unique.properties;
  const columns = held.filter((part) => mayPassThroughNull(first, part));
  const isRange = held === first.type.validity?.per;
  if (columns.length > 0)
    return { when: 'before', change: first, columns, held: kind === 'takes' && !isRange ? held : undefined };
  const temporaryValue = isRange ? emptyRangeFor(first) : undefined;
  return (
    temporaryValue && {
      when: 'before',
      change: first,
      columns: [temporaryValue.column],
      temporaryValue: temporaryValue.value,
    }
  );
}

/** For a cycle that null cannot break. */
export function standInDetourFor(dependency: Dependency): DeferredUpdate | undefined {
  if (dependency.kind !== 'takes') return undefined;
  const {
    first: change,
    unique: { properties: held },
  } = dependency;
  const [column] = held === change.type.validity?.per ? [] : replaceableColumns(change, held);
  const temporaryValue = column && farStandIn(change, column);
  return (
    column && {
      when: 'before',
      change,
      held,
      columns: temporaryValue ? [column] : [],
      temporaryValue: temporaryValue?.value,
    }
  );
}

/** A row can be its own parent from the start, unless that part of it is inserted after the foreign key. */
export function isMetByOwnInsert(dependency: Dependency): boolean {
  if (dependency.kind !== 'refers' || dependency.first !== dependency.then) return false;
  const { tables } = dependency.first.type;
  return tables.every(({ foreignKeys }, at) =>
    foreignKeys.every(
      ({ relationship, target }) => relationship !== dependency.relationship || tables.indexOf(target) <= at,
    ),
  );
}

/** A cascade, or one statement, may delete such rows together. A partial index may not cover these two. */
export function canLeaveToDatabase(dependency: Dependency): boolean {
  if (dependency.kind === 'takes') return dependency.uncertain;
  const { kind, first, then, relationship } = dependency;
  return (
    kind === 'leaves' &&
    first.kind === 'delete' &&
    (relationship.onDelete === 'cascade' || first.type.root === then.type.root)
  );
}

export function membersOf(dependency: Dependency): string[] {
  return dependency.kind === 'takes'
    ? dependency.unique.properties.map(qualifiedName)
    : [relationshipName(dependency.relationship)];
}

/** Where all rows are new and none may refer to a later table, the order of the tables sees to those between them. */
function isTableOrderEnough({ tracker, types }: ChangeSet, writes: readonly Change[]): boolean {
  const ranks = ranksOf(tracker.model);
  const referringForward = types.filter(({ foreignKeys, root }) =>
    foreignKeys.some(({ principal }) => ranks.get(principal.root)! > ranks.get(root)!),
  );
  return writes.every(({ kind, type }) => kind === 'insert' && !referringForward.includes(type));
}

function refersToOwnTable({ foreignKeys, root }: EntityType): boolean {
  return foreignKeys.some(({ principal }) => principal.root === root);
}

function addForeignKey(set: ChangeSet, change: Change, relationship: Relationship, dependencies: Dependency[]): void {
  const { foreignKey, principalKey, constraint } = relationship;
  if (!touches(change, foreignKey)) return;
  const waitsForKey = foreignKey.some(({ index }) => change.values[index] instanceof PendingValue);
  if (change.kind !== 'delete' && (constraint || waitsForKey)) {
    const first = set.insertOf(principalKey, set.keys.identityOf(foreignKey, change.values));
    // A row may refer to a part of itself that is inserted after it.
    if (first && (first !== change || waitsForKey || isSpread(change.type)))
      dependencies.push({ kind: 'refers', first, then: change, relationship });
  }
  const { original } = change.entry;
  const principal = constraint && original && set.tracker.find(principalKey, set.keys.identityOf(foreignKey, original));
  const then = principal ? set.changes.get(principal) : undefined;
  if (then?.kind === 'delete' && then !== change)
    dependencies.push({ kind: 'leaves', first: change, then, relationship });
}

function mayPassThroughNull(change: Change, property: Property): boolean {
  const findsRow =
    property.token !== undefined || change.matchBy.includes(property) || isStoredKeyPart(change, property);
  return property.nullable && !findsRow;
}

export const ranksOf = memoize(({ tableOrder }: Model) => new Map(tableOrder.map((root, rank) => [root, rank])));
