// `entry.state`. Edits run no code of Kindred's, so only a look through the whole context is sure to find them all.
// A loop over a large context cannot afford one for each entity, and shares one for as long as that is seen to hold.
import { detectChanges } from '../detect/detect-changes';
import { States, type EntityState } from '../detect/states';
import type { Entry } from '../entries/entry';
import type { Tracker } from '../entries/tracker';
import { Surroundings } from './surroundings';

/** A loop shares no look until its looks have been through this many entities in all, which takes some 40 ms. */
const ENTITIES_SEEN_UNSHARED = 250_000;
/** Up to this many entities, every read looks through them all, however long the loop is. */
const MAX_ENTITIES_UNSHARED = 100;
/** Noting the surroundings costs about as much as this many looks, so it pays only once there have been as many. */
const LOOKS_UNSHARED = 4;

/** Each lasts until the code that is running awaits or returns. */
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

/** For a change that shows in no entity. */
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
