// How SQLite declares, binds, reads and checks each column type. A column can hold a value of any storage class, and
// other tools store one value in many forms, so every type must say what it accepts, both in JavaScript and in SQL.
import { types } from 'node:util';
import type { SqlExpression } from '../../lib/database/sql/operands';
import type { ColumnUse } from '../../lib/database/sql/stored-columns';
import type { ColumnType } from '../../lib/metadata/types';
import { bytesToText, textToBytes, textToHex } from '../../lib/model/column-types';
import { normalJson } from '../../lib/model/json-text';
import type { Stored, ValueType } from '../../lib/model/model';
import { instantText, parseInstant, wholeDayOf } from '../../lib/model/times';
import { decodeDecimal, isDecimal } from './decimals';
import { booleanRange, instantRange, timeRange, type IndexRange } from './index-ranges';
import { declaredBoolean, declaredInstant, normalBoolean, normalDate, normalInstant, normalTime } from './normal-forms';
import { decodeBoolean, decodeInstant, decodeTime, decodeUuid, encodeInstant, wordsOf } from './stored-forms';
import { isUuid } from './uuids';

/** SQL that gives one form for all the forms in which a value may be stored, and null for what cannot be read. */
export interface NormalForm {
  readonly sql: (column: string, type: ValueType) => string;
  readonly range: IndexRange;
}

interface SqliteType {
  /** Whatever is written as text has text affinity: NUMERIC would turn a decimal, or the JSON `1.10`, into a real. */
  readonly sqlType: string;
  /** The declared types of existing columns that map to this one. They are tried before SQLite's rules for affinity. */
  readonly catalogNames?: RegExp;
  /** What the driver binds, where that is not the stored value. */
  readonly encode?: (value: Stored) => string | number | Buffer;
  /** The decoder gives undefined for what is no value of the type. */
  readonly decoder: (type: ValueType) => (raw: unknown) => Stored | undefined;
  /** For a type with the option `storedAs`: a value in the declared form, in JavaScript and in SQL. */
  readonly storedAs?: {
    readonly encode: (value: Stored, type: ValueType) => string | Buffer;
    readonly sql: (normal: string, type: ValueType) => string;
    readonly normalForm?: NormalForm;
  };

  /** Either the normal form, or the condition that a value can be read. It must agree with `decoder`. */
  readonly readable: NormalForm | ((value: SqlExpression, use: ColumnUse) => string);
  /** What is bound for a comparison with the normal form, where that is not what `encode` gives. */
  readonly encodeNormal?: (value: Stored) => string;
  /** SQLite's own `=` and `<>` are right for all readable values. */
  readonly comparesAsStored?: true;
  /** A lookup by a key of this type finds every row that has the key, so the key needs no check. */
  readonly isFoundAsKey?: true;
  /** A value as an element of a JSON list, and the SQL that reads it back, where JSON.stringify would lose it. */
  readonly inList?: { readonly json: (value: Stored) => string; readonly sql?: (element: string) => string };
  /** Reads a JSON value. One that does not fit gives null, where SQLite would read 'now' as a date. */
  readonly fromJson: (json: JsonValue) => string;
}

interface JsonValue {
  /** The value as SQL holds it. */
  readonly held: string;
  /** The value, if it has one of these JSON types and meets the condition. */
  readonly when: (jsonTypes: string, condition?: string, otherwise?: string) => string;
}

const [TEXT, NUMBER, SAFE] = ["'text'", "'integer', 'real'", Number.MAX_SAFE_INTEGER];

export const sqliteTypes: Record<ColumnType, SqliteType> = {
  string: {
    sqlType: 'text',
    decoder: always((raw) => (typeof raw === 'string' ? raw : undefined)),
    readable: ({ sql }) => `typeof(${sql}) = 'text'`,
    comparesAsStored: true,
    isFoundAsKey: true,
    fromJson: ({ when }) => when(TEXT),
  },
  int: {
    sqlType: 'integer',
    decoder: always((raw) => (Number.isSafeInteger(raw) ? (raw as number) : undefined)),
    // A foreign key in a text column still leads to its row. A plus keeps the column's affinity from converting.
    readable: ({ sql }, use) => (use === 'reference' ? `${sql} = cast(${sql} as integer)` : `+${sql} = round(${sql})`),
    comparesAsStored: true,
    isFoundAsKey: true,
    fromJson: (json) => `cast(${wholeNumber(json)} as integer)`,
  },
  bigint: {
    sqlType: 'bigint',
    catalogNames: /big ?int|^int8$/,
    // sqlite3 binds a BigInt as NULL, so the value travels as text.
    encode: String,
    decoder: always((raw) => (typeof raw === 'string' && /^-?\d+$/.test(raw) ? BigInt(raw) : undefined)),
    // Digits in a text column are read and compared as numbers, but would be sorted as text.
    readable: ({ sql }, use) =>
      use === 'order' ? `typeof(${sql}) = 'integer'` : `typeof(${sql}) != 'real' and ${sql} = cast(${sql} as integer)`,
    comparesAsStored: true,
    isFoundAsKey: true,
    inList: { json: String },
    fromJson: (json) =>
      `cast(${json.when(TEXT, `${json.held} = cast(${json.held} as integer) || ''`, wholeNumber(json))} as integer)`,
  },
  double: {
    sqlType: 'real',
    decoder: always((raw) => (Number.isFinite(raw) ? (raw as number) + 0 : undefined)),
    readable: ({ sql }) => `+${sql} > -9e999 and +${sql} < 9e999`,
    comparesAsStored: true,
    // libSQL has power() but no pow().
    inList: { json: mantissaAndExponent, sql: (element) => `(${element} ->> 0) * power(2, ${element} ->> 1)` },
    fromJson: ({ when }) => `cast(${when(NUMBER)} as real)`,
  },
  decimal: {
    sqlType: 'text',
    catalogNames: /^(numeric|decimal)$/,
    decoder: (type) => (raw) => decodeDecimal(raw, type),
    readable: isDecimal,
    fromJson: ({ held, when }) =>
      when(
        `${TEXT}, ${NUMBER}`,
        `(typeof(${held}) != 'text' or ${held} glob '*[0-9]' and ltrim(${held}, '-') not glob '*[^0-9.]*')`,
      ),
  },
  boolean: {
    sqlType: 'boolean',
    catalogNames: /^bool(ean)?$|^bit$/,
    encode: (value) => (value ? 1 : 0),
    decoder: byStoredForm(decodeBoolean),
    storedAs: {
      encode: (value, { storedAs }) => wordsOf(storedAs!)[value ? 0 : 1],
      sql: declaredBoolean,
      normalForm: { sql: normalBoolean, range: booleanRange },
    },
    readable: ({ sql }) => `+${sql} in (0, 1)`,
    fromJson: ({ when }) => when("'true', 'false'"),
  },
  datetime: {
    sqlType: 'text',
    catalogNames: /^(datetime|timestamp)/,
    // The form of CURRENT_TIMESTAMP and datetime(), so that the value sorts among the rows that those wrote.
    encode: (value) =>
      (value as number) % 1000 === 0 ? instantText(value as number).slice(0, -4) : instantText(value as number),
    decoder: byStoredForm(decodeInstant),
    storedAs: { encode: (value, type) => encodeInstant(value as number, type), sql: declaredInstant },
    readable: { sql: normalInstant, range: instantRange },
    encodeNormal: (value) => instantText(value as number),
    fromJson: spelt('####-##-##*'),
  },
  date: {
    sqlType: 'text',
    catalogNames: /^date$/,
    decoder: byStoredForm((raw, storedAs) => wholeDayOf(decodeInstant(raw, storedAs))),
    storedAs: { encode: (value, type) => encodeInstant(parseInstant(value as string)!, type), sql: declaredInstant },
    readable: { sql: normalDate, range: instantRange },
    fromJson: spelt('####-##-##*'),
  },
  time: {
    sqlType: 'text',
    catalogNames: /^time$/,
    decoder: always(decodeTime),
    readable: { sql: normalTime, range: timeRange },
    encodeNormal: (value) => `${value as string}.000`.slice(0, 12),
    fromJson: spelt('##:##*'),
  },
  uuid: {
    sqlType: 'text collate nocase',
    catalogNames: /^(uuid|guid|uniqueidentifier)$/,
    decoder: byStoredForm(decodeUuid),
    storedAs: {
      encode(value, { storedAs }) {
        const digits = (value as string).replaceAll('-', '');
        return storedAs === 'hex' ? digits : Buffer.from(digits, 'hex');
      },
      sql: (normal, { storedAs }) => (storedAs === 'hex' ? `replace(${normal}, '-', '')` : `unhex(${normal}, '-')`),
    },
    readable: isUuid,
    isFoundAsKey: true,
    fromJson: ({ held, when }) => when(TEXT, `${held} like '________-____-____-____-____________'`),
  },
  binary: {
    sqlType: 'blob',
    encode: (value) => textToBytes(value as string),
    decoder: always((raw) => (types.isUint8Array(raw) ? bytesToText(raw) : undefined)),
    readable: ({ sql }) => `typeof(${sql}) = 'blob'`,
    comparesAsStored: true,
    isFoundAsKey: true,
    inList: { json: (value) => `"${textToHex(value as string)}"`, sql: (element) => `unhex(${element})` },
    fromJson: ({ when }) => `unhex(${when(TEXT)})`,
  },
  json: {
    sqlType: 'text',
    catalogNames: /^json$/,
    // A column declared JSON has numeric affinity, and so holds a bare number as a number.
    decoder: always((raw) => (typeof raw === 'string' || typeof raw === 'number' ? normalJson(`${raw}`) : undefined)),
    readable: ({ sql }) => `typeof(${sql}) != 'blob' and json_valid(${sql})`,
    fromJson: ({ when }) => when(TEXT),
  },
};

// One function serves all columns of a type, so that V8 can inline it where rows are read.
function always(decode: (raw: unknown) => Stored | undefined): SqliteType['decoder'] {
  return () => decode;
}

function byStoredForm(decode: (raw: unknown, as?: ValueType['storedAs']) => Stored | undefined): SqliteType['decoder'] {
  return ({ storedAs }) => (storedAs ? (raw) => decode(raw, storedAs) : decode);
}

function wholeNumber({ held, when }: JsonValue): string {
  return when(NUMBER, `${held} = cast(${held} as integer) and ${held} between -${SAFE} and ${SAFE}`);
}

/** @param pattern for GLOB, with `#` for a digit */
function spelt(pattern: string): SqliteType['fromJson'] {
  return ({ held, when }) => when(TEXT, `${held} glob '${pattern.replaceAll('#', '[0-9]')}'`);
}

// SQLite does not promise to read decimal text as the nearest double. These two integers are exact.
function mantissaAndExponent(value: Stored): string {
  const view = new DataView(new ArrayBuffer(8));
  view.setFloat64(0, value as number);
  const biased = (view.getUint16(0) >> 4) & 0x7ff;
  const fraction = Number(view.getBigUint64(0) & (2n ** 52n - 1n));
  return `[${Math.sign(value as number) * (biased === 0 ? fraction : 2 ** 52 + fraction)},${Math.max(biased, 1) - 1075}]`;
}
