// A query as data. Nodes never change, are shared between queries, and know nothing of SQL.
// A new kind of node, or a new field, also needs its role in node-fields.ts.
import type { Comparison } from '../../database/sql/operands';
import type { AggregateName, FunctionName } from '../../database/sql/functions';
import type { MatchMode, TextPattern } from '../../database/sql/text-pattern';
import type { Class } from '../../metadata/types';
import type { Document, EntityType, Navigation, OwnedValue, Property, Stored, ValueType } from '../../model/model';

/** Deeper trees would overflow our stack, or a database's parser. */
export const MAX_DEPTH = 100;

/** PostgreSQL takes 1,664 columns in a select, and counts those that it sorts by. */
export const MAX_SORT_TERMS = 1600;

/** The current row of a select. Row variables are compared by identity. */
export interface RowVariable {
  readonly kind: 'row';
  /** Undefined for a row of computed values. */
  readonly type: EntityType | undefined;
}

export type RowNode =
  | RowVariable
  | { readonly kind: 'reference'; readonly from: RowNode; readonly navigation: Navigation }
  /** The join row by which a collection holds the row `from`. */
  | { readonly kind: 'link'; readonly from: RowVariable; readonly navigation: Navigation }
  /** The single value of a document, or the value under a key of a Map. */
  | {
      readonly kind: 'element';
      readonly from: RowNode;
      readonly property: Property;
      readonly key: ParameterNode | undefined;
    }
  /** `row`, evaluated for the first row of a select; missing if the select has none. */
  | { readonly kind: 'first'; readonly select: SelectNode; readonly row: RowNode }
  /** A table's row that passes through a derived table. `outputs` maps each `property.index` to an output. */
  | {
      readonly kind: 'carried';
      readonly from: RowVariable;
      readonly type: EntityType;
      readonly outputs: ReadonlyMap<number, number>;
      readonly presence: ValueNode | undefined;
    };

/** A value that is bound, and so may differ between runs of one statement. */
export interface Slot<Value> {
  readonly value: Value;
}

/** How a value is stored, and the converter that turns it into a member's value. */
export interface Typed {
  readonly type: ValueType;
  readonly converter?: Property['converter'];
}

export interface ParameterNode extends Slot<Stored>, Typed {
  readonly kind: 'parameter';
}

export interface SqlNode extends Typed {
  readonly kind: 'sql';
  /** One more than there are values. */
  readonly texts: readonly string[];
  readonly values: readonly ValueNode[];
}

type ComputedNode =
  | { readonly kind: 'null' }
  | {
      readonly kind: 'call';
      readonly name: FunctionName;
      readonly operands: readonly ValueNode[];
      readonly places?: number;
    }
  | { readonly kind: 'when'; readonly condition: ConditionNode; readonly operands: readonly ValueNode[] }
  | { readonly kind: 'member'; readonly json: ValueNode; readonly name: string | Slot<string> }
  /** A JSON value read as `type`; null where the JSON is of another type. */
  | { readonly kind: 'scalar'; readonly json: ValueNode }
  /** `item` is the element of a JSON array that a row stands for. `ordinal` is a row's position in its source. */
  | { readonly kind: 'item' | 'ordinal'; readonly row: RowVariable }
  | { readonly kind: 'output'; readonly row: RowVariable; readonly index: number; readonly label: string }
  /** The position of a row in this order. */
  | { readonly kind: 'rank'; readonly order: readonly OrderNode[] }
  /** A value of the one row of a select; null if it has none. */
  | { readonly kind: 'single'; readonly select: SelectNode; readonly value: ValueNode }
  /** Without a value, `count` counts rows. */
  | {
      readonly kind: 'aggregate';
      readonly name: AggregateName;
      readonly select: SelectNode;
      readonly value: ValueNode | undefined;
    };

export type ValueNode =
  | ConditionNode
  | ParameterNode
  | SqlNode
  | { readonly kind: 'column'; readonly row: RowNode; readonly property: Property }
  | (ComputedNode & Typed);

export interface LogicNode {
  readonly kind: 'and' | 'or';
  readonly operands: readonly ConditionNode[];
}

export type ConditionNode =
  | LogicNode
  | { readonly kind: 'not'; readonly operand: ConditionNode }
  | { readonly kind: 'compare'; readonly operator: Comparison; readonly left: ValueNode; readonly right: ValueNode }
  | { readonly kind: 'isNull' | 'isTrue'; readonly value: ValueNode }
  | { readonly kind: 'in'; readonly value: ValueNode; readonly list: Slot<readonly Stored[][]> }
  | {
      readonly kind: 'match';
      readonly value: ValueNode;
      readonly ignoreCase: boolean;
      readonly pattern: Slot<TextPattern>;
    }
  /** Like `match`, with a pattern that is an expression and not a bound value. */
  | { readonly kind: 'matchValue'; readonly mode: MatchMode; readonly left: ValueNode; readonly right: ValueNode }
  | { readonly kind: 'has'; readonly json: ValueNode; readonly name: Slot<string> }
  | { readonly kind: 'exists'; readonly select: SelectNode };

export interface OrderNode {
  readonly kind: 'order';
  readonly value: ValueNode;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** Which rows a query sees. */
export interface Visibility {
  readonly ignoredFilters: ReadonlySet<string>;
  /** The instant at which rows must be in force. */
  readonly asOf: number | undefined;
}

export interface Branch {
  readonly select: SelectNode;
  /** The settings of an inner query. `notInherited` are the filters that the outer query had turned off earlier. */
  readonly own?: Visibility & {
    readonly notInherited: ReadonlySet<string>;
    readonly context: object;
    readonly database: object;
  };
}

export interface Output extends Typed {
  /** One for each branch. */
  readonly values: readonly ValueNode[];
  /** Whether the output is a column of a whole entity. Entities are compared by key, so it stays as it is stored. */
  readonly verbatim: boolean;
  readonly aggregate?: AggregateName;
}

/** The rows of each branch in turn. With `grouped`, rows that agree in every output but the aggregates become one. */
export interface DerivedSource {
  readonly kind: 'derived';
  readonly branches: readonly Branch[];
  readonly outputs: readonly Output[];
  readonly grouped: boolean;
  /** A lower bound for the number of selects that are nested in this source. */
  readonly depth: number;
}

/** Rows to filter or sort further, once their limit or their windows have been applied. They keep their variables. */
export interface PageSource {
  readonly kind: 'page';
  readonly select: SelectNode;
  /** Values with window functions, which become the outputs of an extra row variable. */
  readonly computed?: { readonly row: RowVariable; readonly values: readonly ValueNode[] };
}

export type SourceNode =
  | { readonly kind: 'table' }
  /** A statement of the user's, in place of the table. */
  | { readonly kind: 'statement'; readonly sql: SqlNode; readonly ordered: boolean }
  /** What a collection holds for one row of an enclosing select. */
  | { readonly kind: 'items'; readonly owner: RowNode; readonly navigation: Navigation }
  /**
   * What a navigation holds for each of a list of owners. Paging counts within each owner. With `shared`, a row comes
   * once, with the keys of all its owners.
   */
  | { readonly kind: 'related'; readonly navigation: Navigation; readonly shared?: boolean }
  /** The elements of a document, for one row of an enclosing select. */
  | { readonly kind: 'elements'; readonly owner: RowNode; readonly property: Property }
  /** The rows of a child table, for each of a list of owners. */
  | { readonly kind: 'children'; readonly document: Document }
  /** The elements of a JSON array that has no declared class. */
  | { readonly kind: 'array'; readonly json: ValueNode }
  | PageSource
  | DerivedSource;

export interface JoinNode {
  readonly source: DerivedSource;
  readonly row: RowVariable;
  readonly on: ConditionNode;
  readonly outer: boolean;
}

export interface SelectNode {
  readonly source: SourceNode;
  readonly row: RowVariable;
  readonly joins: readonly JoinNode[];
  /** The row variables in scope: `row`, those of the joins, and those of a page beneath. */
  readonly variables: readonly RowVariable[];
  readonly where: ConditionNode | undefined;
  readonly order: readonly OrderNode[];
  /** Sort terms that break ties, so that all databases agree. They follow from the rest, and bind nothing. */
  readonly tieBreakers: readonly OrderNode[];
  readonly skip: Slot<number> | undefined;
  readonly take: Slot<number> | undefined;
}

export interface IncludeNode {
  readonly navigation: Navigation;
  /** The filter, order and limit of a collection, if it has any. */
  readonly select: SelectNode | undefined;
  readonly includes: readonly IncludeNode[];
}

export interface EntityProjection {
  readonly kind: 'entity';
  readonly row: RowNode;
  readonly type: EntityType;
  readonly includes: readonly IncludeNode[];
}

export interface OwnedProjection {
  readonly kind: 'owned';
  readonly row: RowNode;
  readonly owned: OwnedValue;
}

export interface ObjectProjection {
  readonly kind: 'object' | 'array';
  readonly members: ReadonlyMap<string, ProjectionNode>;
  /** Where this value is null, so is the object. */
  readonly presence?: ValueNode;
  readonly into?: Class;
  /** For a when() between unlike projections: the members are then the condition, `then` and `otherwise`. */
  readonly isChoice?: boolean;
}

/** A select, and the projection of each of its rows. */
export interface Sequence {
  readonly select: SelectNode;
  readonly projection: ProjectionNode;
}

export interface CollectionNode extends Sequence {
  readonly kind: 'collection';
  /** The column or JSON value that holds exactly these items, if there is one. */
  readonly whole?: ValueNode;
  /** The navigation that holds exactly these items, if there is one. */
  readonly navigation?: Navigation;
  /** For a Map that the query makes. With `grouped`, each key has an array of items. */
  readonly keyed?: { readonly key: ValueNode; readonly grouped: boolean };
  readonly into?: Class;
}

/** What a query gives for each row. */
export type ProjectionNode =
  | ValueNode
  | EntityProjection
  | OwnedProjection
  | ObjectProjection
  | CollectionNode
  | ({ readonly kind: 'constant' } & Slot<unknown>);

export type Node = ProjectionNode | OrderNode;
