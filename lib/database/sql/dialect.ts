// Everything that differs between databases. A new database is one folder that implements these.
import type { DialectSql } from '../../metadata/options';
import type { Property, Stored, ValueType } from '../../model/model';
import type { TableName } from '../../model/snapshot';
import type { BorrowedCollation, CollationReader } from './collation';
import type { ConnectionSql } from './connection-sql';
import type { ErrorReport } from './error-report';
import type { FunctionName } from './functions';
import type { Introspection } from './introspection';
import type { Bind, Comparison, LockWait, Rows, SqlExpression, SqlOperand, SqlParameter } from './operands';
import type { WriteSql } from './save-sql';
import type { MigrationSql, SchemaSql } from './schema-sql';
import type { Statement, Subject } from './statement';
import type { ColumnUse } from './stored-columns';
import type { MatchMode, TextPattern } from './text-pattern';
import type { Condition, SqlStatement, Value } from './tree';

/**
 * The SQL of one kind of database. A dialect makes text and decodes values, and has no connection: where it must look
 * something up, Kindred gives it a function that runs the statement. Its functions take operands that are already text.
 */
export interface Dialect {
  /** What the database can do. Where it cannot, Kindred does without, or refuses with an error. */
  readonly capabilities: Capabilities;
  /** A new printer, for one statement: `new StandardPrinter(this)`, or a subclass where the syntax differs. */
  printer(): Printer;
  /** The identifiers that name a table, unquoted, such as its schema and its name. */
  tablePath(table: TableName): readonly string[];
  /** The placeholder for the nth bound value, counted from one. */
  placeholder(position: number): string;
  /** The text for this database, if any, out of SQL that the user wrote for all or for each built-in dialect by name. */
  pick(sql: DialectSql | undefined): string | undefined;
  /** A value written out, as a column of that type stores it. It is for places where nothing can be bound. */
  literal(type: ValueType, value: NonNullable<Stored>): string;
  /** How values are read, compared and sorted, and how a select is paged and locked. */
  readonly expressions: ExpressionSql;
  /** Functions, arithmetic and aggregates, and the forms of computed values. */
  readonly functions: FunctionSql;
  /** How a query looks inside JSON. */
  readonly json: JsonSql;
  /** How connections are set up, and how transactions begin and end. */
  readonly connections: ConnectionSql;
  /** How `stream()` reads rows a few at a time. */
  readonly cursors: CursorSql;
  /** How values are bound for writing, and how a save writes and locks many rows at once. */
  readonly writes: WriteSql;
  /** How tables and indexes are created. */
  readonly schema: SchemaSql;
  /** How the schema of a live database is read. It may be a getter, so that its code is loaded on first use. */
  readonly introspection: Introspection;
  /** The SQL of migration steps. It may be a getter, so that its code is loaded on first use. */
  readonly migrations: MigrationSql;
  /** Finds out how key columns compare text, so that Kindred holds two keys equal exactly where the database does. */
  readonly readCollations: CollationReader;
  /**
   * A dialect leaves this out. Kindred sets it on a copy, for the foreign keys whose columns compare otherwise than the
   * keys that they refer to.
   */
  readonly borrowedCollations?: ReadonlyMap<Property, BorrowedCollation>;
  /** Says what an error of the driver means, such as a broken constraint, a deadlock or a lost connection. */
  describeError(error: unknown): ErrorReport;
  /** Takes row values out of an error of the driver, in place, so that they reach no log. */
  removeValues(error: unknown): void;
}

/** What a database can do beyond the SQL that all have. */
export interface Capabilities {
  /** Whether an insert, an update or a delete can give back columns of the rows that it wrote. */
  readonly returning: boolean;
  /** Whether an update can join other rows, with `from`. */
  readonly updateFrom: boolean;
  /** Whether a rollback undoes changes to the schema. */
  readonly transactionalDdl: boolean;
  /** Whether an index can have a condition. */
  readonly partialIndexes: boolean;
  /** Whether a sort term can say `nulls first` or `nulls last`. If not, the printer sorts by a test for null first. */
  readonly nullOrdering: boolean;
  /** Whether a joined subquery can refer to the rows before it. */
  readonly lateralJoins: boolean;
}

/** Makes text of the tree of one statement. Until `compile`, the text has marks in place of placeholders. */
export interface Printer {
  /** A value of the statement, to hand to the dialect or to compare with another. */
  value(value: Value): SqlExpression;
  /** A condition of the statement. */
  condition(condition: Condition): string;
  /**
   * The whole statement.
   * @param subject - what the statement reads, for errors and traces
   */
  compile<Input>(statement: SqlStatement, subject?: Subject): Template<Input>;
}

/** The text of a statement, and how to make its bound values from an input. */
export interface Template<Input> {
  /** With the dialect's placeholders. */
  readonly sql: string;
  /** The statement to send for this input. */
  statement(input: Input): Statement;
}

/** How a value is selected, and how what the driver gives for it is decoded. */
export interface Reader {
  readonly sql: string;
  /** Undefined for a value that does not fit the type. It is never given null. */
  readonly decode: (raw: unknown) => Stored | undefined;
  /** For a value that does not fit: the form that it has and the remedy, without the value. */
  readonly explain?: (raw: unknown) => string | undefined;
}

/** How a column's index follows the order of its values, where it does so only roughly. */
export interface RoughOrder {
  /** SQL to follow the column: the condition for the stored values that keep to that order. */
  readonly holdsFor: string;
  /**
   * A condition that each of those values meets if the index has it before `next`, which is null at the end of the
   * index. Nulls meet it too, if they are sorted first or `next` is null.
   */
  upTo(next: string, descending: boolean, nullsFirst: boolean): string;
}

/** Filters and sorting must agree with what `read` gives, whoever wrote the data. */
export interface ExpressionSql {
  /** How to select the value. `decode` may depend on its `type` and on `computed`, and on nothing else. */
  read(value: SqlExpression): Reader;
  /** A comparison, in a form that an index on either side can serve. */
  compare(operator: Comparison, left: SqlExpression, right: SqlOperand): string;
  /** True exactly where `=` is false, in a form that an index can serve. */
  differ(left: SqlExpression, right: SqlOperand): string;
  /**
   * For a database whose columns can hold values of any type: conditions that fail the statement at a value that cannot
   * be read, and are otherwise true. They stand beside what uses the column, which an index can then still serve.
   */
  readChecks?(value: SqlExpression, use: ColumnUse): string[];
  /** What follows from `least <= value <= most`, where an index serves that better than it does the two halves. */
  span?(value: SqlExpression, least: SqlParameter, most: SqlParameter): string | undefined;
  /** Undefined where the column's index is exactly in the order of `sortKey`, or of no use to it. */
  roughOrder?(value: SqlExpression): RoughOrder | undefined;
  /** What to sort by, for the order that the values have once they are read. */
  sortKey(value: SqlExpression): string;
  /** Whether the values are a row of the list, in one text however long the list is. `types` are those of its rows. */
  inList(values: readonly SqlExpression[], types: readonly ValueType[], list: Bind<Rows>): string;
  /** Whether text matches a bound pattern. Where case is ignored, the pattern already lists each letter's cases. */
  match(value: SqlExpression, ignoreCase: boolean, pattern: Bind<TextPattern>): string;
  /** Whether a subquery has any row, as a condition of a select that may have an offset. */
  exists(subquery: string): string;
  /** The clause that limits a select. At least one of the counts is given. */
  paging(take: string | undefined, skip: string | undefined): string;
  /** The clause that locks the rows of `alias`, which may be empty; undefined if the database cannot wait in that way. */
  lock(alias: string, wait: LockWait): string | undefined;
}

/** What a function is told besides its operands. */
export interface FunctionCall {
  /** The type of the result. */
  readonly type: ValueType;
  /** For `round`. */
  readonly places?: number;
}

/** Computed values. */
export interface FunctionSql {
  /** The SQL of each function, operator and aggregate. */
  readonly calls: Readonly<Record<FunctionName, (operands: readonly SqlOperand[], call: FunctionCall) => string>>;
  /** The value in the one form that every value of `type` has once computed, so that SQL's own equality and order hold. */
  normal(value: SqlExpression, type: ValueType): string;
  /** Whether that form is the stored one, so that the value does not count as `computed`. */
  staysStored(type: ValueType): boolean;
  /**
   * The value as a column of that type stores it. A value that does not fit fails the statement.
   * @param into - the column that it is assigned to, unless a converter's SQL comes between
   */
  storable(value: SqlExpression, type: ValueType, into?: { readonly alias: string; readonly column: string }): string;
  /** A null that the database takes to be of this type. */
  typedNull(type: ValueType): string;
  /** Like `match`, for a pattern that the database computes. Case is never ignored. */
  matchValue(mode: MatchMode, text: string, pattern: string): string;
  /** A value in the form that SQL of the user's would expect. */
  embedded(value: SqlOperand): string;
  /** An aggregate that gives all rows as one text, in the order of `rank`. */
  pack(columns: readonly { readonly sql: string; readonly type: ValueType }[], rank: string): string;
  /** The rows in such a text, as the driver would have given them. */
  unpack(text: string): unknown[][];
  /** An aggregate that gives the values as a JSON array: an int as a number, a bigint or a UUID as text. */
  keyList(value: SqlExpression): string;
}

/** Reads the rows of a statement a few at a time, as they were when it began. */
export interface CursorSql {
  /** Whether a cursor lives only as long as its transaction. If not, it outlives the call that opens it. */
  readonly needsTransaction: boolean;
  /** The statement that opens a cursor. It is sent with the select's bound values. */
  open(name: string, select: string): string;
  /** The statement that gives the next `count` rows, once `start` rows have been fetched. */
  fetch(name: string, start: number, count: number): Pick<Statement, 'sql' | 'bindings'>;
  /** The statement that frees the cursor. */
  close(name: string): string;
}

/** JSON's own null is SQL NULL in every result, and so is whatever is missing or of another type. */
export interface JsonSql {
  /** A member of an object, as JSON. */
  member(json: string, name: Bind<string>): string;
  /** Whether a column holds JSON's own null, which another tool may have written. */
  holdsNull?(json: string): string;
  /** Whether an object has the member, even if it is null. */
  has(json: string, name: Bind<string>): string;
  /** A single JSON value, as a column of that type would hold it. */
  scalar(json: string, type: ValueType): string;
  /** A row for each element of an array, or each member of an object. `ordinal` sorts them by place, or by name. */
  elements(json: string, kind: 'array' | 'object', alias: string): { from: string; value: string; ordinal: string };
}
