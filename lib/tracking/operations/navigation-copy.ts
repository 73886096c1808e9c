// A copy of one navigation of one entity, with quick checks of whether the navigation has changed since.
import { types } from 'node:util';
import { containerKindOf } from '../../model/containers';
import { holderOf } from '../../model/instances';
import type { Collection, Navigation } from '../../model/model';
import type { Entry } from '../entries/entry';
import { holdsExactly } from '../navigations/collections';
import { peek } from '../navigations/navigation-slots';
import { sizeOf } from './collection-index';

/** Up to this length, comparing every item of an array is quicker than deciding whether that is needed. */
const MAX_ITEMS_COMPARED = 32;
/** Searching an array for more items than this takes longer than comparing it whole. */
const MAX_ITEMS_SOUGHT = 4;

/** The entries that one entity's state depends on. */
export interface StateInputs {
  readonly entries: ReadonlySet<Entry>;
  /** Those entries' entities that the navigation could hold. */
  readonly items: readonly object[];
  wasIn(item: object, collection: unknown): boolean;
}

export class NavigationCopy {
  private readonly entity: object;
  /** Undefined if the navigation held no collection. */
  private readonly size: number | undefined;
  /** Kept only for an array or an ordered collection. */
  private readonly items: readonly unknown[] | undefined;

  constructor(
    private readonly entry: Entry,
    private readonly navigation: Navigation,
    private readonly held: unknown,
  ) {
    this.entity = entry.entity;
    this.size = containerKindOf(held) && sizeOf(navigation, held as Collection);
    const keepsItems = Array.isArray(held) || (this.size !== undefined && navigation.position);
    this.items = keepsItems ? [...(held as Collection).values()].flat() : undefined;
  }

  isValidFor(inputs: StateInputs): boolean {
    const { entity, navigation, held, size, items } = this;
    if (size === undefined) return peek(entity, navigation) === held;
    if (holderOf(entity, navigation.owner)?.[navigation.field] !== held) return false;
    if (Array.isArray(held) && size <= MAX_ITEMS_COMPARED) return holdsExactly(held, items!);
    const collection = held as Collection;
    if (sizeOf(navigation, collection) !== size) return false;
    // A position may depend on all the other items.
    if (navigation.position && inputs.entries.has(this.entry)) return isInOrder(collection, items!);
    if (Array.isArray(held) && inputs.items.length > MAX_ITEMS_SOUGHT) return holdsExactly(held, items!);
    // An item may have replaced another, which leaves the size unchanged.
    for (const item of inputs.items) if (!inputs.wasIn(item, held) && has(collection, item)) return false;
    return !Array.isArray(held) || held[size - 1] === items![size - 1];
  }
}

function isInOrder(collection: Collection, earlier: readonly unknown[]): boolean {
  if (Array.isArray(collection)) return holdsExactly(collection, earlier);
  let at = 0;
  for (const held of collection.values()) {
    if (!Array.isArray(held)) {
      if (held !== earlier[at++]) return false;
    } else for (const item of held) if (item !== earlier[at++]) return false;
  }
  return true;
}

function has(collection: Collection, item: object): boolean {
  if (Array.isArray(collection)) return collection.includes(item);
  if (!types.isMap(collection)) return collection.has(item);
  for (const held of collection.values()) if (Array.isArray(held) ? held.includes(item) : held === item) return true;
  return false;
}
