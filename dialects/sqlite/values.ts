// Values as parameters, literals, results and normal forms, by the table of column types.
import type { Bind } from '../../lib/database/sql/operands';
import type { ColumnType } from '../../lib/metadata/types';
import type { Stored, ValueType } from '../../lib/model/model';
import { quoteText } from '../common/quoting';
import { sqliteTypes, type NormalForm } from './column-types';
import { unitOf } from './stored-forms';

export function boundValue(type: ValueType, bind: Bind<Stored>): string {
  const encode = encoderFor(type);
  const placeholder = bind(encode ? (value) => (value === null ? null : encode(value, type)) : (value) => value);
  // The drivers bind a large integer as a real, so it travels as text.
  if (unitOf(type.storedAs)) return `(${placeholder} + 0)`;
  return type.kind === 'bigint' ? `cast(${placeholder} as integer)` : placeholder;
}

/** Undefined where the stored value itself is bound. */
export function encoderFor(
  type: ValueType,
): ((value: Stored, type: ValueType) => string | number | Buffer) | undefined {
  const { encode, storedAs } = sqliteTypes[type.kind];
  return type.storedAs ? storedAs!.encode : encode;
}

/** What is bound for a comparison with a normal form. */
export function encodeNormal(kind: ColumnType, value: Stored): unknown {
  const { encode, encodeNormal = encode } = sqliteTypes[kind];
  return encodeNormal ? encodeNormal(value) : value;
}

export function literal(type: ValueType, value: NonNullable<Stored>): string {
  const encoded = encoderFor(type)?.(value, type) ?? value;
  if (typeof encoded === 'object') return `x'${encoded.toString('hex')}'`;
  const isText = typeof encoded === 'string' && type.kind !== 'bigint' && !unitOf(type.storedAs);
  return isText ? quoteText(encoded) : String(encoded);
}

export function decoderFor(type: ValueType): (raw: unknown) => Stored | undefined {
  return sqliteTypes[type.kind].decoder(type);
}

/** Undefined where SQLite's own order and equality serve for the stored values. */
export function normalFormOf(type: ValueType): NormalForm | undefined {
  const { readable, storedAs } = sqliteTypes[type.kind];
  return typeof readable === 'object' ? readable : type.storedAs && storedAs!.normalForm;
}
