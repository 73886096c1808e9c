// Compares every tracked entity with its snapshots, and follows changed navigations to new objects.
import { failure } from '../../errors/messages';
import { expectedContainer } from '../../model/containers';
import { NOT_MAPPED, holderOf, ownedValues, straysOn } from '../../model/instances';
import { pointsToPrincipal, qualifiedName } from '../../model/lookups';
import { indexIn } from '../../model/maps';
import type { Collection, Navigation, Structure } from '../../model/model';
import { Refusal } from '../../model/values';
import type { Entry } from '../entries/entry';
import { requestsIn, type LinkRequest } from '../entries/intent';
import { hasEdits } from '../entries/member-values';
import { currentPlaces, holdsExactly, unshare } from '../navigations/collections';
import { UNLOADED, isFixed, peek } from '../navigations/navigation-slots';
import { KeyedPlace, itemAt, keyAt, placesIn } from '../navigations/places';
import { losesItsRow } from './change';
import type { ChangeSet } from './change-set';
import { inheritShadowValues } from './copied-entities';
import { linkAt, type Links } from './links';
import { entryForReached, rowAt } from './reached-objects';

export class GraphWalk {
  /** A queue, not recursion: a graph may be any depth. */
  private readonly queue: Entry[];

  constructor(
    private readonly set: ChangeSet,
    private readonly links: Links,
    roots: readonly Entry[],
  ) {
    this.queue = roots.slice();
    // The changes of added entities are made first, so that rows are inserted in the order in which they were added.
    for (const entry of this.queue) if (!entry.original) set.changeOf(entry);
  }

  run(): void {
    const copies: Entry[] = [];
    for (const entry of this.queue) {
      this.visit(entry);
      if (!entry.intent || losesItsRow(entry)) continue;
      if (entry.intent.links) this.followRequests(entry);
      if (entry.intent.inherited) copies.push(entry);
    }
    for (const entry of copies) inheritShadowValues(this.set.changeOf(entry));
  }

  private followRequests(owner: Entry): void {
    const { set } = this;
    set.changeOf(owner);
    const latest = new Map<Navigation, Map<Entry, LinkRequest>>();
    for (const request of requestsIn(owner.intent!.links))
      indexIn(latest, request.navigation).set(entryForReached(set, request.navigation, request.item), request);
    for (const [navigation, requests] of latest) {
      const isLoaded = owner.knowledge !== 'stub';
      const [was, now] = [owner.snapshotOf(navigation), currentPlaces(owner.entity, navigation)].map(
        (places) => new Set((((isLoaded && places) || []) as object[]).map((place) => rowAt(set, navigation, place))),
      );
      for (const [entry, { item, present, applied }] of requests) {
        // If the collection itself was edited, `compareCollection` has handled the item.
        const isOpen = !applied && was!.has(entry) === now!.has(entry);
        if (isOpen && present && !now!.has(entry)) this.adopt(owner, navigation, item);
        if (!navigation.onward) {
          if (isOpen && !present) this.release(owner, navigation, entry.entity);
        } else if (present) this.links.tolerate(linkAt(set, owner, navigation, item));
        else if (isOpen) this.links.removeIfPresent(linkAt(set, owner, navigation, item));
      }
    }
  }

  private visit(entry: Entry): void {
    const { set } = this;
    if (entry.state === 'deleted') set.changeOf(entry).remove('asked');
    if (entry.knowledge === 'stub') return;
    if (entry.state !== 'deleted') {
      if (!entry.original || entry.intent?.confined || hasEdits(entry)) set.changeOf(entry);
      this.findStrays(entry, entry.type, entry.entity, '');
      for (const owned of ownedValues(entry.type))
        this.findStrays(entry, owned, holderOf(entry.entity, owned), `${owned.name}.`);
    }
    for (const navigation of entry.type.navigations) {
      const current = peek(entry.entity, navigation);
      if (current === UNLOADED) continue;
      if (navigation.kind === 'collection') this.compareCollection(entry, navigation, current);
      else this.compareReference(entry, navigation, current);
    }
  }

  private findStrays(entry: Entry, structure: Structure, holder: object | undefined, path: string): void {
    if (holder) for (const field of straysOn(structure, holder)) this.fault(entry, path + field, NOT_MAPPED);
  }

  private compareReference(entry: Entry, navigation: Navigation, current: unknown): void {
    const before = entry.snapshotOf(navigation);
    if (
      current === before ||
      (current == null && (before === null || !entry.original || (navigation.owner && !before)))
    )
      return;
    this.set.edits.push({ entry, navigation, held: (current as object | undefined) ?? null });
    if (!pointsToPrincipal(navigation)) {
      if (before) this.release(entry, navigation, before);
      if (current != null) this.adopt(entry, navigation, current);
    } else if (losesItsRow(entry)) {
      return;
    } else if (current == null) {
      this.set.changeOf(entry).claimOn(navigation.relationship).cleared = true;
    } else {
      this.claim(entry, navigation, this.reach(navigation, current));
    }
  }

  private compareCollection(entry: Entry, navigation: Navigation, current: unknown): void {
    if (current == null && (!entry.original || isFixed(entry.entity))) return;
    // Null in place of a loaded collection is more likely a mistake than a request to remove every item.
    const held = placesIn(navigation, current);
    const expected = expectedContainer(navigation.container, current) ?? (held ? undefined : 'a Map of arrays');
    if (expected) throw failure('wrong-class', qualifiedName(navigation), expected, current);
    unshare(entry.entity, navigation, current as Collection);
    const before = entry.loadedPlaces(navigation);
    if (!holdsExactly(held!, before)) this.followEdit(entry, navigation, held!, before);
  }

  private followEdit(entry: Entry, navigation: Navigation, held: Iterable<object>, before: readonly object[]): void {
    const places = [...new Set(held)];
    this.set.edits.push({ entry, navigation, held: places });
    const unstorable = places.find((place) => place instanceof KeyedPlace && place.key instanceof Refusal);
    if (unstorable)
      return this.fault(entry, navigation.name, `has a key that ${((unstorable as KeyedPlace).key as Refusal).reason}`);
    // A Map tells two Dates, or two instances of a converted class, apart although they are equal.
    if (navigation.keyed?.grouped === false && new Set(places.map(keyAt)).size < [...held].length)
      return this.fault(entry, navigation.name, 'has two keys that are stored as the same value');

    // With an empty snapshot every element is new, and linking an item twice does no harm.
    if (before.length === 0 && !navigation.onward && !navigation.position && !losesItsRow(entry)) {
      for (const place of places) this.adopt(entry, navigation, place);
      return;
    }

    // Elements are compared by row, because a stub may have replaced the entity of the same row.
    const [was, now] = [before, places].map(
      (all) => new Map(all.map((place) => [rowAt(this.set, navigation, place), place])),
    );
    if (navigation.position && now!.size !== [...held].length)
      this.fault(entry, navigation.name, 'holds an entity twice, and a row has one position');
    for (const [row, place] of was!) if (!now!.has(row)) this.release(entry, navigation, place);
    for (const [row, place] of now!) if (!was!.has(row)) this.adopt(entry, navigation, place);
  }

  private fault({ entity }: Entry, property: string, message: string): void {
    this.set.faults.push({ entity, property, message });
  }

  private adopt(principal: Entry, navigation: Navigation, place: unknown): void {
    const item: unknown = itemAt(place);
    // A new object that only a removed entity leads to is not inserted. A tracked one is linked, and cascades apply.
    if (losesItsRow(principal) && !(typeof item === 'object' && item && this.set.tracker.entryOf(item))) return;
    const entry = this.reach(navigation, item);
    if (navigation.onward) {
      const join = this.links.add(linkAt(this.set, principal, navigation, place));
      if (join && !join.type.implicit) this.queue.push(join);
    } else if (entry.type.table.view) {
      throw failure('read-only-entity', entry.type.name);
    } else if (entry.knowledge === 'stub') {
      throw failure('stub-in-collection', qualifiedName(navigation), entry.type.name);
    } else {
      this.claim(entry, navigation, principal);
    }
  }

  private release(principal: Entry, navigation: Navigation, place: object): void {
    if (navigation.onward) return this.links.remove(linkAt(this.set, principal, navigation, place));
    const entry = this.set.tracker.entryOf(itemAt(place));
    if (!entry) return;
    const { foreignKey, principalKey } = navigation.relationship;
    // A dependent that is known to have another principal is not this principal's orphan.
    const isHeld =
      !entry.original ||
      !principal.original ||
      this.set.keys.identityOf(foreignKey, entry.original) ===
        this.set.keys.identityOf(principalKey.properties, principal.original);
    if (isHeld) this.set.changeOf(entry).claimOn(navigation.relationship).released = true;
  }

  private claim(dependent: Entry, via: Navigation, principal: Entry): void {
    const claim = this.set.changeOf(dependent).claimOn(via.relationship);
    if (claim.principal && claim.principal !== principal && !losesItsRow(dependent)) {
      const first = qualifiedName(claim.via!);
      const second = claim.via === via ? `another ${first}` : qualifiedName(via);
      throw failure('conflicting-changes', first, second, via.kind === 'collection' && !via.inverse);
    }
    claim.principal = principal;
    claim.via = via;
  }

  private reach(navigation: Navigation, object: unknown): Entry {
    const entry = entryForReached(this.set, navigation, object);
    if (!entry.original && !this.set.changes.get(entry)) {
      this.set.changeOf(entry);
      this.queue.push(entry);
    }
    return entry;
  }
}
