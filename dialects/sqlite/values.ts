// How values are written to SQLite, and every form in which they are read.
import { types } from 'node:util';
import type { Bind } from '../../lib/database/sql/dialect';
import { quoteText } from '../../lib/database/sql/sql-text';
import type { ColumnType, StoredForm } from '../../lib/metadata/types';
import { fitDecimal } from '../../lib/model/decimals';
import type { Stored, ValueType } from '../../lib/model/model';
import { instantText, parseInstant, wholeDayOf } from '../../lib/model/times';
import { bytesToText, normalJson, textToBytes } from '../../lib/model/values';
import { decodeBoolean, decodeInstant, decodeTime, decodeUuid, instantAsNumber, unitOf, wordsOf } from './stored-forms';

/** sqlite3 binds a BigInt as NULL, so it travels as text. */
export function boundValue(type: ValueType, bind: Bind<Stored>): string {
  if (type.storedAs) {
    const declared = bind((value) => (value === null ? null : encodeDeclared(type, value)));
    // The drivers bind a large integer as a real.
    return unitOf(type.storedAs) ? `(${declared} + 0)` : declared;
  }
  const placeholder = bind((value) => (value === null ? null : encode(type.kind, value)));
  return type.kind === 'bigint' ? `cast(${placeholder} as integer)` : placeholder;
}

export function encode(kind: ColumnType, value: Stored): unknown {
  switch (kind) {
    case 'bigint':
      return String(value);
    case 'boolean':
      return value ? 1 : 0;
    // The form of CURRENT_TIMESTAMP and datetime(), so that it sorts among the rows that those wrote.
    case 'datetime':
      return (value as number) % 1000 === 0 ? instantText(value as number).slice(0, -4) : instantText(value as number);
    case 'binary':
      return textToBytes(value as string);
    default:
      return value;
  }
}

function encodeDeclared({ kind, storedAs }: ValueType, value: Stored): string | Buffer {
  if (kind === 'boolean') return wordsOf(storedAs!)[value ? 0 : 1];
  if (kind !== 'uuid') {
    const instant = kind === 'date' ? parseInstant(value as string)! : (value as number);
    return String(instantAsNumber(instant, unitOf(storedAs)!));
  }
  const digits = (value as string).replaceAll('-', '');
  return storedAs === 'hex' ? digits : Buffer.from(digits, 'hex');
}

export function literal(type: ValueType, value: NonNullable<Stored>): string {
  const { kind, storedAs } = type;
  if (storedAs) {
    const declared = encodeDeclared(type, value);
    if (typeof declared !== 'string') return `x'${declared.toString('hex')}'`;
    return unitOf(storedAs) ? declared : quoteText(declared);
  }
  if (kind === 'binary') return `x'${textToBytes(value as string).toString('hex')}'`;
  const encoded = encode(kind, value) as string | number;
  return typeof encoded === 'string' && kind !== 'bigint' ? quoteText(encoded) : String(encoded);
}

export function decoderFor(type: ValueType): (raw: unknown) => Stored | undefined {
  if (type.kind === 'decimal') return (raw) => decodeDecimal(raw, type);
  const decode = decoders[type.kind];
  return type.storedAs ? (raw) => decode(raw, type.storedAs) : decode;
}

const decoders: Record<Exclude<ColumnType, 'decimal'>, (raw: unknown, storedAs?: StoredForm) => Stored | undefined> = {
  string: (raw) => (typeof raw === 'string' ? raw : undefined),
  int: (raw) => (Number.isSafeInteger(raw) ? (raw as number) : undefined),
  bigint: (raw) => (typeof raw === 'string' && /^-?\d+$/.test(raw) ? BigInt(raw) : undefined),
  double: (raw) => (Number.isFinite(raw) ? (raw as number) + 0 : undefined),
  boolean: decodeBoolean,
  datetime: decodeInstant,
  date: (raw, storedAs) => wholeDayOf(decodeInstant(raw, storedAs)),
  time: decodeTime,
  uuid: decodeUuid,
  binary: (raw) => (types.isUint8Array(raw) ? bytesToText(raw) : undefined),
  // A column declared JSON has numeric affinity, and so holds a bare number as one.
  json: (raw) => (typeof raw === 'string' || typeof raw === 'number' ? normalJson(String(raw)) : undefined),
};

function decodeDecimal(raw: unknown, { precision, scale }: ValueType): string | undefined {
  const fit = (text: string): string | undefined => fitDecimal(text, precision!, scale!);
  if (typeof raw === 'string') return /^-?\d+(\.\d+)?$/.test(raw) ? fit(raw) : undefined;
  // Past 15 digits, a real that does not fit holds only the noise of binary arithmetic.
  return typeof raw === 'number' ? (fit(String(raw)) ?? fit(raw.toPrecision(15))) : undefined;
}
