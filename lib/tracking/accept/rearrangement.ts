// After a save, moves the items of Maps and ordered collections to the keys and positions that their rows now have.
import { append, innerMap } from '../../model/maps';
import type { MapKey, Navigation, Property, Relationship } from '../../model/model';
import { compareStored } from '../../model/values';
import type { Change } from '../detect/change';
import type { ChangeSet } from '../detect/change-set';
import type { Entry } from '../entries/entry';
import { arrangedCollections } from '../navigations/collections';
import { itemOf, mapElement, fitInMap } from '../navigations/elements';
import { isSealed } from '../navigations/navigation-slots';

export class Rearrangement {
  private readonly rekeyed = new Map<Property, Map<object, true>>();
  /** The collections in which a row was given a position by the user, and not by the array. */
  private readonly unsorted = new Map<Entry, Navigation[]>();

  /** The Maps and ordered collections of the model. Most models have none. */
  private readonly collections: readonly Navigation[];

  constructor(private readonly set: ChangeSet) {
    this.collections = arrangedCollections(set.tracker.model);
  }

  /** Whether a row keeps its principal, but changes its key or position in a collection of that principal. */
  movesWithin(change: Change, relationship: Relationship): boolean {
    for (const { relationship: own, position, keyed } of this.collections) {
      if (own !== relationship) continue;
      const isPositionedByUser = position && change.differs(position) && !change.assigned.has(position);
      if (isPositionedByUser || (keyed?.onLink && change.differs(keyed.property))) return true;
    }
    return false;
  }

  /** Must be called while the entry still has its row from before the save. */
  noteKeys(change: Change): void {
    for (const { keyed } of this.collections) {
      if (!keyed || keyed.onLink || change.isRemoved || !change.type.properties.includes(keyed.property)) continue;
      if (change.differs(keyed.property)) innerMap(this.rekeyed, keyed.property).set(change.entry.entity, true);
    }
  }

  notePosition(owner: Entry | undefined, navigation: Navigation, change: Change): void {
    const { position } = navigation;
    if (owner && position && !change.assigned.has(position)) append(this.unsorted, owner, navigation);
  }

  *mapsToRekey(): Generator<[Entry, Navigation]> {
    for (const entry of this.rekeyed.size > 0 ? this.set.tracker.entries : []) {
      for (const navigation of entry.snapshots && !isSealed(entry.entity) ? entry.type.navigations : []) {
        const items = navigation.keyed && this.rekeyed.get(navigation.keyed.property);
        if (items && entry.loadedElements(navigation).some((element) => items.has(itemOf(element))))
          yield [entry, navigation];
      }
    }
  }

  /**
   * The elements under their new keys and in their new order. Undefined if those are unknown, or do not fit a Map.
   * @param saved the elements that were saved. The others were added during the save, and are left for the next one.
   */
  apply(owner: Entry, navigation: Navigation, elements: object[], saved: readonly object[]): object[] | undefined {
    const keyed = navigation.keyed ? this.underKeys(navigation.keyed, elements, new Set(saved)) : elements;
    const isUnsorted = this.unsorted.get(owner)?.includes(navigation) && !owner.narrowed?.includes(navigation);
    return keyed && isUnsorted ? this.sorted(owner, navigation, keyed) : keyed;
  }

  private underKeys(mapKey: MapKey, elements: object[], saved: ReadonlySet<object>): object[] | undefined {
    const { property, onLink } = mapKey;
    const keyed = elements.map((element) => {
      const item = itemOf(element);
      if (onLink || (element !== item && !(saved.has(element) && this.rekeyed.get(property)?.has(item))))
        return element;
      return mapElement(this.set.tracker.entryOf(item)?.original?.[property.index] ?? null, item);
    });
    return fitInMap(mapKey, keyed) ? keyed : undefined;
  }

  private sorted(owner: Entry, navigation: Navigation, elements: object[]): object[] | undefined {
    const { tracker } = this.set;
    const { relationship, onward, position, keyed } = navigation;
    const links = new Map<unknown, Entry>();
    for (const join of onward ? this.set.candidatesFor(relationship) : []) {
      const row = join.state === 'detached' ? undefined : join.original;
      const item =
        row && tracker.keys.refersTo(relationship, row, owner.original!) && tracker.findPrincipal(onward!, row);
      if (item) links.set(keyed?.onLink ? mapElement(row[keyed.property.index]!, item.entity) : item.entity, join);
    }
    const rowOf = (element: object): Entry['original'] =>
      (onward ? links.get(keyed?.onLink ? element : itemOf(element)) : tracker.entryOf(itemOf(element)))?.original;
    if (!elements.every(rowOf)) return undefined;
    const at = (element: object): number =>
      (rowOf(element)![position!.index] as number | null) ?? Number.MAX_SAFE_INTEGER;
    // Ties are broken by key, as in a query.
    const byKey = (a: object, b: object): number => {
      const [first, second] = [a, b].map((element) => tracker.entryOf(itemOf(element))?.original);
      const parts = first && second ? navigation.target.key.properties : [];
      return parts.reduce((order, { index, type }) => order || compareStored(type, first![index]!, second![index]!), 0);
    };
    return elements.toSorted((a, b) => at(a) - at(b) || byKey(a, b));
  }
}
