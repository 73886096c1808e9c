// Small pieces of standard SQL that statements and schemas share.
import type { Property } from '../../lib/model/model';
import { splitAtValue } from '../../lib/model/converter-sql';

/** A converter's SQL in brackets, with `inner` in place of each `?`. */
export function converterSql(text: string, inner: string): string {
  return `(${splitAtValue(text).join(inner)})`;
}

/** The condition that a row is not soft-deleted, given the column of its stamp. */
export function isNotDeleted(stamp: Pick<Property, 'type'>, column: string): string {
  return `${column} is ${stamp.type.kind === 'boolean' ? 'not true' : 'null'}`;
}
