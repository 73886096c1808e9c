// The foreign keys that a merge changes, and the shared rows that it links to, which are found through the filters.
import { clearableParts, keyPartsOf, ownParts, qualifiedName } from '../../model/lookups';
import { append, innerMap } from '../../model/maps';
import type { EntityType, Key, Property, Relationship, Stored } from '../../model/model';
import { isUnset } from '../../model/values';
import { hasFilters } from '../../query/builders/filters';
import type { QueryRunner } from '../../query/execution/query-runner';
import { obstacleToRewriting } from '../../tracking/detect/shared-columns';
import { isComplete } from '../../tracking/entries/cells';
import type { Entry } from '../../tracking/entries/entry';
import { byValuesIn, readMatching } from '../execution/matching-rows';
import { valuesIn } from '../sql/stored-values';
import type { Draft } from './draft';
import { GraphObject } from './graph-object';
import { MAX_FAULTS, pathTo, type Refuse } from './patch';

/** A row that the graph refers to without owning it. `entry` is set once the row has been found. */
export interface SharedRow {
  readonly values: readonly Stored[];
  readonly path: string;
  readonly check?: (entry: Entry) => void;
  entry?: Entry;
}

export type Hidden = Map<Relationship, Set<unknown>>;

const FIRST_CHUNK = 10_000;

export class SharedRows {
  private readonly wanted = new Map<EntityType, Map<Key, SharedRow[]>>();

  /** The stored keys of references that are given as null. If a filter hides the principal, null is not an edit. */
  readonly uncertain = new Map<Relationship, Stored[][]>();

  /** @param hidden what `findHidden` gave for an earlier plan of the same graph */
  constructor(
    private readonly refuse: Refuse,
    private readonly hidden: Hidden | undefined,
  ) {}

  async findHidden(runner: QueryRunner): Promise<Hidden> {
    const hidden: Hidden = new Map();
    for (const [relationship, keys] of this.uncertain) {
      const { properties } = relationship.principalKey;
      const identities = new Set(keys.map((key) => runner.tracker.keys.identityOfValues(properties, key)));
      for (const { original } of await readMatching(runner.withOwnTracker(), relationship.principal, properties, keys))
        identities.delete(runner.tracker.keys.identityOf(properties, original!));
      hidden.set(relationship, identities);
    }
    return hidden;
  }

  want(type: EntityType, key: Key, wanted: SharedRow): SharedRow {
    append(innerMap(this.wanted, type), key, wanted);
    return wanted;
  }

  async find(runner: QueryRunner): Promise<void> {
    let missing = 0;
    for (const [type, byKey] of this.wanted) {
      for (const [{ properties }, all] of byKey) {
        // The chunks grow, so that a graph with very many missing rows is refused after the first chunk.
        for (let [start, end] = [0, FIRST_CHUNK]; start < all.length; [start, end] = [end, end * 4]) {
          const chunk = all.slice(start, end);
          const listed = chunk.map(({ values }) => values);
          const found = byValuesIn(properties, await readMatching(runner, type, properties, listed));
          for (const wanted of chunk) {
            wanted.entry = found.get(runner.tracker.keys.identityOfValues(properties, wanted.values));
            if (wanted.entry) wanted.check?.(wanted.entry);
            else this.refuse(wanted.path, `names a row of ${type.name} that is not there`);
          }
          missing += chunk.filter(({ entry }) => !entry).length;
          if (missing >= MAX_FAULTS) return;
        }
      }
    }
  }

  /** The key in an object that stands for a shared row. Its other members are not read. */
  keyIn(type: EntityType, key: Key, source: unknown, path: string): Stored[] | undefined {
    const given = GraphObject.from(type, source, path, this.refuse);
    if (!given) return undefined;
    for (const name of given.members.keys()) {
      if (!type.family.some(({ members }) => members.has(name)))
        this.refuse(pathTo(path, JSON.stringify(name.slice(0, 100)).slice(1, -1)), `is no member of ${type.name}.`);
    }
    const values = key.properties.map((part) => given.column(part));
    const missing = key.properties[values.indexOf(null)];
    if (missing)
      this.refuse(pathTo(path, missing.name), `is required: a ${type.name} is only linked here, never added`);
    return values.some((value) => value == null) ? undefined : (values as Stored[]);
  }

  /**
   * Turns the references that the graph gives into foreign key values. Of a reference and its foreign key, the one that
   * changed wins.
   */
  readReferences(draft: Draft): void {
    const { patch, paths, before, path, keys } = draft;
    const direct = new Set([...patch.columns].flatMap(([part, value]) => (value === before[part.index] ? [] : [part])));
    const changed: Relationship[] = [];
    for (const relationship of draft.type.foreignKeys) {
      const { toPrincipal, foreignKey, principal, principalKey } = relationship;
      if (!toPrincipal || !paths.references.has(relationship) || !patch.navigations.has(toPrincipal)) continue;
      const [source, at] = [patch.navigations.get(toPrincipal), pathTo(path, toPrincipal.name)];
      const held = keys.identityOf(foreignKey, before);
      if (source === null && held !== undefined && hasFilters(principal)) {
        if (this.hidden?.get(relationship)?.has(held)) continue;
        append(this.uncertain, relationship, valuesIn(foreignKey, before));
      }
      const values = source === null ? nulled(relationship, before) : this.keyIn(principal, principalKey, source, at);
      if (!values || foreignKey.every((part, at) => keys.areSame(part, before[part.index], values[at]))) continue;
      for (const [part, property] of foreignKey.entries()) {
        const [old, value] = [before[property.index]!, values[part]!];
        if (source === null && value !== null) continue;
        const own = draft.after(property);
        if (own !== old && !keys.areSame(property, own, value) && (draft.entry ?? !isUnset(own)))
          this.refuse(at, `disagrees with ${property.name}`);
        patch.columns.set(property, keys.areSame(property, value, old) ? old : value);
      }
      changed.push(relationship);
    }
    if (draft.entry && changed.length > 0) this.guardSharedColumns(draft, changed, direct);
  }

  /** @param direct the columns that the graph changes by their own names */
  private guardSharedColumns(draft: Draft, changed: readonly Relationship[], direct: ReadonlySet<Property>): void {
    const { type, before, path, keys } = draft;
    const after = type.layout.map((part) => draft.after(part));
    const edit = { type, keys, before, after, changed, isSetDirectly: (part: Property) => direct.has(part) };
    for (const { foreignKey, toPrincipal } of changed) {
      for (const part of foreignKey.filter((own) => !direct.has(own) && after[own.index] !== before[own.index]))
        if (obstacleToRewriting(part, edit))
          this.refuse(pathTo(path, toPrincipal!.name), `would rewrite ${part.name}, which it shares: give that too`);
    }
  }

  /** Refuses a change to a foreign key that `include` does not name. For the others, notes the principal to find. */
  checkForeignKeys(draft: Draft): void {
    const { type, paths, before, patch, path, parent } = draft;
    const changes = (part: Property): boolean => patch.columns.has(part);
    const isFree = (part: Property): boolean =>
      keyPartsOf(type).includes(part) || [...paths.references].some(({ foreignKey }) => foreignKey.includes(part));
    for (const relationship of type.foreignKeys) {
      const { foreignKey, toPrincipal, principal, principalKey } = relationship;
      const last = ownParts(relationship).at(-1)!;
      if (relationship === parent?.via.relationship || !foreignKey.some(changes)) continue;
      const values = foreignKey.map((part) => draft.after(part));
      const at = pathTo(path, last.shadow && toPrincipal ? toPrincipal.name : foreignKey.findLast(changes)!.name);
      const isWhole = !values.includes(null);
      if (!paths.references.has(relationship)) {
        const matters = isWhole || isComplete(foreignKey, before) || !foreignKey.filter(changes).every(isFree);
        if (matters)
          this.refuse(at, `is a foreign key, and can be set only if include names ${toPrincipal?.name ?? last.name}`);
      } else if (isWhole) {
        draft.references.set(relationship, this.want(principal, principalKey, { values, path: at }));
      } else if (draft.after(last) !== null) {
        this.refuse(at, `needs the rest of its foreign key: ${foreignKey.map(qualifiedName).join(', ')}`);
      } else if (relationship.required && !draft.isDropped(last)) {
        this.refuse(at, 'is required');
      } else draft.references.set(relationship, undefined);
    }
  }
}

/** The foreign key of a cleared reference. Columns that other keys share keep their values. */
function nulled(relationship: Relationship, row: readonly Stored[]): Stored[] {
  const cleared = relationship.required ? ownParts(relationship).slice(-1) : clearableParts(relationship);
  return relationship.foreignKey.map((part) => (cleared.includes(part) ? null : row[part.index]!));
}
