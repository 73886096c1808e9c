import { failure } from '../../errors/messages';
import { isPlainObject } from '../../metadata/types';
import { expectedContainer, refill } from '../../model/containers';
import { elementsIn, type Element } from '../../model/documents';
import { construct, namedValueMembers, hiddenStateOf, type Fields } from '../../model/instances';
import { isNavigation } from '../../model/lookups';
import type { EntityType, Member, OwnedValue, Property, Structure } from '../../model/model';
import { containerToFill, inOwnContainer } from '../../model/own-containers';
import type { Tracker } from '../entries/tracker';

/** Builds an entity with these values, and adds it. */
export function createEntity(tracker: Tracker, type: EntityType, values: unknown, call: string): object {
  const given = valuesByName(type, values, call);
  const entity = construct(type, () => given);
  tracker.add(entity, type, assignValues(type, entity, given, call));
  return entity;
}

/**
 * The given values by their public names, with plain objects converted to their owned classes. Given an instance of the
 * class itself, it returns that instance's columns and owned values.
 */
export function valuesByName(structure: Structure, values: unknown, call: string): Fields {
  if (typeof values !== 'object' || values === null || Array.isArray(values))
    throw failure('wrong-class', call, 'an object of values', values);
  const given: [string, unknown][] =
    values instanceof structure.class
      ? namedValueMembers(structure).map(([name, { field }]) => [name, (values as Fields)[field]])
      : Object.entries(values);
  return Object.fromEntries(
    given.map(([key, value]) => {
      const name = structure.members.has(key) ? key : nameOfField(structure, key);
      const member = structure.members.get(name);
      return [name, member && !isNavigation(member) ? asMember(member, value, call) : value];
    }),
  );
}

/**
 * Assigns the result of `valuesByName`, skipping undefined, and returns the values of shadow properties.
 * @param isNew whether `construct` has just made the target from these values, and so may have frozen it
 */
export function assignValues(
  structure: Structure,
  target: object,
  values: Fields,
  call: string,
  isNew = call !== 'setValues()',
): Map<Property, unknown> {
  const shadow = new Map<Property, unknown>();
  const isFrozen = Object.isFrozen(target);
  const fields: [field: string, value: unknown, member?: Member][] = [];
  for (const [name, value] of Object.entries(values)) {
    const member = structure.members.get(name);
    if (value === undefined) continue;
    if (member?.kind === 'property' && member.shadow) shadow.set(member, value);
    else fields.push([member?.field ?? name, value, member]);
  }
  if (isFrozen && isNew && structure.create) return shadow;
  if (isFrozen && fields.some(([field]) => !field.startsWith('#')))
    throw failure('invalid-argument', `The ${structure.class.name} of ${call}`, 'one that is not frozen');
  for (const [field, value, member] of fields)
    (target as Fields)[field] = member ? inOwnContainer(target, member, value) : value;
  return shadow;
}

/** A field that is unmapped on purpose keeps its own name. */
function nameOfField({ members, knownFields, class: type }: Structure, given: string): string {
  const [name] = [...members].find(([, { field }]) => field === given) ?? [];
  if (name === undefined && !knownFields.has(given))
    throw failure('unknown-property', type.name, given, members.keys());
  return name ?? given;
}

function asMember(member: Property | OwnedValue, value: unknown, call: string): unknown {
  if (member.kind === 'owned') return asOwned(member, value, call);
  const { value: owned, container } = member.document ?? {};
  if (owned?.kind !== 'owned') return value;
  if (!container) return asOwned(owned, value, call);
  const elements = elementsIn(member.document!, value);
  if (expectedContainer(container, value) || !elements.some(({ item }) => isPlainObject(item))) return value;
  const made = ({ key, item }: Element): unknown =>
    container.kind === 'map' ? [key, asOwned(owned, item, call)] : asOwned(owned, item, call);
  return refill(containerToFill(container), elements.map(made));
}

function asOwned(owned: OwnedValue, value: unknown, call: string): unknown {
  if (!isPlainObject(value)) return value;
  const values = valuesByName(owned, value, call);
  const instance = construct(owned, () => values);
  for (const [{ field }, key] of assignValues(owned, instance, values, call, true))
    hiddenStateOf(instance).set(field, key);
  return instance;
}
