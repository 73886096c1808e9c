/** Any class, also one whose constructor is private or abstract. */
// eslint-disable-next-line @typescript-eslint/no-unsafe-function-type -- a construct signature would exclude those
export type Class<T = object> = Function & { prototype: T };

/** Keeps `emitDecoratorMetadata` from reading a class before it is defined. */
export type Ref<T> = T;

/** A whole number. Plain numbers are assignable to it. */
export type Int = number & { readonly __int?: never };
/** An exact number as text, such as `'12.30'`. In a query it has the methods of a number. */
export type Decimal = string & { readonly __decimal?: never };
/** A UUID as text. */
export type Uuid = string & { readonly __uuid?: never };
/** A calendar day, `'YYYY-MM-DD'`. */
export type DateOnly = string & { readonly __date?: never };

/** The types that a column can have, on every database. */
export const columnTypes = [
  'string',
  'int',
  'bigint',
  'double',
  'decimal',
  'boolean',
  'datetime',
  'date',
  'time',
  'uuid',
  'binary',
  'json',
] as const;

/** What a column holds. docs/storage.md gives the JavaScript value and the stored form of each. */
export type ColumnType = (typeof columnTypes)[number];

/** What becomes of dependents when their principal is deleted. */
export type DeleteBehavior = 'cascade' | 'setNull' | 'restrict';

/** The names of the members of E that are not methods. */
export type DataKey<E> = {
  // eslint-disable-next-line @typescript-eslint/no-unsafe-function-type -- every kind of callable is meant
  [K in keyof E]-?: NonNullable<E[K]> extends Function ? never : K;
}[keyof E] &
  string;

/** Some of the members of E. */
export type Values<E> = { [K in DataKey<E>]?: E[K] };

/** Whether `type` is `base` or derives from it. */
export function isSameOrSubclass(type: Class, base: Class): boolean {
  return type === base || Object.prototype.isPrototypeOf.call(base.prototype, type.prototype);
}

/** A class and its bases, the topmost first. */
export function lineageOf(type: Class): Class[] {
  const lineage: Class[] = [];
  for (let at: unknown = type; isClass(at) && at !== Object; at = Object.getPrototypeOf(at)) lineage.unshift(at);
  return lineage;
}

/** Whether neither its constructor nor that of any base declares a parameter. Only then does Kindred call it. */
export function takesNoArguments(type: Class): boolean {
  return lineageOf(type).every(({ length }) => length === 0);
}

// Native private fields, and the helpers that tsc, esbuild and swc compile them to.
const PRIVATE_MEMBER = /\bthis\.#|__classPrivateField|__privateAdd|_class_private_field/;

/** Whether a class or its base has members that only the constructor can create. */
export function hasPrivateMembers(type: Class): boolean {
  return lineageOf(type).some((at) => PRIVATE_MEMBER.test(Function.prototype.toString.call(at)));
}

export function isClass(value: unknown): value is Class {
  return typeof value === 'function' && typeof value.prototype === 'object';
}

/** An object literal or parsed JSON, from any realm. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** How another tool stores a type on SQLite, which has no dates, booleans or UUIDs of its own. */
export type StoredForm =
  'unix-seconds' | 'unix-milliseconds' | 'julian-day' | 't/f' | 'true/false' | 'Y/N' | 'hex' | 'bytes';
