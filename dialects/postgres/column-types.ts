// How PostgreSQL declares, sends, reads and compares each column type. Values travel in both directions as text.
import type { ColumnType } from '../../lib/metadata/types';
import { UUID, hexToText, textToBytes } from '../../lib/model/column-types';
import { fitDecimal } from '../../lib/model/decimals';
import { normalJson } from '../../lib/model/json-text';
import type { Stored, ValueType } from '../../lib/model/model';
import { DAY, instantText, parseInstant, parseTime, wholeDayOf } from '../../lib/model/times';

interface PostgresType {
  /** The type of a value in a cast. */
  readonly sqlType: string;
  /** The type of a column, where that is more than `sqlType`. */
  readonly declare?: (type: ValueType) => string;
  /** The types of existing columns that map to this one. */
  readonly catalogNames: readonly string[];
  /** What the driver binds, where that is not the stored value. */
  readonly encode?: (value: Stored) => string | Buffer | null;
  /** The decoder gives undefined for text that is no value of the type. */
  readonly decoder: (type: ValueType) => (text: string) => Stored | undefined;

  /** The cast of a number in a comparison or in arithmetic. It is wide, so that a value out of range is just unequal. */
  readonly operandType?: string;
  /** A parameter in the user's SQL gets no cast, so that it also fits the related types of existing columns. */
  readonly bindsUntyped?: true;
  /** A column in the form that is compared, where that is not the bare column. */
  readonly comparable?: (sql: string) => string;
  /** A column in the form that functions compute with, where a cast to `sqlType` is not enough. */
  readonly normalForm?: (sql: string) => string;
  /** Replaces the aggregate, for a type that has no `min` and `max`. */
  readonly extreme?: (name: 'min' | 'max', sql: string) => string;
  /** The text that the server would send for a value, where a cast to text gives another. */
  readonly outputText?: (sql: string) => string;
  /** The text that a migration to `string` gives, where a cast to text gives another. */
  readonly convertedText?: (sql: string) => string;

  /** Reads the text of a JSON value, by its JSON type. A value that does not fit gives null, and fails no cast. */
  readonly fromJson: ((text: string) => { string?: string; number?: string; boolean?: string }) | undefined;
  /** JSON has one spelling for each value, so an index on the JSON text can find it. */
  readonly hasOneJsonSpelling?: true;
}

// The patterns have no question marks or backslashes, which knex and some servers would read as their own.
const DATE = '[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])';
const TIME = '([01][0-9]|2[0-3]):[0-5][0-9](|:[0-5][0-9](|[.][0-9]+))';
const ZONE = '([Zz]|[+-](0[0-9]|1[0-5])(:[0-5][0-9]){0,2})';
const LOWER_CASE_UUID = new RegExp(UUID.source);
/** The calendar repeats after 400 years. */
const CALENDAR_CYCLE = 146_097 * DAY;

export const postgresTypes: Record<ColumnType, PostgresType> = {
  string: {
    sqlType: 'text',
    declare: ({ maxLength }) => (maxLength === undefined ? 'text' : `varchar(${maxLength})`),
    catalogNames: ['text', 'varchar', 'char', 'bpchar', 'citext', 'name'],
    decoder: always((text) => text),
    bindsUntyped: true,
    fromJson: (text) => ({ string: text }),
    hasOneJsonSpelling: true,
  },
  int: {
    sqlType: 'integer',
    catalogNames: ['smallint', 'integer'],
    decoder: always((text) => {
      const value = Number(text || NaN);
      return Number.isSafeInteger(value) ? value : undefined;
    }),
    operandType: 'bigint',
    fromJson: (text) => ({ number: wholeNumber(text) }),
  },
  bigint: {
    sqlType: 'bigint',
    catalogNames: ['bigint'],
    decoder: always((text) => (/^-?\d+$/.test(text) ? BigInt(text) : undefined)),
    operandType: 'bigint',
    fromJson: (text) => ({
      number: wholeNumber(text),
      string: matching(text, '0|(|-)[1-9][0-9]{0,18}', within(`${text}::numeric`, -(2n ** 63n), 2n ** 63n - 1n)),
    }),
  },
  double: {
    sqlType: 'double precision',
    catalogNames: ['real', 'double precision'],
    decoder: always((text) => {
      const value = Number(text || NaN);
      return Number.isFinite(value) ? value + 0 : undefined;
    }),
    operandType: 'float8',
    // Through text, since a `real` that is read as 0.1 would widen to 0.10000000149.
    normalForm: (sql) => `(${sql})::text::float8`,
    fromJson: (text) => ({ number: `${text}::double precision` }),
  },
  decimal: {
    sqlType: 'numeric',
    declare: ({ precision, scale }) => `numeric(${precision}, ${scale})`,
    catalogNames: ['numeric'],
    decoder: (type) => (text) => fitDecimal(text, type.precision!, type.scale!),
    operandType: 'numeric',
    fromJson: (text) => ({
      number: `${text}::numeric`,
      string: matching(text, '(|-)[0-9]+(|[.][0-9]+)', `${text}::numeric`),
    }),
  },
  boolean: {
    sqlType: 'boolean',
    catalogNames: ['boolean'],
    decoder: always((text) => (text === 't' ? true : text === 'f' ? false : undefined)),
    extreme: (name, sql) => `${name === 'min' ? 'bool_and' : 'bool_or'}(${sql})`,
    outputText: (sql) => `left(${sql}::text, 1)`,
    fromJson: (text) => ({ boolean: `${text}::boolean` }),
    hasOneJsonSpelling: true,
  },
  datetime: {
    sqlType: 'timestamptz',
    declare: () => 'timestamptz(3)',
    catalogNames: ['timestamp', 'timestamptz'],
    // A column without a time zone drops the Z, and so holds UTC.
    encode: (value) => (value === null ? null : `${instantText(value as number, 'T')}Z`),
    decoder: always((text) => parseInstant(text) ?? decodeOuterInstant(text)),
    bindsUntyped: true,
    // Both go through the epoch, so that the session's time zone does not affect a column without one.
    comparable: (sql) => `floor(extract(epoch from ${sql}) * 1000)`,
    normalForm: (sql) => `to_timestamp(floor(extract(epoch from ${sql}) * 1000) / 1000)::timestamptz(3)`,
    convertedText(sql) {
      const utc = clockInUtc(sql);
      return ifPrintable(sql, utc, `replace(to_char(${utc}, 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'), '000Z', 'Z')`);
    },
    fromJson(text) {
      const zoned = matching(text, `${DATE}[ T]${TIME}(| )${ZONE}`, `${text}::timestamptz`);
      const inUtc = matching(text, `${DATE}(|[ T]${TIME}(| ))`, `${text}::timestamp at time zone 'UTC'`);
      return { string: `coalesce(${zoned}, ${inUtc})` };
    },
  },
  date: {
    sqlType: 'date',
    catalogNames: ['date'],
    decoder: always((text) => wholeDayOf(parseInstant(text))),
    convertedText: (sql) => ifPrintable(sql, sql, `to_char(cast(${sql} as timestamp), 'YYYY-MM-DD')`),
    fromJson: (text) => ({ string: matching(text, DATE, `${text}::date`) }),
    hasOneJsonSpelling: true,
  },
  time: {
    sqlType: 'time',
    declare: () => 'time(3)',
    catalogNames: ['time'],
    decoder: always(parseTime),
    comparable: (sql) => `date_trunc('milliseconds', ${sql}::interval)`,
    normalForm: (sql) => `date_trunc('milliseconds', ${sql}::interval)::time`,
    fromJson: (text) => ({ string: matching(text, TIME, `${text}::time`) }),
  },
  uuid: {
    sqlType: 'uuid',
    catalogNames: ['uuid'],
    // Only a text column can give upper case, and no filter, include or update would find that row again.
    decoder: always((text) => (LOWER_CASE_UUID.test(text) ? text : undefined)),
    extreme: (name, sql) => `${name}(${sql}::text collate "C")::uuid`,
    fromJson: (text) => ({
      string: matching(text, '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){4}[0-9a-fA-F]{8}', `${text}::uuid`),
    }),
  },
  binary: {
    sqlType: 'bytea',
    catalogNames: ['bytea'],
    encode: (value) => (value === null ? null : textToBytes(value as string)),
    decoder: always((text) => (text.startsWith('\\x') ? hexToText(text.slice(2)) : undefined)),
    extreme: (name, sql) => `decode(${name}(encode(${sql}, 'hex') collate "C"), 'hex')`,
    fromJson: (text) => ({ string: matching(text, '([0-9a-fA-F]{2})*', `decode(${text}, 'hex')`) }),
  },
  json: {
    sqlType: 'jsonb',
    catalogNames: ['json', 'jsonb'],
    decoder: always(normalJson),
    comparable: (sql) => `${sql}::jsonb`,
    fromJson: undefined,
  },
};

/** A timestamp in UTC. Another tool may have made the column without a time zone, and it then holds UTC already. */
export function clockInUtc(value: string): string {
  const zoned = `cast(${value} as timestamptz) at time zone 'UTC'`;
  return `case pg_typeof(${value}) when 'timestamptz'::regtype then ${zoned} else cast(${value} as timestamp) end`;
}

// to_char gives null for infinity, and leaves out BC.
function ifPrintable(value: string, clock: string, printed: string): string {
  return `case when isfinite(${value}) and ${clock} >= '0001-01-01' then ${printed} else cast(${clock} as text) end`;
}

// One function serves all columns of a type, so that V8 can inline it where rows are read.
function always(decode: (text: string) => Stored | undefined): PostgresType['decoder'] {
  return () => decode;
}

// In the session's time zone, the first and last hours that Kindred stores may fall in the years 1 BC and 10000.
function decodeOuterInstant(text: string): number | undefined {
  const [shifted, cycles] = text.startsWith('10000-')
    ? [`9600${text.slice(5)}`, 1]
    : /^0001-.* BC$/.test(text)
      ? [`0400${text.slice(4, -3)}`, -1]
      : [text, 0];
  const instant = parseInstant(shifted);
  return instant === undefined ? undefined : instant + cycles * CALENDAR_CYCLE;
}

function matching(text: string, pattern: string, read: string): string {
  return `case when ${text} ~ '^(${pattern})$' then ${read} end`;
}

function wholeNumber(text: string): string {
  const max = BigInt(Number.MAX_SAFE_INTEGER);
  return `case when ${text}::numeric % 1 = 0 then ${within(`${text}::numeric`, -max, max)} end`;
}

function within(number: string, min: bigint, max: bigint): string {
  return `case when ${number} between ${min} and ${max} then ${number}::bigint end`;
}
