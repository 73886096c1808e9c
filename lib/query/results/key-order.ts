// Sorts the rows of a query that has no order but that of its key, which is one int.
import { Entry } from '../../tracking/entries/entry';
import type { RowPlan } from '../planning/plan';
import { readColumn, type RawRow } from './stored-rows';

export function inKeyOrder<Row extends RawRow | Entry>({ key }: RowPlan, rows: readonly Row[]): readonly Row[] {
  const column = key[0]!;
  const { index } = column.property!;
  const keyOf = (row: Row): number =>
    (row instanceof Entry ? row.original![index] : readColumn(column, row, key)) as number;
  const keys = rows.map(keyOf);
  if (keys.every((own, at) => at === 0 || keys[at - 1]! <= own)) return rows;
  const places = keys.map((_, at) => at).sort((a, b) => keys[a]! - keys[b]!);
  return places.map((at) => rows[at]!);
}
