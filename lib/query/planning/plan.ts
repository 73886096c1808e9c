// A compiled query: its statements, and where each part of the result stands in their rows. It holds no values.
import type { Reader, Template } from '../../database/sql/dialect';
import type { Class } from '../../metadata/types';
import type { Document, EntityType, Navigation, OwnedValue, Property, ValueType } from '../../model/model';
import type { QueryInput } from '../sql/sql-scope';

export interface ColumnPlan {
  /** The column's position in a result row. */
  readonly position: number;
  readonly decode: Reader['decode'];
  readonly explain?: Reader['explain'];
  readonly type: ValueType;
  /** Undefined for a computed value. */
  readonly property: Property | undefined;
  readonly converter?: Property['converter'];
}

/** Columns of one table row. The key is always selected, so that an error can name the row. */
export interface RowPlan {
  readonly type: EntityType;
  readonly columns: readonly ColumnPlan[];
  readonly key: readonly ColumnPlan[];
  /** The position of a column that is null only where a reference leads to no row. */
  readonly presence: number | undefined;
}

export interface EntityPlan {
  readonly kind: 'entity';
  readonly row: RowPlan;
  /** Whether an entity that is tracked already takes the row's values. */
  readonly refreshes?: boolean;
  readonly references: readonly { readonly navigation: Navigation; readonly entity: EntityPlan }[];
  /** `key` is where this row has the values that the related rows match. */
  readonly collections: readonly { readonly related: RelatedPlan; readonly key: readonly ColumnPlan[] }[];
}

export type ResultPlan =
  | EntityPlan
  | { readonly kind: 'value'; readonly column: ColumnPlan; readonly key: readonly ColumnPlan[] }
  | { readonly kind: 'owned'; readonly row: RowPlan; readonly owned: OwnedValue }
  | {
      /** A choice has a condition for its first member, and gives one of the other two. */
      readonly kind: 'object' | 'array' | 'choice';
      readonly members: readonly (readonly [string, ResultPlan])[];
      readonly presence?: number;
      readonly into?: Class;
    }
  /** For a Map, each item is its key and its entity. */
  | {
      readonly kind: 'collection';
      readonly position: number;
      readonly item: ResultPlan;
      readonly navigation: Navigation | undefined;
      readonly keyed: { readonly grouped: boolean } | undefined;
      readonly into: Class | undefined;
    }
  /** A value as it is stored, for the cursor of `page()`. */
  | { readonly kind: 'stored'; readonly column: ColumnPlan }
  | { readonly kind: 'constant'; readonly slot: number };

/** The statement that reads a child table for the rows of another, and puts each value into its owner's row. */
export interface ChildTablePlan {
  readonly document: Document;
  readonly template: Template<QueryInput>;
  readonly row: RowPlan;
  /** In the owners' rows: their key, and the position of the column that is reserved for the value. */
  readonly owner: readonly ColumnPlan[];
  readonly position: number;
}

/** What must be loaded or unpacked before the rows of a statement can be read. */
export interface RowsPlan {
  readonly childTables: readonly ChildTablePlan[];
  /** The columns that hold the rows of a nested collection as one text. */
  readonly packed: readonly (RowsPlan & { readonly position: number })[];
}

export interface StatementPlan extends RowsPlan {
  readonly template: Template<QueryInput>;
  /** Whether the statement's own rows are all that the result needs. */
  readonly standsAlone: boolean;
}

/** The statement that loads one navigation for many entities. */
export interface RelatedPlan extends StatementPlan {
  readonly navigation: Navigation;
  readonly owner: readonly ColumnPlan[];
  /** Set where an item comes once for all its owners. It decodes their keys, of which `owner` is then a JSON array. */
  readonly ownerDecoder: Reader['decode'] | undefined;
  readonly entity: EntityPlan;
  /** The key of each item, if the collection is a Map. */
  readonly key: ColumnPlan | undefined;
  /** The key to sort each owner's rows by, if the statement does not sort them. */
  readonly sortedBy: ColumnPlan | undefined;
  /** Whether the include has a filter, an order or a limit of the user's. */
  readonly narrowed: boolean;
  /** Whether the user or the collection gives the items an order. */
  readonly ordered: boolean;
}

export interface QueryPlan extends StatementPlan {
  readonly result: ResultPlan;
  /** Whether Kindred, and not the statement, sorts the entities by their key, which is one int. */
  readonly sortsInMemory: boolean;
}

export interface Compiled<Plan> {
  readonly plan: Plan;
  /** Every navigation that the query includes, at any depth. */
  readonly included: ReadonlySet<Navigation>;
  /** Every statement that the query may send. */
  readonly templates: readonly Template<QueryInput>[];
}
