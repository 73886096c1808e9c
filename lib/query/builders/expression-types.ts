// How values look to the compiler inside a query callback.
import type { AggregateName, FunctionMethodName } from '../../database/sql/functions';
import type { Class, DataKey } from '../../metadata/types';

/** Exists only for the compiler. */
declare const valueType: unique symbol;

/** Something that the database works out for each row, giving a T. */
export interface Expr<T> {
  /** Carries T. There is no such property at run time. */
  readonly [valueType]: T;
}

/** A value, which is bound, or another expression. */
export type Operand<T> = T | Expr<T | null>;
/** An object or an array that is written out in a callback, and is not itself an expression. */
export type Composite = ({ readonly [name: string]: unknown } | readonly unknown[]) & { readonly [valueType]?: never };
/** `null` if T may be null, and otherwise nothing. */
type NullOf<T> = Extract<T, null>;
/** How text is matched. */
type MatchOptions = { ignoreCase?: boolean };

/** A whole number divided is a fraction, which a BigInt cannot hold. */
export type Quotient<T> = T extends bigint ? number : T;

/** Values to look among: a list, a query, or a collection of the row. */
type Among<T> = Iterable<T> | { toArray(): Promise<(T | null)[]> } | Expr<readonly T[] | ReadonlySet<T> | null>;

/** A sort direction. Nulls come last when ascending, and first when descending. */
export interface Ordering {
  /** Puts nulls before all values. */
  nullsFirst(): Ordering;
  /** Puts nulls after all values. */
  nullsLast(): Ordering;
}

/** What to sort by. An expression by itself sorts ascending. */
export type OrderTerm = Expr<unknown> | Ordering;

/** Any single value. Null behaves as in TypeScript: `eq(null)` finds it, and `ne` and `notIn` keep it. */
export interface ValueExpr<T> extends Expr<T> {
  /** Is equal, like `===`. */
  eq(value: Operand<T>): Condition;
  /** Is not equal, like `!==`. */
  ne(value: Operand<T>): Condition;
  /** Is less. */
  lt(value: Operand<NonNullable<T>>): Condition;
  /** Is less or equal. */
  lte(value: Operand<NonNullable<T>>): Condition;
  /** Is greater. */
  gt(value: Operand<NonNullable<T>>): Condition;
  /** Is greater or equal. */
  gte(value: Operand<NonNullable<T>>): Condition;
  /** Both ends count. */
  between(low: Operand<NonNullable<T>>, high: Operand<NonNullable<T>>): Condition;
  /** The list may be of any length. */
  in(values: Among<T>): Condition;
  /** Holds for every row that `in` leaves out. */
  notIn(values: Among<T>): Condition;
  /** The value, or the fallback where it is null, like `??`. */
  coalesce(fallback: Operand<NonNullable<T>>): Field<NonNullable<T>>;
  /** Is null. */
  isNull(): Condition;
  /** Has a value. */
  isNotNull(): Condition;
  /** Sorts from the least up, with nulls last. */
  asc(): Ordering;
  /** Sorts from the greatest down, with nulls first. */
  desc(): Ordering;
}

/** A test, or a boolean member. */
export interface Condition<T = boolean> extends ValueExpr<T> {
  /** Both hold. Use it in place of `&&`. */
  and(other: Expr<boolean | null>): Condition;
  /** Either holds. Use it in place of `||`. */
  or(other: Expr<boolean | null>): Condition;
  /** Holds for every row that this leaves out. Use it in place of `!`. */
  not(): Condition;
}

/** Text. Matching is case-sensitive unless told otherwise. */
export interface StringExpr<T> extends ValueExpr<T> {
  /** Has this text anywhere. `%` and `_` are plain characters. */
  contains(text: Operand<string>, options?: MatchOptions): Condition;
  /** Begins with this text. `%` and `_` are plain characters. */
  startsWith(text: Operand<string>, options?: MatchOptions): Condition;
  /** Ends with this text. `%` and `_` are plain characters. */
  endsWith(text: Operand<string>, options?: MatchOptions): Condition;
  /** `%` is any run of characters, `_` is one, and `\` takes the next as it is. */
  like(pattern: Operand<string>, options?: MatchOptions): Condition;
  /** In lower case. SQLite changes only ASCII letters. */
  lower(): StringExpr<string | NullOf<T>>;
  /** In upper case. SQLite changes only ASCII letters. */
  upper(): StringExpr<string | NullOf<T>>;
  /** Removes what JavaScript's `trim` does. */
  trim(): StringExpr<string | NullOf<T>>;
  /** In code points. */
  length(): NumberExpr<number | NullOf<T>>;
  /** A part that is null adds nothing. */
  concat(...parts: Operand<string>[]): StringExpr<string | NullOf<T>>;
}

/** A number, BigInt or decimal. */
export interface NumberExpr<T> extends ValueExpr<T> {
  /** Adds. Decimals stay exact. */
  plus(value: Operand<NonNullable<T>> | Operand<number>): NumberExpr<T>;
  /** Subtracts. Decimals stay exact. */
  minus(value: Operand<NonNullable<T>> | Operand<number>): NumberExpr<T>;
  /** Multiplies. Decimals stay exact. */
  times(value: Operand<NonNullable<T>> | Operand<number>): NumberExpr<T>;
  /** Null where the divisor is zero. A decimal gains six places. */
  dividedBy(value: Operand<NonNullable<T>> | Operand<number>): NumberExpr<Quotient<T>>;
  /** Half away from zero. */
  round(places?: number): NumberExpr<T>;
}

/** An instant or a day. Its parts are in UTC. */
export interface DateExpr<T> extends ValueExpr<T> {
  /** In full, such as 1999. */
  year(): NumberExpr<number | NullOf<T>>;
  /** From 1 to 12. */
  month(): NumberExpr<number | NullOf<T>>;
  /** Of the month, from 1 to 31. */
  day(): NumberExpr<number | NullOf<T>>;
}

/** One value from the rows of a collection or a group. Nulls are left out. */
export interface Aggregates<E> {
  /** How many rows there are, or how many meet the condition. */
  count(filter?: Predicate<E>): NumberExpr<number>;
  /** Zero over no rows. */
  sum<T>(value: (row: Field<E>) => NumberExpr<T>): NumberExpr<NonNullable<T>>;
  /** The mean; null over no rows. */
  avg<T>(value: (row: Field<E>) => NumberExpr<T>): NumberExpr<Quotient<T> | null>;
  /** The least value; null over no rows. */
  min<T>(value: (row: Field<E>) => Expr<T>): Field<T | null>;
  /** The greatest value; null over no rows. */
  max<T>(value: (row: Field<E>) => Expr<T>): Field<T | null>;
}

/** A collection of entities or of values. */
export interface CollectionExpr<E, Whole = E[]> extends Expr<Whole>, Aggregates<E> {
  /** Has an item, or one that meets the condition. */
  some(filter?: Predicate<E>): Condition;
  /** All items meet the condition, which is so where there are none. */
  every(filter: Predicate<E>): Condition;
  /** Has no item, or none that meets the condition. */
  none(filter?: Predicate<E>): Condition;
  /** Keeps the items that meet a condition. */
  where(filter: Predicate<E>): CollectionExpr<E>;
  /** Sorts the items by one or more terms. */
  orderBy(order: (row: Field<E>) => OrderTerm | OrderTerm[]): CollectionExpr<E>;
  /** Leaves out the first items. */
  skip(count: number): CollectionExpr<E>;
  /** Keeps only the first items. */
  take(count: number): CollectionExpr<E>;
  /** Gives a value or an object for each item. */
  select<S>(projection: (row: Field<E>) => S): CollectionExpr<Result<S>>;
  /** The same, as instances of a class. */
  select<S, D extends Partial<Result<S>>>(projection: (row: Field<E>) => S, into: Class<D>): CollectionExpr<D>;
  /** A Map of the items, or of a value for each, by a key. Two with one key are a QueryError. */
  toMap<K, S = Expr<E>>(key: (row: Field<E>) => Expr<K>, value?: (row: Field<E>) => S): Expr<Map<K, Result<S>>>;
  /** The first item, or null. */
  first(): Field<E | null>;
  /** For a collection of values: whether it is null, or absent from the JSON around it. */
  isNull(): Condition;
  /** The opposite of `isNull`. */
  isNotNull(): Condition;
}

/** What a Map holds: its values, or the items of the arrays that it groups them in. */
type MapItem<V> = V extends readonly (infer E extends object)[] ? E : V;
/** The values of a Map in which each item has become a T. */
type MapValue<V, T> = V extends readonly object[] ? T[] : T;

/** A Map. As a collection it stands for its values. */
export interface MapExpr<K, V, Whole = Map<K, V>> extends CollectionExpr<MapItem<V>, Whole> {
  /** Null where there is no such key. */
  get(key: K): Field<V | null>;
  /** Whether there is such a key. */
  has(key: K): Condition;
  /** Each item with its key. */
  entries(): CollectionExpr<{ key: K; value: MapItem<V> }>;
  /** A Map with the same keys, and a value or an object for each item. */
  mapValues<S>(projection: (row: Field<MapItem<V>>) => S): Expr<Map<K, MapValue<V, Result<S>>>>;
  /** The same, as instances of a class. */
  mapValues<S, D extends Partial<Result<S>>>(
    projection: (row: Field<MapItem<V>>) => S,
    into: Class<D>,
  ): Expr<Map<K, MapValue<V, D>>>;
}

/** A database has no undefined. */
type Nulled<T> = Exclude<T, undefined> | (undefined extends T ? null : never);
/** The compiler cannot tell a class that has a converter from an entity, which has only `in` and `notIn` of these. */
type ConvertedOnly = 'in' | 'notIn' | 'lt' | 'lte' | 'gt' | 'gte' | 'between' | 'asc' | 'desc';
/** An entity, owned value or JSON object: an expression for each of its members. */
export type ObjectExpr<E, Null> = { readonly [K in DataKey<E>]: Field<Nulled<E[K]> | Null> } & Expr<E | Null> &
  Pick<ValueExpr<E | Null>, 'eq' | 'ne' | 'isNull' | 'isNotNull' | Exclude<ConvertedOnly, keyof E>>;
/** Decimals and days are strings too, and have other methods. */
type TextExpr<T, V> = '__decimal' extends keyof V
  ? NumberExpr<T>
  : '__date' extends keyof V
    ? DateExpr<T>
    : StringExpr<T>;

/** What a value of type T looks like inside a query callback. */
export type Field<T, V = NonNullable<T>> = [V] extends [boolean]
  ? Condition<T>
  : [V] extends [number | bigint]
    ? NumberExpr<T>
    : [V] extends [string]
      ? TextExpr<T, V>
      : [V] extends [Date]
        ? DateExpr<T>
        : [V] extends [Uint8Array]
          ? ValueExpr<T>
          : [V] extends [ReadonlyMap<infer K, infer E>]
            ? MapExpr<K, E, T>
            : [V] extends [ReadonlySet<infer E>]
              ? CollectionExpr<E, T>
              : [V] extends [Iterable<infer E>]
                ? CollectionExpr<E, [E] extends [object] ? E[] : E[] | NullOf<T>>
                : ObjectExpr<V, NullOf<T>>;

/** A callback that describes which rows to keep. It runs once, not for each row. */
export type Predicate<E> = (row: Field<E>) => Expr<boolean | null>;

/** What `select` gives for the projection S. */
export type Result<S> =
  S extends Expr<infer T>
    ? T
    : S extends Date
      ? S
      : S extends Promise<infer T>
        ? T
        : { -readonly [K in keyof S]: Result<S[K]> };

type AllOf<Declared, Names extends Declared> = Names;

/** @internal Fails to compile while a SQL function or an aggregate has no signature above. */
export type DeclaredFunctions = AllOf<
  keyof (StringExpr<string> & NumberExpr<number> & DateExpr<Date> & Aggregates<object>),
  FunctionMethodName | AggregateName
>;
