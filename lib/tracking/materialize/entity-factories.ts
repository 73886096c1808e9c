// Builds the entity for a row that the context reads for the first time.
import { takesNoArguments } from '../../metadata/types';
import { descriptors, isPrimitive } from '../../model/column-types';
import { generated, memberOf, numbered } from '../../model/generated-code';
import { constructFor, valueIn, valueMembers, writeRow, type Fields } from '../../model/instances';
import { memoize } from '../../model/lookups';
import type { EntityType, Navigation, OwnedValue, Property, Stored } from '../../model/model';
import { subclassContainerOf } from '../../model/own-containers';
import { plainlySetFields } from '../../model/plain-constructors';
import { PENDING_INCLUDE, isOwnField, unload, unloadedSlot } from '../navigations/navigation-slots';

export type EntityFactory = (row: readonly Stored[]) => object;

/** @param included the navigations that are about to be filled, and may be left as PENDING_INCLUDE */
export function factoryFor(type: EntityType, included: readonly Navigation[]): EntityFactory {
  // The fields of an ordinary type can be written and deleted without any code of the user's noticing.
  const ordinary = !type.create && !type.watchesFields && ![...type.members.values()].some(subclassContainerOf);
  const pending = type.navigations.filter((own) => ordinary && included.includes(own) && isOwnField(own));
  const key = pending.map(({ index }) => index).join();
  const factories = factoriesOf(type);
  if (!factories.has(key))
    factories.set(key, (ordinary && generatedFactory(type, pending)) || plainFactory(type, pending));
  return factories.get(key)!;
}

const factoriesOf = memoize<EntityType, Map<string, EntityFactory>>(() => new Map());

function plainFactory(type: EntityType, pending: readonly Navigation[]): EntityFactory {
  return (row) => {
    const entity = writeRow(type, constructFor(type, row), row);
    for (const navigation of type.navigations) {
      if (pending.includes(navigation)) (entity as Fields)[navigation.field] = PENDING_INCLUDE;
      else unload(entity, navigation);
    }
    return entity;
  };
}

// V8 turns an object into a slow dictionary when one of its fields becomes an accessor. So the fields of unloaded
// navigations are never created, or else are deleted first, which is cheap if they are the last fields.
function generatedFactory(type: EntityType, pending: readonly Navigation[]): EntityFactory | undefined {
  const { navigations, instantiate } = type;
  const members = valueMembers(type);
  const values = new Map([
    ...members.map((member, at) => [member.field, valueCode(member, at)] as const),
    ...pending.map(({ field }) => [field, 'PENDING_INCLUDE'] as const),
  ]);
  const unloaded = navigations.filter((navigation) => !pending.includes(navigation));
  const order = fieldsOfSkippedConstructor(type);
  const fillIn = (object: string): string =>
    [
      ...[...new Set([...(order ?? []), ...values.keys()])]
        .filter((field) => values.has(field))
        .map((field) => `${memberOf(object, field)} = ${values.get(field)};`),
      ...unloaded.map((navigation, at) =>
        isOwnField(navigation)
          ? `define(${object}, ${JSON.stringify(navigation.field)}, slot${at});`
          : `unload(${object}, navigation${at});`,
      ),
    ].join('\n');
  const toValues = members.map((member) => member.kind === 'property' && descriptors[member.type.kind].toValue);
  const deletes = unloaded.filter(isOwnField).map(({ field }) => `delete ${memberOf('entity', field)};`);

  return generated<EntityFactory>(
    {
      ...numbered('member', members),
      ...numbered('toValue', toValues),
      ...numbered('navigation', unloaded),
      ...numbered('slot', unloaded.map(unloadedSlot)),
      ...{ PENDING_INCLUDE, define: Reflect.defineProperty, instantiate, unload, valueIn },
      prototype: type.class.prototype as object,
    },
    order
      ? `function Entity(row) {\n${fillIn('this')}\n}
         Entity.prototype = prototype;
         return (row) => new Entity(row);`
      : `return (row) => {
           const entity = instantiate();
           ${deletes.reverse().join('\n')}
           ${fillIn('entity')}
           return entity;
         };`,
  );
}

function valueCode(member: Property | OwnedValue, at: number): string {
  if (member.kind === 'owned' || member.converter) return `valueIn(row, member${at})`;
  const cell = `row[${member.index}]`;
  return isPrimitive(member.type) ? cell : `${cell} === null ? null : toValue${at}(${cell})`;
}

/** The fields in the order in which the constructor would create them; undefined if the constructor must run. */
const fieldsOfSkippedConstructor = memoize((type: EntityType): readonly string[] | undefined => {
  if (!takesNoArguments(type.class)) return [];
  // Skipping the constructor gains nothing for a class without navigations.
  const fields = type.navigations.some(isOwnField) ? plainlySetFields(type.class) : undefined;
  const overwritten = [...valueMembers(type), ...type.navigations.filter(isOwnField)].map(({ field }) => field);
  return fields?.every((field) => overwritten.includes(field)) ? fields : undefined;
});
