// What a dialect tells about how its columns compare text.
import type { Property, Table } from '../../model/model';
import type { ReadRows } from './introspection';

/** Gives the same text for all spellings that a column holds equal, and for no others. */
export type Fold = (text: string) => string;

/** When a column holds two texts equal. */
export interface Collation {
  /** Columns whose collations have the same name compare alike. */
  readonly name: string;
  /** Undefined where only the very same text is equal. */
  readonly fold: Fold | undefined;
  /** Makes a value of another text column compare in this way. */
  readonly apply: (sql: string) => string;
}

/** The key that a foreign key refers to, and how that compares. */
export interface BorrowedCollation {
  readonly key: Property;
  readonly collation: Collation;
}

export interface TextColumn {
  readonly table: Table;
  readonly property: Property;
}

/** Gives the collation of each column, or undefined for one that does not exist. */
export type CollationReader = (
  readRows: ReadRows,
  columns: readonly TextColumn[],
) => Promise<(Collation | undefined)[]>;

export function withoutTrailingSpaces(text: string): string {
  let end = text.length;
  while (text.charCodeAt(end - 1) === 32) end--;
  return text.slice(0, end);
}
