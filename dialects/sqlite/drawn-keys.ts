import type { Ask } from '../../lib/database/sql/save-sql';
import type { Property, Table } from '../../lib/model/model';
import { quote, quoteTable } from '../common/quoting';
import { tablePath } from './schema';

/** A transaction has the file to itself, so the next keys are those after the highest that the table has ever had. */
export async function drawKeys(ask: Ask, table: Table, key: Property, count: number): Promise<unknown[]> {
  const hasCounters = (await ask("select 1 from sqlite_schema where name = 'sqlite_sequence'")).length > 0;
  const stored = `select max(t.${quote(key.column)}) as key from ${quoteTable({ tablePath }, table)} as t`;
  const counted = hasCounters ? ' union all select seq from sqlite_sequence where name = ? collate nocase' : '';
  const [row] = await ask(
    `select cast(coalesce(max(key), 0) as text) from (${stored}${counted})`,
    hasCounters ? tablePath(table) : [],
  );
  return Array.from({ length: count }, (_, at) => String(BigInt(row![0] as string) + BigInt(at + 1)));
}
