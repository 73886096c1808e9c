// Decimals are text throughout, so no digit ever passes through a double.
import type { ValueType } from './model';

export interface DecimalDigits {
  readonly negative: boolean;
  /** Without leading zeros. */
  readonly whole: string;
  /** Without trailing zeros. */
  readonly fraction: string;
}

/** PostgreSQL's limit for a declared precision. */
export const MAX_DECIMAL_DIGITS = 1000;

/** A double keeps this many digits, whatever they are. */
export const EXACT_DIGITS = 15;

const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

export function parseDecimal(text: string): DecimalDigits | undefined {
  const match = text.length <= 2 * MAX_DECIMAL_DIGITS ? DECIMAL.exec(text) : null;
  if (!match) return undefined;
  const [, sign, before = '', after = '', exponent = '0'] = match;
  if (before === '' && after === '') return undefined;
  const point = before.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (before + after).padEnd(point, '0');
  const whole = digits.slice(0, Math.max(0, point)).replace(/^0+/, '');
  const fraction = digits.slice(Math.max(0, point)).replace(/0+$/, '');
  return { negative: sign === '-' && whole + fraction !== '', whole, fraction };
}

/** The text with exactly `scale` places. The fraction must not be longer. */
export function formatDecimal({ negative, whole, fraction }: DecimalDigits, scale: number): string {
  return `${negative ? '-' : ''}${whole || '0'}${scale > 0 ? `.${fraction.padEnd(scale, '0')}` : ''}`;
}

/** The text with exactly `scale` places; undefined if it is no decimal or would lose digits. */
export function fitDecimal(text: string, precision: number, scale: number): string | undefined {
  const digits = parseDecimal(text);
  if (!digits || digits.fraction.length > scale || digits.whole.length > precision - scale) return undefined;
  return formatDecimal(digits, scale);
}

/** A decimal as a count of its last place: 1230 for '12.30'. Decimals of one type have the same number of places. */
export function unitsOf(decimal: string): bigint {
  return BigInt(decimal.replace('.', ''));
}

/** The reverse of `unitsOf`; undefined if the type has too few digits. */
export function decimalOfUnits(units: bigint | string, { precision, scale }: ValueType): string | undefined {
  return fitDecimal(`${units}e-${scale!}`, precision!, scale!);
}

/** The text of a number that is too short to have lost digits as a double; undefined for any other value. */
export function exactDigitsOf(value: unknown): string | undefined {
  if (typeof value !== 'number' || Math.abs(value) >= 10 ** EXACT_DIGITS) return undefined;
  return Number(value.toPrecision(EXACT_DIGITS)) === value ? String(value) : undefined;
}
