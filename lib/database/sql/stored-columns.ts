// What a dialect is told about the column that a value comes from, so that its SQL can suit the column's indexes.
import { tableOfColumn, memoize, tableLabel } from '../../model/lookups';
import type { Property } from '../../model/model';

export interface StoredColumn {
  /** `table.column`, for an error. */
  readonly label: string;
  readonly isKey: boolean;
  /** Whether no two rows have the same value in the column. */
  readonly isUnique: boolean;
  /** Whether it is a key that the database generates. */
  readonly isGenerated: boolean;
  /** Whether the model has the column in the key or in an index. */
  readonly isIndexed: boolean;
  /** Whether it is the first column of an index over all rows, so that its least and greatest value are found at once. */
  readonly leadsIndex: boolean;
}

/** What a query does with a column. */
export type ColumnUse =
  // Keeps only rows in which it equals a given value, or else tests it against one in any other way.
  | 'equality'
  | 'comparison'
  // Matches it with the other end of a relationship, or follows it there as a foreign key.
  | 'join'
  | 'reference'
  // Sorts by it, or compares it with another column.
  | 'order'
  // Computes with it.
  | 'value';

/** Where a value stands inside JSON. */
export interface JsonPath<Name> {
  readonly root: string;
  readonly names: readonly Name[];
  /** The same names, if each is a plain one that stands in the statement's text. */
  readonly plainNames: readonly string[] | undefined;
}

/** A name that needs no escape in SQL text or in a JSON path. */
export const PLAIN_NAME = /^[a-z_]\w{0,62}$/i;

export function withoutIndex(stored: StoredColumn): StoredColumn {
  return { ...stored, isIndexed: false, leadsIndex: false };
}

export const storedColumnOf = memoize((property: Property): StoredColumn => {
  const table = tableOfColumn(property);
  const isThis = (part: Property | undefined): boolean => part?.index === property.index;
  const indexes = table.view ? [] : [{ properties: table.key, where: undefined, unique: true }, ...table.indexes];
  return {
    label: `${tableLabel(table)}.${property.column}`,
    isKey: table.key.some(isThis),
    isUnique: indexes.some(({ properties, unique }) => unique && properties.length === 1 && isThis(properties[0])),
    isGenerated: property.generated === 'database',
    isIndexed: indexes.some(({ properties }) => properties.some(isThis)),
    leadsIndex: indexes.some(({ properties, where }) => where === undefined && isThis(properties[0])),
  };
});
