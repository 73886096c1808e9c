// Sorts the rows of a query that has no order but that of its key, which is one integer.
import { Entry } from '../tracking/entry';
import type { RowPlan } from './plan';
import { readColumn, type RawRow } from './stored-rows';

export function inKeyOrder<Row extends RawRow | Entry>({ key }: RowPlan, rows: readonly Row[]): readonly Row[] {
  const column = key[0]!;
  const { index } = column.property!;
  const keyOf = (row: Row): number | bigint =>
    (row instanceof Entry ? row.original![index] : readColumn(column, row, key)) as number | bigint;
  const keys = rows.map(keyOf);
  if (keys.every((own, at) => at === 0 || keys[at - 1]! <= own)) return rows;
  const places = keys.map((_, at) => at).sort((a, b) => (keys[a]! < keys[b]! ? -1 : keys[a]! > keys[b]! ? 1 : 0));
  return places.map((at) => rows[at]!);
}
