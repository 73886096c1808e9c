// Tells whether the result of a change detection is still valid for one entity, without running detection again. An
// entity's state depends on its own members, on the navigations that hold it or could, and on the same of its
// principals.
import { containerKindOf } from '../../model/containers';
import { isKindOf, pointsToPrincipal } from '../../model/lookups';
import { append } from '../../model/maps';
import type { Collection, EntityType, Navigation, Relationship } from '../../model/model';
import type { ChangeSet } from '../detect/change-set';
import type { Entry } from '../entries/entry';
import { currentIdentity, hasEdits } from '../entries/member-values';
import type { Watcher } from '../entries/tracker';
import { UNLOADED, peek } from '../navigations/navigation-slots';
import { sizeOf } from './collection-index';
import { NotedNavigation } from './noted-navigation';

/** One occurrence of an entity in a navigation. */
interface Place {
  readonly holder: Entry;
  readonly held: unknown;
  readonly isStillThere: () => boolean;
}

interface Note {
  readonly ties: readonly unknown[];
  readonly hadEdits: boolean;
  readonly principals: readonly { entry: Entry; relationship: Relationship }[];
}

export class Surroundings implements Watcher {
  private readonly slots = new Map<Navigation, NotedNavigation[]>();
  private readonly notes = new Map<Entry, Note>();
  private readonly places = new Map<unknown, Place[]>();
  private readonly arrivals: Entry[] = [];
  private isOutdated = false;

  constructor(private readonly set: ChangeSet) {
    for (const entry of new Set([...set.tracker.entries, ...set.changes.entries()])) this.note(entry);
  }

  holdFor(entry: Entry): boolean {
    for (const arrival of this.arrivals.splice(0)) this.isOutdated ||= !this.admit(arrival);
    if (this.isOutdated || (this.notes.get(entry)?.hadEdits && !hasEdits(entry))) return false;
    const concerned = new Set([entry]);
    const navigations = new Set<Navigation>();
    for (const other of concerned) {
      const note = this.notes.get(other);
      const isReached = other.state === 'detached';
      if (note ? tiesOf(other).some((tie, at) => tie !== note.ties[at]) : !isReached) return false;
      for (const { holder, isStillThere } of this.places.get(other.entity) ?? []) {
        if (!isStillThere()) return false;
        if (isReached) concerned.add(holder);
      }
      // Beyond the direct principals, only a cascading delete can matter.
      for (const { entry: principal, relationship } of note?.principals ?? [])
        if (other === entry || relationship.onDelete === 'cascade') concerned.add(principal);
      for (const navigation of this.slots.keys())
        if (bearsOn(navigation, other.type, isReached)) navigations.add(navigation);
    }
    for (const navigation of navigations) if (!this.slotsHold(navigation, concerned)) return false;
    return true;
  }

  tracked(entry: Entry): void {
    this.arrivals.push(entry);
  }

  loaded(): void {
    this.isOutdated = true;
  }

  saving(): void {
    this.isOutdated = true;
  }

  private slotsHold(navigation: Navigation, entries: ReadonlySet<Entry>): boolean {
    const items = [...entries].flatMap(({ type, entity }) => (isKindOf(type, navigation.target) ? [entity] : []));
    const wasIn = (item: object, collection: unknown): boolean =>
      this.places.get(item)?.some(({ held }) => held === collection) ?? false;
    const concern = { entries, items, wasIn };
    for (const slot of this.slots.get(navigation)!) if (!slot.holdsFor(concern)) return false;
    return true;
  }

  /** A newly tracked entity needs no new detection if it cannot affect another entity, or be affected by one. */
  private admit(entry: Entry): boolean {
    const { type, entity, state } = entry;
    if (this.notes.has(entry) || state === 'deleted') return false;
    const isInert = (navigation: Navigation): boolean => {
      const held = peek(entity, navigation);
      if (held === UNLOADED || held == null) return !entry.snapshotOf(navigation);
      if (navigation.kind === 'collection') return sizeOf(navigation, held as Collection) === 0;
      const isShared = pointsToPrincipal(navigation) && navigation.inverse?.kind !== 'reference';
      return isShared && state === 'added' && this.set.tracker.entryOf(held) !== undefined;
    };
    if (!type.navigations.every(isInert)) return false;
    return this.note(entry).principals.every((principal) => !this.set.changes.get(principal.entry)?.leaves);
  }

  private note(entry: Entry): Note {
    const { type, original, knowledge } = entry;
    const principals = type.foreignKeys.flatMap((relationship) => {
      const principal = this.principalOf(entry, relationship);
      return principal ? [{ entry: principal, relationship }] : [];
    });
    const note = { ties: tiesOf(entry), hadEdits: !!original && knowledge !== 'stub' && hasEdits(entry), principals };
    this.notes.set(entry, note);
    for (const navigation of knowledge === 'stub' ? [] : type.navigations) this.noteSlot(entry, navigation);
    return note;
  }

  private principalOf(entry: Entry, relationship: Relationship): Entry | undefined {
    const { changes, tracker } = this.set;
    const { foreignKey, principalKey, toPrincipal } = relationship;
    const change = changes.get(entry);
    const held = !change && !entry.original && toPrincipal ? peek(entry.entity, toPrincipal) : undefined;
    const claimed = change?.claims?.get(relationship)?.principal ?? tracker.entryOf(Object(held) as object);
    const identity = change ? tracker.keys.identityOf(foreignKey, change.values) : currentIdentity(entry, foreignKey);
    return claimed ?? tracker.find(principalKey, identity) ?? tracker.findAdded(principalKey, identity);
  }

  private noteSlot(entry: Entry, navigation: Navigation): void {
    const held = peek(entry.entity, navigation);
    const kind = containerKindOf(held);
    // A collection that is not loaded cannot be assigned.
    if (held === UNLOADED && navigation.kind === 'collection') return;
    append(this.slots, navigation, new NotedNavigation(entry, navigation, held));
    const place = (item: unknown, isStillThere: () => boolean): void =>
      append(this.places, item, { holder: entry, held, isStillThere });
    if (kind === 'set') for (const item of held as Set<unknown>) place(item, () => (held as Set<unknown>).has(item));
    if (kind === 'array')
      (held as unknown[]).forEach((item, at) => place(item, () => (held as unknown[])[at] === item));
    if (kind === 'map') {
      const map = held as Map<unknown, unknown>;
      for (const [key, value] of map) {
        if (!Array.isArray(value)) place(value, () => map.get(key) === value);
        else value.forEach((item, at) => place(item, () => map.get(key) === value && value[at] === item));
      }
    }
    // The NavigationCopy notices a changed reference. Its holder is recorded because it may be what adds the new
    // entity.
    if (!kind && typeof held === 'object' && held && !this.set.tracker.entryOf(held)) place(held, () => true);
  }
}

/** The values that link an entity into the graph: its state, snapshot, foreign keys and references. */
function tiesOf(entry: Entry): unknown[] {
  const { type, entity, state, original } = entry;
  const ties: unknown[] = [state, original];
  for (const { foreignKey, toPrincipal } of type.foreignKeys)
    ties.push(currentIdentity(entry, foreignKey), toPrincipal && peek(entity, toPrincipal));
  return ties;
}

/** @param isReached whether the entity is untracked, so that any navigation may be the one that adds it */
function bearsOn(navigation: Navigation, type: EntityType, isReached: boolean): boolean {
  const { target, relationship, inverse, keyed } = navigation;
  if ((isReached || keyed) && isKindOf(type, target)) return true;
  // In a one-to-one, another dependent may replace this one.
  const decides = !pointsToPrincipal(navigation) || inverse?.kind === 'reference';
  return decides && isKindOf(type, relationship.dependent);
}
