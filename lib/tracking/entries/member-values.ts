// The values of a tracked entity's properties, shadow ones too, and how they compare with its snapshot.
import { descriptors } from '../../model/column-types';
import { generated, memberOf, numbered } from '../../model/generated-code';
import { emptyRow, holderOf, isPresent, hiddenStateOf, ownedValues, type Fields } from '../../model/instances';
import { memoize } from '../../model/lookups';
import type { EntityType, OwnedValue, Property, Stored } from '../../model/model';
import { inOwnContainer } from '../../model/own-containers';
import { Refusal, fromStored, matchesStored, toStored } from '../../model/values';
import type { Entry } from './entry';
import { storedEntryOf, latestEntryOf } from './entry-field';
import { updateFlags } from './entry-flags';
import type { KeyEquality } from './key-equality';

export function currentValue(entry: Entry, property: Property): unknown {
  if (!property.shadow || property.owner) return valueOn(holderOf(entry.entity, property.owner), property);
  if (entry.shadow?.has(property)) return entry.shadow.get(property);
  return entry.original && fromStored(property, entry.original[property.index] ?? null);
}

/** Gives all of `currentValue` at once, by `property.index`. Generated code reads a field several times as fast. */
export const currentValuesReader = memoize((type: EntityType): ((entry: Entry) => unknown[]) => {
  const { properties } = type;
  const steps = properties.map(({ shadow, owner, field, index }, at) => {
    const value = shadow || owner ? `currentValue(entry, property${at})` : memberOf('entry.entity', field);
    return `values[${index}] = ${value};`;
  });
  const loop = (entry: Entry): unknown[] => {
    const values: unknown[] = emptyRow(type);
    for (const property of properties) values[property.index] = currentValue(entry, property);
    return values;
  };
  const given = { ...numbered('property', properties), currentValue, blank: emptyRow(type) };
  return (
    generated(given, `return (entry) => { const values = blank.slice(); ${steps.join('\n')} return values; };`) ?? loop
  );
});

export function setValue(entry: Entry, property: Property, value: unknown): void {
  const holder = holderOf(entry.entity, property.owner)!;
  if (!property.shadow) holder[property.field] = inOwnContainer(holder, property, value);
  else if (property.owner) hiddenStateOf(holder).set(property.field, value);
  else (entry.shadow ??= new Map()).set(property, value);
}

/** For any property but a shadow one of the entity itself. */
export function valueOn(holder: Fields | undefined, property: Property): unknown {
  if (!property.shadow) return holder?.[property.field];
  if (property === property.owner!.presence) return holder ? true : null;
  return holder && hiddenStateOf(holder).get(property.field);
}

/** Whether the entity has a value for a column. Null counts, also in place of an owned value; undefined does not. */
export function isGiven(entry: Entry, property: Property): boolean {
  if (property.shadow && !property.owner) return entry.shadow?.has(property) ?? false;
  const isMissing = ({ owner, field }: OwnedValue): boolean => {
    const holder = holderOf(entry.entity, owner);
    return holder ? holder[field] === undefined : isMissing(owner!);
  };
  const holder = holderOf(entry.entity, property.owner);
  return holder ? valueOn(holder, property) !== undefined : !isMissing(property.owner!);
}

/** Whether a column of an attached entity has neither been given nor been read. */
export function isUnknown(entry: Entry, property: Property): boolean {
  return (entry.flags?.unknown?.has(property) ?? false) && !isModified(entry, property);
}

/** The shadow values of an earlier entry. They are matched by name, because each context class has its own model. */
export function shadowValues(type: EntityType, earlier: Entry | undefined): [Property, unknown][] {
  return type.properties.flatMap((property): [Property, unknown][] => {
    const theirs =
      property.shadow && !property.owner && earlier?.type.properties.find(({ name }) => name === property.name);
    if (!theirs || isUnknown(earlier!, theirs)) return [];
    return [[property, currentValue(earlier!, theirs)]];
  });
}

/** Copies the shadow values that `source` was read with. Must run before the entity is bound to this entry. */
export function copyShadowValues(entry: Entry, source = entry.entity): void {
  const { type } = entry;
  const latest = latestEntryOf(source);
  if (!latest) return;
  const values = shadowValues(type, storedEntryOf(source));
  if (values.length > 0) updateFlags(entry, { copiedShadowValues: new Map(values) });
  // The entity was added before, for example by a transaction that is being retried.
  else if (latest.type === type) updateFlags(entry, { copiedShadowValues: latest.flags?.copiedShadowValues });
}

export function isModified(entry: Entry, property: Property): boolean {
  const { flags } = entry;
  if (flags?.forced?.has(property)) return true;
  if (flags?.unknown?.has(property) && entry.original![property.index] === null) return isGiven(entry, property);
  if (property.shadow && !property.owner && !entry.shadow?.has(property)) return false;
  return !matchesStored(property, currentValue(entry, property), entry.original![property.index]!);
}

/** Whether any column of a stored entity has been edited. */
export function hasEdits(entry: Entry): boolean {
  const { type, entity, original } = entry;
  if (modifiedProperties(entry).length > 0) return true;
  for (const owned of ownedValues(type))
    if ((holderOf(entity, owned) !== undefined) !== isPresent(owned, original!)) return true;
  return false;
}

/** The properties of a stored entity for which `isModified` holds, in the order of its type. */
export function modifiedProperties(entry: Entry): readonly Property[] {
  const filter = entry.flags ? undefined : generatedFilterOf(entry.type);
  return filter ? filter(entry) : entry.type.properties.filter((property) => isModified(entry, property));
}

/** Every save asks about every tracked entity. This code skips `isModified` for a field that still matches its row. */
const generatedFilterOf = memoize(({ properties }: EntityType) => {
  const matchers = properties.map(({ type }) => descriptors[type.kind].matches);
  const steps = properties.map(({ shadow, owner, converter, field, index }, at) => {
    const step = `if (isModified(entry, property${at})) found = add(found, property${at});`;
    if (shadow || owner) return step;
    const [value, stored] = [memberOf('entity', field), `original[${index}]`];
    if (converter) return `if (${value} !== null || ${stored} !== null) ${step}`;
    if (!matchers[at]) return `if (${value} !== ${stored}) ${step}`;
    return `if (${value} == null || ${stored} === null ? ${value} !== ${stored} : !matches${at}(${value}, ${stored})) ${step}`;
  });
  return generated<(entry: Entry) => readonly Property[]>(
    { ...numbered('property', properties), ...numbered('matches', matchers), add, isModified, none: [] },
    `return (entry) => {
      const { entity, original } = entry;
      let found;
      ${steps.join('\n')}
      return found ?? none;
    };`,
  );
});

/** An array that starts empty would make room for 17 items, and most edits are of one property. */
function add(found: Property[] | undefined, property: Property): Property[] {
  found?.push(property);
  return found ?? [property];
}

/** The identity of these properties' current values; undefined if one is null or cannot be stored. */
export function currentIdentity(entry: Entry, properties: readonly Property[]): unknown {
  return identityFrom(entry.tracker.keys, properties, (property) => currentValue(entry, property));
}

export function identityFrom(
  keys: KeyEquality,
  properties: readonly Property[],
  valueOf: (property: Property) => unknown,
): unknown {
  const values = properties.map((property) => toStored(property, valueOf(property)));
  if (values.some((value) => value instanceof Refusal)) return undefined;
  return keys.identityOfValues(properties, values as Stored[]);
}
