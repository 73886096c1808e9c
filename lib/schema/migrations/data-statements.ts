import type { Dialect } from '../../database/sql/dialect';
import type { SchemaStatement } from '../../database/sql/schema-sql';
import { quoteTable } from '../../database/sql/sql-text';
import type { StepOf } from '../../model/operations';
import type { PlainRow, PlainValue, TableSnapshot } from '../../model/snapshot';
import { quote } from '../../model/sql-fragments';
import { defaultOf, quoteAll, valueSql } from '../create-statements';
import { columnIn, sameList } from '../snapshot-lookups';

const MAX_ROWS = 500;

/** Values are written out, so that a script shows them. */
export function dataStatements(
  dialect: Dialect,
  step: StepOf<'insert' | 'update' | 'delete'>,
  table: TableSnapshot,
): SchemaStatement[] {
  const { migrations } = dialect;
  const target = quoteTable(dialect, table);
  const sqlOf = ([name, value]: [string, PlainValue]): string => valueSql(dialect, columnIn(table, name), value);
  const equal = (pair: [string, PlainValue]): string => `${quote(pair[0])} = ${sqlOf(pair)}`;
  const where = (row: PlainRow): string =>
    Object.entries(row)
      .map((pair, at) => ` ${at ? 'and' : 'where'} ${pair[1] === null ? `${quote(pair[0])} is null` : equal(pair)}`)
      .join('');
  switch (step.op) {
    case 'insert':
      return batchesOf(step.rows).flatMap((rows) => {
        const columns = Object.keys(rows[0]!);
        const values = rows.map((row) => `(${Object.entries(row).map(sqlOf).join(', ')})`).join(', ');
        const source = columns.length === 0 ? 'default values' : `(${quoteAll(columns)}) values ${values}`;
        return [migrations.statement(`insert into ${target} ${source}`), ...migrations.passKeys(table)];
      });
    case 'update': {
      const assignments = [
        ...Object.entries(step.set).map(equal),
        ...(step.reset ?? []).map(
          (name) => `${quote(name)} = ${defaultOf(dialect, table, columnIn(table, name)) ?? 'null'}`,
        ),
      ];
      if (assignments.length === 0) return [];
      return [
        migrations.statement(`update ${target} set ${assignments.join(', ')}${where(step.where)}`),
        ...(Object.keys(step.set).includes(table.key[0]!) ? migrations.passKeys(table) : []),
      ];
    }
    case 'delete':
      return [migrations.statement(`delete from ${target}${where(step.where)}`)];
  }
}

function batchesOf(rows: readonly PlainRow[]): PlainRow[][] {
  const batches: PlainRow[][] = [];
  for (const row of rows) {
    const [last, columns] = [batches.at(-1), Object.keys(row)];
    if (last && last.length < MAX_ROWS && columns.length > 0 && sameList(Object.keys(last[0]!), columns))
      last.push(row);
    else batches.push([row]);
  }
  return batches;
}
