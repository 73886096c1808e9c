// Reads `entry.state`. Edits run no code of Kindred's, so only change detection over the whole context finds them all.
// A loop over a large context cannot afford that for each entity, so it caches one detection while that stays valid.
import { detectChanges } from '../detect/detect-changes';
import { States, type EntityState } from '../detect/states';
import type { Entry } from '../entries/entry';
import type { Tracker } from '../entries/tracker';
import { Surroundings } from './surroundings';

/** A loop caches nothing until its detections have visited this many entities in all, which takes some 40 ms. */
const ENTITIES_SEEN_UNSHARED = 250_000;
/** A context with up to this many entities is never cached, however long the loop is. */
const MAX_ENTITIES_UNSHARED = 100;
/** A GraphSnapshot costs about as much as this many detections, so it is taken only after that many. */
const LOOKS_UNSHARED = 4;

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
  readers.get(tracker)?.forget();
}

class StateReader {
  private looks = 0;
  private entitiesSeen = 0;
  private shared: { states: States; surroundings: Surroundings; saves: number } | undefined;

  constructor(private readonly tracker: Tracker) {}

  read(entry: Entry): EntityState {
    const { tracker, shared } = this;
    if (shared?.saves === tracker.saves && shared.surroundings.holdFor(entry)) return shared.states.of(entry);
    if (shared) this.forget();
    const set = detectChanges(tracker);
    const states = new States(tracker, set);
    const size = tracker.entries.length + set.all.length;
    this.entitiesSeen += size;
    if (++this.looks >= LOOKS_UNSHARED && size > MAX_ENTITIES_UNSHARED && this.entitiesSeen > ENTITIES_SEEN_UNSHARED) {
      this.shared = { states, surroundings: new Surroundings(set), saves: tracker.saves };
      tracker.watchers = [...tracker.watchers, this.shared.surroundings];
    }
    return states.of(entry);
  }

  forget(): void {
    const { tracker, shared } = this;
    if (shared) tracker.watchers = tracker.watchers.filter((watcher) => watcher !== shared.surroundings);
    this.shared = undefined;
    this.looks = 0;
  }
}
