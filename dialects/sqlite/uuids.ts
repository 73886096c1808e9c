// A UUID is stored with dashes or without, in either case, or as bytes. Equality lists the forms, so an index finds each.
import type { RoughOrder } from '../../lib/database/sql/dialect';
import type { SqlExpression } from '../../lib/database/sql/operands';

/** In lower case, with dashes. */
export function normalUuid({ sql, type, computed }: SqlExpression): string {
  if (computed) return sql;
  const text = type.storedAs === 'bytes' ? `iif(typeof(${sql}) = 'blob', hex(${sql}), ${sql})` : sql;
  const groups = [1, 9, 13, 17, 21].map((start) => `substr(${text}, ${start})`).join(', ');
  return `lower(iif(length(${text}) = 32, printf('%.8s-%.4s-%.4s-%.4s-%s', ${groups}), ${text}))`;
}

/** Includes bytes even where `storedAs` does not declare them, so that such a row is refused and not silently missed. */
export function formsOfUuid(normal: string): string[] {
  return [normal, `replace(${normal}, '-', '')`, `unhex(${normal}, '-')`];
}

export function isUuid({ sql, type }: SqlExpression): string {
  const isSpelt = `(length(${sql}) = 32 or ${sql} like '________-____-____-____-____________')`;
  const isText = `typeof(${sql}) = 'text' and length(unhex(${sql}, '-')) = 16 and ${isSpelt}`;
  return type.storedAs === 'bytes' ? `iif(typeof(${sql}) = 'blob', length(${sql}) = 16, ${isText})` : isText;
}

/** Every form of a UUID as text starts with the same eight digits, so these give a range of a plain index. */
export function boundByStart(sql: string, bound: string, isLeast: boolean): string {
  const start = `substr(${bound}, 1, 8)`;
  // Upper case sorts first or alike, so these hold whatever the collation of the column is.
  return isLeast ? `${sql} >= upper(${start})` : `${sql} < ${start} || '~'`;
}

/** Normalising keeps equal UUIDs together in a sort. A unique column has no equal ones, and is sorted as stored. */
export function sortsAsStored({ type, stored }: SqlExpression): boolean {
  return type.kind === 'uuid' && stored !== undefined && (stored.isKey || stored.isUnique);
}

export function roughOrderOfUuids(value: SqlExpression): RoughOrder | undefined {
  if (sortsAsStored(value) || value.type.storedAs === 'bytes') return undefined;
  return {
    // Another tool's column may sort upper case before lower.
    holdsFor: " not glob '*[^0-9a-f-]*'",
    upTo(next, descending, nullsFirst) {
      const end = `coalesce(${next}, '${descending ? '' : '~'}')`;
      const range = boundByStart(value.sql, end, descending);
      // Either condition makes SQLite prefer a sorted index, if there is one. Only a bare range can be part of an OR.
      return value.nullable
        ? `(likelihood(${range}, 0.4) or ${value.sql} is ${nullsFirst ? 'null' : next})`
        : `${range} and ${boundByStart(normalUuid(value), end, descending)}`;
    },
  };
}

/** States the equality from both sides, so that SQLite can use an index on either. */
export function sameUuid(left: SqlExpression, right: SqlExpression): string {
  return `(${isFormOf(left, right)} and ${isFormOf(right, left)})`;
}

// With `collate nocase`, the index of another tool's column would not serve, and a join would take quadratic time.
function isFormOf(value: SqlExpression, other: SqlExpression): string {
  const normal = normalUuid(other);
  if (value.computed) return `${value.sql} = ${normal}`;
  const [dashed, digits, bytes] = formsOfUuid(normal);
  const forms = [other.sql, dashed, digits, `upper(${dashed})`, `upper(${digits})`];
  return `${value.sql} in (${[...forms, ...(value.type.storedAs === 'bytes' ? [bytes] : [])].join(', ')})`;
}
