// SQLite reads the body of a trigger only when it compiles a write that fires it. EXPLAIN does that, and writes nothing.
import type { BrokenTrigger, SqlExecutor } from '../../../lib/database/sql/schema-sql';
import { tokensOf } from '../../../lib/schema/sql-tokens';
import { quote } from '../../common/quoting';

const MISSING =
  /no such column: (?:.*\.)?(.+)|has no column named (.+)|no such table: (?:main\.)?(.+)|table (.+) has \d+ columns|generated column "(.+)"/;

export async function watchTriggers(executor: SqlExecutor): Promise<() => Promise<BrokenTrigger[]>> {
  const before = await brokenTriggers(executor);
  const isOld = ({ name, missing }: BrokenTrigger): boolean =>
    before.some((old) => old.name === name && old.missing === missing);
  return async () => (await brokenTriggers(executor)).filter((trigger) => !isOld(trigger));
}

async function brokenTriggers(executor: SqlExecutor): Promise<BrokenTrigger[]> {
  const broken: BrokenTrigger[] = [];
  const triggers = await executor.rows("select name, tbl_name, sql from sqlite_schema where type = 'trigger'");
  for (const [name, table, sql] of triggers as [string, string, string][]) {
    const tokens = tokensOf(sql, true);
    const event = tokens.find(({ word }) => word === 'insert' || word === 'update' || word === 'delete')!.word;
    const { error = '' } = await executor.tryRows(`explain ${await writeTo(executor, table, event!)}`);
    const missing = MISSING.exec(error)?.slice(1).find(Boolean);
    // The write compiles the other triggers that it sets off too.
    if (missing && tokens.some((token) => token.name === missing.toLowerCase())) broken.push({ name, table, missing });
  }
  return broken;
}

async function writeTo(executor: SqlExecutor, table: string, event: string): Promise<string> {
  if (event === 'insert') return `insert into ${quote(table)} default values`;
  if (event === 'delete') return `delete from ${quote(table)}`;
  const { rows: columns = [] } = await executor.tryRows('select name from pragma_table_info(?)', [table]);
  return `update ${quote(table)} set ${columns.map(([name]) => `${quote(name as string)} = null`).join(', ')}`;
}
