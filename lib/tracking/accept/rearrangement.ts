// After a save, moves the items of Maps and ordered collections to the keys and positions that their rows now have.
import { memoize } from '../../model/lookups';
import { append, innerMap } from '../../model/maps';
import type { EntityType, MapKey, Model, Navigation, Property, Relationship } from '../../model/model';
import { compareStored } from '../../model/values';
import type { Change } from '../detect/change';
import type { ChangeSet } from '../detect/change-set';
import type { Entry } from '../entries/entry';
import { arrangedCollections } from '../navigations/collections';
import { isSealed } from '../navigations/navigation-slots';
import { itemOf, mapKeyOf, mapElement } from '../navigations/elements';

export class Rearrangement {
  private readonly rekeyed = new Map<Property, Map<object, true>>();
  /** The collections in which a row was given a position by the user, and not by the array. */
  private readonly unsorted = new Map<Entry, Navigation[]>();

  /** Whether the model has a Map or an ordered collection at all. */
  private readonly hasAny: boolean;

  constructor(private readonly set: ChangeSet) {
    this.hasAny = arrangedCollections(set.tracker.model).length > 0;
  }

  /** Whether a row keeps its principal, but changes its key or position in a collection of that principal. */
  movesWithin(change: Change, relationship: Relationship): boolean {
    return (
      this.hasAny &&
      arrangedBy(this.set.tracker.model)(change.type).some(
        (navigation) =>
          navigation.relationship === relationship &&
          (isPositionedByUser(change, navigation) ||
            (navigation.keyed?.onLink && change.differs(navigation.keyed.property))),
      )
    );
  }

  /** Must be called while the entry still has its row from before the save. */
  noteKeys(change: Change): void {
    if (!this.hasAny || change.isRemoved) return;
    for (const property of mapKeysOf(this.set.tracker.model)(change.type)) {
      if (change.differs(property)) innerMap(this.rekeyed, property).set(change.entry.entity, true);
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

  private underKeys(
    { property, onLink, grouped }: MapKey,
    elements: object[],
    saved: ReadonlySet<object>,
  ): object[] | undefined {
    const keyed = elements.map((element) => {
      const item = itemOf(element);
      if (onLink || (element !== item && !(saved.has(element) && this.rekeyed.get(property)?.has(item))))
        return element;
      return mapElement(this.set.tracker.entryOf(item)?.original?.[property.index] ?? null, item);
    });
    const keys = new Set(keyed.map(mapKeyOf));
    return keys.has(null) || (!grouped && keys.size < keyed.length) ? undefined : keyed;
  }

  private sorted(owner: Entry, navigation: Navigation, elements: object[]): object[] | undefined {
    const { tracker } = this.set;
    const { relationship, onward, position, keyed } = navigation;
    const links = new Map<unknown, Entry>();
    const ownerKey = tracker.keys.identityOf(relationship.principalKey.properties, owner.original!);
    for (const join of onward ? this.set.candidatesFor(relationship) : []) {
      const row = join.state === 'detached' ? undefined : join.original;
      const item =
        row &&
        tracker.keys.identityOf(relationship.foreignKey, row) === ownerKey &&
        tracker.findPrincipal(onward!, row);
      if (item) links.set(keyed?.onLink ? mapElement(row[keyed.property.index]!, item.entity) : item.entity, join);
    }
    const rows = elements.map((element) => ({
      element,
      row: (onward ? links.get(keyed?.onLink ? element : itemOf(element)) : tracker.entryOf(itemOf(element)))?.original,
    }));
    if (rows.some(({ row }) => !row)) return undefined;
    const at = ({ row }: (typeof rows)[number]): number =>
      (row![position!.index] as number | null) ?? Number.MAX_SAFE_INTEGER;
    // Ties are broken by key, as in a query.
    const byKey = (a: object, b: object): number => {
      const [first, second] = [a, b].map((element) => tracker.entryOf(itemOf(element))?.original);
      const parts = first && second ? navigation.target.key.properties : [];
      return parts.reduce((order, { index, type }) => order || compareStored(type, first![index]!, second![index]!), 0);
    };
    return rows.sort((a, b) => at(a) - at(b) || byKey(a.element, b.element)).map(({ element }) => element);
  }
}

function isPositionedByUser(change: Change, { position }: Navigation): boolean {
  return position !== undefined && change.differs(position) && !change.assigned.has(position);
}

/** The Maps and ordered collections whose foreign key a type holds. */
const arrangedBy = memoize((model: Model) =>
  memoize((type: EntityType) =>
    arrangedCollections(model).filter(({ relationship }) => type.foreignKeys.includes(relationship)),
  ),
);

/** The properties of a type that a Map of its entities is keyed by. */
const mapKeysOf = memoize((model: Model) =>
  memoize(({ properties }: EntityType) =>
    properties.filter((property) =>
      arrangedCollections(model).some(({ keyed }) => keyed?.property === property && !keyed.onLink),
    ),
  ),
);
