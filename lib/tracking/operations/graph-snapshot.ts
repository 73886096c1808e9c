// Tells whether the result of a change detection is still valid for one entity, without running detection again. An
// entity's state depends on its own members, on the navigations that hold it or could, and on the same of its
// principals.
import { types } from 'node:util';
import { containerKindOf } from '../../model/containers';
import { holderOf } from '../../model/instances';
import { isKindOf, pointsToPrincipal } from '../../model/lookups';
import { append } from '../../model/maps';
import type { Collection, EntityType, Navigation, Relationship } from '../../model/model';
import type { ChangeSet } from '../detect/change-set';
import type { Entry } from '../entries/entry';
import { currentIdentity, hasEdits } from '../entries/member-values';
import type { TrackerListener } from '../entries/tracker';
import { holdsExactly } from '../navigations/collections';
import { UNLOADED, peek } from '../navigations/navigation-slots';
import { sizeOf } from './collection-index';

/** One occurrence of an entity in a navigation. */
interface Occurrence {
  readonly holder: Entry;
  readonly held: unknown;
  readonly isStillThere: () => boolean;
}

interface EntryRecord {
  readonly graphState: readonly unknown[];
  readonly hadEdits: boolean;
  readonly principals: readonly { entry: Entry; relationship: Relationship }[];
}

export class GraphSnapshot implements TrackerListener {
  private readonly copies = new Map<Navigation, NavigationCopy[]>();
  private readonly records = new Map<Entry, EntryRecord>();
  private readonly occurrences = new Map<unknown, Occurrence[]>();
  private readonly newlyTracked: Entry[] = [];
  private isOutdated = false;

  constructor(private readonly set: ChangeSet) {
    for (const entry of new Set([...set.tracker.entries, ...set.changes.entries()])) this.record(entry);
  }

  isValidFor(entry: Entry): boolean {
    for (const added of this.newlyTracked.splice(0)) this.isOutdated ||= !this.tryInclude(added);
    if (this.isOutdated || (this.records.get(entry)?.hadEdits && !hasEdits(entry))) return false;
    const relevant = new Set([entry]);
    const navigations = new Set<Navigation>();
    for (const other of relevant) {
      const record = this.records.get(other);
      const isReached = other.state === 'detached';
      if (record ? graphStateOf(other).some((value, at) => value !== record.graphState[at]) : !isReached) return false;
      for (const { holder, isStillThere } of this.occurrences.get(other.entity) ?? []) {
        if (!isStillThere()) return false;
        if (isReached) relevant.add(holder);
      }
      // Beyond the direct principals, only a cascading delete can matter.
      for (const { entry: principal, relationship } of record?.principals ?? [])
        if (other === entry || relationship.onDelete === 'cascade') relevant.add(principal);
      for (const navigation of this.copies.keys())
        if (mayAffect(navigation, other.type, isReached)) navigations.add(navigation);
    }
    return [...navigations].every((navigation) => this.copiesAreValid(navigation, relevant));
  }

  tracked(entry: Entry): void {
    this.newlyTracked.push(entry);
  }

  loaded(): void {
    this.isOutdated = true;
  }

  saving(): void {
    this.isOutdated = true;
  }

  private copiesAreValid(navigation: Navigation, entries: ReadonlySet<Entry>): boolean {
    const items = [...entries].flatMap(({ type, entity }) => (isKindOf(type, navigation.target) ? [entity] : []));
    const wasIn = (item: object, collection: unknown): boolean =>
      this.occurrences.get(item)?.some(({ held }) => held === collection) ?? false;
    const inputs = { entries, items, wasIn };
    return this.copies.get(navigation)!.every((copy) => copy.isValidFor(inputs));
  }

  /** A newly tracked entity needs no new detection if it cannot affect another entity, or be affected by one. */
  private tryInclude(entry: Entry): boolean {
    const { type, entity, state } = entry;
    if (this.records.has(entry) || state === 'deleted') return false;
    const isHarmless = (navigation: Navigation): boolean => {
      const held = peek(entity, navigation);
      if (held === UNLOADED || held == null) return !entry.snapshotOf(navigation);
      if (navigation.kind === 'collection') return sizeOf(navigation, held as Collection) === 0;
      const isShared = pointsToPrincipal(navigation) && navigation.inverse?.kind !== 'reference';
      return isShared && state === 'added' && this.set.tracker.entryOf(held) !== undefined;
    };
    if (!type.navigations.every(isHarmless)) return false;
    return this.record(entry).principals.every((principal) => !this.set.isRemoved(principal.entry));
  }

  private record(entry: Entry): EntryRecord {
    const { type, original, loadState } = entry;
    const principals = type.foreignKeys.flatMap((relationship) => {
      const principal = this.principalOf(entry, relationship);
      return principal ? [{ entry: principal, relationship }] : [];
    });
    const hadEdits = !!original && loadState !== 'stub' && hasEdits(entry);
    const record = { graphState: graphStateOf(entry), hadEdits, principals };
    this.records.set(entry, record);
    for (const navigation of loadState === 'stub' ? [] : type.navigations) this.copyNavigation(entry, navigation);
    return record;
  }

  private principalOf(entry: Entry, relationship: Relationship): Entry | undefined {
    const { changes, tracker } = this.set;
    const { foreignKey, principalKey, toPrincipal } = relationship;
    const change = changes.get(entry);
    const held = !change && !entry.original && toPrincipal ? peek(entry.entity, toPrincipal) : undefined;
    const linked = change?.principalIn(relationship) ?? tracker.entryOf(Object(held) as object);
    const identity = change ? tracker.keys.identityOf(foreignKey, change.values) : currentIdentity(entry, foreignKey);
    return linked ?? tracker.find(principalKey, identity) ?? tracker.findAdded(principalKey, identity);
  }

  private copyNavigation(entry: Entry, navigation: Navigation): void {
    const held = peek(entry.entity, navigation);
    const kind = containerKindOf(held);
    // A collection that is not loaded cannot be assigned.
    if (held === UNLOADED && navigation.kind === 'collection') return;
    append(this.copies, navigation, new NavigationCopy(entry, navigation, held));
    const addOccurrence = (item: unknown, isStillThere: () => boolean): void =>
      append(this.occurrences, item, { holder: entry, held, isStillThere });
    if (kind === 'set')
      for (const item of held as Set<unknown>) addOccurrence(item, () => (held as Set<unknown>).has(item));
    if (kind === 'array')
      (held as unknown[]).forEach((item, at) => addOccurrence(item, () => (held as unknown[])[at] === item));
    if (kind === 'map') {
      const map = held as Map<unknown, unknown>;
      for (const [key, value] of map) {
        if (!Array.isArray(value)) addOccurrence(value, () => map.get(key) === value);
        else value.forEach((item, at) => addOccurrence(item, () => map.get(key) === value && value[at] === item));
      }
    }
    // The holder of a reference to an untracked object is recorded, because that reference may be what adds it.
    if (!kind && typeof held === 'object' && held && !this.set.tracker.entryOf(held)) addOccurrence(held, () => true);
  }
}

/** The values that link an entity into the graph: its state, snapshot, foreign keys and references. */
function graphStateOf(entry: Entry): unknown[] {
  const { type, entity, state, original } = entry;
  const graphState: unknown[] = [state, original];
  for (const { foreignKey, toPrincipal } of type.foreignKeys)
    graphState.push(currentIdentity(entry, foreignKey), toPrincipal && peek(entity, toPrincipal));
  return graphState;
}

/** @param isReached whether the entity is untracked, so that any navigation may be the one that adds it */
function mayAffect(navigation: Navigation, type: EntityType, isReached: boolean): boolean {
  const { target, relationship, inverse, keyed } = navigation;
  if ((isReached || keyed) && isKindOf(type, target)) return true;
  // In a one-to-one, another dependent may replace this one.
  const decides = !pointsToPrincipal(navigation) || inverse?.kind === 'reference';
  return decides && isKindOf(type, relationship.dependent);
}

/** Up to this length, comparing every item of an array is quicker than deciding whether that is needed. */
const MAX_ITEMS_COMPARED = 32;
/** Searching an array for more items than this takes longer than comparing it whole. */
const MAX_ITEMS_SOUGHT = 4;

/** The entries that one entity's state depends on. */
interface StateInputs {
  readonly entries: ReadonlySet<Entry>;
  /** Those entries' entities that the navigation could hold. */
  readonly items: readonly object[];
  wasIn(item: object, collection: unknown): boolean;
}

/** A copy of one navigation of one entity, with quick checks of whether the navigation has changed since. */
class NavigationCopy {
  private readonly entity: object;
  /** Undefined if the navigation held no collection. */
  private readonly size: number | undefined;
  /** Kept only for an array or an ordered collection. */
  private readonly items: readonly unknown[] | undefined;

  constructor(
    private readonly entry: Entry,
    private readonly navigation: Navigation,
    private readonly held: unknown,
  ) {
    this.entity = entry.entity;
    this.size = containerKindOf(held) && sizeOf(navigation, held as Collection);
    const keepsItems = Array.isArray(held) || (this.size !== undefined && navigation.position);
    this.items = keepsItems ? [...(held as Collection).values()].flat() : undefined;
  }

  isValidFor(inputs: StateInputs): boolean {
    const { entity, navigation, held, size, items } = this;
    if (size === undefined) return peek(entity, navigation) === held;
    if (holderOf(entity, navigation.owner)?.[navigation.field] !== held) return false;
    if (Array.isArray(held) && size <= MAX_ITEMS_COMPARED) return holdsExactly(held, items!);
    const collection = held as Collection;
    if (sizeOf(navigation, collection) !== size) return false;
    // A position may depend on all the other items.
    if (navigation.position && inputs.entries.has(this.entry)) return isInOrder(collection, items!);
    if (Array.isArray(held) && inputs.items.length > MAX_ITEMS_SOUGHT) return holdsExactly(held, items!);
    // An item may have replaced another, which leaves the size unchanged.
    for (const item of inputs.items) if (!inputs.wasIn(item, held) && has(collection, item)) return false;
    return !Array.isArray(held) || held[size - 1] === items![size - 1];
  }
}

function isInOrder(collection: Collection, earlier: readonly unknown[]): boolean {
  if (Array.isArray(collection)) return holdsExactly(collection, earlier);
  let at = 0;
  const isNext = (item: unknown): boolean => item === earlier[at++];
  for (const held of collection.values()) if (!(Array.isArray(held) ? held.every(isNext) : isNext(held))) return false;
  return true;
}

function has(collection: Collection, item: object): boolean {
  if (Array.isArray(collection)) return collection.includes(item);
  if (!types.isMap(collection)) return collection.has(item);
  for (const held of collection.values()) if (Array.isArray(held) ? held.includes(item) : held === item) return true;
  return false;
}
