// One run of a plan: turns the rows of its statements into results.
import { types } from 'node:util';
import type { Run } from '../../database/session';
import type { Dialect } from '../../database/sql/dialect';
import { isKindOf, memoize, pointsToPrincipal, qualifiedName } from '../../model/lookups';
import type { EntityType, Navigation, Stored } from '../../model/model';
import { isSoftDeleted } from '../../tracking/detect/reusable-rows';
import type { Entry } from '../../tracking/entries/entry';
import type { Tracker } from '../../tracking/entries/tracker';
import { factoryFor } from '../../tracking/materialize/entity-factories';
import { loadCollection, loadReference } from '../../tracking/materialize/load-navigations';
import { followForeignKey, followKeyAndPosition, materialize, refresh } from '../../tracking/materialize/materialize';
import { itemOf, mapElement } from '../../tracking/navigations/elements';
import { PENDING_INCLUDE, UNLOADED, peek, setShown, unload } from '../../tracking/navigations/navigation-slots';
import type { EntityPlan, QueryPlan, RelatedPlan, ResultPlan } from '../planning/plan';
import { completeRows } from './child-tables';
import { IncludeLoader, addToOwners } from './include-loader';
import { collectionLike, instanceWith, mapOf, sortByMapKey } from './projected-values';
import {
  checkedTypeOf,
  located,
  mismatch,
  readColumn,
  readOwned,
  readValue,
  sortedByKey,
  rowReaderFor,
  type RawRow,
} from './stored-rows';

/** The entities to load a navigation for, each with the values that its related rows match. */
export type Owners = Map<Entry, readonly Stored[]>;

export class Materializer {
  private includes: IncludeLoader | undefined;
  /** The new entities that have a navigation that is still PENDING_INCLUDE. */
  private incomplete: Entry[] | undefined;

  constructor(
    private readonly run: Run,
    private readonly dialect: Dialect,
    readonly tracker: Tracker,
    private readonly values: readonly unknown[],
    private readonly included: ReadonlySet<Navigation>,
  ) {}

  /** Fetches the includes and child tables that the rows need, and then builds the results. */
  resultsFrom(plan: QueryPlan, given: readonly unknown[][]): unknown[] | Promise<unknown[]> {
    const rows = plan.sortsInMemory && given.length > 1 ? sortedByKey((plan.result as EntityPlan).row, given) : given;
    return plan.standsAlone ? this.build(plan.result, rows) : this.withIncludes(plan, rows);
  }

  async related(plan: RelatedPlan, owners: Owners): Promise<void> {
    const includes = (this.includes = new IncludeLoader(this.tracker.keys));
    const related = includes.of(plan);
    for (const [entry, key] of owners) related.addOwner(entry, related.groupFor(key));
    await includes.fetch(this.run, this.dialect, this.values);
    this.build(plan.entity, []);
  }

  private async withIncludes(plan: QueryPlan, rows: readonly unknown[][]): Promise<unknown[]> {
    await completeRows(this.run, this.dialect, this.tracker.keys, plan, rows);
    const includes = (this.includes = new IncludeLoader(this.tracker.keys));
    for (const raw of rows) includes.gather(plan.result, raw);
    await includes.fetch(this.run, this.dialect, this.values);
    return this.build(plan.result, rows);
  }

  /** Synchronous, so that no other code sees an entity with a navigation that is still PENDING_INCLUDE. */
  private build(plan: ResultPlan, rows: readonly RawRow[]): unknown[] {
    try {
      const results = rows.map((raw) => this.read(plan, raw));
      if (this.includes) this.fillAll(this.includes);
      return results;
    } catch (error) {
      for (const { type, entity } of this.incomplete ?? [])
        for (const navigation of type.navigations)
          if (peek(entity, navigation) === PENDING_INCLUDE) unload(entity, navigation);
      throw error;
    }
  }

  private fillAll({ byPlan }: IncludeLoader): void {
    const filled = new Map<Navigation, Entry[]>();
    for (const [plan, related] of byPlan) {
      const { navigation, narrowed } = plan;
      for (const raw of related.shared)
        addToOwners(plan, raw, this.readEntity(plan.entity, raw, navigation)!.entity, related.groups);
      for (const group of related.groups.values()) {
        // The array is kept as a snapshot, so it is copied to drop the spare capacity left by `push`.
        group.elements = group.rows ? this.elementsFrom(plan, group.rows) : group.elements?.slice();
        group.rows = undefined;
      }
      // If a query returns one entity twice, the include nearest to its root decides what a collection holds.
      const earlier = new Set(navigation.kind === 'collection' ? filled.get(navigation) : []);
      related.owners.forEach((entry, at) => {
        if (!earlier.has(entry)) this.fill(entry, navigation, related.groupsOfOwners[at]?.elements ?? [], narrowed);
      });
      filled.set(navigation, earlier.size > 0 ? [...earlier, ...related.owners] : related.owners);
    }
  }

  private elementsFrom(plan: RelatedPlan, rows: readonly RawRow[]): object[] {
    const { navigation, entity, key } = plan;
    const items = rows.map((raw) => this.readEntity(entity, raw, navigation)!.entity);
    if (!key) return items;
    const taken = new Set<Stored>();
    const elements = items.map((item, at) => mapElement(mapKeyIn(plan, rows[at]!, taken), item));
    return plan.ordered ? elements : sortByMapKey(key.type, elements);
  }

  private read(plan: ResultPlan, raw: RawRow): unknown {
    switch (plan.kind) {
      case 'entity':
        return this.readEntity(plan, raw)?.entity ?? null;
      case 'value':
        return readValue(plan.column, raw, plan.key);
      case 'owned':
        return readOwned(plan.row, plan.owned, raw);
      case 'stored':
        return readColumn(plan.column, raw, []);
      case 'object':
      case 'array':
      case 'choice': {
        if (plan.presence !== undefined && raw[plan.presence] === null) return null;
        if (plan.kind === 'choice')
          return this.read(plan.members[this.read(plan.members[0]![1], raw) ? 1 : 2]![1], raw);
        const values =
          plan.kind === 'array'
            ? plan.members.map(([, member]) => this.read(member, raw))
            : Object.fromEntries(plan.members.map(([name, member]) => [name, this.read(member, raw)]));
        return plan.into ? instanceWith(plan.into, values) : values;
      }
      case 'collection': {
        const items = (raw[plan.position] as RawRow[]).map((inner) => this.read(plan.item, inner));
        const held = plan.navigation ? collectionLike(plan.navigation, items) : items;
        const collection = plan.keyed ? mapOf(items, plan.keyed.grouped) : held;
        return plan.into ? instanceWith(plan.into, collection) : collection;
      }
      case 'constant': {
        const value = this.values[plan.slot];
        return types.isDate(value) ? new Date(value) : value;
      }
    }
  }

  /** @param via the navigation that led to the entity */
  private readEntity(plan: EntityPlan, raw: RawRow, via?: Navigation): Entry | undefined {
    const { read, factoryOf } = readerFor(plan);
    const row = read(raw);
    if (!row) return undefined;
    let entry: Entry;
    try {
      const type = checkedTypeOf(plan.row, row, raw);
      // An interceptor sees each entity as it is made, and must not see PENDING_INCLUDE.
      const factory = this.tracker.onLoaded ? factoryWithoutIncludes(type) : factoryOf(type);
      entry = materialize(this.tracker, type, row, factory);
      if (plan.refreshes && entry.original !== row)
        refresh(this.tracker, entry, row, entry.state === 'deleted' ? 'deleted' : 'stored');
    } catch (error) {
      throw located(error, raw, plan.row.key);
    }
    if (via && !via.onward && !pointsToPrincipal(via)) followForeignKey(entry, via.relationship, row);
    if (via?.kind === 'collection') followKeyAndPosition(entry, via, row);
    if (plan.references.length + plan.collections.length > 0) this.readIncluded(plan, raw, entry, row);
    return entry;
  }

  private readIncluded(plan: EntityPlan, raw: RawRow, entry: Entry, row: readonly Stored[]): void {
    if (entry.original === row) (this.incomplete ??= []).push(entry);

    for (const { navigation, entity } of plan.references) {
      if (!isKindOf(entry.type, navigation.declaringType)) continue;
      if (pointsToPrincipal(navigation)) followForeignKey(entry, navigation.relationship, row);
      const target = this.readEntity(entity, raw, navigation);
      this.fill(entry, navigation, target ? [target.entity] : []);
    }
    for (const { related: next, key } of plan.collections) {
      if (!isKindOf(entry.type, next.navigation.declaringType)) continue;
      const related = this.includes!.of(next);
      related.addOwner(entry, related.groups.get(related.identityIn(key, raw)));
    }
  }

  private fill(entry: Entry, navigation: Navigation, targets: readonly object[], narrowed = false): void {
    if (navigation.kind === 'reference') loadReference(entry, navigation, targets[0] ?? null, true);
    else loadCollection(entry, navigation, targets, narrowed);
    const { inverse } = navigation;
    if (!inverse || this.included.has(inverse)) return;
    // A dependent finds its principal by its foreign key, unless the principal was read by another no-tracking query.
    const isElsewhere = entry.tracker !== this.tracker && entry.tracker.isNoTracking;
    const leadsBack = inverse.kind === 'reference' && (!pointsToPrincipal(inverse) || isElsewhere);
    // A principal that a soft-deleted row refers to may have another dependent by now.
    const isSuperseded = pointsToPrincipal(navigation) && entry.original && isSoftDeleted(entry.type, entry.original);
    for (const element of targets) {
      const target = itemOf(element);
      const other = leadsBack && !isSuperseded && this.tracker.entryOf(target);
      if (other && other.snapshotOf(inverse) === undefined) loadReference(other, inverse, entry.entity, false);
      else if (peek(target, inverse) !== UNLOADED) setShown(target, inverse, false);
    }
  }
}

/** The row decoder and the entity factories of a plan. The factories leave what it includes as PENDING_INCLUDE. */
const readerFor = memoize(({ row, references, collections }: EntityPlan) => {
  const included = [...references, ...collections.map(({ related }) => related)].map(({ navigation }) => navigation);
  return { read: rowReaderFor(row), factoryOf: memoize((type: EntityType) => factoryFor(type, included)) };
});

const factoryWithoutIncludes = memoize((type: EntityType) => factoryFor(type, []));

/** @param taken the keys of the same Map so far */
function mapKeyIn({ navigation, key, entity }: RelatedPlan, raw: RawRow, taken: Set<Stored>): Stored {
  const stored = readColumn(key!, raw, entity.row.key);
  if (stored === null || (taken.has(stored) && !navigation.keyed!.grouped)) {
    const obstacle = stored === null ? 'it is NULL' : 'another row has the same';
    throw mismatch(key!.property, raw, entity.row.key, `a key of ${qualifiedName(navigation)}: ${obstacle}`);
  }
  // A key on a join row has not been checked as part of an entity.
  if (navigation.keyed!.onLink) readValue(key!, raw, entity.row.key);
  taken.add(stored);
  return stored;
}
