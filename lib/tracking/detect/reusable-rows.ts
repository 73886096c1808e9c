// A soft-deleted row keeps its keys. If a key consists only of foreign keys, as a link's does, there cannot be a second
// row for the same principals, so a new entity takes over the old row.
import { indexesOf, linkColumns, memoize, passingThrough, sameProperties } from '../../model/lookups';
import type { EntityType, Model, Property } from '../../model/model';
import type { Cell } from '../entries/cells';
import type { Change } from './change';

export function isSoftDeleted({ softDelete }: EntityType, row: readonly Cell[]): boolean {
  return softDelete !== undefined && (row[softDelete.index] ?? false) !== false;
}

/** The unique sets of columns by which a new entity of a type finds a soft-deleted row to take over. */
export const reusableKeysOf = memoize((model: Model) =>
  memoize((type: EntityType): (readonly Property[])[] => {
    if (!type.softDelete) return [];
    const collections = passingThrough(model)(type);
    const given = [
      ...type.foreignKeys.flatMap(({ foreignKey, toDependent }) => [...foreignKey, toDependent?.keyed?.property]),
      ...collections.flatMap(linkColumns),
    ];
    const isGiven = (columns: readonly Property[]): boolean => columns.every((part) => given.includes(part));
    const tellsLinksApart = (columns: readonly Property[]): boolean =>
      collections.some((navigation) => {
        const { relationship, keyed } = navigation;
        const mapKey = keyed?.onLink ? [...relationship.foreignKey, keyed.property] : undefined;
        if (mapKey && sameProperties(mapKey, columns)) return true;
        return linkColumns(navigation).every((part) => columns.includes(part));
      });
    const uniques = indexesOf(type.root).flatMap(({ unique, where, properties }) =>
      unique && where === undefined && tellsLinksApart(properties) ? [properties] : [],
    );
    return [type.key.properties, ...uniques].filter(isGiven);
  }),
);

/** Whether a new entity may have the key of a tracked row, because that row is soft-deleted after the save. */
export function mayTakeOver(model: Model, { type }: Change, storedRow: readonly Cell[]): boolean {
  return isSoftDeleted(type, storedRow) && reusableKeysOf(model)(type).includes(type.key.properties);
}
