// What a context was told about an entity, and cannot find by comparing the entity with its snapshot.
import type { Navigation, Property } from '../../model/model';

/** A call of `link` or `unlink`. The calls form an immutable list, so that a checkpoint needs no copy. */
export interface LinkRequest {
  readonly navigation: Navigation;
  readonly item: object;
  readonly present: boolean;
  /** Whether the call edited a loaded collection. The save then goes by the collection. */
  readonly applied: boolean;
  readonly earlier: LinkRequest | undefined;
}

/** Never edited in place. */
export interface EntryFlags {
  /** The columns to write even if they equal the snapshot. */
  readonly forced?: ReadonlySet<Property>;
  /** The columns of an attached entity whose stored values are not known. */
  readonly unknown?: ReadonlySet<Property>;
  /** No query has returned the row, so a query filter may hide it, or it may be of another class. */
  readonly unverified?: boolean;
  /** The edits came from `merge`, so the row must still pass the query filters once it is written. */
  readonly mustPassFilters?: boolean;
  /** `merge` has moved the entity to another parent, so it is not an orphan of its former parent. */
  readonly reparented?: boolean;
  readonly links?: LinkRequest;
  /** For a new entity that was once read from a row: the shadow values that it had then. */
  readonly copiedShadowValues?: ReadonlyMap<Property, unknown>;
}

export function updateFlags(entry: { flags: EntryFlags | undefined }, changes: EntryFlags): void {
  const flags = { ...entry.flags, ...changes };
  entry.flags = Object.values(flags).some(Boolean) ? flags : undefined;
}

/** Returns undefined if no property is left. */
export function without(
  properties: ReadonlySet<Property> | undefined,
  drops: (property: Property) => boolean | undefined,
): ReadonlySet<Property> | undefined {
  const left = [...(properties ?? [])].filter((property) => !drops(property));
  return left.length > 0 ? new Set(left) : undefined;
}

/** Oldest first. */
export function requestsIn(last: LinkRequest | undefined, after?: LinkRequest): LinkRequest[] {
  const requests: LinkRequest[] = [];
  for (let request = last; request && request !== after; request = request.earlier) requests.push(request);
  return requests.reverse();
}
