// Converts between rows and the objects that hold their values, without calling the user's getters or setters.
import { failure } from '../errors/messages';
import { kindOf } from '../errors/wording';
import { isPlainObject } from '../metadata/types';
import { containerKindOf, refill } from './containers';
import { initialise, notInitialised, uninitialisedOn } from './initialisers';
import { isNavigation, memoize } from './lookups';
import { innerMap } from './maps';
import type { EntityType, OwnedValue, Property, Stored, Structure } from './model';
import { readIntoOwnContainer, subclassContainerOf } from './own-containers';
import { abandonPromisesIn } from './promises';
import { fromStored } from './values';

export type Fields = Record<string, unknown>;

/** The members that hold column values on the object itself, by their public names. */
export const namedValueMembers = memoize((structure: Structure) =>
  [...structure.members].filter(
    (named): named is [string, Property | OwnedValue] =>
      named[1].kind === 'owned' || (named[1].kind === 'property' && !named[1].shadow),
  ),
);

export const valueMembers = memoize((structure: Structure) => namedValueMembers(structure).map(([, member]) => member));

/** At every depth, owners first. */
export const ownedValues: (structure: Structure) => OwnedValue[] = memoize((structure: Structure) =>
  valueMembers(structure).flatMap((member) => (member.kind === 'owned' ? [member, ...ownedValues(member)] : [])),
);

/** The object that holds a member: the entity, or an owned value inside it. Undefined if that value is missing. */
export function holderOf(entity: object, owned: OwnedValue | undefined): Fields | undefined {
  if (!owned) return entity as Fields;
  const value = holderOf(entity, owned.owner)?.[owned.field];
  return typeof value === 'object' && value !== null ? (value as Fields) : undefined;
}

/**
 * The shadow foreign keys and the snapshots of an owned value's references, by field. They are kept with the value and
 * not with its owner, because a value may be assigned to another owner.
 */
export function hiddenStateOf(holder: object): Map<string, unknown> {
  return innerMap(hiddenStates, holder);
}

const hiddenStates = new WeakMap<object, Map<string, unknown>>();

export const hasReferences = memoize(
  (structure: Structure) => 'owner' in structure && [...structure.members.values()].some(isNavigation),
);

const hiddenKeysOf = memoize((structure: Structure) =>
  [...structure.members.values()].filter(
    (member): member is Property => member.kind === 'property' && member.shadow && member.owner !== undefined,
  ),
);

/** A new instance for these values. The caller assigns them, and the other members keep their initial values. */
export function construct(structure: Structure, values: () => Fields): object {
  const instance = instanceFor(structure, values);
  initialise(structure, instance, values);
  // An entity may still get the value before it is saved, and is checked by the save.
  const missing =
    'owner' in structure && uninitialisedOn(structure, instance).find(({ name }) => values()[name] === undefined);
  if (missing)
    throw failure('skipped-initialiser', `${structure.class.name}.${missing.name}`, notInitialised(structure));
  return instance;
}

function instanceFor(structure: Structure, values: () => Fields): object {
  const { create, class: type } = structure;
  if (!create) return structure.instantiate();
  const made: unknown = create(values());
  if (made instanceof Promise) abandonPromisesIn(made);
  const refuse = (expected: string): Error =>
    failure('invalid-argument', `What the option create of ${type.name} returns`, expected);
  if (typeof made !== 'object' || made === null || Object.getPrototypeOf(made) !== type.prototype)
    throw refuse(`an instance of ${type.name}`);
  // The navigations of a frozen or sealed object could not be marked as not loaded.
  if (!Object.isExtensible(made) && [...structure.members.values()].some(isNavigation))
    throw refuse('neither frozen nor sealed');
  return made;
}

export function constructFor(structure: Structure, row: readonly Stored[]): object {
  return instanceFor(structure, () =>
    Object.fromEntries(namedValueMembers(structure).map(([name, member]) => [name, valueIn(row, member)])),
  );
}

/** Puts a row's values on an entity or owned value. */
export function writeRow(structure: Structure, target: object, row: readonly Stored[]): object {
  if (structure.create && Object.isFrozen(target)) return target;
  for (const member of valueMembers(structure)) {
    (target as Fields)[member.field] = subclassContainerOf(member)
      ? readIntoOwnContainer(target, member, () => valueIn(row, member))
      : valueIn(row, member);
  }
  for (const key of hiddenKeysOf(structure)) hiddenStateOf(target).set(key.field, fromStored(key, row[key.index]!));
  return target;
}

/** What a member holds for a row. */
export function valueIn(row: readonly Stored[], member: Property | OwnedValue): unknown {
  if (member.kind === 'property') return fromStored(member, row[member.index]!);
  return isPresent(member, row) ? writeRow(member, constructFor(member, row), row) : null;
}

export function emptyRow(type: EntityType): Stored[] {
  return blankRowOf(type).slice();
}

/**
 * Rows are made as copies of this array. When the arrays of one literal survive garbage collection, V8 allocates later
 * ones in its old generation, where they are slow to make and keep their strings alive.
 */
export const blankRowOf = memoize(({ layout }: EntityType): readonly Stored[] => layout.map(() => null));

/** Whether a row holds this owned value. */
export function isPresent({ presence, owner }: OwnedValue, row: readonly Stored[]): boolean {
  return presence ? row[presence.index] !== null : !owner || isPresent(owner, row);
}

/** The object's own fields that are not mapped, and whose values a save would lose. */
export function unmappedFieldsOn(structure: Structure, holder: object): readonly string[] {
  // Nearly every object has the same fields as the previous one of its class.
  const known = lastKnownFields(structure);
  if (hasOnly(holder, known)) return NO_FIELDS;
  const fields = Object.keys(holder);
  const unknown = fields.filter((field) => !structure.knownFields.has(field));
  if (unknown.length === 0) refill(known, fields);
  return unknown.filter((field) => {
    const value = (holder as Fields)[field];
    return value !== undefined && typeof value !== 'function';
  });
}

/** Unlike `Object.keys`, this allocates no array. */
function hasOnly(holder: object, fields: readonly string[]): boolean {
  let at = 0;
  for (const field in holder) if (at === fields.length || field !== fields[at++]) return false;
  return true;
}

const NO_FIELDS: readonly string[] = [];
const lastKnownFields = memoize<Structure, string[]>(() => []);

export const NOT_MAPPED = 'is not mapped, so its value would be lost. Map it with @Column, or mark it @NotMapped';

/** Why a member cannot hold this owned value, if it cannot. An instance of a subclass would be loaded as the base. */
export function ownedObstacle(owned: OwnedValue, value: unknown): string | undefined {
  if (value == null) return owned.required ? 'is required' : undefined;
  // Without an initialiser or the compiler's metadata, the model could not know that the member is a collection.
  if (containerKindOf(value) && !owned.declaringType.partOf?.document!.container)
    return `holds ${kindOf(value)}, so its @Owned needs the option { as: ${value.constructor.name} }`;
  const fits = isPlainObject(value) || Object.getPrototypeOf(value) === owned.class.prototype;
  return fits ? undefined : `must be an instance of ${owned.class.name} itself, not ${kindOf(value)}`;
}
