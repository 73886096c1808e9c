// To SQLite, a declared type is only a hint. So types are compared by what they stand for, and SQL by its words.
import type { CatalogColumn, Introspection, SqlPair } from '../../../lib/database/sql/introspection';
import type { ColumnType } from '../../../lib/metadata/types';
import { typeLabel } from '../../../lib/model/lookups';
import { unquote } from '../../../lib/schema/sql-tokens';
import { quote } from '../../common/quoting';
import { sqliteTypes } from '../column-types';
import { decoderFor } from '../values';
import { readTables } from './catalog';
import { strictType } from './strict-tables';
import { foldName, spellingOf } from './table-text';

const SAMPLED_ROWS = 1000;

const affinities = { integer: /int/, text: /char|clob|text/, blob: /blob|^$/, real: /real|floa|doub/, numeric: /^/ };

export const introspection: Introspection = {
  dialectName: 'sqlite',
  readTables,
  foldName,
  storesAs: (column, declared) => storageOf(column.declared) === storageOf(declared),

  hasType(_executor, column, type, declared) {
    const standsFor = column.type !== undefined && typeLabel(column.type) === typeLabel(type);
    const isKeptAsText = type.kind !== 'string' && sqliteTypes[type.kind].sqlType.startsWith('text');
    return Promise.resolve(
      spellingOf(column.declared) === spellingOf(declared) ||
        (standsFor && (isKeptAsText || collationOf(column.declared) === collationOf(declared))) ||
        // A column without a type holds anything.
        column.declared === '' ||
        isStrictFormOf(column, declared) ||
        // Only INTEGER can be the row id, whatever the size of the key.
        (column.generatesKey && type.kind === 'bigint'),
    );
  },

  async guessType(readRows, table, column) {
    const name = quote(column.name);
    const sample = `select ${name} as value from ${quote(table.name)} where ${name} is not null limit ${SAMPLED_ROWS}`;
    const found = (await readRows(`select distinct typeof(value) from (${sample})`)).flat() as string[];
    const only = (...classes: string[]): boolean => found.length > 0 && found.every((one) => classes.includes(one));
    const isNumeric = /^(numeric|decimal|number)/.test(column.declared);
    let kind: ColumnType = 'string';
    if (only('blob')) kind = 'binary';
    else if (only('integer') && !isNumeric) kind = 'int';
    else if (only('integer', 'real') || (isNumeric && found.length === 0)) kind = 'double';
    else if (found.length === 0 && column.declared === 'blob') kind = 'binary';
    return { type: { kind }, castsText: kind === 'string' && found.some((one) => one !== 'text') };
  },

  constantOf(type, sql) {
    const number = { true: 1, false: 0 }[foldName(sql)] ?? (/^[-+]?\d+(\.\d+)?$/.test(sql) ? Number(sql) : undefined);
    const text = /^'([^']|'')*'$/.test(sql) ? unquote(sql) : undefined;
    const decode = decoderFor(type);
    // The column's affinity turns one into the other.
    if (text !== undefined) return decode(text) ?? (/^-?\d+(\.\d+)?$/.test(text) ? decode(Number(text)) : undefined);
    if (number === undefined) return undefined;
    return type.kind === 'bigint' || type.kind === 'decimal' ? decode(sql) : decode(number);
  },

  sameExpression: (_executor, _table, pair) => sameWords(pair),
  sameQuery: (_executor, pair) => sameWords(pair),
};

function sameWords([first, second]: SqlPair): Promise<boolean> {
  return Promise.resolve(spellingOf(first) === spellingOf(second));
}

function isStrictFormOf(column: CatalogColumn, declared: string): boolean {
  if (!column.isStorageType) return false;
  const strict = foldName(declared).replace(/^.*?(?= collate |$)/s, strictType);
  return column.declared === 'any' || storageOf(column.declared) === storageOf(strict);
}

function collationOf(declared: string): string | undefined {
  return foldName(declared).split('collate ')[1];
}

function storageOf(declared: string): string {
  const type = foldName(declared).split(/ ?collate /)[0]!;
  return `${Object.entries(affinities).find(([, pattern]) => pattern.test(type))![0]} ${collationOf(declared)}`;
}
