// Reads all the fields of an entity at once, and passes over those that plainly hold what their row does.
import { types } from 'node:util';
import { generated, memberOf } from '../../model/generated-code';
import { blankRowOf, type Fields } from '../../model/instances';
import { memoize } from '../../model/lookups';
import type { EntityType, Property, Stored } from '../../model/model';

export function isOwnValue({ shadow, owner }: Property): boolean {
  return !shadow && !owner;
}

/** What each such property holds, by `property.index`. The other places are null. */
export const ownValuesReader = memoize((type: EntityType): ((entity: object) => unknown[]) => {
  const [own, blank] = [type.properties.filter(isOwnValue), blankRowOf(type)];
  const steps = own.map(({ index, field }) => `values[${index}] = ${memberOf('entity', field)};`);
  const plainly = (entity: object): unknown[] => {
    const values: unknown[] = blank.slice();
    for (const { index, field } of own) values[index] = (entity as Fields)[field];
    return values;
  };
  return (
    generated(
      { blank },
      `return (entity) => {\nconst values = blank.slice();\n${steps.join('\n')}\nreturn values;\n};`,
    ) ?? plainly
  );
});

type Suspects = (entity: object, row: readonly Stored[]) => readonly Property[];

/** The properties that may differ from the row, in their order. The rest are sure not to. */
export const suspectsFinder = memoize(({ properties }: EntityType): Suspects => {
  const steps = properties.map((property, at) => {
    const test = sameValueCode(property);
    return `${test ? `if (!(${test})) ` : ''}found = plus(found, alone[${at}]);`;
  });
  const alone = properties.map((property) => [property]);
  const body = `return (entity, row) => {\nlet found, value;\n${steps.join('\n')}\nreturn found ?? none;\n};`;
  return generated({ alone, plus, none: [], isDate: types.isDate }, body) ?? (() => properties);
});

/** Most edits are of one property, whose list is shared and so is never added to. */
function plus(found: Property[] | undefined, one: Property[]): Property[] {
  if (!found) return one;
  if (found.length === 1) return [found[0]!, one[0]!];
  found.push(one[0]!);
  return found;
}

function sameValueCode(property: Property): string | undefined {
  const { converter, field, index, type } = property;
  if (!isOwnValue(property)) return undefined;
  const held = memberOf('entity', field);
  if (converter || type.kind === 'json' || type.kind === 'binary') return `${held} === null && row[${index}] === null`;
  if (type.kind !== 'datetime') return `${held} === row[${index}]`;
  return `(value = ${held}) === null ? row[${index}] === null : isDate(value) && value.getTime() === row[${index}]`;
}
