// A summary of what a save would write, which can be compared with an earlier summary.
import type { Tracker } from '../entries/tracker';
import type { Change } from './change';
import { detectChanges } from './detect-changes';

/** How many writes there are of each description. Undefined while the edits contradict each other. */
export type PendingWrites = ReadonlyMap<string, number> | undefined;

export function pendingWrites(tracker: Tracker): PendingWrites {
  const counts = new Map<string, number>();
  try {
    for (const text of detectChanges(tracker).writes().map(describe)) counts.set(text, (counts.get(text) ?? 0) + 1);
  } catch {
    // The next save reports the error.
    return undefined;
  }
  return counts;
}

export function hasMoreWrites(now: PendingWrites, earlier: PendingWrites): boolean {
  return !now || [...now].some(([text, count]) => count > (earlier?.get(text) ?? 0));
}

/** Leaves out the values that Kindred chooses, which may differ from one detection to the next. */
function describe({ type, kind, softDeleted, values, assigned, claims }: Change): string {
  const given = type.properties.map((property) => (assigned.has(property) ? [] : values[property.index]));
  const principals = claims?.keys().map((relationship) => claims.get(relationship)!.principal?.original);
  return JSON.stringify([type.name, kind, softDeleted, given, principals], (_, value: unknown) =>
    typeof value === 'bigint' ? `${value}` : value,
  );
}
