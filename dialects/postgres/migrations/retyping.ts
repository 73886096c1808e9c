// The SQL that gives a column's values a new type. It has the rules of `convertValue`, and ignores the session's zone.
import type { ValueType } from '../../../lib/model/model';
import { isConvertible, isWidening } from '../../../lib/schema/conversions';
import { valueTypes } from '../values';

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
  const cast = (sql: string): string => `cast(${sql} as ${valueTypes[to.kind]})`;
  // The column has been found to hold no values.
  if (!isConvertible(from, to)) return cast('null');
  if (to.kind === 'datetime') {
    if (from.kind === 'datetime') return `${clockInUtc(value)} at time zone 'UTC'`;
    const inUtc = `cast(${value} as timestamp) at time zone 'UTC'`;
    if (from.kind === 'date') return inUtc;
    return `case when ${value} ~ ':[0-9.]+ ?([Zz]|[+-][0-9:]+)$' then ${cast(value)} else ${inUtc} end`;
  }
  const isWider = isWidening(from, to);
  if (from.kind === to.kind && isWider) return value;
  if (to.kind === 'string' || to.kind === 'binary') {
    const whole = from.kind === 'datetime' || from.kind === 'date' ? printed(value, from) : cast(value);
    // A step that is not marked as a loss fails on a value that is too long.
    return isWider ? whole : `substr(${whole}, 1, ${to.maxLength})`;
  }
  if (from.kind === 'datetime') return cast(clockInUtc(value));
  if (from.kind === 'boolean') return `cast(${value} as integer)`;
  if (to.kind === 'boolean' && from.kind !== 'string') return `${value} <> 0`;
  // By way of its text, a double keeps all its digits, and rounds half away from zero.
  return cast(from.kind === 'double' ? `cast(cast(${value} as text) as numeric)` : value);
}

/** A column without a zone holds UTC. Another tool may have made one, whatever the migrations say. */
function clockInUtc(value: string): string {
  const zoned = `cast(${value} as timestamptz) at time zone 'UTC'`;
  return `case pg_typeof(${value}) when 'timestamptz'::regtype then ${zoned} else cast(${value} as timestamp) end`;
}

function printed(value: string, { kind }: ValueType): string {
  const own = kind === 'date' ? value : clockInUtc(value);
  const usual =
    kind === 'date'
      ? `to_char(cast(${own} as timestamp), 'YYYY-MM-DD')`
      : `replace(to_char(${own}, 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'), '000Z', 'Z')`;
  // to_char gives null for infinity, and leaves out BC.
  return `case when isfinite(${value}) and ${own} >= '0001-01-01' then ${usual} else cast(${own} as text) end`;
}
