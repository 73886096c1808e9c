// A rebuild needs foreign keys off for its whole transaction. So their checks and delete rules are run here.
import type { ForeignKeySwitch, SqlExecutor } from '../../../lib/database/sql/schema-sql';
import { StepProblem } from '../../../lib/schema/snapshot-lookups';
import { quote } from '../../common/quoting';
import { quoteAll } from '../../common/schema-sql';

export const foreignKeySwitch: ForeignKeySwitch = {
  off: 'pragma foreign_keys = off',
  on: ['pragma legacy_alter_table = off', 'pragma foreign_keys = on'],
  // A database that was written without foreign keys may have had faults all along. Only new ones count.
  async watch(executor) {
    const before = await faultsOf(executor);
    return async () => {
      const after = await faultsOf(executor);
      const renamed = Math.max(0, ...[...before].map(([fault, count]) => (after.has(fault) ? 0 : count)));
      for (const [fault, count] of after) if (count > (before.get(fault) ?? renamed)) throw new StepProblem(fault);
    };
  },
};

/** The number of faults of each view and table, by their message. */
async function faultsOf(executor: SqlExecutor): Promise<Map<string, number>> {
  const faults = new Map<string, number>();
  const objects = await executor.rows("select type, name from sqlite_schema where type in ('table', 'view')");
  for (const [type, name] of objects as [string, string][]) {
    if (type === 'view') {
      const { rows } = await executor.tryRows(`select 1 from ${quote(name)} limit 0`);
      faults.set(`the view ${name} would no longer work.`, rows ? 0 : 1);
    } else {
      const { rows } = await executor.tryRows('select count(*) from pragma_foreign_key_check(?)', [name]);
      faults.set(`rows of ${name} would break a foreign key.`, rows ? Number(rows[0]![0]) : 1);
    }
  }
  return faults;
}

const DELETE_RULES = `
  select t.name, k."table", k.on_delete, json_group_array(k."from") as own,
    json_group_array(coalesce(k."to", (select name from pragma_table_info(k."table") where pk = k.seq + 1))) as theirs
  from sqlite_schema as t, pragma_foreign_key_list(t.name) as k
  where t.type = 'table' and k.on_delete in ('CASCADE', 'SET NULL')
    and k."table" collate nocase in (select name from sqlite_schema where type = 'table')
  group by t.name, k.id`;

/** Triggers note the keys that a statement deletes, and the delete rules are then followed until none is left. */
export async function runCascading(executor: SqlExecutor, sql: string): Promise<void> {
  const [enforced] = await executor.rows('pragma foreign_keys');
  if (enforced![0] === 1) return executor.run(sql);
  const rules = ((await executor.rows(DELETE_RULES)) as string[][]).map(([child, parent, action, own, theirs], at) => ({
    log: quote(`#deleted${at}`),
    child: quote(child!),
    parent: quote(parent!),
    cascades: action === 'CASCADE',
    own: JSON.parse(own!) as string[],
    theirs: JSON.parse(theirs!) as string[],
  }));
  for (const { log, parent, theirs } of rules) {
    const note = `insert into ${log} values (${theirs.map((column) => `old.${quote(column)}`).join(', ')})`;
    await executor.run(`create temp table ${log} (${quoteAll(theirs)})`);
    await executor.run(`create temp trigger ${log} after delete on main.${parent} begin ${note}; end`);
  }
  await executor.run(sql);
  for (let more = true; more;) {
    more = false;
    for (const { log, child, cascades, own } of rules) {
      const [[last]] = (await executor.rows(`select max(_rowid_) from ${log}`)) as [[number | null]];
      if (last === null) continue;
      const cleared = own.map((column) => `${quote(column)} = null`).join(', ');
      const action = cascades ? `delete from ${child}` : `update ${child} set ${cleared}`;
      await executor.run(`${action} where (${quoteAll(own)}) in (select * from ${log} where _rowid_ <= ${last})`);
      await executor.run(`delete from ${log} where _rowid_ <= ${last}`);
      more = true;
    }
  }
  for (const { log } of rules) for (const kind of ['trigger', 'table']) await executor.run(`drop ${kind} temp.${log}`);
}
