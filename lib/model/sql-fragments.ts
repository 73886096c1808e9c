import type { Property } from './model';

/** Splits a converter's SQL at each `?` that stands outside quotes. */
export function splitAtValue(text: string): string[] {
  return text.replace(/'[^']*'|"[^"]*"|\?/g, (found) => (found === '?' ? '\0' : found)).split('\0');
}

/** Puts `inner` for each `?` of a converter's SQL. */
export function wrapSql(text: string, inner: string): string {
  return splitAtValue(text).join(inner);
}

/** The condition, the same in every database, that a row is not stamped as deleted. */
export function isLive(stamp: Pick<Property, 'type'>, column: string): string {
  return `${column} is ${stamp.type.kind === 'boolean' ? 'not true' : 'null'}`;
}

export function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
