// SQLite has no exact decimals. They are stored as text, or as reals by other tools, and computed with as 64-bit
// integers scaled by a power of ten.
import type { Comparison, SqlExpression } from '../../lib/database/sql/operands';
import { EXACT_DIGITS, MAX_DECIMAL_DIGITS, decimalOfUnits, fitDecimal } from '../../lib/model/decimals';
import type { ValueType } from '../../lib/model/model';

type Digits = Pick<SqlExpression, 'sql' | 'type' | 'computed'>;

/** A 64-bit integer holds this many digits, whatever they are. */
export const INTEGER_DIGITS = 18;
/** The SQL of an index grows with each 18 digits. */
const MAX_INDEXED_DIGITS = 90;

/** SQLite has no other way to raise an error in an expression. */
export const OVERFLOW = 'abs(-9223372036854775807 - 1)';

const NO_INTEGER = '1e30';

export function scaleOf(type: ValueType): number {
  return type.scale ?? 0;
}

export function wholeDigitsOf({ kind, precision, scale }: ValueType): number {
  return kind === 'decimal' ? precision! - scale! : kind === 'int' ? 16 : 19;
}

/** The value times ten to the `scale`. SQLite turns a result that is too large for an integer into a real. */
export function scaled(value: Digits, scale: number): string {
  const own = value.computed || value.type.kind !== 'decimal' ? value.sql : scaledStored(value);
  const shift = scale - scaleOf(value.type);
  return shift === 0 ? own : `(${own} * 1${'0'.repeat(shift)})`;
}

/** Whether values of a declared type may overflow an integer. They stay text until something computes with them. */
export function isWide({ kind, precision = 0 }: ValueType): boolean {
  return kind === 'decimal' && precision > INTEGER_DIGITS && precision <= MAX_DECIMAL_DIGITS;
}

/** A stored decimal as Kindred would write it, with `scale` places. */
export function writtenText({ sql, type }: Digits, scale: number): string {
  const places =
    scale === 0 ? '' : ` || '.' || substr(substr(t, instr(t || '.', '.') + 1) || '${'0'.repeat(scale)}', 1, ${scale})`;
  return `(select substr(t, 1, instr(t || '.', '.') - 1)${places} from (select ${asText(sql, type)} as t))`;
}

/** Turns an overflow into an error. An overflow gives a real, and later steps keep it one, so one check is enough. */
export function checked(sql: string): string {
  return `iif(typeof(${sql}) = 'real', ${OVERFLOW}, ${sql})`;
}

/**
 * The integer to compare a scaled column with, in place of a decimal that may have more places than the column.
 * SQLite reads an integer beyond 64 bits as a real, which still compares correctly.
 */
export function scaledBound(operator: Comparison, decimal: string, scale: number): string {
  const [whole, fraction = ''] = decimal.split('.');
  const cut = BigInt(whole + fraction.padEnd(scale, '0').slice(0, scale));
  if (!/[1-9]/.test(fraction.slice(scale))) return String(cut);
  const below = decimal.startsWith('-') ? cut - 1n : cut;
  if (operator === '>' || operator === '<=') return String(below);
  return operator === '<' || operator === '>=' ? String(below + 1n) : NO_INTEGER;
}

export function decodeDecimal(raw: unknown, { precision, scale }: ValueType): string | undefined {
  const fit = (text: string): string | undefined => fitDecimal(text, precision!, scale!);
  if (typeof raw === 'string') return /^-?\d+(\.\d+)?$/.test(raw) ? fit(raw) : undefined;
  // Past 15 digits, a real holds only the noise of binary arithmetic.
  return typeof raw === 'number' ? (fit(String(raw)) ?? fit(raw.toPrecision(EXACT_DIGITS))) : undefined;
}

/** The text of a scaled integer as a decimal; undefined after an overflow. */
export function unscale(raw: unknown, type: ValueType): string | undefined {
  return typeof raw === 'string' && /^-?\d+$/.test(raw) ? decimalOfUnits(raw, type) : undefined;
}

/**
 * Text that sorts as the number does, for decimals too wide for an integer. The digits are cut into groups of 18,
 * and each group takes the number's sign and is lifted above zero.
 * @param inIndex avoids the subquery, which an index cannot hold, at the cost of longer SQL
 */
export function sortableText({ sql, type }: Digits, wholeDigits: number, scale: number, inIndex = false): string {
  const groups = Math.ceil((wholeDigits + scale) / INTEGER_DIGITS);
  const width = groups * INTEGER_DIGITS;
  const digitsOf = (text: string): string =>
    `substr('${'0'.repeat(width)}' || ${withoutPoint(`ltrim(${text}, '-')`, scale)}, -${width})`;
  const signOf = (text: string): string => `iif(${text} glob '-*', -1, 1)`;
  const joined = (digits: string, sign: string): string => {
    const lifted = Array.from(
      { length: groups },
      (_, at) =>
        `1${'0'.repeat(INTEGER_DIGITS)} + ${sign} * substr(${digits}, ${at * INTEGER_DIGITS + 1}, ${INTEGER_DIGITS})`,
    );
    return `printf('${'%019d'.repeat(groups)}', ${lifted.join(', ')})`;
  };
  const text = asText(sql, type);
  // SQLite would simplify `is null` in a query, which then no longer matches the index.
  if (inIndex) return `iif(typeof(${sql}) = 'null', null, ${joined(digitsOf(text), signOf(text))})`;
  const parts = `select ${digitsOf('t')} as d, ${signOf('t')} as s from (select ${text} as t) where t is not null`;
  return `(select ${joined('d', 's')} from (${parts}))`;
}

export function isIndexable({ precision }: ValueType): boolean {
  return precision! <= MAX_INDEXED_DIGITS;
}

/** Whether a stored value is read as a decimal of its type. */
export function isDecimal({ sql, type }: Digits): string {
  const [scale, wholeDigits] = [scaleOf(type), wholeDigitsOf(type)];
  const isSpelt =
    `(${sql} glob '[0-9]*' or ${sql} glob '-[0-9]*') and substr(${sql}, 2) not glob '*[^0-9.]*' ` +
    `and ${sql} not glob '*.*.*' and ${sql} not glob '*.'`;
  const point = `instr(${sql} || '.', '.')`;
  const fits = `instr(ltrim(${sql}, '-0') || '.', '.') <= ${wholeDigits + 1} and substr(${sql}, ${point} + ${scale + 1}) not glob '*[1-9]*'`;
  // Past 15 digits, a real holds only the noise of binary arithmetic.
  const isRound = `printf('%.14e', ${sql}) = printf('%.14e', round(${sql}, ${scale})) and abs(round(${sql}, ${scale})) < 1e${wholeDigits}`;
  // The form that Kindred writes is tested first, because that test is quick.
  const places = scale === 0 ? '' : `.${'[0-9]'.repeat(scale)}`;
  const isUsual = `${sql} glob cast(${sql} as integer) || '${places}' and length(${sql}) <= ${wholeDigits + scale + Math.sign(scale)}`;
  return `case when typeof(${sql}) = 'text' and ${isUsual} then 1 when typeof(${sql}) = 'real' then ${isRound} else typeof(${sql}) != 'blob' and ${isSpelt} and ${fits} end`;
}

function scaledStored({ sql, type }: Digits): string {
  const scale = scaleOf(type);
  const rounded = `cast(round(${sql} * 1${'0'.repeat(scale)}) as integer)`;
  if (type.precision! <= EXACT_DIGITS) return rounded;
  if (type.precision! > INTEGER_DIGITS) return `((${withoutPoint(asText(sql, type), scale)}) + 0)`;
  return `iif(typeof(${sql}) = 'real', ${rounded}, (${withoutPoint(sql, scale)}) + 0)`;
}

function asText(sql: string, type: ValueType): string {
  return `iif(typeof(${sql}) = 'real', printf('%.${scaleOf(type)}f', ${sql}), cast(${sql} as text))`;
}

/** The digits before the point, then exactly `scale` of those after it. */
function withoutPoint(text: string, scale: number): string {
  const point = `instr(${text} || '.', '.')`;
  return `substr(${text}, 1, ${point} - 1) || substr(substr(${text}, ${point} + 1) || '${'0'.repeat(scale)}', 1, ${scale})`;
}
