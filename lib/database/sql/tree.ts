// A SQL statement as data. lib/ builds these nodes, and a dialect's printer makes text of them.
import type { Property, Stored, Table, ValueType } from '../../model/model';
import type { TableName } from '../../model/snapshot';
import type { FunctionName } from './functions';
import type { Comparison, LockWait, Rows, ValueTraits } from './operands';
import type { LockStrength } from './save-sql';
import type { ColumnUse } from './stored-columns';
import type { MatchMode, TextPattern } from './text-pattern';

/** Takes a value out of the input that a compiled statement is run with. A tree holds no values, so it can be cached. */
export type FromInput<Given> = (input: never) => Given;

/** SQL that the user or a dialect wrote, with values between its texts. It is printed as it stands. */
export interface Raw {
  readonly kind: 'raw';
  /** One more than there are values. */
  readonly texts: readonly string[];
  readonly values: readonly Value[];
  readonly bracketed?: boolean;
}

/** An expression that gives a value, with what is known about that value. */
export type Value = ValueTraits & {
  /** The table and column, for a value that is read straight from one. */
  readonly origin?: { readonly table: TableName; readonly column: string };
} & ValueSyntax;

export type ValueSyntax =
  | Raw
  /** `table` is an alias, or a table that has none. */
  | { readonly kind: 'column'; readonly table: string | TableName | undefined; readonly name: string }
  /** A column of a subquery, under a name that Kindred made up. */
  | { readonly kind: 'output'; readonly table: string | undefined; readonly name: string }
  /** A bound value. The dialect encodes it by its type, and casts it unless a column beside it tells the type. */
  | { readonly kind: 'parameter'; readonly read: FromInput<Stored> }
  /** A bound number of rows. */
  | { readonly kind: 'rowCount'; readonly read: FromInput<number> }
  /** A value of the model, written out as a column of its type stores it. */
  | { readonly kind: 'literal'; readonly value: NonNullable<Stored> }
  | { readonly kind: 'constant'; readonly value: number | boolean | null }
  | { readonly kind: 'typedNull' }
  /** SQL's own operator, for values that every database holds in one form. `compare` is for all others. */
  | { readonly kind: 'binary'; readonly operator: Operator; readonly left: Value; readonly right: Value }
  | { readonly kind: 'row'; readonly values: readonly Value[] }
  | {
      readonly kind: 'case';
      readonly branches: readonly (readonly [when: Condition, then: Value])[];
      readonly otherwise: Value | undefined;
    }
  /** True where the condition holds, and otherwise false: never null. */
  | { readonly kind: 'truth'; readonly condition: Condition }
  | {
      readonly kind: 'call';
      readonly name: FunctionName;
      readonly operands: readonly Value[];
      readonly places?: number;
    }
  /** SQL's own aggregate of what is stored. Without a value, `count` counts rows. */
  | { readonly kind: 'aggregate'; readonly name: 'count' | 'min' | 'max'; readonly value: Value | undefined }
  | { readonly kind: 'rowNumber'; readonly partitionBy: readonly Value[]; readonly orderBy: Order }
  | { readonly kind: 'subquery'; readonly query: SqlQuery }
  | { readonly kind: 'jsonMember'; readonly json: Value; readonly name: string | FromInput<string> }
  | { readonly kind: 'jsonScalar'; readonly json: Value }
  | { readonly kind: 'jsonElement'; readonly source: JsonElements; readonly part: 'value' | 'ordinal' }
  | { readonly kind: 'batchColumn'; readonly batch: Batch; readonly position: number }
  /** The value in another form. The members of `Dialect` with these names say which. */
  | { readonly kind: 'read' | 'sortKey' | 'normal' | 'embedded' | 'keyList'; readonly value: Value }
  | { readonly kind: 'storable'; readonly value: Value; readonly into: { alias: string; column: string } | undefined }
  | { readonly kind: 'pack'; readonly columns: readonly Value[]; readonly rank: Value }
  /** SQL that a dialect has offered to put around a value, such as a collation. */
  | { readonly kind: 'wrapped'; readonly value: Value; readonly wrap: (sql: string) => string };

export type Operator = '=' | '<' | '<=' | '>' | '>=' | '+' | '-';

/** A boolean value is a condition too. */
export type Condition =
  | Value
  /** With `distinct`, operands that print alike are printed once. */
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Term[]; readonly distinct?: boolean }
  /** `not` leaves null as it is, and `isNotTrue` makes it true. */
  | { readonly kind: 'not' | 'isNotTrue'; readonly operand: Condition }
  /** With `orJsonNull`, a JSON column that holds JSON's own null counts as null. */
  | { readonly kind: 'isNull'; readonly value: Value; readonly negated: boolean; readonly orJsonNull?: boolean }
  /** Agrees with how the values compare once they are read, whatever forms they are stored in. */
  | { readonly kind: 'compare'; readonly operator: Comparison; readonly left: Value; readonly right: Value }
  /** True exactly where `=` is false. */
  | { readonly kind: 'differ'; readonly left: Value; readonly right: Value }
  /** `types` are those of the bound rows, which hold no nulls. */
  | {
      readonly kind: 'inList';
      readonly values: readonly Value[];
      readonly types: readonly ValueType[];
      readonly list: FromInput<Rows>;
    }
  | { readonly kind: 'inQuery'; readonly value: Value; readonly query: SqlQuery }
  /** `inUserQuery` is for a select that may have an offset, which a dialect may need to allow for. */
  | { readonly kind: 'exists'; readonly query: SqlQuery; readonly inUserQuery?: boolean }
  | {
      readonly kind: 'match';
      readonly value: Value;
      readonly ignoreCase: boolean;
      readonly pattern: FromInput<TextPattern>;
    }
  | { readonly kind: 'matchValue'; readonly mode: MatchMode; readonly value: Value; readonly pattern: Value }
  | { readonly kind: 'jsonHas'; readonly json: Value; readonly name: FromInput<string> };

export interface CheckedColumn {
  readonly value: Value;
  readonly use: ColumnUse;
}

/** The dialect's `readChecks` for these columns, each once, without those that `alreadyChecked` has too. */
export interface ReadChecks {
  readonly kind: 'readChecks';
  readonly columns: readonly CheckedColumn[];
  readonly alreadyChecked?: readonly CheckedColumn[];
}

/** One of a list of conditions. Read checks and spans change no result, and a dialect may print nothing for them. */
export type Term =
  | Condition
  | ReadChecks
  | { readonly kind: 'span'; readonly value: Value; readonly least: Value; readonly most: Value };

export interface OrderTerm {
  readonly kind: 'order';
  readonly value: Value;
  readonly descending: boolean;
  /** Undefined for a value that is never null, or where the place of nulls does not matter. */
  readonly nulls: 'first' | 'last' | undefined;
}

/** Terms that print alike are printed once. */
export type Order = readonly (OrderTerm | ReadChecks)[];

export type SelectItem =
  | Condition
  /** With `isColumn`, the name is one of the model's and not one that Kindred made up. */
  | { readonly kind: 'as'; readonly value: Value; readonly name: string; readonly isColumn?: boolean }
  | { readonly kind: 'all'; readonly table?: string };

/** A row for each element of a JSON array, or each member of an object. */
export interface JsonElements {
  readonly kind: 'jsonElements';
  readonly json: Value;
  readonly container: 'array' | 'object';
  readonly alias: string;
}

/** Bound rows of values for these columns of a table. */
export interface Batch {
  readonly kind: 'batch';
  readonly table: Table;
  readonly columns: readonly Property[];
  readonly count: number;
  readonly rows: FromInput<Rows>;
}

/** Rows that are yet to be given an alias. */
export type Relation =
  { readonly kind: 'table'; readonly table: TableName } | { readonly kind: 'derived'; readonly query: SqlQuery };

/** What a select or a join reads rows from. */
export type Source =
  | (Relation & { readonly alias: string })
  | { readonly kind: 'table'; readonly table: TableName; readonly alias?: undefined }
  /** A query that `with` has named. */
  | { readonly kind: 'named'; readonly name: string }
  | JsonElements
  | Batch;

export interface Join {
  readonly kind: 'inner' | 'left';
  readonly source: Source;
  readonly on: readonly Term[];
  /** Whether the source may refer to the rows before it. */
  readonly lateral?: boolean;
}

export interface Select {
  readonly kind: 'select';
  readonly with?: readonly { readonly name: string; readonly query: SqlQuery; readonly materialized: boolean }[];
  readonly columns: readonly SelectItem[];
  readonly from?: Source;
  readonly joins?: readonly Join[];
  readonly where?: readonly Term[];
  readonly groupBy?: readonly Value[];
  readonly orderBy?: Order;
  readonly limit?: Value;
  readonly offset?: Value;
  /** The lock of `forUpdate()` on the rows of one alias, or the lock that a write would take. */
  readonly lock?: { readonly of: string; readonly wait: LockWait } | { readonly strength: LockStrength };
}

/** What gives rows: a select, a union, or a statement of the user's. */
export type SqlQuery = Select | { readonly kind: 'unionAll'; readonly queries: readonly SqlQuery[] } | Raw;

interface Write {
  readonly table: TableName;
  readonly returning?: readonly SelectItem[];
}

/** Without columns, it inserts one row of defaults. */
export interface Insert extends Write {
  readonly kind: 'insert';
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Value[])[];
}

/** Inserts bound rows in their order. `keysAreAllocated` says that they have values for a column that is generated. */
export interface InsertBatch extends Pick<Write, 'returning'> {
  readonly kind: 'insertBatch';
  readonly batch: Batch;
  readonly keysAreAllocated?: boolean;
}

export interface Update extends Write {
  readonly kind: 'update';
  readonly alias?: string;
  readonly set: readonly (readonly [column: string, value: Value])[];
  readonly from?: Source;
  readonly where: readonly Term[];
}

export interface Delete extends Write {
  readonly kind: 'delete';
  readonly alias?: string;
  readonly where: readonly Term[];
}

/** The root of a tree. */
export type SqlStatement = SqlQuery | Insert | InsertBatch | Update | Delete;
