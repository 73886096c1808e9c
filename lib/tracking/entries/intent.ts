// What a context was told about an entity, and could not find by comparing it with a snapshot.
import type { Navigation, Property } from '../../model/model';

/** A call of `link` or `unlink`. They form a list, so that a checkpoint can keep it without a copy. */
export interface LinkRequest {
  readonly navigation: Navigation;
  readonly item: object;
  readonly present: boolean;
  /** The collection was loaded and has been edited, so it has the last word. */
  readonly applied: boolean;
  readonly earlier: LinkRequest | undefined;
}

/** Never edited in place. */
export interface Intent {
  /** The columns to write even if they equal the snapshot. */
  readonly forced?: ReadonlySet<Property>;
  /** The columns of an attached entity about which its snapshot says nothing. */
  readonly unknown?: ReadonlySet<Property>;
  /** No query has met the row, so a query filter may hide it, or it may be of another class. */
  readonly unverified?: boolean;
  /** Its edits came from `merge`, so the row must still pass the query filters once it is written. */
  readonly confined?: boolean;
  /** `merge` has put it under another parent, so it is no orphan of the one that it has left. */
  readonly moved?: boolean;
  readonly links?: LinkRequest;
  /** For a new entity that was read from a row: the shadow values that it had then. */
  readonly inherited?: ReadonlyMap<Property, unknown>;
}

export function amend(entry: { intent: Intent | undefined }, changes: Intent): void {
  const intent = { ...entry.intent, ...changes };
  entry.intent = Object.values(intent).some(Boolean) ? intent : undefined;
}

/** Undefined where none is left. */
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
