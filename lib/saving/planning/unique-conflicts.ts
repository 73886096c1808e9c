// Finds the rows of a save that take what another gives up: the values of a unique index, or part of a validity range.
import { ConstraintError } from '../../errors/errors';
import { indexesOf, memoize } from '../../model/lookups';
import { append, innerMap } from '../../model/maps';
import type { EntityType, Property, TableIndex, Validity } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import { isComplete, type Cell } from '../../tracking/entries/cells';
import type { Edge } from './topological-sort';

export type Unique = Pick<TableIndex, 'properties' | 'where'>;

/** `then` takes the values that `first` gives up in these columns. */
export interface UniqueConflict extends Edge<Change> {
  readonly kind: 'uniqueValue';
  readonly columns: readonly Property[];
  /** True if the index is partial, and may not cover one of the two rows. */
  readonly uncertain: boolean;
}

export class UniqueConflictFinder {
  /** For each partial index, whether it covers each of the rows that the database was asked about. */
  readonly coverage = new Map<Unique, Map<Change, boolean>>();
  /** The unique indexes of a hierarchy, if an error has revealed one that the model does not declare. */
  private readonly revealed = new Map<EntityType, Unique[]>();
  private readonly uniquesOf = (root: EntityType): Unique[] => this.revealed.get(root) ?? declaredUniques(root);

  constructor(
    private readonly types: readonly EntityType[],
    private readonly writes: readonly Change[],
  ) {}

  find(): UniqueConflict[] {
    const conflicts: UniqueConflict[] = [];
    for (const { unique, oldHolders, newHolders } of contendedValues(this.writes, this.uniquesOf)) {
      const { where, properties: columns } = unique;
      const isCovered = (change: Change): boolean | undefined =>
        where === undefined || this.coverage.get(unique)?.get(change);
      const willBeCovered = (change: Change): boolean | undefined =>
        where !== undefined && touches(change, mentionedIn(change.type.root)(unique)) ? undefined : isCovered(change);
      const candidates = newHolders.filter((change) => willBeCovered(change) !== false);
      for (const first of oldHolders.filter((change) => isCovered(change) !== false)) {
        for (const then of candidates) {
          const uncertain = !isCovered(first) || !willBeCovered(then);
          if (first !== then) conflicts.push({ kind: 'uniqueValue', first, then, columns, uncertain });
        }
      }
    }
    return this.types.some(({ validity }) => validity) ? conflicts.concat(rangeConflicts(this.writes)) : conflicts;
  }

  /** The rows that contend for the values of a partial index. Those that the index covers must be written first. */
  rowsOfUnknownCoverage(): Map<Unique, Change[]> {
    const rows = new Map<Unique, Change[]>();
    if (this.types.every(({ root }) => partialUniques(root).length === 0)) return rows;
    for (const { unique, oldHolders, newHolders } of contendedValues(this.writes, partialUniques)) {
      // A single row that gives its values to new rows is written first in any case.
      if (oldHolders.length === 1 && newHolders.every((row) => row.kind === 'insert' || row === oldHolders[0]))
        continue;
      for (const change of oldHolders) if (change.matchBy === change.type.key.properties) append(rows, unique, change);
    }
    return rows;
  }

  /** Whether the error reveals an undeclared index, in which one of the rows takes values that another gives up. */
  learnFrom(error: unknown): boolean {
    if (!isUniqueViolation(error) || error.properties.length === 0) return false;
    const isNamed = ({ properties }: Unique): boolean => namesColumns(error, properties);
    let hasLearnt = false;
    for (const { root, properties } of new Set(this.writes.map(({ type }) => type))) {
      const known = this.uniquesOf(root);
      const unique = { properties: properties.filter(({ name }) => error.properties.includes(name)), where: undefined };
      if (!isNamed(unique) || known.some(isNamed)) continue;
      if (contendedValues(this.writes, (other) => (other === root ? [unique] : [])).length === 0) continue;
      this.revealed.set(root, [...known, unique]);
      hasLearnt = true;
    }
    return hasLearnt;
  }
}

export function isUniqueViolation(error: unknown): error is ConstraintError {
  return error instanceof ConstraintError && error.kind === 'unique';
}

export function namesColumns({ properties }: ConstraintError, columns: readonly Property[]): boolean {
  return columns.length === properties.length && columns.every(({ name }) => properties.includes(name));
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
function contendedValues(writes: readonly Change[], uniques: (root: EntityType) => Unique[]): ContendedValue[] {
  const found = new Map<Unique, Map<unknown, ContendedValue>>();
  for (const change of writes) {
    const { original } = change.entry;
    if (!original) continue;
    for (const unique of uniques(change.type.root)) {
      if (!touches(change, relevantColumns(change.type.root)(unique))) continue;
      const identity = change.keys.identityOf(unique.properties, original);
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
  const all = [...found.values()].flatMap((byValues) => [...byValues.values()]);
  return all.filter(({ newHolders }) => newHolders.length > 0);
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
      const first = ranges[at]!.change;
      if (first !== then) conflicts.push({ kind: 'uniqueValue', first, then, columns: validity.per, uncertain: false });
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

const declaredUniques = memoize((root: EntityType): Unique[] => [
  { properties: root.key.properties, where: undefined },
  ...indexesOf(root).flatMap((index) => (index.unique ? [bySources(root, index)] : [])),
]);

/** The new value of a computed column is unknown, so the columns that it is computed from are compared instead. */
function bySources({ layout }: EntityType, index: TableIndex): Unique {
  const { properties, where } = index;
  if (where !== undefined || properties.every(({ computedSql }) => computedSql === undefined)) return index;
  const sourcesOf = (part: Property): Property[] => {
    if (part.computedSql === undefined) return [part];
    const texts = typeof part.computedSql === 'string' ? [part.computedSql] : Object.values<string>(part.computedSql);
    const words = new Set(texts.flatMap((text) => text.toLowerCase().match(/[\p{L}\d_]+/gu) ?? []));
    return layout.filter(({ column, computedSql }) => computedSql === undefined && words.has(column.toLowerCase()));
  };
  return { properties: [...new Set(properties.flatMap(sourcesOf))], where };
}

const partialUniques = memoize((root: EntityType) => declaredUniques(root).filter(({ where }) => where !== undefined));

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
