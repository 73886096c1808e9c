// Values as parameters, literals and results, by the table of column types.
import type { Stored, ValueType } from '../../lib/model/model';
import { quoteText } from '../common/quoting';
import { postgresTypes } from './column-types';

export function sqlTypeOf({ kind }: ValueType): string {
  return postgresTypes[kind].sqlType;
}

export function encoderFor({ kind }: ValueType): (value: Stored) => unknown {
  return postgresTypes[kind].encode ?? ((value) => value);
}

export function decoderFor(type: ValueType): (raw: unknown) => Stored | undefined {
  return postgresTypes[type.kind].decoder(type) as (raw: unknown) => Stored | undefined;
}

export function literal({ kind }: ValueType, value: NonNullable<Stored>): string {
  const encoded = postgresTypes[kind].encode?.(value) ?? value;
  const text = typeof encoded === 'object' ? `\\x${encoded.toString('hex')}` : encoded;
  if (typeof text !== 'string') return String(text);
  // In this form, a backslash means the same whatever standard_conforming_strings says.
  return text.includes('\\') ? `E${quoteText(text.replaceAll('\\', '\\\\'))}` : quoteText(text);
}
