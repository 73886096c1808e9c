import type { FunctionSql } from '../../lib/database/sql/dialect';
import type { SqlExpression } from '../../lib/database/sql/operands';
import { WHITE_SPACE } from '../../lib/database/sql/text-pattern';
import { hasTrait } from '../../lib/model/column-types';
import type { ValueType } from '../../lib/model/model';
import { withCommonCalls, type CallWriter } from '../common/functions';
import { sqliteTypes } from './column-types';
import { asExpression, checkedNormalForm, comparable } from './comparable';
import { OVERFLOW, isWide, scaleOf, wholeDigitsOf, writtenText } from './decimals';
import { TOO_LONG } from './errors';
import { checkedScaled, checkedValue, readChecks } from './read-checks';
import { normalUuid } from './uuids';
import { boundValue, normalFormOf } from './values';

const SPACES = `char(${[...WHITE_SPACE].map((space) => space.charCodeAt(0)).join(', ')})`;

const DIGITS_IN_STEP = 3;
const MAX_STEPS = 10;

const calls = withCommonCalls(normalForm, boundValue, {
  '+': arithmetic('+'),
  '-': arithmetic('-'),
  '*': arithmetic('*'),
  '/'([dividend, divisor], { type }) {
    const [left, right] = [checkedValue(dividend), checkedValue(divisor!)];
    if (type.kind === 'double') return `(cast(${left.sql} as real) / nullif(cast(${right.sql} as real), 0))`;
    const [leftScale, rightScale] = [scaleOf(left.type), scaleOf(right.type)];
    // One more digit, cut off, decides the rounding.
    const quotient = longDivision('a', 'b', scaleOf(type) + 1 - leftScale + rightScale);
    const operands = `select ${checkedScaled(dividend, leftScale)} as a, nullif(${checkedScaled(divisor!, rightScale)}, 0) as b`;
    return roundedOff(`(select ${quotient} from (${operands}))`, 1);
  },
  round([value], { places = 0 }) {
    const scale = scaleOf(value.type);
    if (value.type.kind === 'decimal') return roundedOff(checkedScaled(value, scale), scale - places);
    // The floor() of libSQL gives a 64-bit integer. A double that is too large for one is whole already.
    const shifted = `abs(v) * 1e${places} + 0.5`;
    return `(select sign(v) * iif(${shifted} < 1e18, floor(${shifted}), ${shifted}) / 1e${places} from (select cast(${checkedValue(value).sql} as real) as v))`;
  },
  trim: ([{ sql }]) => `trim(${sql}, ${SPACES})`,
  year: datePart('%Y'),
  month: datePart('%m'),
  day: datePart('%d'),
  microsecond: ([{ sql }]) => `iif(${sql} is null, null, 0)`,
  sum: ([value]) => `coalesce(sum(${checkedScaled(value, scaleOf(value.type))}), 0)`,
  min: extreme('min'),
  max: extreme('max'),
});

export const functions: FunctionSql = {
  calls,
  normal: normalForm,
  storable(given, type) {
    const value = checkedValue(given);
    const { kind, maxLength, precision = 0, scale = 0 } = type;
    if (
      isWide(type) &&
      !value.computed &&
      value.type.kind === 'decimal' &&
      wholeDigitsOf(value.type) <= wholeDigitsOf(type)
    )
      return writtenText(value, scale);
    const normal = kind === 'decimal' ? checkedScaled(given, scale) : normalForm(value, type);
    if (type.storedAs) return sqliteTypes[kind].storedAs!.sql(normal, type);
    const using = (fits: string, stored = 'v', failure = OVERFLOW): string =>
      `(select iif(v is null, null, iif(${fits}, ${stored}, ${failure})) from (select ${normal} as v))`;
    if (kind === 'int') return using("typeof(v) = 'integer' and v between -2147483648 and 2147483647");
    if (kind === 'bigint') return using("typeof(v) = 'integer'");
    if (kind === 'double') return using('abs(v) < 9e999');
    if (hasTrait(type, 'clock')) return `replace(${normal}, '.000', '')`;
    if (kind !== 'decimal') return maxLength === undefined ? normal : using(`length(v) <= ${maxLength}`, 'v', TOO_LONG);
    const digits = `printf('%0${scale + 1}d', abs(v))`;
    const text =
      scale === 0
        ? digits
        : `substr(${digits}, 1, length(${digits}) - ${scale}) || '.' || substr(${digits}, -${scale})`;
    return using(`typeof(v) = 'integer' and length(abs(v)) <= ${precision}`, `iif(v < 0, '-', '') || ${text}`);
  },
  staysStored: isWide,
  typedNull: () => 'null',
  matchValue(mode, text, pattern) {
    if (mode === 'contains') return `instr(${text}, ${pattern}) > 0`;
    if (mode === 'startsWith') return `instr(${text}, ${pattern}) = 1`;
    if (mode === 'like') return `${text} glob ${likeAsGlob(pattern)}`;
    return `(select substr(t, length(t) - length(p) + 1) = p from (select ${text} as t, ${pattern} as p))`;
  },
  embedded(value) {
    if (value.kind === 'parameter') return boundValue(value.type, value.bind);
    if (value.type.kind !== 'decimal') return value.sql;
    // As text, a decimal would sort 9 after 10. The cast also turns a text that it is compared with into a number.
    return `cast(${value.sql}${value.computed ? ` / 1e${scaleOf(value.type)}` : ''} as numeric)`;
  },
  pack: (columns, rank) =>
    `json_group_array(json_array(${columns.map(({ sql }) => tagged(sql)).join(', ')}) order by ${rank})`,
  unpack: (text) => (JSON.parse(text) as unknown[][]).map((row) => row.map(untagged)),
  keyList(value) {
    const { sql, type } = value;
    return `json_group_array(${type.kind === 'bigint' ? `cast(${sql} as text)` : type.storedAs ? normalUuid(value) : sql})`;
  },
};

function normalForm(given: SqlExpression, type: ValueType): string {
  if (normalFormOf(given.type)) return checkedNormalForm(given);
  // Text stays bare, or it would lose its column's collation.
  const value = given.type.kind === 'string' ? given : checkedValue(given);
  const { sql } = value;
  switch (type.kind) {
    case 'decimal':
      return isWide(type) ? writtenText(value, scaleOf(type)) : checkedScaled(given, scaleOf(type));
    case 'double':
      return `cast(${sql} as real)`;
    case 'uuid':
      return normalUuid(value);
    default:
      return normalFormOf({ kind: type.kind }) ? checkedNormalForm({ ...value, type }) : sql;
  }
}

function arithmetic(operator: string): CallWriter {
  return ([left], { type }, operands) => {
    const right = asExpression(operands[1]!);
    if (type.kind === 'double')
      return `(cast(${checkedValue(left).sql} as real) ${operator} ${checkedValue(right).sql})`;
    const scaled = (value: SqlExpression): string =>
      checkedScaled(value, scaleOf(operator === '*' ? value.type : type));
    return `(${scaled(left)} ${operator} ${scaled(right)})`;
  };
}

function datePart(format: string): CallWriter {
  return ([value]) => `cast(strftime('${format}', ${checkedNormalForm(value)}) as integer)`;
}

function extreme(name: 'min' | 'max'): CallWriter {
  return ([term], { type }) => {
    // An indexed integer stays bare, so that the index gives the answer.
    const staysBare = type.kind === 'int' && term.stored?.isIndexed;
    const sql = normalForm(staysBare ? { ...term, stored: undefined } : term, type);
    const result = isWide(type)
      ? wideExtreme(name, { kind: 'expression', sql, type, nullable: true })
      : `${name}(${sql})`;
    const checks = sql === term.sql ? readChecks(term, 'order') : [];
    if (checks.length === 0) return result;
    // The last check is of each row, and would keep an index from giving the answer at once.
    const checked = checks.length > 1 ? checks.slice(0, -1).join(' and ') : `min(${checks[0]})`;
    return `(case when ${checked} then ${result} end)`;
  };
}

/** A wide decimal is appended to a text that sorts as it does, and cut off the least or greatest such text. */
function wideExtreme(name: 'min' | 'max', value: SqlExpression): string {
  const labelled = `${name}(${comparable(value, value)} || ' ' || ${value.sql})`;
  return `substr(${labelled}, instr(${labelled}, ' ') + 1)`;
}

function powerOfTen(exponent: number): string {
  return `1${'0'.repeat(exponent)}`;
}

/** The quotient with extra digits, a few at a time, since shifting a remainder by all of them would overflow. */
function longDivision(dividend: string, divisor: string, digits: number): string {
  const step = Math.max(DIGITS_IN_STEP, Math.ceil(digits / MAX_STEPS));
  let [quotient, shifted] = [`${dividend} / ${divisor}`, dividend];
  for (let left = digits; left > 0; left -= step) {
    const shift = powerOfTen(Math.min(step, left));
    shifted += ` % ${divisor} * ${shift}`;
    quotient = `(${quotient}) * ${shift} + ${shifted} / ${divisor}`;
  }
  return quotient;
}

/** A scaled integer without its last digits. */
function roundedOff(sql: string, digits: number): string {
  return `(select (v + sign(v) * 5 * ${powerOfTen(digits - 1)}) / ${powerOfTen(digits)} from (select ${sql} as v))`;
}

// LIKE ignores the case of ASCII letters. Noncharacters stand in for what is escaped while the rest is translated.
function likeAsGlob(pattern: string): string {
  const steps = [
    ['\\\\', '\ufdd0'],
    ['\\%', '\ufdd1'],
    ['\\_', '\ufdd2'],
    ['\\', ''],
    ['[', '[[]'],
    ['*', '[*]'],
    ['?', '[?]'],
    ['%', '*'],
    ['_', '?'],
    ['\ufdd0', '\\'],
    ['\ufdd1', '%'],
    ['\ufdd2', '_'],
  ];
  return steps.reduce((sql, [from, to]) => `replace(${sql}, '${from}', '${to}')`, pattern);
}

// JSON has no blobs, and SQLite prints too few digits of a real. Dividing by a power of two loses none.
// libSQL has neither pow() nor log2(), and its ln() fails for zero.
function tagged(column: string): string {
  const exponent = `max(coalesce(round(ln(nullif(abs(${column}), 0)) / ln(2)), 0) - 55, -1074)`;
  const real = `'r' || coalesce(cast(${column} / power(2, ${exponent}) as integer) || ' ' || ${exponent}, 'x')`;
  return `case typeof(${column}) when 'text' then 't' || ${column} when 'blob' then 'b' || hex(${column}) when 'real' then ${real} else ${column} end`;
}

function untagged(value: unknown): unknown {
  if (typeof value !== 'string') return value;
  const text = value.slice(1);
  if (value.startsWith('t')) return text;
  if (value.startsWith('b')) return Buffer.from(text, 'hex');
  const [mantissa, exponent] = text.split(' ').map(Number);
  return mantissa! * 2 ** exponent!;
}
