// Reads `entry.state`. Edits run no code of Kindred's, so only change detection over the whole context finds them all.
// A loop over a large context cannot afford that for each entity, so it caches one detection while that stays valid.
import { detectChanges } from '../detect/detect-changes';
import { EntityStates, type EntityState } from '../detect/states';
import type { Entry } from '../entries/entry';
import type { Tracker } from '../entries/tracker';
import { GraphSnapshot } from './graph-snapshot';

/** A loop caches nothing until its detections have visited this many entities in all, which takes some 40 ms. */
const MIN_ENTITIES_VISITED = 250_000;
/** A context with up to this many entities is never cached, however long the loop is. */
const MAX_UNCACHED_ENTITIES = 100;
/** A GraphSnapshot costs about as much as this many detections, so it is taken only after that many. */
const MIN_DETECTIONS = 4;

/** A reader lasts until the running code awaits or returns. */
const readers = new WeakMap<Tracker, StateReader>();

export function stateOf(tracker: Tracker, entry: Entry): EntityState {
  if (entry.state === 'deleted') return entry.original ? 'deleted' : 'detached';
  let reader = readers.get(tracker);
  if (!reader) {
    readers.set(tracker, (reader = new StateReader(tracker)));
    void Promise.resolve().then(() => {
      forgetStates(tracker);
      readers.delete(tracker);
    });
  }
  return reader.read(entry);
}

/** Must be called after a change that is visible in no entity. */
export function forgetStates(tracker: Tracker): void {
  readers.get(tracker)?.invalidate();
}

class StateReader {
  private detections = 0;
  private entitiesVisited = 0;
  private cached: { states: EntityStates; snapshot: GraphSnapshot; saves: number } | undefined;

  constructor(private readonly tracker: Tracker) {}

  read(entry: Entry): EntityState {
    const { tracker, cached } = this;
    if (cached?.saves === tracker.saves && cached.snapshot.isValidFor(entry)) return cached.states.of(entry);
    if (cached) this.invalidate();
    const set = detectChanges(tracker);
    const states = new EntityStates(tracker, set);
    const size = tracker.entries.length + set.all.length;
    this.entitiesVisited += size;
    const isLongLoop = ++this.detections >= MIN_DETECTIONS && this.entitiesVisited > MIN_ENTITIES_VISITED;
    if (isLongLoop && size > MAX_UNCACHED_ENTITIES) {
      this.cached = { states, snapshot: new GraphSnapshot(set), saves: tracker.saves };
      tracker.listeners = [...tracker.listeners, this.cached.snapshot];
    }
    return states.of(entry);
  }

  invalidate(): void {
    const { tracker, cached } = this;
    if (cached) tracker.listeners = tracker.listeners.filter((listener) => listener !== cached.snapshot);
    this.cached = undefined;
    this.detections = 0;
  }
}
