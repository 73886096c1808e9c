// After a save, makes both ends of each relationship agree with the foreign keys that were written. Only loaded
// navigations are touched, so that part of a collection is never mistaken for the whole.
import { isKindOf, linkColumns, mayLinkTwice, memoize, passingThrough, pointsToPrincipal } from '../../model/lookups';
import { innerMap } from '../../model/maps';
import type { Navigation, Relationship, Stored } from '../../model/model';
import type { AffectedNavigations, Change } from '../detect/change';
import type { ChangeSet } from '../detect/change-set';
import { isLive } from '../detect/links';
import { isComplete, resolved, type Cell } from '../entries/cells';
import type { Entry } from '../entries/entry';
import { currentElements, holdsExactly, setElements } from '../navigations/collections';
import { inIterationOrder, itemOf, mapElement } from '../navigations/elements';
import {
  UNLOADED,
  setNavigation,
  forgetNavigation,
  isSealed,
  isShown,
  peek,
  setShown,
  unload,
} from '../navigations/navigation-slots';
import { Rearrangement } from './rearrangement';

export class FixUp {
  /** Whether each item is to be in the navigation. Gathered first, so that a collection is rewritten once. */
  private readonly membership = new Map<Entry, Map<Navigation, Map<object, boolean>>>();
  private lastAffected: AffectedNavigations = { relationships: [], collections: [] };
  private readonly deleted = new Set<object>();
  /** The join entities that remain after the save, by the identity of their link columns. */
  private readonly remainingJoins = memoize((navigation: Navigation) => {
    const joins = this.set.candidatesFor(navigation.relationship).filter((entry) => isLive(this.set, entry));
    return this.set.groupBy(linkColumns(navigation), joins);
  });
  /** Collections whose contents the context cannot know after the save. */
  private readonly incomplete: [Entry, Navigation][] = [];
  /** Items that have left one key of a Map but may be under another, with their navigation back to the Map's owner. */
  private readonly unkeyed: [item: Entry, back: Navigation, owner: Entry][] = [];
  private readonly arranged: Rearrangement;

  constructor(private readonly set: ChangeSet) {
    this.arranged = new Rearrangement(set);
  }

  /** Must be called while the entries still have their rows from before the save. */
  noteDeparture(change: Change): void {
    const { entry, type, isRemoved } = change;
    this.arranged.noteKeys(change);
    // Most rows change the same relationships as the previous row, and share its lists.
    if (!this.affectsSameAsLast(change)) this.lastAffected = this.affectedBy(change);
    change.affected = this.lastAffected;
    if (isRemoved && !type.implicit) this.deleted.add(entry.entity);
    if (entry.original) this.updateMemberships(change, entry.original, false);
  }

  noteArrival(change: Change): void {
    const row = change.type.implicit ? change.values.map(resolved) : change.values;
    for (const relationship of change.affected!.relationships) this.pointReference(change, relationship, row);
    this.updateMemberships(change, row, true);
  }

  apply(): void {
    if (this.deleted.size > 0) this.removeDeleted();
    for (const [entry, navigation] of this.arranged.mapsToRekey())
      innerMap(innerMap(this.membership, entry), navigation);
    this.editNavigations();
    this.followMaps();
    for (const [entry, navigation] of this.incomplete)
      if (entry.state !== 'detached') forgetNavigation(entry, navigation);
  }

  private affectsSameAsLast(change: Change): boolean {
    const { relationships, collections } = this.lastAffected;
    if (collections.length + passingThrough(this.set.tracker.model)(change.type).length > 0) return false;
    let count = 0;
    for (const relationship of change.type.foreignKeys)
      if (this.moves(change, relationship) && relationships[count++] !== relationship) return false;
    return count === relationships.length;
  }

  private affectedBy(change: Change): AffectedNavigations {
    const relationships = change.type.foreignKeys.filter((relationship) => this.moves(change, relationship));
    const collections = passingThrough(this.set.tracker.model)(change.type).filter((navigation) => {
      const { relationship, onward, position } = navigation;
      if (!relationships.some((side) => side === relationship || side === onward)) return false;
      if (change.kind !== 'update' || change.isRemoved) return true;
      // A link that only changes its key or position at one end stays as it is at the other.
      return change.differsInAny(linkColumns(navigation)) || (position !== undefined && change.differs(position));
    });
    const last = this.lastAffected;
    const isSame = holdsExactly(last.relationships, relationships) && holdsExactly(last.collections, collections);
    return isSame ? last : { relationships, collections };
  }

  private moves(change: Change, relationship: Relationship): boolean {
    if (change.isRemoved || change.relationshipEdits?.has(relationship)) return true;
    return change.setsAny(relationship.foreignKey) || this.arranged.movesWithin(change, relationship);
  }

  private editNavigations(): void {
    for (const [entry, navigations] of this.membership) {
      for (const [navigation, items] of entry.state === 'detached' ? [] : navigations) {
        if (navigation.kind === 'collection') this.editCollection(entry, navigation, items);
        else this.editReference(entry, navigation, items);
      }
    }
  }

  /** Runs after the Maps are fixed up, because only a whole Map shows whether an item has left its last key. */
  private followMaps(): void {
    const uncertain = this.unkeyed.filter(
      ([item, back, owner]) =>
        this.membership.get(item)?.get(back)?.get(owner.entity) === undefined &&
        item.loadedElements(back).includes(owner.entity),
    );
    const itemsIn = memoize((elements: readonly object[]) => new Set(elements.map(itemOf)));
    this.membership.clear();
    for (const [item, back, owner] of uncertain) {
      const elements = owner.snapshotOf(back.inverse!) as readonly object[] | undefined;
      if (elements && itemsIn(elements).has(item.entity)) continue;
      if (elements && !owner.narrowed?.includes(back.inverse!)) this.setMembership(item, back, owner.entity, false);
      else this.incomplete.push([item, back]);
    }
    this.editNavigations();
  }

  private updateMemberships(change: Change, row: readonly Cell[], present: boolean): void {
    const { relationships, collections } = change.affected!;
    for (const relationship of relationships) {
      const { toDependent } = relationship;
      if (!toDependent) continue;
      const owner = this.principalOf(relationship, row);
      if (owner && isInSnapshot(this.set, change, toDependent, owner)) continue;
      this.setMembership(owner, toDependent, change.entry.entity, present);
      if (present) this.arranged.notePosition(owner, toDependent, change);
    }
    for (const navigation of collections) {
      const { relationship, onward } = navigation;
      const owner = this.principalOf(relationship, row);
      const item = this.principalOf(onward!, row) ?? (present ? change.principalIn(onward!) : undefined);
      if (!present && change.type.validity) {
        // The two may have other links, and the date that the collection was loaded for is not known.
        const holds = item && !this.set.isRemoved(item) && owner?.snapshotOf(navigation);
        if (holds) this.incomplete.push([owner!, navigation]);
        continue;
      }
      if (!present && this.isStillLinked(navigation, row)) continue;
      const key = keyOnLink(navigation, row);
      if (!present && owner && item && key === undefined && keyOnLink(navigation.inverse, row) !== undefined) {
        this.unkeyed.push([owner, navigation, item]);
        continue;
      }
      if (present) this.arranged.notePosition(owner, navigation, change);
      if (item)
        this.setMembership(owner, navigation, key === undefined ? item.entity : mapElement(key, item.entity), present);
      else if (present && owner?.snapshotOf(navigation)) this.incomplete.push([owner, navigation]);
    }
  }

  private isStillLinked(navigation: Navigation, row: readonly Cell[]): boolean {
    if (!mayLinkTwice(navigation)) return false;
    return this.remainingJoins(navigation).has(this.set.keys.identityOf(linkColumns(navigation), row));
  }

  private principalOf(relationship: Relationship, row: readonly Cell[]): Entry | undefined {
    const entry = this.set.tracker.findPrincipal(relationship, row);
    return entry && isKindOf(entry.type, relationship.principal) ? entry : undefined;
  }

  private setMembership(entry: Entry | undefined, navigation: Navigation, item: object, present: boolean): void {
    if (entry?.snapshotOf(navigation) === undefined || isSealed(entry.entity)) return;
    innerMap(innerMap(this.membership, entry), navigation).set(item, present);
  }

  private pointReference(change: Change, relationship: Relationship, row: readonly Cell[]): void {
    const { entry } = change;
    const { toPrincipal: navigation, foreignKey } = relationship;
    if (!navigation || isSealed(entry.entity)) return;
    const held = peek(entry.entity, navigation);
    const before = entry.snapshotOf(navigation);
    // An unloaded reference follows its foreign key by itself. One edited during the save is left for the next save.
    if (held === UNLOADED || (held ?? null) !== before) return;
    const linked = change.principalIn(relationship);
    const principal = !isComplete(foreignKey, row) ? null : (linked ?? this.principalOf(relationship, row))?.entity;
    if (principal === held) return;
    const isCyclic = principal && navigation.inverse && isShown(principal, navigation.inverse);
    const mayShow = !isCyclic && (principal === null || before !== null);
    if (principal === undefined) unload(entry.entity, navigation);
    else setNavigation(entry.entity, navigation, principal, mayShow && isShown(entry.entity, navigation));
    entry.setSnapshot(navigation, principal);
  }

  /** A deleted entity leaves every navigation that holds it, whatever its foreign keys said. */
  private removeDeleted(): void {
    for (const entry of this.set.tracker.entries) {
      for (const navigation of entry.snapshots ? entry.type.navigations : []) {
        // With a constraint, the foreign key has been dealt with, and the reference has followed it.
        if (pointsToPrincipal(navigation) && navigation.relationship.constraint) continue;
        for (const item of [entry.snapshotOf(navigation)].flat())
          if (item && this.deleted.has(itemOf(item))) this.setMembership(entry, navigation, item, false);
      }
    }
  }

  private editCollection(entry: Entry, navigation: Navigation, wanted: ReadonlyMap<object, boolean>): void {
    const before = entry.loadedElements(navigation);
    // A change of a join row concerns one key. Any other change concerns the item, under whatever key.
    const subjectOf = navigation.keyed?.onLink ? (element: object): object => element : itemOf;
    const held = new Set(before.map(subjectOf));
    const arrivals = [...wanted].flatMap(([subject, present]) => (present && !held.has(subject) ? [subject] : []));
    const edit = (elements: readonly object[]): readonly object[] | undefined => {
      const own = new Set(elements.map(subjectOf));
      const all = [...new Set([...elements, ...arrivals.filter((subject) => !own.has(subject))])];
      const kept = all.filter((element) => (wanted.get(element) ?? wanted.get(itemOf(element))) !== false);
      const arranged = this.arranged.apply(entry, navigation, kept, before);
      return arranged && inIterationOrder(navigation, arranged);
    };
    const saved = edit(before);
    const current = currentElements(entry.entity, navigation);
    if (!saved) return forgetNavigation(entry, navigation);
    entry.setSnapshot(navigation, saved);
    if (current)
      setElements(entry.entity, navigation, holdsExactly(current, before) ? saved : (edit(current) ?? current));
    for (const subject of arrivals) breakCycle(entry.entity, navigation, itemOf(subject));
  }

  private editReference(entry: Entry, navigation: Navigation, wanted: ReadonlyMap<object, boolean>): void {
    const before = entry.snapshotOf(navigation) as object | null;
    const kept = before && wanted.get(before) !== false ? before : null;
    const dependent = [...wanted].findLast(([, present]) => present)?.[0] ?? kept;
    if (dependent === before) return;
    if ((peek(entry.entity, navigation) ?? null) === before)
      setNavigation(entry.entity, navigation, dependent, isShown(entry.entity, navigation));
    entry.setSnapshot(navigation, dependent);
    if (dependent) breakCycle(entry.entity, navigation, dependent);
  }
}

/** A new row that was added to a plain collection is in that collection's snapshot already, unless `link` added it. */
function isInSnapshot(set: ChangeSet, change: Change, navigation: Navigation, owner: Entry): boolean {
  const edit = change.kind === 'insert' ? change.relationshipEdits?.get(navigation.relationship) : undefined;
  const isPlain = navigation.kind === 'collection' && !navigation.keyed && !navigation.position;
  return isPlain && edit?.via === navigation && edit.principal === owner && !set.changes.get(owner)?.flags?.links;
}

/** Undefined if the Map's key is not on the join row, or the row stands for all links between its two ends. */
function keyOnLink(navigation: Navigation | undefined, row: readonly Cell[]): Stored | undefined {
  return navigation?.keyed?.onLink ? (resolved(row[navigation.keyed.property.index]!) ?? undefined) : undefined;
}

/** Hides one end of a relationship if both would show in JSON. The navigation from the principal stays shown. */
function breakCycle(entity: object, navigation: Navigation, item: object): void {
  const { inverse, onward } = navigation;
  if (!inverse || !isShown(entity, navigation) || !isShown(item, inverse)) return;
  if (onward) setShown(entity, navigation, false);
  else setShown(item, inverse, false);
}
