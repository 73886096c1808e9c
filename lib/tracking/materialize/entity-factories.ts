// Builds the entity for a row that the context reads for the first time.
import { takesNoArguments } from '../../metadata/types';
import { descriptors, isPrimitive } from '../../model/column-types';
import { generated, memberOf, numbered } from '../../model/generated-code';
import { constructFor, valueIn, valueMembers, writeRow } from '../../model/instances';
import { memoize } from '../../model/lookups';
import type { EntityType, Navigation, OwnedValue, Property, Stored } from '../../model/model';
import { subclassContainerOf } from '../../model/own-containers';
import { plainlySetFields } from '../../model/plain-constructors';
import { AWAITED, isOwnField, unload, unloadAll, unloadedSlot } from '../navigations/navigation-slots';

export type Maker = (row: readonly Stored[]) => object;

/** @param included the navigations that are about to be filled, and may be left as PENDING_INCLUDE */
export function makerFor(type: EntityType, included: readonly Navigation[]): Maker {
  const awaited = type.navigations.filter((navigation) => included.includes(navigation) && isOwnField(navigation));
  const key = awaited.map(({ index }) => index).join();
  const makers = makersOf(type);
  if (!makers.has(key)) makers.set(key, (isOrdinary(type) && generatedMaker(type, awaited)) || plainMaker(type));
  return makers.get(key)!;
}

function isOrdinary({ create, watchesFields, members }: EntityType): boolean {
  return !create && !watchesFields && ![...members.values()].some(subclassContainerOf);
}

const makersOf = memoize<EntityType, Map<string, Maker>>(() => new Map());

function plainMaker(type: EntityType): Maker {
  return (row) => {
    const entity = writeRow(type, constructFor(type, row), row);
    unloadAll({ type, entity });
    return entity;
  };
}

// V8 turns an object into a slow dictionary when one of its fields becomes an accessor. So the fields of unloaded
// navigations are never created, or else are deleted first, which is cheap if they are the last fields.
function generatedMaker(type: EntityType, awaited: readonly Navigation[]): Maker | undefined {
  const { navigations, instantiate } = type;
  const members = valueMembers(type);
  const values = new Map([
    ...members.map((member, at) => [member.field, valueCode(member, at)] as const),
    ...awaited.map(({ field }) => [field, 'AWAITED'] as const),
  ]);
  const unloaded = navigations.filter((navigation) => !awaited.includes(navigation));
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
  const deletes = unloaded.filter(isOwnField).map(({ field }) => `delete ${memberOf('entity', field)};`);

  return generated<Maker>(
    {
      ...numbered('member', members),
      ...numbered(
        'toValue',
        members.map((member) => member.kind === 'property' && descriptors[member.type.kind].toValue),
      ),
      ...numbered('navigation', unloaded),
      ...numbered('slot', unloaded.map(unloadedSlot)),
      ...{ AWAITED, define: Reflect.defineProperty, instantiate, unload, valueIn },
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
