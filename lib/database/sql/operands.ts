// What the printer hands to a dialect: operands that are already text, with what is known about their values.
import type { Stored, ValueType } from '../../model/model';
import type { JsonPath, StoredColumn } from './stored-columns';

/** The type of SQL that the user wrote, until something gives it one. It is known by its identity. */
export const UNTYPED: ValueType = Object.freeze({ kind: 'string' });

export interface ValueTraits {
  readonly type: ValueType;
  readonly nullable: boolean;
  /** Made by a function or by arithmetic. A dialect may hold such a value in another form than a stored one. */
  readonly computed?: boolean;
  /** For a value as its column holds it, which another tool may have written. */
  readonly stored?: StoredColumn;
}

export interface SqlExpression extends ValueTraits {
  readonly kind: 'expression';
  readonly sql: string;
  /** The quoted table and column, for a value read straight from one. */
  readonly origin?: { readonly table: string; readonly column: string };
  /** For a member of JSON, or the scalar that is read from one. */
  readonly jsonPath?: JsonPath<Bind<string>>;
}

/** Gives a placeholder for what `encode` makes of a value that is known only when the statement runs. */
export type Bind<Value> = (encode: (value: Value) => unknown) => string;

/** A bound value. It is never null where it is compared: a comparison with null is compiled as a null test. */
export interface SqlParameter {
  readonly kind: 'parameter';
  readonly type: ValueType;
  readonly bind: Bind<Stored>;
}

export type SqlOperand = SqlExpression | SqlParameter;
export type Comparison = '=' | '<' | '<=' | '>' | '>=' | 'is not distinct from';
export type Rows = readonly (readonly Stored[])[];

/** What to do about a row that another transaction has locked. */
export type LockWait = 'wait' | 'skipLocked' | 'noWait';
