// Reads the results of a user's SQL, which no model describes, by the types that PostgreSQL gives them.
import type { Reader } from '../../lib/database/sql/dialect';
import { failure } from '../../lib/errors/messages';
import type { Stored } from '../../lib/model/model';
import { decoderFor } from './values';

const instant = (text: string): unknown => {
  const stored = decoderFor({ kind: 'datetime' })(text);
  return stored === undefined ? text : new Date(stored as number);
};

const byTypeId: Record<number, (text: string) => unknown> = {
  16: (text) => text.startsWith('t'),
  17(text) {
    if (text.startsWith('\\x')) return Buffer.from(text.slice(2), 'hex');
    throw failure('stored-value-mismatch', 'a bytea column', 'bytes, since this session has changed its bytea_output');
  },
  // As SQLite gives it, so that a count is a number.
  20: (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text)),
  21: Number,
  23: Number,
  26: Number,
  114: (text): unknown => JSON.parse(text),
  700: Number,
  701: Number,
  1114: instant,
  1184: instant,
  3802: (text): unknown => JSON.parse(text),
};

/** Any other type stays text: numeric, date and time too. */
export function nativeValue(typeId: number, text: string | null): unknown {
  return text === null || !byTypeId[typeId] ? text : byTypeId[typeId](text);
}

/** A single value brings its type along. */
export function nativeReader(sql: string): Reader {
  return {
    sql: `(pg_typeof(${sql})::oid || ':' || ${sql}::text)`,
    decode: (raw) => nativeValue(parseInt(raw as string), (raw as string).replace(/^\d+:/, '')) as Stored,
  };
}
