// The casts to jsonb cost nothing on a jsonb column, and let an existing json or text column serve too.
import type { Bind, JsonSql } from '../../lib/database/sql/dialect';
import type { ColumnType } from '../../lib/metadata/types';

// The patterns have no question marks or backslashes, which knex and some servers would read as their own.
const DAY = '[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])';
const TIME = '([01][0-9]|2[0-3]):[0-5][0-9](|:[0-5][0-9](|[.][0-9]+))';
const ZONE = '([Zz]|[+-](0[0-9]|1[0-5])(:[0-5][0-9]){0,2})';

/** How each type is read from the text of each JSON type. What does not fit is null, where a cast would fail. */
const readers: Record<
  Exclude<ColumnType, 'json'>,
  (text: string) => { string?: string; number?: string; boolean?: string }
> = {
  string: (text) => ({ string: text }),
  int: (text) => ({ number: wholeNumber(text) }),
  bigint: (text) => ({
    number: wholeNumber(text),
    string: matching(text, '0|(|-)[1-9][0-9]{0,18}', within(`${text}::numeric`, -(2n ** 63n), 2n ** 63n - 1n)),
  }),
  double: (text) => ({ number: `${text}::double precision` }),
  decimal: (text) => ({
    number: `${text}::numeric`,
    string: matching(text, '(|-)[0-9]+(|[.][0-9]+)', `${text}::numeric`),
  }),
  boolean: (text) => ({ boolean: `${text}::boolean` }),
  datetime(text) {
    const zoned = matching(text, `${DAY}[ T]${TIME}(| )${ZONE}`, `${text}::timestamptz`);
    const inUtc = matching(text, `${DAY}(|[ T]${TIME}(| ))`, `${text}::timestamp at time zone 'UTC'`);
    return { string: `coalesce(${zoned}, ${inUtc})` };
  },
  date: (text) => ({ string: matching(text, DAY, `${text}::date`) }),
  time: (text) => ({ string: matching(text, TIME, `${text}::time`) }),
  uuid: (text) => ({ string: matching(text, '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){4}[0-9a-fA-F]{8}', `${text}::uuid`) }),
  binary: (text) => ({ string: matching(text, '([0-9a-fA-F]{2})*', `decode(${text}, 'hex')`) }),
};

export const json: JsonSql = {
  member: (value, name) => `nullif(${memberOf(value, name)}, 'null')`,
  holdsNull: (value) => `${value}::jsonb = 'null'`,
  has: (value, name) => `${memberOf(value, name)} is not null`,
  scalar(value, { kind }) {
    if (kind === 'json') return value;
    const byType = readers[kind](`(${value}::jsonb #>> '{}')`);
    const cases = Object.entries(byType).map(([type, read]) => `when '${type}' then ${read}`);
    return `(case jsonb_typeof(${value}::jsonb) ${cases.join(' ')} end)`;
  },
  elements: (value, kind, alias) => ({
    from: `${kind === 'array' ? 'jsonb_array_elements' : 'jsonb_each'}(case jsonb_typeof(${value}::jsonb) when '${kind}' then ${value}::jsonb end) with ordinality as ${alias}`,
    ordinal: kind === 'array' ? `${alias}.ordinality` : `(${alias}.key collate "C")`,
    value: `nullif(${alias}.value, 'null')`,
  }),
};

function memberOf(value: string, name: Bind<string>): string {
  return `(${value}::jsonb -> ${name((text) => text)}::text)`;
}

function matching(text: string, pattern: string, read: string): string {
  return `case when ${text} ~ '^(${pattern})$' then ${read} end`;
}

function wholeNumber(text: string): string {
  const most = BigInt(Number.MAX_SAFE_INTEGER);
  return `case when ${text}::numeric % 1 = 0 then ${within(`${text}::numeric`, -most, most)} end`;
}

function within(number: string, least: bigint, most: bigint): string {
  return `case when ${number} between ${least} and ${most} then ${number}::bigint end`;
}
