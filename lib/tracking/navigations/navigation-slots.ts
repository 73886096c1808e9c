// The field of a navigation is in one of three states:
//   shown     an ordinary property: included by a query, or assigned by the user
//   hidden    readable but not enumerable, so that what Kindred linked up makes no cycle in JSON
//   unloaded  an accessor that throws, unless the context can tell the answer from the foreign key
import { failure } from '../../errors/messages';
import { holderOf, type Fields } from '../../model/instances';
import { isKindOf, isNavigation, memoize, pointsToPrincipal } from '../../model/lookups';
import type { Navigation, OwnedValue, Property } from '../../model/model';
import { setContainerAside } from '../../model/own-containers';
import type { Entry } from '../entries/entry';
import { latestEntryOf } from '../entries/entry-field';
import { currentValue, identityFrom, isUnknown, valueOn } from '../entries/member-values';

export const UNLOADED = Symbol('unloaded');

/** The placeholder in an included navigation. The query replaces it before any user code can see the entity. */
export const PENDING_INCLUDE = Symbol('pending include');

/** While this is set, reading an unloaded navigation gives its value and does not throw. */
let substitute: { value: unknown } | undefined;
const PEEKING = { value: UNLOADED };

/** What the field holds, or UNLOADED. */
export function peek(entity: object, navigation: Navigation): unknown {
  const before = substitute;
  substitute = PEEKING;
  const value = holderOf(entity, navigation.owner)?.[navigation.field];
  substitute = before;
  return value;
}

/** Runs third-party code that may read any field. Unloaded navigations read as undefined meanwhile. */
export function withoutLoadingChecks<T>(work: () => T): T {
  const before = substitute;
  substitute = { value: undefined };
  try {
    return work();
  } finally {
    substitute = before;
  }
}

/** The entity that an owned value with an unloaded reference was read with. */
const readWith = new WeakMap<object, object>();

export function unload(entity: object, navigation: Navigation): void {
  const holder = holderOf(entity, navigation.owner);
  if (!holder) return;
  if (navigation.container.canReuse) setContainerAside(holder, navigation);
  Reflect.defineProperty(holder, navigation.field, unloadedSlot(navigation));
  if (navigation.owner) readWith.set(holder, entity);
}

export function unloadAll({ type, entity }: Entry): void {
  for (const navigation of type.navigations) unload(entity, navigation);
}

/** Unloads a navigation, and drops its snapshot. */
export function forgetNavigation(entry: Entry, navigation: Navigation): void {
  if (isSealed(entry.entity)) return;
  unload(entry.entity, navigation);
  entry.setSnapshot(navigation, undefined);
}

/** Undoes an unsaved edit of a reference. */
export function revertReference(entry: Entry, navigation: Navigation): void {
  const { entity } = entry;
  const before = entry.snapshotOf(navigation);
  if (before === undefined) unload(entity, navigation);
  else if (peek(entity, navigation) !== before) setNavigation(entity, navigation, before, isShown(entity, navigation));
}

/** For an owned value that was read without its entity. */
export function unloadWithin(owned: OwnedValue, holder: Fields): void {
  for (const member of owned.members.values()) {
    if (isNavigation(member)) Reflect.defineProperty(holder, member.field, unloadedSlot(member));
    else if (member.kind === 'owned' && holder[member.field]) unloadWithin(member, holder[member.field] as Fields);
  }
}

export function setNavigation(entity: object, navigation: Navigation, value: unknown, shown: boolean): void {
  const holder = holderOf(entity, navigation.owner);
  if (holder) fillOn(holder, navigation, value, shown);
}

function fillOn(holder: object, navigation: Navigation, value: unknown, shown: boolean): void {
  const enumerable = shown && !isPrivate(navigation);
  const { field } = navigation;
  const own = Object.getOwnPropertyDescriptor(holder, field);
  if (own?.writable && own.configurable) {
    // V8 takes twice as long to set the value and `enumerable` in one step.
    (holder as Fields)[field] = value;
    if (own.enumerable !== enumerable) Reflect.defineProperty(holder, field, { enumerable });
  } else {
    // If the accessor were redefined as a field, V8 would give each object a hidden class of its own.
    if (own?.get && !isSealed(holder)) Reflect.deleteProperty(holder, field);
    Reflect.defineProperty(holder, field, { value, enumerable, writable: true, configurable: true });
  }
  if (isPrivate(navigation)) hiddenPrivates(navigation)[shown ? 'delete' : 'add'](holder);
}

/** Whether an entity is frozen or sealed. Its navigations then stay as they are, and so must their snapshots. */
export function isSealed(entity: object): boolean {
  return !Object.isExtensible(entity);
}

export function isShown(entity: object, navigation: Navigation): boolean {
  const holder = holderOf(entity, navigation.owner);
  return holder !== undefined && isShownOn(holder, navigation);
}

/** @param holder the entity, or the owned value, that has the field */
export function isShownOn(holder: object, navigation: Navigation): boolean {
  if (!isPrivate(navigation)) return Object.prototype.propertyIsEnumerable.call(holder, navigation.field);
  const own = Object.getOwnPropertyDescriptor(holder, navigation.field) ?? {};
  return 'value' in own && !hiddenPrivates(navigation).has(holder);
}

export function setShown(entity: object, navigation: Navigation, shown: boolean): void {
  const holder = holderOf(entity, navigation.owner);
  if (!holder || isShownOn(holder, navigation) === shown) return;
  if (isPrivate(navigation)) hiddenPrivates(navigation)[shown ? 'delete' : 'add'](holder);
  else Reflect.defineProperty(holder, navigation.field, { enumerable: shown });
}

/** Whether the navigation is an ordinary field of the entity itself. */
export function isOwnField(navigation: Navigation): boolean {
  return !navigation.owner && !isPrivate(navigation);
}

/** `accessor #name` is never enumerable, so only `toPlain` can show it. */
function isPrivate({ field }: Navigation): boolean {
  return field.startsWith('#');
}

const hiddenPrivates = memoize<Navigation, WeakSet<object>>(() => new WeakSet());

/** The principal that an unloaded reference's foreign key names, if it is null or the context tracks it. */
export function knownPrincipal(
  entry: Entry | undefined,
  navigation: Navigation,
  holder = entry && holderOf(entry.entity, navigation.owner),
): object | null | undefined {
  const valueOf = (property: Property): unknown =>
    navigation.owner ? valueOn(holder, property) : currentValue(entry!, property);
  if (entry?.flags && navigation.relationship.foreignKey.some((part) => isUnknown(entry, part))) return undefined;
  if (navigation.owner && navigation.relationship.foreignKey.some((property) => valueOf(property) == null)) return null;
  if (!entry || entry.loadState === 'stub' || !pointsToPrincipal(navigation)) return undefined;
  // Another context class has navigations of its own, with properties that this entry does not know.
  if (entry.type.navigations[navigation.index] !== navigation) return undefined;
  const { foreignKey, principalKey, principal } = navigation.relationship;
  if (foreignKey.some((property) => valueOf(property) == null)) return null;
  const found = entry.tracker.find(principalKey, identityFrom(entry.tracker.keys, foreignKey, valueOf));
  return found && found.loadState !== 'stub' && isKindOf(found.type, principal) ? found.entity : undefined;
}

export const unloadedSlot = memoize((navigation: Navigation): PropertyDescriptor => {
  const notLoaded = (entity: object, use: 'read' | 'replaced'): Error =>
    failure('not-loaded', latestEntryOf(entity)?.type.name ?? navigation.declaringType.name, navigation.name, use);
  return {
    enumerable: false,
    configurable: true,
    get(this: object): unknown {
      if (substitute) return substitute.value;
      const entry = latestEntryOf(readWith.get(this) ?? this);
      const known = knownPrincipal(entry, navigation, this as Fields);
      if (known !== undefined || entry?.tracker.strictLoading === false) return known;
      throw notLoaded(this, 'read');
    },
    set(this: object, value: unknown): void {
      if (value === undefined) return;
      // The rows that the assignment would remove are not known.
      if (navigation.kind === 'collection') throw notLoaded(this, 'replaced');
      fillOn(this, navigation, value, true);
    },
  };
});
