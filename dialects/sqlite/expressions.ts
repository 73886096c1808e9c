import { type ExpressionSql } from '../../lib/database/sql/dialect';
import { UNTYPED } from '../../lib/database/sql/operands';
import type { TextPattern } from '../../lib/database/sql/text-pattern';
import { sqliteTypes } from './column-types';
import { comparable } from './comparable';
import { compare, roughOrder, span } from './comparisons';
import { unscale } from './decimals';
import { inList } from './lists';
import { nativeReader } from './native-values';
import { readChecks } from './read-checks';
import { explainUnreadable } from './unreadable-values';
import { sortsAsStored } from './uuids';
import { decoderFor } from './values';

export const expressions: ExpressionSql = {
  // The drivers round an integer past 2^53, so whatever may be one is read as text.
  read({ sql, type, computed }) {
    if (type === UNTYPED) return nativeReader(sql);
    if (type.kind === 'bigint') return { sql: `cast(${sql} as text)`, decode: decoderFor(type) };
    if (type.kind !== 'decimal') return { sql, decode: decoderFor(type), explain: explainUnreadable.bind(null, type) };
    if (computed) return { sql: `cast(${sql} as text)`, decode: (raw) => unscale(raw, type) };
    const wide = type.precision! - type.scale! > 15;
    return { sql: wide ? `iif(typeof(${sql}) = 'integer', ${sql} || '', ${sql})` : sql, decode: decoderFor(type) };
  },

  compare,
  differ(left, right) {
    // Written with `<>`, the comparison matches the condition of a partial index.
    if (sqliteTypes[left.type.kind].comparesAsStored) return `${comparable(left, right)} <> ${comparable(right, left)}`;
    return `not (${compare('=', left, right)})`;
  },
  readChecks,
  span,
  roughOrder,
  sortKey: (value) => (sortsAsStored(value) ? `${value.sql} collate nocase` : comparable(value, value)),
  inList,

  // LIKE ignores the case of ASCII letters, and of no others.
  match: ({ sql }, _ignoreCase, pattern) => `${sql} glob ${pattern(toGlob)}`,

  // SQLite 3.52 turns a bare EXISTS into a join, and then lets OFFSET count the rows of the subquery.
  exists: (subquery) => `(exists (${subquery}) = 1)`,
  // A transaction locks the whole database from its start, so no row needs a lock.
  lock: (_alias, wait) => (wait === 'wait' ? '' : undefined),
  paging: (take, skip) => `limit ${take ?? -1}${skip ? ` offset ${skip}` : ''}`,
};

function toGlob(pattern: TextPattern): string {
  const parts = pattern.map((part) => {
    if (typeof part === 'string') return part === 'any' ? '*' : '?';
    return part.length > 1 || '*?['.includes(part[0]!) ? `[${part.join('')}]` : part[0];
  });
  return parts.join('');
}
