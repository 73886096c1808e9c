// The rows that a merge has loaded along its paths. Only these may move to another parent.
import { append, innerMap } from '../../model/maps';
import type { Key, Navigation, Relationship } from '../../model/model';
import { DEFAULT_OPTIONS, type QueryRunner } from '../../query/execution/query-runner';
import type { Entry } from '../../tracking/entries/entry';
import type { Tracker } from '../../tracking/entries/tracker';
import { currentElements } from '../../tracking/navigations/collections';
import { itemOf } from '../../tracking/navigations/elements';
import { peek } from '../../tracking/navigations/navigation-slots';
import { keysByType, readMatching } from '../execution/matching-rows';
import type { Paths } from './paths';

/** A navigation in which a child was loaded. */
export interface Holder {
  readonly entry: Entry;
  readonly via: Navigation;
}

export class StoredGraph {
  private readonly byKey = new Map<Key, Map<unknown, Entry>>();
  private readonly holders = new Map<Entry, Holder[]>();
  private readonly read = new Map<Navigation, Map<Entry, true>>();
  private readonly visited = new Map<Paths, Map<Entry, true>>();
  /** Most merges move nothing, so the rows are indexed on the first question about them. */
  private unvisited: [Entry, Paths][];

  constructor(
    private readonly tracker: Tracker,
    readonly root: Entry | undefined,
    paths: Paths,
  ) {
    this.unvisited = root ? [[root, paths]] : [];
  }

  find(key: Key, identity: unknown): Entry | undefined {
    this.index();
    return this.byKey.get(key)?.get(identity);
  }

  /** The navigations in which the row was loaded, the nearest to the root first. */
  holdersOf(entry: Entry): readonly Holder[] {
    this.index();
    return this.holders.get(entry) ?? [];
  }

  hasRead(entry: Entry, navigation: Navigation): boolean {
    this.index();
    return this.read.get(navigation)?.has(entry) ?? false;
  }

  /** Whether the row's parent in this relationship is one that was not loaded. */
  hasParentOutside(entry: Entry, relationship: Relationship): boolean {
    if (this.holdersOf(entry).some(({ via }) => via.relationship === relationship)) return false;
    const identity = this.tracker.keys.identityOf(relationship.foreignKey, entry.original!);
    if (identity === undefined) return false;
    const parent = this.tracker.find(relationship.principalKey, identity);
    return !parent || (parent !== this.root && !this.holders.has(parent));
  }

  /** Loads more levels below these rows, which have moved up to where the paths reach further. */
  async extend(runner: QueryRunner, paths: Paths, entries: readonly Entry[]): Promise<void> {
    for (const [type, keys] of keysByType(entries)) {
      const includes = paths.includes().filter(({ navigation }) => type.navigations.includes(navigation));
      await readMatching(runner, type, type.key.properties, keys, DEFAULT_OPTIONS, includes);
    }
    for (const entry of entries) this.unvisited.push([entry, paths]);
  }

  private index(): void {
    if (this.unvisited.length === 0) return;
    for (const [entry, paths] of this.unvisited) {
      const visited = innerMap(this.visited, paths);
      if (visited.size === visited.set(entry, true).size) continue;
      const { key, navigations } = entry.type;
      innerMap(this.byKey, key).set(this.tracker.keys.identityOf(key.properties, entry.original!), entry);
      for (const [via, further] of paths.navigations) {
        if (!navigations.includes(via)) continue;
        const read = innerMap(this.read, via);
        const isFirst = read.size < read.set(entry, true).size;
        for (const place of via.onward ? [] : placesOf(entry, via)) {
          const child = storedAt(this.tracker, place);
          if (child && isFirst) append(this.holders, child, { entry, via });
          if (child) this.unvisited.push([child, further]);
        }
      }
    }
    this.unvisited = [];
  }
}

/** What a collection, or a reference to a child, holds now. */
export function placesOf({ entity }: Entry, navigation: Navigation): object[] {
  if (navigation.kind === 'collection') return currentElements(entity, navigation) ?? [];
  const one = peek(entity, navigation);
  return typeof one === 'object' && one ? [one] : [];
}

/** Undefined for what is new, removed or only known by its key. */
export function storedAt(tracker: Tracker, place: object): Entry | undefined {
  const held = tracker.entryOf(itemOf(place));
  return held?.original && held.state !== 'deleted' && held.loadState !== 'stub' ? held : undefined;
}
