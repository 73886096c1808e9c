// A parameter is left untyped wherever the column beside it can tell. That way a string fits an enum, and a
// datetime fits a column with or without a zone, whatever the session's time zone.
import type { ExpressionSql } from '../../lib/database/sql/dialect';
import {
  UNTYPED,
  type Bind,
  type Comparison,
  type Rows,
  type SqlExpression,
  type SqlOperand,
  type SqlParameter,
} from '../../lib/database/sql/operands';
import type { TextPattern } from '../../lib/database/sql/text-pattern';
import { hasTrait } from '../../lib/model/column-types';
import type { Stored, ValueType } from '../../lib/model/model';
import { extremeOf } from '../../lib/model/values';
import { chain, clauses } from '../common/fragments';
import { postgresTypes } from './column-types';
import { functions } from './functions';
import { indexedEquality, indexedList } from './json-indexes';
import { nativeReader } from './native-values';
import { decoderFor, encoderFor } from './values';

export const expressions: ExpressionSql = {
  read: ({ sql, type }) => (type === UNTYPED ? nativeReader(sql) : { sql, decode: decoderFor(type) }),

  compare(operator, left, right) {
    const implied = operator === '=' && right.kind === 'parameter' ? indexedEquality(left, right) : [];
    return chain('and', [compared(operator, left, right), ...implied]);
  },

  differ(left, right) {
    const differs = `not (${compared('=', left, right)})`;
    if (!left.stored?.leadsIndex || !hasTrait(left.type, 'ordered') || right.kind !== 'parameter') return differs;
    // The first form matches the condition of a partial index. An index over all rows serves only the ranges.
    return chain('and', [differs, `(${compared('<', left, right)} or ${compared('>', left, right)})`]);
  },

  sortKey: ({ sql }) => sql,

  inList(values, types, list) {
    const arrays = values.map((value, at) => listColumn(value, types[at]!, at, list, values.length > 1));
    const ranges = values.flatMap((value, at) => spanOfList(value, at, list));
    const row = values.map(comparable).join(', ');
    if (values.length > 1) return chain('and', [`(${row}) in (select * from unnest(${arrays.join(', ')}))`, ...ranges]);
    return chain('and', [`${row} = any(${arrays[0]})`, ...ranges, ...indexedList(values[0]!, list)]);
  },

  // ILIKE would follow the database's locale, which may know no case beyond ASCII.
  match: ({ sql }, ignoreCase, pattern) =>
    ignoreCase ? `${sql}::text ~ ${pattern(toRegularExpression)}` : `${sql}::text like ${pattern(toLike)}`,

  exists: (subquery) => `exists (${subquery})`,
  lock: (alias, wait) => `for update of ${alias}${{ wait: '', skipLocked: ' skip locked', noWait: ' nowait' }[wait]}`,
  paging: (take, skip) => clauses(take && `limit ${take}`, skip && `offset ${skip}`),
};

/** An array parameter of the very type that a column has, which `unnest` could not work out by itself. */
export function typedLike(placeholder: string, table: string, column: string): string {
  return `coalesce(${placeholder}, array(select ${column} from ${table} limit 0))`;
}

function compared(operator: Comparison, left: SqlExpression, right: SqlOperand): string {
  if (right.kind === 'expression') {
    const ranges = operator === '=' ? [...nearby(left, right), ...nearby(right, left)] : [];
    return chain('and', [`${beside(left, right)} ${operator} ${beside(right, left)}`, ...ranges]);
  }
  if (left.type.kind === 'datetime' || isIndexedTime(left)) return compareMilliseconds(operator, left, right);
  return `${comparable(left)} ${operator} ${right.bind(encoderFor(right.type))}${castBeside(left, right.type)}`;
}

function isIndexedTime({ type, stored }: SqlExpression): boolean {
  return hasTrait(type, 'clock') && stored?.isIndexed === true;
}

/**
 * A range that lets an index serve a join on times. It is wide, because a column with a time zone and one without differ
 * by the session's zone.
 */
function nearby(value: SqlExpression, other: SqlExpression): string[] {
  if (!isIndexedTime(value)) return [];
  if (value.type.kind === 'time') {
    const start = `${comparable(other)}::time`;
    return [`${value.sql} between ${start} and ${start} + interval '999 microseconds'`];
  }
  return [`${value.sql} between ${other.sql} - interval '16 hours' and ${other.sql} + interval '16 hours'`];
}

/** From the first time in a list to the last, as a range over the bare column. */
function spanOfList(value: SqlExpression, position: number, list: Bind<Rows>): string[] {
  if (!isIndexedTime(value)) return [];
  const end = (sign: number, encode: (stored: Stored) => unknown): string =>
    list((rows) => encode(extremeOf(rows, position, sign)));
  return [`${value.sql} between ${end(-1, encoderFor(value.type))} and ${end(1, endEncoderFor(value.type))}`];
}

/** Gives the last microsecond that is read as a value. */
function endEncoderFor(type: ValueType): (value: Stored) => string | null {
  const encode = encoderFor(type);
  return (value) => {
    if (value === null) return null;
    const text = encode(value) as string;
    return type.kind === 'time' ? `${`${text}.000`.slice(0, 12)}999` : text.replace('Z', '999Z');
  };
}

/** Stored times may be finer than the milliseconds that are read. */
function comparable({ sql, type }: SqlExpression): string {
  return postgresTypes[type.kind].comparable?.(sql) ?? sql;
}

/** An enum or a `real` compares with a computed value only in that value's form. */
function beside(value: SqlExpression, other: SqlExpression): string {
  const { type, computed } = value;
  const mayDiffer = (type.kind === 'string' && type !== UNTYPED) || type.kind === 'double';
  return mayDiffer && other.computed && !computed ? functions.normal(value, type) : comparable(value);
}

// Written as a range over the bare column, so that the column's index can serve it.
function compareMilliseconds(operator: Comparison, { sql }: SqlExpression, { bind, type }: SqlParameter): string {
  const start = (): string => bind(encoderFor(type));
  const end = (): string => bind(endEncoderFor(type));
  if (operator === '<' || operator === '>=') return `${sql} ${operator} ${start()}`;
  if (operator === '<=' || operator === '>') return `${sql} ${operator} ${end()}`;
  return `${sql} between ${start()} and ${end()}`;
}

function castBeside(column: SqlExpression, type: ValueType, suffix = ''): string {
  // A `real` column equals the double that was read from it only when compared as a real.
  const cast =
    type.kind === 'double' && column.type.kind === 'double' ? undefined : postgresTypes[type.kind].operandType;
  return cast ? `::${cast}${suffix}` : '';
}

function listColumn(value: SqlExpression, type: ValueType, at: number, list: Bind<Rows>, unnested: boolean): string {
  const column = (encode: (stored: Stored) => unknown): string => list((rows) => rows.map((row) => encode(row[at]!)));
  if (type.kind === 'datetime') return `${column((instant) => instant)}::numeric[]`;
  const cast = type.kind === 'time' ? '::interval[]' : castBeside(value, type, '[]');
  const array = column(encoderFor(type)) + cast;
  return unnested && !cast && value.origin ? typedLike(array, value.origin.table, value.origin.column) : array;
}

function toLike(pattern: TextPattern): string {
  return pattern
    .map((part) => (part === 'any' ? '%' : part === 'one' ? '_' : part[0]!.replace(/[\\%_]/, '\\$&')))
    .join('');
}

function toRegularExpression(pattern: TextPattern): string {
  const parts = pattern.map((part) => {
    if (typeof part === 'string') return part === 'any' ? '.*' : '.';
    return part.length > 1 ? `[${part.join('')}]` : part[0]!.replace(/[\\^$.*+?()[\]{}|]/, '\\$&');
  });
  return `^${parts.join('')}$`;
}
