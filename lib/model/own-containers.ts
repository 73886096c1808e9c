// A subclass of Array, Set or Map may have state, such as a limit or an owner, that only the constructor of its holder
// can give it. So rows are loaded into the container that this constructor made.
import { containerKindOf, refill } from './containers';
import { innerMap } from './maps';
import type { Collection, Container, Navigation, OwnedValue, Property } from './model';

type Holder = Record<string, unknown>;

/** The member that is being read from a row, if any. */
let loading: { readonly container: Container; readonly holder: Holder; readonly field: string } | undefined;

/** The containers that were made before their holder was known. */
const withoutHolder = new WeakSet<Collection>();

const setAside = new WeakMap<object, Map<string, Collection>>();

/** Undefined for a member that holds no such subclass. */
export function subclassContainerOf(member: Property | OwnedValue | Navigation): Container | undefined {
  const container = member.kind === 'property' ? member.document?.container : (member as Navigation).container;
  return container?.canReuse && container;
}

/** @param read gives the member's value, through a converter that knows nothing of holders */
export function readIntoOwnContainer(holder: object, member: Property | OwnedValue, read: () => unknown): unknown {
  const before = loading;
  loading = { container: subclassContainerOf(member)!, holder: holder as Holder, field: member.field };
  try {
    return read();
  } finally {
    loading = before;
  }
}

/** The container for a member's values, which the caller refills. */
export function containerToFill(container: Container): Collection {
  if (loading?.container === container) return ownOrNew(container, loading.holder, loading.field);
  const made = container.create();
  if (container.canReuse) withoutHolder.add(made);
  return made;
}

/** The value to assign to a member. A container that Kindred made is copied into the holder's own. */
export function inOwnContainer(holder: object, member: Property | OwnedValue | Navigation, value: unknown): unknown {
  const container = subclassContainerOf(member);
  if (!container || !containerKindOf(value) || !withoutHolder.has(value as Collection)) return value;
  return refill(ownOrNew(container, holder as Holder, member.field), [...(value as Collection)]);
}

/** Keeps the container of a navigation while that is not loaded. */
export function setContainerAside(entity: object, { container, field }: Navigation): void {
  const held: unknown = Object.getOwnPropertyDescriptor(entity, field)?.value;
  if (container.canReuse!(held)) innerMap(setAside, entity).set(field, held as Collection);
}

export function containerSetAside(entity: object, { container, field }: Navigation): Collection | undefined {
  const kept = container.canReuse && setAside.get(entity)?.get(field);
  return kept && !Object.isFrozen(kept) ? kept : undefined;
}

function ownOrNew(container: Container, holder: Holder, field: string): Collection {
  return container.canReuse!(holder[field]) ? (holder[field] as Collection) : container.create(holder);
}
