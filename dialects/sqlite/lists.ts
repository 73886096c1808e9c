// Whether a row of values is in a list, which travels as one JSON text.
import type { Bind, Rows, SqlExpression } from '../../lib/database/sql/dialect';
import type { ColumnType } from '../../lib/metadata/types';
import type { Stored, ValueType } from '../../lib/model/model';
import { extremeOf, textToBytes } from '../../lib/model/values';
import { comparable, normalText } from './comparable';
import { withinBounds } from './index-ranges';
import { indexedList } from './json-indexes';
import { hasNormalForm } from './normal-forms';
import { afterChecksOfEnds } from './read-checks';
import { formsOfUuid } from './uuids';

export function inList(values: readonly SqlExpression[], types: readonly ValueType[], list: Bind<Rows>): string {
  const elements = listElements(types);
  // Lists of keys load includes, which one bad foreign key should not stop.
  const hasForms = values.filter(
    ({ type, stored }) => !stored?.isKey && (hasNormalForm(type) || type.kind === 'boolean' || type.kind === 'decimal'),
  );
  const sources = [
    `json_each(${hasForms.reduce((json, value) => afterChecksOfEnds(value, json), listAsJson(types, list))})`,
  ];
  const sides = values.map((value, position) => {
    const element = elements[position]!;
    if (value.type.kind !== 'uuid' || value.computed) return [comparable(value, element), comparable(element, value)];
    const forms = formsOfUuid(element.sql).map((form, at) => `when ${at} then ${form}`);
    sources.push(`(values (0), (1), (2)) as f${position}`);
    return [`${value.sql} collate nocase`, `case f${position}.column1 ${forms.join(' ')} end`];
  });
  const [left, right] = [0, 1].map((side) => sides.map((pair) => pair[side]).join(', '));
  const isListed = `${values.length > 1 ? `(${left})` : left} in (select ${right} from ${sources.join(', ')})`;
  const ranges = values.flatMap((value, position) => {
    if (value.jsonPath && values.length === 1) return indexedList(value, list);
    if (!value.stored?.isIndexed || !hasNormalForm(value.type)) return [];
    const end = (sign: number): string => list((rows) => endOf(value.type, rows, position, sign));
    return withinBounds(value, [end(-1), end(1)], true);
  });
  return ranges.length === 0 ? isListed : `(${[isListed, ...ranges].join(' and ')})`;
}

/** The least or the greatest value in one column of the list. */
function endOf({ kind }: ValueType, rows: Rows, position: number, sign: number): unknown {
  const end = extremeOf(rows, position, sign);
  return end === null ? null : normalText(kind, end);
}

// A row of one value is that value, and any other row an array.
function listAsJson(types: readonly ValueType[], list: Bind<Rows>): string {
  const row = (values: readonly Stored[]): string => {
    const parts = types.map(({ kind }, position) => jsonElement(kind, values[position]!));
    return types.length === 1 ? parts[0]! : `[${parts.join()}]`;
  };
  if (types.length === 1 && types[0]!.kind === 'int')
    return list((rows) => `[${rows.map((values) => values[0]).join()}]`);
  return list((rows) => `[${rows.map(row).join()}]`);
}

function jsonElement(kind: ColumnType, value: Stored): string {
  if (kind === 'bigint') return String(value);
  if (kind === 'binary') return `"${textToBytes(value as string).toString('hex')}"`;
  return JSON.stringify(kind === 'double' ? mantissaAndExponent(value as number) : normalText(kind, value));
}

function listElements(types: readonly ValueType[]): SqlExpression[] {
  return types.map((type, position) => {
    // The plus lets the column convert it, as it does a parameter. A bare number would equal nothing in a text column.
    const element = types.length === 1 ? '+value' : `(value ->> ${position})`;
    const double = `(${element} ->> 0) * pow(2, ${element} ->> 1)`;
    const sql = type.kind === 'binary' ? `unhex(${element})` : type.kind === 'double' ? double : element;
    return { kind: 'expression', sql, type, nullable: false, computed: hasNormalForm(type) };
  });
}

// SQLite does not promise to read decimal text as the nearest double. These two integers are exact.
function mantissaAndExponent(value: number): [number, number] {
  const view = new DataView(new ArrayBuffer(8));
  view.setFloat64(0, value);
  const biased = (view.getUint16(0) >> 4) & 0x7ff;
  const fraction = Number(view.getBigUint64(0) & (2n ** 52n - 1n));
  return [Math.sign(value) * (biased === 0 ? fraction : 2 ** 52 + fraction), Math.max(biased, 1) - 1075];
}
