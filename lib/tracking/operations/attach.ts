// Tracks objects from outside the context as stored rows, without reading those rows.
import { failure } from '../../errors/messages';
import { isPlainObject } from '../../metadata/types';
import { holderOf } from '../../model/instances';
import { ownParts, pointsToPrincipal, qualifiedName } from '../../model/lookups';
import { innerMap } from '../../model/maps';
import type { EntityType, Key, Navigation, Property, Stored } from '../../model/model';
import { fromStored, isUnset, toStored } from '../../model/values';
import type { Entry, NavigationSnapshot } from '../entries/entry';
import { storedEntryOf, latestEntryOf } from '../entries/entry-field';
import { currentValue, setValue } from '../entries/member-values';
import type { Tracker } from '../entries/tracker';
import { newStub, trackStub } from '../materialize/materialize';
import { currentElements, setElements } from '../navigations/collections';
import { itemOf, mapKeyOf, withItem } from '../navigations/elements';
import { UNLOADED, setNavigation, isSealed, isShown, peek, unload } from '../navigations/navigation-slots';
import { detachedRow, stubRow, type DetachedRow } from './detached-rows';
import { forceAll } from './force-and-revert';

/**
 * Attaches the whole graph or, if any part of it is refused, nothing.
 * @param willOverwrite whether the rows are about to be written with all the values of the entities
 */
export function attachGraph(
  tracker: Tracker,
  roots: readonly object[],
  type: EntityType,
  call: string,
  willOverwrite = call === 'update()',
): void {
  new Attachment(tracker, call, willOverwrite).run(roots, type);
}

/** The principal that each one-to-one dependent was attached with. */
const attachedWith = new WeakMap<object, Entry>();

/** A constructor may make such a dependent, as in `details = new Details()`. That is no request to replace the stored one. */
export function wasAttachedWith(principal: Entry, dependent: unknown): boolean {
  return attachedWith.get(dependent as object) === principal;
}

class Attachment {
  /** The entry of each object. A new object has none, and is left for the save to find. */
  private readonly rows = new Map<object, Entry | undefined>();
  private readonly attached = new Map<Entry, DetachedRow>();
  private readonly byKey = new Map<Key, Map<unknown, Entry>>();
  private readonly queue: object[] = [];
  private readonly steps: (() => void)[] = [];
  private marksModified: boolean;

  constructor(
    private readonly tracker: Tracker,
    private readonly call: string,
    private readonly willOverwrite: boolean,
  ) {
    this.marksModified = call === 'update()';
  }

  run(roots: readonly object[], expected: EntityType): void {
    const { tracker } = this;
    for (const root of roots) {
      const type = tracker.typeOf(root, expected, this.call);
      const tracked = tracker.entryOf(root);
      if (!this.visit(root, type) || tracked?.state === 'deleted') this.steps.push(() => tracker.add(root, type));
    }
    this.walk();
    for (const detached of this.attached.values()) this.relate(detached);
    for (const detached of this.attached.values()) this.track(detached);
    for (const step of this.steps) step();
  }

  /** Children are visited first. The entities that they refer to are shared, and `update()` does not write those. */
  private walk(): void {
    const shared: [Navigation, object][] = [];
    for (let [next, nextShared] = [0, 0]; next < this.queue.length || nextShared < shared.length;) {
      if (next === this.queue.length) {
        this.marksModified = false;
        this.visitReferenced(...shared[nextShared++]!);
        continue;
      }
      const entity = this.queue[next++]!;
      const detached = this.attached.get(this.rows.get(entity)!);
      const history = detached?.history;
      for (const navigation of this.tracker.typeOf(entity, undefined, this.call).navigations) {
        const held = [...heldBy(entity, navigation), ...[history?.snapshotOf(navigation) ?? []].flat()];
        for (const item of held.map(itemOf)) {
          // If the earlier contents are known, an unread item with an assigned key is new, as it would be in a save.
          const hasAssignedKey = navigation.target.key.properties[0]?.generated !== 'database';
          const isUnread = typeof item === 'object' && item !== null && !latestEntryOf(item)?.original;
          if ((history ?? !detached) && hasAssignedKey && isUnread) continue;
          if (navigation.onward ?? pointsToPrincipal(navigation)) shared.push([navigation, item]);
          else this.visit(item, this.tracker.typeOf(item, navigation.target, qualifiedName(navigation)));
        }
      }
    }
  }

  private visit(entity: object, type: EntityType): Entry | undefined {
    if (this.rows.has(entity)) return this.rows.get(entity);
    const { tracker, marksModified } = this;
    let entry = tracker.entryOf(entity);
    const isTracked = entry !== undefined && entry.loadState !== 'stub';
    if (!isTracked) entry = this.attachRow(entity, type);
    this.rows.set(entity, entry);
    if (!isTracked || marksModified) this.queue.push(entity);
    if (marksModified && entry?.original && !type.table.view) this.steps.push(() => forceAll(entry));
    return entry;
  }

  private attachRow(entity: object, type: EntityType): Entry | undefined {
    const found = detachedRow(this.tracker, type, entity, this.marksModified);
    if (!found) return undefined;
    const { entry, row } = found;
    const identity = this.tracker.keys.identityOf(type.key.properties, row);
    const known = this.known(type, identity);
    if (known && (known.loadState !== 'stub' || known.state === 'deleted')) throw failure('duplicate-key', type.name);
    innerMap(this.byKey, type.key).set(identity, entry);
    this.attached.set(entry, found);
    return entry;
  }

  /** A referenced object that was never read may have only its key, so it becomes a stub, as it would in a save. */
  private visitReferenced(navigation: Navigation, item: object): void {
    if (this.rows.has(item)) return;
    const { tracker } = this;
    const bare = isPlainObject(item);
    const type = bare ? navigation.target : tracker.typeOf(item, navigation.target, qualifiedName(navigation));
    const row = stubRow(type, item);
    const identity = row && tracker.keys.identityOf(type.key.properties, row);
    const wasRead = !bare && storedEntryOf(item) !== undefined;
    const known = tracker.entryOf(item) ?? (row && this.known(type, identity));
    if (known) return void this.rows.set(item, known);
    if (!bare && (wasRead || !row)) return void this.visit(item, type);
    if (!row) throw failure('wrong-class', qualifiedName(navigation), `an instance of ${type.name}, or its key`, item);
    const stub = newStub(tracker, type, row, bare ? undefined : item);
    this.rows.set(item, stub);
    innerMap(this.byKey, type.key).set(identity, stub);
    this.steps.push(() => trackStub(tracker, stub));
  }

  private known({ key }: EntityType, identity: unknown): Entry | undefined {
    return this.byKey.get(key)?.get(identity) ?? this.tracker.findAddedOrStored(key, identity);
  }

  /** Treats the contents of the navigations as stored where they can be. The rest become unsaved edits. */
  private relate(detached: DetachedRow): void {
    const { entry, history } = detached;
    for (const navigation of entry.type.navigations) {
      const held = heldBy(entry.entity, navigation);
      const isStored = (element: object): boolean => this.isStored(entry, navigation, element);
      const stored = history ? history.snapshotOf(navigation) : held.filter(isStored);
      this.steps.push(() => this.setUpNavigation(detached, navigation, held, stored));
    }
  }

  private isStored(owner: Entry, navigation: Navigation, element: object): boolean {
    const other = this.rows.get(itemOf(element));
    if (!other?.original) return false;
    if (navigation.onward) return true;
    const [dependent, principal] = pointsToPrincipal(navigation) ? [owner, other] : [other, owner];
    const { foreignKey, principalKey } = navigation.relationship;
    const values = principalKey.properties.map(({ index }) => principal.original![index]!);
    const detached = this.attached.get(dependent);
    if (!detached || detached.history || values.some((value) => value === null))
      return foreignKey.every((part, at) =>
        this.tracker.keys.areSame(part, dependent.original![part.index], values[at]),
      );
    // A shared column that was taken from the principal would be written, so the save compares it with the row first.
    const isGuessed = (part: Property): boolean =>
      detached.unknown.has(part) && !ownParts(navigation.relationship).includes(part);
    if (this.willOverwrite && foreignKey.some(isGuessed)) return false;
    const implied = foreignKey.map((part, at) => [part, values[at]!] as const);
    if (navigation.keyed && mapKeyOf(element) !== undefined)
      implied.push([navigation.keyed.property, mapKeyOf(element)!]);
    for (const [property, value] of implied) {
      if (detached.unknown.delete(property) || isUnset(detached.row[property.index])) {
        detached.row[property.index] = value;
        detached.derived.push(property);
      } else if (detached.row[property.index] !== value) {
        throw failure('conflicting-changes', qualifiedName(property), qualifiedName(navigation));
      }
    }
    return true;
  }

  private track({ entry, row, unknown, derived }: DetachedRow): void {
    const { tracker } = this;
    const { type, entity } = entry;
    const stub = tracker.findByRow(type, row);
    if (stub) tracker.detach(stub);
    for (const property of derived) {
      const isOnEntry = property.shadow && !property.owner;
      const holder = holderOf(entity, property.owner);
      if (isOnEntry || !holder) continue;
      if (property.shadow || !Object.isFrozen(holder))
        setValue(entry, property, fromStored(property, row[property.index]!));
      else {
        row[property.index] = toStored(property, currentValue(entry, property)) as Stored;
        unknown.add(property);
      }
    }
    entry.flags = { unverified: true, unknown: unknown.size > 0 ? unknown : undefined, links: stub?.flags?.links };
    // Being stale makes `find` read the missing columns.
    if (unknown.size > 0) entry.loadState = 'stale';
    tracker.track(entry, 'stored');
  }

  private setUpNavigation(
    { entry, history, earlier }: DetachedRow,
    navigation: Navigation,
    held: readonly object[],
    stored: NavigationSnapshot | undefined,
  ): void {
    const { entity } = entry;
    const own = (element: object): object =>
      isSealed(entity) ? element : withItem(element, this.rows.get(itemOf(element))?.entity ?? itemOf(element));
    // Null or an empty collection may be just the initial value.
    const wasLoaded = navigation.kind === 'collection' && earlier?.snapshotOf(navigation) !== undefined;
    const isUninformative = history ? peek(entity, navigation) === UNLOADED : held.length === 0 && !wasLoaded;
    if (isUninformative && !isSealed(entity)) {
      unload(entity, navigation);
      return entry.setSnapshot(navigation, undefined);
    }
    const before = [stored ?? []].flat().map(own);
    const isReplaced = held.some((element) => own(element) !== element);
    if (navigation.kind === 'reference') {
      if (isReplaced) setNavigation(entity, navigation, own(held[0]!), isShown(entity, navigation));
      if (held[0] && !history && !this.willOverwrite && !pointsToPrincipal(navigation))
        attachedWith.set(held[0], entry);
      return entry.setSnapshot(navigation, before[0] ?? (isUninformative || stored === null ? null : undefined));
    }
    if (isReplaced) setElements(entity, navigation, held.map(own));
    entry.setSnapshot(navigation, before);
    if (!wasLoaded || earlier.narrowed?.includes(navigation)) entry.narrowed = [...(entry.narrowed ?? []), navigation];
  }
}

function heldBy(entity: object, navigation: Navigation): object[] {
  const elements = navigation.kind === 'collection' && currentElements(entity, navigation);
  if (elements) return elements;
  const value = peek(entity, navigation);
  if (value === UNLOADED || value == null) return [];
  if (navigation.kind === 'collection')
    throw failure('wrong-class', qualifiedName(navigation), 'its collection', value);
  return [value];
}
