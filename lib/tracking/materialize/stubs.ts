// A stub is an entry for a stored row of which only the keys are known, as for `post.author = { id: 1 }`.
import type { EntityType, Stored } from '../../model/model';
import { fromStored } from '../../model/values';
import { Entry } from '../entries/entry';
import { setValue } from '../entries/member-values';
import type { Tracker } from '../entries/tracker';
import { unloadAll } from '../navigations/navigation-slots';

/** Does not track the stub. Without an `entity`, one is made that has only the values of `row` that are not null. */
export function newStub(tracker: Tracker, type: EntityType, row: readonly Stored[], entity?: object): Entry {
  const stub = new Entry(tracker, type, entity ?? type.instantiate());
  stub.original = row;
  stub.loadState = 'stub';
  if (entity) return stub;
  stub.unconstructed = type.create !== undefined;
  for (const property of type.properties) {
    const stored = row[property.index]!;
    if (stored !== null && !property.shadow) setValue(stub, property, fromStored(property, stored));
  }
  unloadAll(stub);
  return stub;
}

export function trackStub(tracker: Tracker, stub: Entry): void {
  // What the navigations of a stub hold says nothing about its row.
  unloadAll(stub);
  tracker.track(stub, 'stored');
}
