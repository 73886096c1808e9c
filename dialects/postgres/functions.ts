import { type FunctionSql } from '../../lib/database/sql/dialect';
import { UNTYPED, type SqlExpression } from '../../lib/database/sql/operands';
import { WHITE_SPACE } from '../../lib/database/sql/text-pattern';
import type { ValueType } from '../../lib/model/model';
import { withCommonCalls, type CallWriter } from '../common/functions';
import { quote } from '../common/quoting';
import { postgresTypes } from './column-types';
import { encoderFor, literal, sqlTypeOf } from './values';
// A literal with U& is refused where standard_conforming_strings is off.
const SPACES = `E'${[...WHITE_SPACE].map((space) => `\\u${space.charCodeAt(0).toString(16).padStart(4, '0')}`).join('')}'`;
const ISO_INSTANT = `'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'`;

const calls = withCommonCalls(normal, (type, bind) => `(${bind(encoderFor(type))}::${sqlTypeOf(type)})`, {
  '+': arithmetic('+'),
  '-': arithmetic('-'),
  '*': arithmetic('*'),
  '/'([left, right], { type: { kind, scale = 0 } }) {
    if (kind === 'double') return `(${left.sql}::float8 / nullif(${right!.sql}::float8, 0))`;
    // `/` would choose its own number of digits, and round them. One more digit, cut off, decides the rounding exactly.
    return `round(div(${left.sql}::numeric * 1e${scale + 1}, nullif(${right!.sql}::numeric, 0)) * 1e-${scale + 1}, ${scale})`;
  },
  round([{ sql, type }], { places }) {
    if (type.kind === 'decimal') return `round(${sql}::numeric, ${places})`;
    // PostgreSQL's round() takes half of a double to the nearest even number.
    return `(select sign(v) * floor(abs(v) * 1e${places}::float8 + 0.5) / 1e${places}::float8 from (select ${sql}::float8 as v) as r)`;
  },
  lower: ([{ sql }]) => `lower(${sql}::text)`,
  upper: ([{ sql }]) => `upper(${sql}::text)`,
  trim: ([{ sql }]) => `btrim(${sql}::text, ${SPACES})`,
  length: ([{ sql }]) => `length(${sql}::text)`,
  year: datePart('year'),
  month: datePart('month'),
  day: datePart('day'),
  microsecond: ([{ sql }]) => `(extract(microseconds from ${sql})::integer % 1000)`,
  sum: ([{ sql, type }]) => `coalesce(sum(${sql}${type.kind === 'double' ? '::float8' : ''}), 0)`,
  min: extreme('min'),
  max: extreme('max'),
});

export const functions: FunctionSql = {
  calls,
  normal,
  storable(given, type, into) {
    const value = type.kind === 'string' && type.maxLength !== undefined ? uncut(given, type.maxLength) : given;
    const isInstant = type.kind === 'datetime';
    if (!into || !(isInstant || (type.kind === 'string' && value.computed))) return value.sql;
    // The column parses the value from text, as it does a parameter. An assignment would move an instant to the
    // session's time zone in a column without one, and refuse text for an enum.
    const text = isInstant ? `to_char(${normal(value, type)} at time zone 'UTC', ${ISO_INSTANT})` : value.sql;
    const member = `jsonb_build_object(${literal({ kind: 'string' }, into.column)}, ${text})`;
    return `(jsonb_populate_record(${into.alias}.*, ${member})).${quote(into.column)}`;
  },
  staysStored: () => false,
  typedNull: (type) => (type === UNTYPED ? 'null' : `null::${sqlTypeOf(type)}`),
  matchValue(mode, text, pattern) {
    const [ours, theirs] = [`${text}::text`, `${pattern}::text`];
    if (mode === 'contains') return `strpos(${ours}, ${theirs}) > 0`;
    if (mode === 'startsWith') return `starts_with(${ours}, ${theirs})`;
    // LIKE refuses a pattern that ends in its escape character, so one more character follows both.
    return mode === 'like'
      ? `(${ours} || '.') like (${theirs} || '.')`
      : `starts_with(reverse(${ours}), reverse(${theirs}))`;
  },
  embedded(value) {
    if (value.kind === 'expression') return value.sql;
    // Without a type, text also fits a uuid, a decimal or an enum, and an instant a column without a zone.
    const bound = value.bind(encoderFor(value.type));
    return postgresTypes[value.type.kind].bindsUntyped ? bound : `${bound}::${sqlTypeOf(value.type)}`;
  },
  pack(columns, rank) {
    const texts = columns.map(({ sql, type }) => postgresTypes[type.kind].outputText?.(sql) ?? `${sql}::text`);
    return `coalesce(json_agg(array[${texts.join(', ')}] order by ${rank}), '[]')`;
  },
  unpack: (text) => JSON.parse(text) as unknown[][],
  keyList: ({ sql, type }) => `json_agg(${type.kind === 'int' ? sql : `${sql}::text`})`,
};

function normal({ sql, computed }: SqlExpression, type: ValueType): string {
  if (type === UNTYPED) return sql;
  const { normalForm, sqlType } = postgresTypes[type.kind];
  return normalForm && !computed ? normalForm(sql) : `(${sql})::${type.kind === 'int' ? 'bigint' : sqlType}`;
}

function arithmetic(operator: string): CallWriter {
  return ([left], { type }, [, right]) => {
    const cast = postgresTypes[type.kind].operandType!;
    const other = right!.kind === 'expression' ? right!.sql : right!.bind(encoderFor(right!.type));
    return `(${left.sql}::${cast} ${operator} ${other}::${cast})`;
  };
}

function datePart(part: string): CallWriter {
  return ([{ sql }]) =>
    `extract(${part} from date '1970-01-01' + floor(extract(epoch from ${sql}) / 86400)::integer)::integer`;
}

function extreme(name: 'min' | 'max'): CallWriter {
  return ([value], { type }) => {
    const sql = normal(value, type);
    return postgresTypes[type.kind].extreme?.(name, sql) ?? `${name}(${sql})`;
  };
}

/** Makes a text that is too long fail. A varchar would drop trailing spaces silently, and other types have no limit. */
function uncut(value: SqlExpression, maxLength: number): SqlExpression {
  const refused = `(select w from jsonb_to_record(jsonb_build_object('w', v || '.')) as x(w varchar(${maxLength})))`;
  const text = `case when length(v) > ${maxLength} then ${refused} else v end`;
  return { ...value, sql: `(select ${text} from (select (${value.sql})::text as v) as r)`, computed: true };
}
