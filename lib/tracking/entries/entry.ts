import { holderOf, hiddenStateOf } from '../../model/instances';
import { memoize } from '../../model/lookups';
import type { EntityType, Key, Navigation, Property, Relationship, Stored } from '../../model/model';
import type { EntryFlags } from './entry-flags';
import type { KeyEquality } from './key-equality';

/** What an entry needs of the tracker that it belongs to. */
export interface EntryTracker {
  readonly strictLoading: boolean;
  readonly keys: KeyEquality;
  readonly isNoTracking: boolean;
  /** Keeps an entry that its entity does not refer to, because the entity is frozen or refers to another context's. */
  addUnbound(entry: Entry): void;
  find(key: Key, identity: unknown): Entry | undefined;
  findPrincipal(relationship: Relationship, row: readonly Stored[]): Entry | undefined;
}

/** What a navigation held when it was loaded or last saved: for a collection, its elements. */
export type NavigationSnapshot = object | null | readonly object[];

export const NO_ELEMENTS: readonly object[] = [];

/** What a context knows about one object. */
export class Entry {
  /** There is no `modified` state, because edits are found by comparing with the snapshots. */
  state: 'added' | 'stored' | 'deleted' | 'detached' = 'detached';
  /** The row as the database has it, by `property.index`; undefined until there is one. Never edited in place. */
  original: readonly Stored[] | undefined = undefined;
  /** Of a `stub` only the key is known. A `stale` row may have been changed by a rollback or a cascade. */
  loadState: 'full' | 'stub' | 'stale' = 'full';
  /** By `navigation.index`; undefined where not loaded. */
  snapshots: (NavigationSnapshot | undefined)[] | undefined = undefined;
  /** The Maps and ordered collections that were loaded with a filter, an order or a limit. Never edited in place. */
  narrowed: readonly Navigation[] | undefined = undefined;
  /** Unsaved values of shadow properties. */
  shadow: Map<Property, unknown> | undefined = undefined;
  flags: EntryFlags | undefined = undefined;
  /** Whether the entity was removed by key, so that a row that is already gone is no conflict. */
  mayBeGone = false;
  /** Whether this is a stub that was made without the option `create`, and so cannot become the loaded entity. */
  unconstructed = false;

  /** The index in the tracker's list of entries, or -1. */
  listIndex = -1;
  /** Used only by `ChangesByEntry`. */
  changeIndex = 0;

  constructor(
    readonly tracker: EntryTracker,
    readonly type: EntityType,
    readonly entity: object,
  ) {}

  snapshotOf(navigation: Navigation): NavigationSnapshot | undefined {
    if (!navigation.owner) return this.snapshots?.[navigation.index];
    const holder = holderOf(this.entity, navigation.owner);
    return holder && (hiddenStateOf(holder).get(navigation.field) as NavigationSnapshot | undefined);
  }

  /** The snapshot of a collection; empty if the collection is not loaded. */
  loadedElements(navigation: Navigation): readonly object[] {
    return (this.snapshotOf(navigation) as readonly object[] | undefined) ?? NO_ELEMENTS;
  }

  setSnapshot(navigation: Navigation, snapshot: NavigationSnapshot | undefined): void {
    this.snapshots ??= noSnapshotsOf(this.type).slice();
    const holder = navigation.owner && holderOf(this.entity, navigation.owner);
    if (holder) hiddenStateOf(holder).set(navigation.field, snapshot);
    else if (!navigation.owner) this.snapshots[navigation.index] = snapshot;
  }
}

// An array that starts empty would make room for 17 items.
const noSnapshotsOf = memoize(({ navigations }: EntityType) => navigations.map(() => undefined));
