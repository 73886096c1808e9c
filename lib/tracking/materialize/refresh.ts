import { pointsToPrincipal } from '../../model/lookups';
import type { Stored } from '../../model/model';
import type { Entry } from '../entries/entry';
import { refreshValues } from './materialize';
import { fill, isShown, peek, unload } from '../navigations/navigation-slots';
import { Tracker } from '../entries/tracker';

/** Makes an entity's columns and references what its row says, dropping unsaved edits to those. */
export function refresh(tracker: Tracker, entry: Entry, row: readonly Stored[], state: 'stored' | 'deleted'): void {
  const { type, entity } = entry;
  for (const navigation of type.navigations.filter(pointsToPrincipal)) {
    const before = entry.snapshotOf(navigation);
    if (before === undefined) unload(entity, navigation);
    else if (peek(entity, navigation) !== before) fill(entity, navigation, before, isShown(entity, navigation));
  }
  refreshValues(entry, row);
  if (state === 'stored') entry.mayBeGone = false;
  tracker.track(entry, state);
  tracker.noteLoaded(entry);
}
