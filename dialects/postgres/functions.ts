import { UNTYPED, type FunctionSql, type SqlExpression } from '../../lib/database/sql/dialect';
import { WHITE_SPACE } from '../../lib/database/sql/text-pattern';
import { quote } from '../../lib/model/sql-fragments';
import { encoderFor, literal, valueTypes } from './values';

// A literal with U& is refused where standard_conforming_strings is off.
const SPACES = `E'${[...WHITE_SPACE].map((space) => `\\u${space.charCodeAt(0).toString(16).padStart(4, '0')}`).join('')}'`;
const ISO_INSTANT = `'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'`;

export const functions: FunctionSql = {
  normal({ sql, computed }, type) {
    if (type === UNTYPED) return sql;
    // Through the epoch, so that the session's time zone plays no part for a column without one.
    if (type.kind === 'datetime' && !computed)
      return `to_timestamp(floor(extract(epoch from ${sql}) * 1000) / 1000)::timestamptz(3)`;
    if (type.kind === 'time' && !computed) return `date_trunc('milliseconds', ${sql}::interval)::time`;
    // Through text, since a `real` that is read as 0.1 would widen to 0.10000000149.
    if (type.kind === 'double' && !computed) return `(${sql})::text::float8`;
    return `(${sql})::${type.kind === 'int' ? 'bigint' : valueTypes[type.kind]}`;
  },
  storable(given, type, into) {
    const value = type.kind === 'string' && type.maxLength !== undefined ? uncut(given, type.maxLength) : given;
    const isInstant = type.kind === 'datetime';
    if (!into || !(isInstant || (type.kind === 'string' && value.computed))) return value.sql;
    // The column reads it from text, as it does a parameter. An assignment would move an instant to the session's
    // time zone in a column without one, and refuse text for an enum.
    const text = isInstant ? `to_char(${functions.normal(value, type)} at time zone 'UTC', ${ISO_INSTANT})` : value.sql;
    const member = `jsonb_build_object(${literal({ kind: 'string' }, into.column)}, ${text})`;
    return `(jsonb_populate_record(${into.alias}.*, ${member})).${quote(into.column)}`;
  },
  staysStored: () => false,
  typedNull: (type) => (type === UNTYPED ? 'null' : `null::${valueTypes[type.kind]}`),
  text: (name, text) => (name === 'trim' ? `btrim(${text}::text, ${SPACES})` : `${name}(${text}::text)`),
  matchValue(mode, text, pattern) {
    const [ours, theirs] = [`${text}::text`, `${pattern}::text`];
    if (mode === 'contains') return `strpos(${ours}, ${theirs}) > 0`;
    if (mode === 'startsWith') return `starts_with(${ours}, ${theirs})`;
    // LIKE refuses a pattern that ends in its escape character, so one more character follows both.
    return mode === 'like'
      ? `(${ours} || '.') like (${theirs} || '.')`
      : `starts_with(reverse(${ours}), reverse(${theirs}))`;
  },
  datePart(part, { sql }) {
    if (part === 'microsecond') return `(extract(microseconds from ${sql})::integer % 1000)`;
    return `extract(${part} from date '1970-01-01' + floor(extract(epoch from ${sql}) / 86400)::integer)::integer`;
  },
  divide(left, right, { kind, scale = 0 }) {
    if (kind === 'double') return `(${left.sql}::float8 / nullif(${right.sql}::float8, 0))`;
    // `/` would choose its own number of digits, and round them. One more digit, cut off, decides exactly.
    return `round(div(${left.sql}::numeric * 1e${scale + 1}, nullif(${right.sql}::numeric, 0)) * 1e-${scale + 1}, ${scale})`;
  },
  round({ sql, type }, places) {
    if (type.kind === 'decimal') return `round(${sql}::numeric, ${places})`;
    // round() takes a double to the nearest even number.
    return `(select sign(v) * floor(abs(v) * 1e${places}::float8 + 0.5) / 1e${places}::float8 from (select ${sql}::float8 as v) as r)`;
  },
  extreme(name, { sql, type }) {
    if (type.kind === 'boolean') return `${name === 'min' ? 'bool_and' : 'bool_or'}(${sql})`;
    if (type.kind === 'uuid') return `${name}(${sql}::text collate "C")::uuid`;
    return type.kind === 'binary' ? `decode(${name}(encode(${sql}, 'hex') collate "C"), 'hex')` : `${name}(${sql})`;
  },
  embedded(value) {
    if (value.kind === 'expression') return value.sql;
    // Without a type, text also fits a uuid, a decimal or an enum, and an instant a column without a zone.
    const bound = value.bind(encoderFor(value.type));
    return value.type.kind === 'string' || value.type.kind === 'datetime'
      ? bound
      : `${bound}::${valueTypes[value.type.kind]}`;
  },
  pack(columns, rank) {
    const texts = columns.map(({ sql, type }) => (type.kind === 'boolean' ? `left(${sql}::text, 1)` : `${sql}::text`));
    return `coalesce(json_agg(array[${texts.join(', ')}] order by ${rank}), '[]')`;
  },
  unpack: (text) => JSON.parse(text) as unknown[][],
  keyList: ({ sql, type }) => `json_agg(${type.kind === 'int' ? sql : `${sql}::text`})`,
};

/** Fails for a text that is too long. A varchar would drop the spaces at its end, and another type has no limit. */
function uncut(value: SqlExpression, maxLength: number): SqlExpression {
  const refused = `(select w from jsonb_to_record(jsonb_build_object('w', v || '.')) as x(w varchar(${maxLength})))`;
  const text = `case when length(v) > ${maxLength} then ${refused} else v end`;
  return { ...value, sql: `(select ${text} from (select (${value.sql})::text as v) as r)`, computed: true };
}
