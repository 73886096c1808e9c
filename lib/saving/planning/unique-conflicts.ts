// Finds the rows of a save that take what another gives up: the values of a unique index, or part of a validity range.
import { indexesOf, memoize } from '../../model/lookups';
import { append, innerMap } from '../../model/maps';
import type { EntityType, Property, TableIndex, Validity } from '../../model/model';
import { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import { isComplete, type Cell } from '../../tracking/entries/cells';

export type Unique = Pick<TableIndex, 'properties' | 'where'>;

export type UniquesOf = (root: EntityType) => readonly Unique[];

/** `then` takes the values that `first` gives up. */
export interface UniqueConflict {
  readonly first: Change;
  readonly then: Change;
  readonly unique: Unique;
  /** True if the index is partial, and may not cover one of the two rows. */
  readonly uncertain: boolean;
}

/** For each partial index, whether it covers each of the rows that the database was asked about. */
export type Coverage = ReadonlyMap<Unique, ReadonlyMap<Change, boolean>>;

export function findUniqueConflicts(
  { types }: ChangeSet,
  writes: readonly Change[],
  coverage: Coverage,
  uniques: UniquesOf = uniquesOf,
): UniqueConflict[] {
  const conflicts: UniqueConflict[] = [];
  for (const { unique, oldHolders, newHolders } of contendedValues(writes, uniques)) {
    const isCovered = (change: Change): boolean | undefined =>
      unique.where === undefined || coverage.get(unique)?.get(change);
    const willBeCovered = (change: Change): boolean | undefined =>
      unique.where !== undefined && touches(change, mentionedIn(change.type.root)(unique))
        ? undefined
        : isCovered(change);
    const candidates = newHolders.filter((change) => willBeCovered(change) !== false);
    for (const first of oldHolders.filter((change) => isCovered(change) !== false)) {
      for (const then of candidates)
        if (first !== then)
          conflicts.push({ first, then, unique, uncertain: !isCovered(first) || !willBeCovered(then) });
    }
  }
  return types.some(({ validity }) => validity) ? conflicts.concat(rangeConflicts(writes)) : conflicts;
}

/** The rows that contend for the values of a partial index. Those that the index covers must be written first. */
export function rowsOfUnknownCoverage({ types }: ChangeSet, writes: readonly Change[]): Map<Unique, Change[]> {
  const uncertain = new Map<Unique, Change[]>();
  const partial = types.some(hasPartialUnique) ? writes.filter(({ type }) => hasPartialUnique(type)) : [];
  for (const { unique, oldHolders, newHolders } of contendedValues(partial, uniquesOf)) {
    // A single row that gives its values to new rows is written first in any case.
    if (
      unique.where === undefined ||
      (oldHolders.length === 1 &&
        newHolders.every((newHolder) => newHolder.kind === 'insert' || newHolder === oldHolders[0]))
    )
      continue;
    for (const change of oldHolders)
      if (change.matchBy === change.type.key.properties) append(uncertain, unique, change);
  }
  return uncertain;
}

/** Whether one of these rows takes values that another gives up. */
export function hasConflict(root: EntityType, unique: Unique, writes: readonly Change[]): boolean {
  return contendedValues(writes, (other) => (other === root ? [unique] : [])).length > 0;
}

export function touches(change: Change, properties: readonly Property[]): boolean {
  return change.kind !== 'update' || change.differsInAny(properties);
}

interface ContendedValue {
  readonly unique: Unique;
  readonly oldHolders: Change[];
  readonly newHolders: Change[];
}

/** Gives each set of unique values that a stored row may give up and some row may take. */
function contendedValues(writes: readonly Change[], uniques: UniquesOf): ContendedValue[] {
  const found = new Map<Unique, Map<unknown, ContendedValue>>();
  for (const change of writes) {
    const { original } = change.entry;
    if (!original) continue;
    for (const unique of uniques(change.type.root)) {
      const identity = touches(change, relevantColumns(change.type.root)(unique))
        ? change.keys.identityOf(unique.properties, original)
        : undefined;
      if (identity === undefined) continue;
      const byValues = innerMap(found, unique);
      if (!byValues.get(identity)?.oldHolders.push(change))
        byValues.set(identity, { unique, oldHolders: [change], newHolders: [] });
    }
  }
  for (const change of found.size > 0 ? writes : []) {
    for (const unique of change.kind === 'delete' ? [] : uniques(change.type.root)) {
      if (touches(change, relevantColumns(change.type.root)(unique)))
        found.get(unique)?.get(change.keys.identityOf(unique.properties, change.values))?.newHolders.push(change);
    }
  }
  return [...found.values()].flatMap((byValues) =>
    [...byValues.values()].filter(({ newHolders }) => newHolders.length > 0),
  );
}

function rangeConflicts(writes: readonly Change[]): UniqueConflict[] {
  const changes = writes.filter((change) => {
    const { per = [], from, to, softDeleteProperty } = change.type.validity ?? {};
    return per.length > 0 && touches(change, [...per, from!, to!, ...(softDeleteProperty ? [softDeleteProperty] : [])]);
  });
  const released = new Map<Validity, Map<unknown, Range[]>>();
  for (const change of changes) {
    const { original } = change.entry;
    const validity = change.type.validity!;
    const range = original && rangeOf(change, original);
    if (range) append(innerMap(released, validity), change.keys.identityOf(validity.per, original), range);
  }
  for (const groups of released.values()) for (const ranges of groups.values()) ranges.sort((a, b) => a.from - b.from);
  return changes.flatMap((then) => {
    const validity = then.type.validity!;
    const wanted = then.isRemoved ? undefined : rangeOf(then, then.values);
    const ranges = (wanted && released.get(validity)?.get(then.keys.identityOf(validity.per, then.values))) ?? [];
    // Stored ranges do not overlap, so a binary search can skip those that end before the wanted range.
    let [start, end] = [0, ranges.length];
    while (start < end) {
      const middle = (start + end) >> 1;
      if (ranges[middle]!.to <= wanted!.from) start = middle + 1;
      else end = middle;
    }
    const conflicts: UniqueConflict[] = [];
    for (let at = start; at < ranges.length && ranges[at]!.from < wanted!.to; at++) {
      if (ranges[at]!.change !== then)
        conflicts.push({
          first: ranges[at]!.change,
          then,
          unique: { properties: validity.per, where: undefined },
          uncertain: false,
        });
    }
    return conflicts;
  });
}

interface Range {
  readonly change: Change;
  readonly from: number;
  readonly to: number;
}

/** Undefined for a row that cannot overlap another. */
function rangeOf(change: Change, row: readonly Cell[]): Range | undefined {
  const { per, from, to, softDeleteProperty } = change.type.validity!;
  const limit = ({ index }: Property, none: number): number => {
    const value = row[index];
    return typeof value === 'string' ? Date.parse(value) : typeof value === 'number' ? value : none;
  };
  const range = { change, from: limit(from, -Number.MAX_VALUE), to: limit(to, Infinity) };
  const isDeleted = softDeleteProperty !== undefined && (row[softDeleteProperty.index] ?? false) !== false;
  return range.from < range.to && !isDeleted && isComplete(per, row) ? range : undefined;
}

export const uniquesOf = memoize((root: EntityType): Unique[] => [
  { properties: root.key.properties, where: undefined },
  ...indexesOf(root).flatMap((index) => (index.unique ? [bySources(root, index)] : [])),
]);

/** The new value of a computed column is unknown, so the columns that it is computed from are compared instead. */
function bySources({ layout }: EntityType, index: TableIndex): Unique {
  const { properties, where } = index;
  if (where !== undefined || properties.every(({ computedSql }) => computedSql === undefined)) return index;
  const sourcesOf = (part: Property): Property[] => {
    if (part.computedSql === undefined) return [part];
    const words = new Set(
      Object.values<string>(typeof part.computedSql === 'string' ? [part.computedSql] : part.computedSql)
        .join(' ')
        .toLowerCase()
        .match(/[\p{L}\d_]+/gu),
    );
    return layout.filter(({ column, computedSql }) => computedSql === undefined && words.has(column.toLowerCase()));
  };
  return { properties: [...new Set(properties.flatMap(sourcesOf))], where };
}

function hasPartialUnique({ root }: EntityType): boolean {
  return uniquesOf(root).some(({ where }) => where !== undefined);
}

const relevantColumns = memoize((root: EntityType) =>
  memoize((unique: Unique): readonly Property[] => [...unique.properties, ...mentionedIn(root)(unique)]),
);

/** The columns that the condition of an index mentions. If one is computed, any column may matter. */
const mentionedIn = memoize(({ layout }: EntityType) =>
  memoize(({ where = '' }: Unique): readonly Property[] => {
    const mentioned = layout.filter(({ column }) =>
      where.toLowerCase().includes(column.toLowerCase().replaceAll('"', '""')),
    );
    return mentioned.some(({ computedSql }) => computedSql !== undefined) ? layout : mentioned;
  }),
);
