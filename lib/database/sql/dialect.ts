// Everything that differs between databases. A new database is one folder that implements these.
import type { Knex } from 'knex';
import type { DialectSql } from '../../metadata/options';
import type { Property, Stored, ValueType } from '../../model/model';
import type { TableName } from '../../model/snapshot';
import type { ErrorReport, Statement, Subject } from '../connections/driver';
import type { BorrowedCollation, CollationReader } from './collation';
import type { ConnectionSql } from './connection-sql';
import type { FunctionName } from './functions';
import type { Introspection } from './introspection';
import type { Bind, Comparison, LockWait, Rows, SqlExpression, SqlOperand, SqlParameter } from './operands';
import type { WriteSql } from './save-sql';
import type { MigrationSql, SchemaSql } from './schema-sql';
import type { ColumnUse } from './stored-columns';
import type { MatchMode, TextPattern } from './text-pattern';
import type { Condition, SqlStatement, Value } from './tree';

export * from './operands';

export interface Dialect {
  /** A knex without a connection. Give it names through `knexName`. */
  readonly builder: Knex;
  readonly capabilities: Capabilities;
  /** A printer for one statement. */
  printer(): Printer;
  /** The identifiers that name a table, unquoted. */
  tablePath(table: TableName): readonly string[];
  /** The placeholder for the nth bound value, counted from one. */
  placeholder(position: number): string;
  /** The part of a user's SQL that is for this database. */
  pick(sql: DialectSql | undefined): string | undefined;
  /** A value of the model, such as a default, where nothing can be bound. */
  literal(type: ValueType, value: NonNullable<Stored>): string;
  readonly expressions: ExpressionSql;
  readonly functions: FunctionSql;
  readonly json: JsonSql;
  readonly connections: ConnectionSql;
  readonly cursors: CursorSql;
  readonly writes: WriteSql;
  readonly schema: SchemaSql;
  readonly introspection: Introspection;
  readonly migrations: MigrationSql;
  readonly readCollations: CollationReader;
  /** For the foreign keys whose own columns compare otherwise than the keys that they refer to. */
  readonly borrowedCollations?: ReadonlyMap<Property, BorrowedCollation>;
  describeError(error: unknown): ErrorReport;
  /** Takes row values out of an error of the driver, in place. */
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

/** Makes text of the tree of one statement. */
export interface Printer {
  /** A part of the statement, to hand to the dialect or to compare with another part. */
  value(value: Value): SqlExpression;
  condition(condition: Condition): string;
  /** @param subject what the statement reads, for errors and traces */
  compile<Input>(statement: SqlStatement, subject?: Subject): Template<Input>;
}

/** The text of a statement, and how to make its bound values from an input. */
export interface Template<Input> {
  readonly sql: string;
  statement(input: Input, onArrival?: Statement['onArrival']): Statement;
}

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
  read(value: SqlExpression): Reader;
  compare(operator: Comparison, left: SqlExpression, right: SqlOperand): string;
  /** True exactly where `=` is false. */
  differ?(left: SqlExpression, right: SqlOperand): string;
  /**
   * Where a column can hold anything: conditions that are true, unless they fail the statement at a value that cannot
   * be read. They stand beside what uses the column, which an index can then still serve.
   */
  readChecks?(value: SqlExpression, use: ColumnUse): string[];
  /** What follows from `least <= value <= most`, where an index serves that better than it does the two halves. */
  span?(value: SqlExpression, least: SqlParameter, most: SqlParameter): string | undefined;
  roughOrder?(value: SqlExpression): RoughOrder | undefined;
  sortKey(value: SqlExpression): string;
  /** One statement, however long the list. `types` are those of its rows, which hold no nulls. */
  inList(values: readonly SqlExpression[], types: readonly ValueType[], list: Bind<Rows>): string;
  match(value: SqlExpression, ignoreCase: boolean, pattern: Bind<TextPattern>): string;
  exists(subquery: string): string;
  paging(take: string | undefined, skip: string | undefined): string;
  /** What follows a select to lock the rows of `alias`; undefined where the database cannot wait in that way. */
  lock(alias: string, wait: LockWait): string | undefined;
}

export interface FunctionCall {
  /** The type of the result. */
  readonly type: ValueType;
  /** For `round`. */
  readonly places?: number;
}

export interface FunctionSql {
  readonly calls: Readonly<Record<FunctionName, (operands: readonly SqlOperand[], call: FunctionCall) => string>>;
  /** In the one form that every value of `type` has once computed, so that SQL's own equality and order hold. */
  normal(value: SqlExpression, type: ValueType): string;
  /** Whether that form is the stored one, so that the value does not count as `computed`. */
  staysStored(type: ValueType): boolean;
  /** As a column of that type stores it. One that does not fit is an error. `into` is where it goes unwrapped. */
  storable(value: SqlExpression, type: ValueType, into?: { readonly alias: string; readonly column: string }): string;
  typedNull(type: ValueType): string;
  matchValue(mode: MatchMode, text: string, pattern: string): string;
  /** A value as SQL of the user's would expect it. */
  embedded(value: SqlOperand): string;
  /** Rows as one text, in the order of `rank`. `unpack` gives them as a statement would have. */
  pack(columns: readonly { readonly sql: string; readonly type: ValueType }[], rank: string): string;
  unpack(text: string): unknown[][];
  /** The values of a group as a JSON array: an int as a number, a bigint or a UUID as text. */
  keyList(value: SqlExpression): string;
}

/** Reads the rows of a statement a few at a time, as they were when it began. */
export interface CursorSql {
  /** Whether a cursor lives only as long as its transaction. If not, it outlives the call that opens it. */
  readonly needsTransaction: boolean;
  open(name: string, select: string): string;
  /** @param start how many rows have been fetched */
  fetch(name: string, start: number, count: number): Pick<Statement, 'sql' | 'bindings'>;
  close(name: string): string;
}

/** JSON's own null is SQL NULL in every result, and so is whatever is missing or of another type. */
export interface JsonSql {
  member(json: string, name: Bind<string>): string;
  /** Whether a column holds JSON's own null, which another tool may have written. */
  holdsNull?(json: string): string;
  /** Also where the member is null. */
  has(json: string, name: Bind<string>): string;
  /** A value that is written as `toJsonValue` writes it, as a column of that type would hold it. */
  scalar(json: string, type: ValueType): string;
  /** A row for each element of an array, or each member of an object. `ordinal` sorts them by place, or by name. */
  elements(json: string, kind: 'array' | 'object', alias: string): { from: string; value: string; ordinal: string };
}
