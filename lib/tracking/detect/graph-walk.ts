// Compares every tracked entity with its snapshots, and follows changed navigations to new objects.
import { failure } from '../../errors/messages';
import { expectedContainer } from '../../model/containers';
import { NOT_MAPPED, holderOf, ownedValues, unmappedFieldsOn } from '../../model/instances';
import { pointsToPrincipal, qualifiedName } from '../../model/lookups';
import { innerMap } from '../../model/maps';
import type { Collection, Navigation, Structure } from '../../model/model';
import { Refusal } from '../../model/values';
import type { Entry } from '../entries/entry';
import { requestsIn, type LinkRequest } from '../entries/entry-flags';
import { hasEdits } from '../entries/member-values';
import { currentElements, holdsExactly, unshare } from '../navigations/collections';
import { MapElement, elementsOf, itemOf, mapKeyOf } from '../navigations/elements';
import { UNLOADED, isSealed, peek } from '../navigations/navigation-slots';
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
      if (!entry.flags || losesItsRow(entry)) continue;
      if (entry.flags.links) this.followRequests(entry);
      if (entry.flags.copiedShadowValues) copies.push(entry);
    }
    for (const entry of copies) inheritShadowValues(this.set.changeOf(entry));
  }

  private followRequests(owner: Entry): void {
    const { set } = this;
    set.changeOf(owner);
    const latest = new Map<Navigation, Map<Entry, LinkRequest>>();
    for (const request of requestsIn(owner.flags!.links))
      innerMap(latest, request.navigation).set(entryForReached(set, request.navigation, request.item), request);
    for (const [navigation, requests] of latest) {
      const rowsAt = (elements: readonly object[] = []): Set<object> =>
        new Set(owner.loadState === 'stub' ? [] : elements.map((element) => rowAt(set, navigation, element)));
      const [was, now] = [rowsAt(owner.loadedElements(navigation)), rowsAt(currentElements(owner.entity, navigation))];
      for (const [entry, { item, present, applied }] of requests) {
        // If the collection itself was edited, `compareCollection` has handled the item.
        const isOpen = !applied && was.has(entry) === now.has(entry);
        if (isOpen && present && !now.has(entry)) this.adopt(owner, navigation, item);
        if (!navigation.onward) {
          if (isOpen && !present) this.release(owner, navigation, entry.entity);
        } else if (present) this.links.allowExisting(linkAt(set, owner, navigation, item));
        else if (isOpen) this.links.remove(linkAt(set, owner, navigation, item), 'ifPresent');
      }
    }
  }

  private visit(entry: Entry): void {
    const { set } = this;
    if (entry.state === 'deleted') set.changeOf(entry).remove('asked');
    if (entry.loadState === 'stub') return;
    if (entry.state !== 'deleted') {
      if (!entry.original || entry.flags?.mustPassFilters || hasEdits(entry)) set.changeOf(entry);
      this.findUnmapped(entry, entry.type, entry.entity, '');
      for (const owned of ownedValues(entry.type))
        this.findUnmapped(entry, owned, holderOf(entry.entity, owned), `${owned.name}.`);
    }
    for (const navigation of entry.type.navigations) {
      const current = peek(entry.entity, navigation);
      if (current === UNLOADED) continue;
      if (navigation.kind === 'collection') this.compareCollection(entry, navigation, current);
      else this.compareReference(entry, navigation, current);
    }
  }

  private findUnmapped(entry: Entry, structure: Structure, holder: object | undefined, path: string): void {
    if (!holder) return;
    for (const field of unmappedFieldsOn(structure, holder)) this.addFailure(entry, path + field, NOT_MAPPED);
  }

  private compareReference(entry: Entry, navigation: Navigation, current: unknown): void {
    const before = entry.snapshotOf(navigation);
    if (current === before) return;
    if (current == null && (before === null || !entry.original || (navigation.owner && !before))) return;
    this.set.edits.push({ entry, navigation, held: (current as object | undefined) ?? null });
    if (!pointsToPrincipal(navigation)) {
      if (before) this.release(entry, navigation, before);
      if (current != null) this.adopt(entry, navigation, current);
    } else if (!losesItsRow(entry)) {
      if (current == null) this.set.changeOf(entry).relationshipEdit(navigation.relationship).cleared = true;
      else this.linkToPrincipal(entry, navigation, this.reach(navigation, current));
    }
  }

  private compareCollection(entry: Entry, navigation: Navigation, current: unknown): void {
    if (current == null && (!entry.original || isSealed(entry.entity))) return;
    // Null in place of a loaded collection is more likely a mistake than a request to remove every item.
    const held = elementsOf(navigation, current);
    const expected = expectedContainer(navigation.container, current) ?? (held ? undefined : 'a Map of arrays');
    if (expected) throw failure('wrong-class', qualifiedName(navigation), expected, current);
    unshare(entry.entity, navigation, current as Collection);
    const before = entry.loadedElements(navigation);
    if (!holdsExactly(held!, before)) this.followEdit(entry, navigation, held!, before);
  }

  private followEdit(entry: Entry, navigation: Navigation, held: Iterable<object>, before: readonly object[]): void {
    const elements = [...new Set(held)];
    this.set.edits.push({ entry, navigation, held: elements });
    for (const element of navigation.keyed ? (elements as MapElement[]) : [])
      if (element.key instanceof Refusal)
        return this.addFailure(entry, navigation.name, `has a key that ${element.key.reason}`);
    // A Map tells two Dates, or two instances of a converted class, apart although they are equal.
    if (navigation.keyed?.grouped === false && new Set(elements.map(mapKeyOf)).size < [...held].length)
      return this.addFailure(entry, navigation.name, 'has two keys that are stored as the same value');

    // With an empty snapshot every element is new, and linking an item twice does no harm.
    if (before.length === 0 && !navigation.onward && !navigation.position && !losesItsRow(entry)) {
      for (const element of elements) this.adopt(entry, navigation, element);
      return;
    }

    // Elements are compared by row, because a stub may have replaced the entity of the same row.
    const [was, now] = [before, elements].map(
      (all) => new Map(all.map((element) => [rowAt(this.set, navigation, element), element])),
    );
    if (navigation.position && now!.size !== [...held].length)
      this.addFailure(entry, navigation.name, 'holds an entity twice, and a row has one position');
    for (const [row, element] of was!) if (!now!.has(row)) this.release(entry, navigation, element);
    for (const [row, element] of now!) if (!was!.has(row)) this.adopt(entry, navigation, element);
  }

  private addFailure({ entity }: Entry, property: string, message: string): void {
    this.set.validationFailures.push({ entity, property, message });
  }

  private adopt(principal: Entry, navigation: Navigation, element: unknown): void {
    const item: unknown = itemOf(element);
    // A new object that only a removed entity leads to is not inserted. A tracked one is linked, and cascades apply.
    if (losesItsRow(principal) && !(typeof item === 'object' && item && this.set.tracker.entryOf(item))) return;
    const entry = this.reach(navigation, item);
    if (navigation.onward) {
      const join = this.links.add(linkAt(this.set, principal, navigation, element));
      if (join && !join.type.implicit) this.queue.push(join);
      return;
    }
    if (entry.type.table.view) throw failure('read-only-entity', entry.type.name);
    if (entry.loadState === 'stub') throw failure('stub-in-collection', qualifiedName(navigation), entry.type.name);
    this.linkToPrincipal(entry, navigation, principal);
  }

  private release(principal: Entry, navigation: Navigation, element: object): void {
    if (navigation.onward) return this.links.remove(linkAt(this.set, principal, navigation, element), 'asked');
    const entry = this.set.tracker.entryOf(itemOf(element));
    if (!entry) return;
    const { relationship } = navigation;
    // A dependent that is known to have another principal is not this principal's orphan.
    if (
      !entry.original ||
      !principal.original ||
      this.set.keys.refersTo(relationship, entry.original, principal.original)
    )
      this.set.changeOf(entry).relationshipEdit(relationship).released = true;
  }

  private linkToPrincipal(dependent: Entry, via: Navigation, principal: Entry): void {
    const edit = this.set.changeOf(dependent).relationshipEdit(via.relationship);
    if (edit.principal && edit.principal !== principal && !losesItsRow(dependent)) {
      const first = qualifiedName(edit.via!);
      const second = edit.via === via ? `another ${first}` : qualifiedName(via);
      throw failure('conflicting-changes', first, second, via.kind === 'collection' && !via.inverse);
    }
    edit.principal = principal;
    edit.via = via;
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
