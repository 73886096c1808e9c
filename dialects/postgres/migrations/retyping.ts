// The SQL that gives a column's values a new type. It has the rules of `convertValue`, and ignores the session's zone.
import { hasTrait } from '../../../lib/model/column-types';
import type { ValueType } from '../../../lib/model/model';
import { isConvertible, isWidening } from '../../../lib/schema/conversions';
import { clockInUtc, postgresTypes } from '../column-types';

const ZONELESS = /^\s*(pg_catalog\.)?timestamp\s*(\(\s*\d\s*\))?\s*(without\s+time\s+zone\s*)?$/i;

/** @param custom the `dbType` that the column is to have */
export function retyped(value: string, from: ValueType, to: ValueType, custom: string | undefined): string {
  const usual = converted(value, from, to);
  if (custom === undefined) return usual;
  return to.kind === 'datetime' && ZONELESS.test(custom)
    ? `(${usual}) at time zone 'UTC'`
    : `cast(${usual} as ${custom})`;
}

function converted(value: string, from: ValueType, to: ValueType): string {
  const cast = (sql: string): string => `cast(${sql} as ${postgresTypes[to.kind].sqlType})`;
  // The migration has checked that the column holds no values.
  if (!isConvertible(from, to)) return cast('null');
  if (to.kind === 'datetime') {
    if (from.kind === 'datetime') return `${clockInUtc(value)} at time zone 'UTC'`;
    const inUtc = `cast(${value} as timestamp) at time zone 'UTC'`;
    if (from.kind === 'date') return inUtc;
    return `case when ${value} ~ ':[0-9.]+ ?([Zz]|[+-][0-9:]+)$' then ${cast(value)} else ${inUtc} end`;
  }
  const isWider = isWidening(from, to);
  if (from.kind === to.kind && isWider) return value;
  if (hasTrait(to, 'sized')) {
    const whole = postgresTypes[from.kind].convertedText?.(value) ?? cast(value);
    // A step that is not marked as a loss fails on a value that is too long.
    return isWider ? whole : `substr(${whole}, 1, ${to.maxLength})`;
  }
  if (from.kind === 'datetime') return cast(clockInUtc(value));
  if (from.kind === 'boolean') return `cast(${value} as integer)`;
  if (to.kind === 'boolean' && from.kind !== 'string') return `${value} <> 0`;
  // Converted through its text, a double keeps all its digits, and rounds half away from zero.
  return cast(from.kind === 'double' ? `cast(cast(${value} as text) as numeric)` : value);
}
