// A UUID is stored with dashes or without, in either case, or as bytes. Equality lists the forms, so an index finds each.
import type { SqlExpression } from '../../lib/database/dialect';

/** In lower case, with dashes. */
export function normalUuid({ sql, type, computed }: SqlExpression): string {
  if (computed) return sql;
  const text = type.storedAs === 'bytes' ? `iif(typeof(${sql}) = 'blob', hex(${sql}), ${sql})` : sql;
  const groups = [1, 9, 13, 17, 21].map((start) => `substr(${text}, ${start})`).join(', ');
  return `lower(iif(length(${text}) = 32, printf('%.8s-%.4s-%.4s-%.4s-%s', ${groups}), ${text}))`;
}

/** Bytes are looked for in every column. Where they are not declared, the row is then refused and not passed over. */
export function formsOfUuid(normal: string): string[] {
  return [normal, `replace(${normal}, '-', '')`, `unhex(${normal}, '-')`];
}

export function isUuid({ sql, type }: SqlExpression): string {
  const isSpelt = `(length(${sql}) = 32 or ${sql} like '________-____-____-____-____________')`;
  const isText = `typeof(${sql}) = 'text' and length(unhex(${sql}, '-')) = 16 and ${isSpelt}`;
  return type.storedAs === 'bytes' ? `iif(typeof(${sql}) = 'blob', length(${sql}) = 16, ${isText})` : isText;
}

/** Said from both sides, since SQLite may look up either in the other. */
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
