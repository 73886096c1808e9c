// What a dialect is told about the column that a value comes from, so that its SQL can suit the column's indexes.
import { homeOf, memoize, tableLabel } from '../model/lookups';
import type { Property } from '../model/model';

export interface StoredColumn {
  /** `table.column`, for an error. */
  readonly label: string;
  readonly isKey: boolean;
  /** Whether the model has it in the key or in an index. */
  readonly isIndexed: boolean;
  /** Whether it comes first in one that has every row, so that its least and greatest value are found at once. */
  readonly leadsIndex: boolean;
}

/** What a query does with a column. `equality` and `join` keep only rows in which it equals something. */
export type ColumnUse = 'equality' | 'join' | 'sort' | 'value';

/** Where a value stands inside JSON. */
export interface JsonPath<Name> {
  readonly root: string;
  readonly names: readonly Name[];
}

export const storedColumnOf = memoize((property: Property): StoredColumn => {
  const table = homeOf(property);
  const isThis = (part: Property | undefined): boolean => part?.index === property.index;
  const indexes = table.view ? [] : [{ properties: table.key, where: undefined }, ...table.indexes];
  return {
    label: `${tableLabel(table)}.${property.column}`,
    isKey: table.key.some(isThis),
    isIndexed: indexes.some(({ properties }) => properties.some(isThis)),
    leadsIndex: indexes.some(({ properties, where }) => where === undefined && isThis(properties[0])),
  };
});
