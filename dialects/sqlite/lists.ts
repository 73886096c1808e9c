// Whether a row of values is in a list, which travels as one JSON text.
import type { Bind, Rows, SqlExpression } from '../../lib/database/sql/operands';
import type { Stored, ValueType } from '../../lib/model/model';
import { extremeOf } from '../../lib/model/values';
import { sqliteTypes } from './column-types';
import { comparable } from './comparable';
import { indexedList } from './json-indexes';
import { afterChecksOfEnds } from './read-checks';
import { formsOfUuid } from './uuids';
import { encodeNormal, normalFormOf } from './values';

export function inList(values: readonly SqlExpression[], types: readonly ValueType[], list: Bind<Rows>): string {
  const elements = listElements(types);
  // Keys are not checked: includes are loaded by lists of keys, and one bad foreign key should not fail them.
  const checked = values.filter(({ type, stored }) => {
    const { comparesAsStored, isFoundAsKey } = sqliteTypes[type.kind];
    return !stored?.isKey && !comparesAsStored && !isFoundAsKey;
  });
  const json = checked.reduce((bound, value) => afterChecksOfEnds(value, bound), listAsJson(types, list));
  const sources = [`json_each(${json})`];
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
    const normal = normalFormOf(value.type);
    if (!value.stored?.isIndexed || !normal) return [];
    const end = (sign: number): string => list((rows) => endOf(value.type, rows, position, sign));
    return normal.range(value, [end(-1), end(1)], true);
  });
  return ranges.length === 0 ? isListed : `(${[isListed, ...ranges].join(' and ')})`;
}

/** The least or the greatest value in one column of the list. */
function endOf({ kind }: ValueType, rows: Rows, position: number, sign: number): unknown {
  const end = extremeOf(rows, position, sign);
  return end === null ? null : encodeNormal(kind, end);
}

// A row of one value is that value, and any other row an array.
function listAsJson(types: readonly ValueType[], list: Bind<Rows>): string {
  const row = (values: readonly Stored[]): string => {
    const parts = types.map(
      ({ kind }, at) => sqliteTypes[kind].inList?.json(values[at]!) ?? JSON.stringify(encodeNormal(kind, values[at]!)),
    );
    return types.length === 1 ? parts[0]! : `[${parts.join()}]`;
  };
  if (types.length === 1 && types[0]!.kind === 'int')
    return list((rows) => `[${rows.map((values) => values[0]).join()}]`);
  return list((rows) => `[${rows.map(row).join()}]`);
}

function listElements(types: readonly ValueType[]): SqlExpression[] {
  return types.map((type, position) => {
    // With the plus, the column's affinity converts the element. A bare number would equal nothing in a text column.
    const element = types.length === 1 ? '+value' : `(value ->> ${position})`;
    const sql = sqliteTypes[type.kind].inList?.sql?.(element) ?? element;
    return { kind: 'expression', sql, type, nullable: false, computed: normalFormOf(type) !== undefined };
  });
}
