// The SQL functions, arithmetic operators and aggregates. After a new entry here, the compiler asks for its signature
// in expression-types.ts, for an aggregate's method on Query, and for its SQL in each dialect unless it is `standard`.
import { MAX_DECIMAL_DIGITS } from '../../model/decimals';
import type { ValueType } from '../../model/model';

/** A `factor` is a number, and is bound with no more decimal places than it needs. `ordered` is anything but JSON. */
export type OperandKind = 'text' | 'number' | 'factor' | 'date' | 'ordered' | 'any';

interface FunctionDescriptor {
  /** The method that calls the function on a value in a query callback, if nothing but its operands needs checking. */
  readonly method?: string;
  readonly aggregate?: true;
  readonly operands: readonly [OperandKind, ...OperandKind[]];
  /** Whether the last operand may be given any number of times. */
  readonly variadic?: true;
  /** Without one, the result has the type and the converter of the operands. */
  readonly result?: ValueType | ((first: ValueType, second: ValueType, places: number) => ValueType);
  /** Whether the result can be null: always, never, or if the first, any or all of the operands can. */
  readonly nullable: 'always' | 'never' | 'first' | 'any' | 'all';
  /** Whether the result is `SqlExpression.computed`. A `normal` result is in the dialect's normal form. */
  readonly computed?: true | 'normal' | 'ifDouble';
  /** Whether its SQL is `name(operands)`, unless a dialect has its own. */
  readonly standard?: true;
}

const INT: ValueType = { kind: 'int' };
const DOUBLE: ValueType = { kind: 'double' };
const STRING: ValueType = { kind: 'string' };

/** The places that a quotient of decimals has beyond those of its dividend. */
const QUOTIENT_PLACES = 6;

const descriptors = {
  '+': { method: 'plus', operands: ['number', 'number'], result: sumType, nullable: 'any', computed: true },
  '-': { method: 'minus', operands: ['number', 'number'], result: sumType, nullable: 'any', computed: true },
  '*': { method: 'times', operands: ['number', 'factor'], result: productType, nullable: 'any', computed: true },
  /** Null where the divisor is zero. Like `round`, it rounds half away from zero. */
  '/': {
    method: 'dividedBy',
    operands: ['number', 'factor'],
    result: quotientType,
    nullable: 'always',
    computed: true,
  },
  round: { operands: ['number'], result: roundedType, nullable: 'first', computed: true },

  lower: { method: 'lower', operands: ['text'], result: STRING, nullable: 'first', standard: true },
  upper: { method: 'upper', operands: ['text'], result: STRING, nullable: 'first', standard: true },
  trim: { method: 'trim', operands: ['text'], result: STRING, nullable: 'first' },
  length: { method: 'length', operands: ['text'], result: INT, nullable: 'first', standard: true },
  concat: { method: 'concat', operands: ['text', 'text'], variadic: true, result: STRING, nullable: 'first' },

  // The parts of a date are in UTC.
  year: { method: 'year', operands: ['date'], result: INT, nullable: 'first' },
  month: { method: 'month', operands: ['date'], result: INT, nullable: 'first' },
  day: { method: 'day', operands: ['date'], result: INT, nullable: 'first' },
  /** What a stored instant or time has beyond its milliseconds, as far as that decides its order. */
  microsecond: { operands: ['any'], result: INT, nullable: 'first' },

  coalesce: { operands: ['any', 'any'], nullable: 'all', computed: 'normal' },
  /** Gives a type to SQL that the user wrote. */
  as: { operands: ['any'], nullable: 'always', computed: 'ifDouble' },

  count: { aggregate: true, operands: ['any'], result: INT, nullable: 'never', standard: true },
  /** Zero over no rows. */
  sum: { aggregate: true, operands: ['number'], result: totalType, nullable: 'never', computed: true },
  min: { aggregate: true, operands: ['ordered'], nullable: 'always', computed: 'normal' },
  max: { aggregate: true, operands: ['ordered'], nullable: 'always', computed: 'normal' },
} as const satisfies Record<string, FunctionDescriptor>;

type Descriptors = typeof descriptors;
type NameWith<Part> = { [Name in FunctionName]: Descriptors[Name] extends Part ? Name : never }[FunctionName];

export type FunctionName = keyof Descriptors;
export type AggregateName = NameWith<{ aggregate: true }>;
export type StandardFunctionName = NameWith<{ standard: true }>;
export type FunctionMethodName = Descriptors[NameWith<{ method: string }>]['method'];

export const SQL_FUNCTIONS: Readonly<Record<FunctionName, FunctionDescriptor>> = descriptors;
export const FUNCTION_NAMES = Object.keys(descriptors) as readonly FunctionName[];

/** What a statement needs to know about the result of a call, besides its type. */
export function callResult(
  dialect: { readonly functions: { staysStored(type: ValueType): boolean } },
  name: FunctionName,
  nullableOperands: readonly boolean[],
  type: ValueType,
): { nullable: boolean; computed: boolean } {
  const { nullable, computed } = SQL_FUNCTIONS[name];
  const isNormal = computed === 'normal' || (computed === 'ifDouble' && type.kind === 'double');
  return {
    nullable: {
      always: true,
      never: false,
      first: nullableOperands[0]!,
      any: nullableOperands.includes(true),
      all: !nullableOperands.includes(false),
    }[nullable],
    computed: isNormal ? !dialect.functions.staysStored(type) : computed === true,
  };
}

/** Wider than any decimal that can be declared. */
export function computedDecimal(scale: number): ValueType {
  return { kind: 'decimal', precision: MAX_DECIMAL_DIGITS + 1 + scale, scale };
}

function sumType(left: ValueType, right: ValueType): ValueType {
  return arithmeticType(left, right, Math.max(left.scale ?? 0, right.scale ?? 0));
}

function productType(left: ValueType, right: ValueType): ValueType {
  return arithmeticType(left, right, (left.scale ?? 0) + (right.scale ?? 0));
}

function quotientType(left: ValueType, right: ValueType): ValueType {
  const type = arithmeticType(left, right, (left.scale ?? right.scale ?? 0) + QUOTIENT_PLACES);
  return type.kind === 'decimal' ? type : DOUBLE;
}

/** Integers and decimals stay exact. */
function arithmeticType(left: ValueType, right: ValueType, scale: number): ValueType {
  if (left.kind === 'decimal' || right.kind === 'decimal') return computedDecimal(scale);
  return left.kind === 'double' || right.kind === 'double' ? DOUBLE : left;
}

function roundedType(type: ValueType, _: ValueType, places: number): ValueType {
  return type.kind === 'decimal' ? computedDecimal(places) : type;
}

function totalType(type: ValueType): ValueType {
  return type.kind === 'decimal' ? computedDecimal(type.scale!) : type;
}
