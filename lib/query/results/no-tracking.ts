// Entities that belong to no context are read into a tracker that nothing ever saves.
import type { Entry } from '../../tracking/entries/entry';
import type { Tracker } from '../../tracking/entries/tracker';

const scratchTrackers = new WeakSet<object>();

export function scratchTracker(own: Tracker, onLoaded: ((entry: Entry) => void) | undefined): Tracker {
  const tracker = own.scratch(onLoaded);
  scratchTrackers.add(tracker);
  return tracker;
}

export function isUntracked({ home }: Entry): boolean {
  return scratchTrackers.has(home);
}
