// The results of a user's SQL, which no model describes.
import type { Reader } from '../../lib/database/sql/dialect';
import type { Stored } from '../../lib/model/model';

/** A number wherever that is exact. */
export function nativeInteger(value: unknown): unknown {
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** An integer travels as tagged text, because the drivers round one past 2^53. */
export function nativeReader(sql: string): Reader {
  return {
    sql: `case typeof(${sql}) when 'integer' then 'i' || ${sql} when 'text' then 't' || ${sql} else ${sql} end`,
    decode: (raw) =>
      (typeof raw !== 'string'
        ? raw
        : raw.startsWith('t')
          ? raw.slice(1)
          : nativeInteger(BigInt(raw.slice(1)))) as Stored,
  };
}
