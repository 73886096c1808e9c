// SQLite's casts never fail, and its decimals and dates are text. So Kindred converts the values in JavaScript.
import type { DynamicStatement, SqlExecutor } from '../../../lib/database/sql/schema-sql';
import { typeLabel } from '../../../lib/model/lookups';
import type { ValueType } from '../../../lib/model/model';
import { StepProblem } from '../../../lib/schema/snapshot-lookups';
import { quote } from '../../common/quoting';
import { expressions } from '../expressions';
import { boundValue } from '../values';
import { converted } from './converted';

const VALUES = 'temp."#values"';
const BATCH = 1000;

/** @param copy rebuilds the table, taking the column's values from an expression */
export function retyping(
  table: string,
  column: string,
  [from, to]: readonly [ValueType, ValueType],
  copy: (source: string) => DynamicStatement,
): DynamicStatement {
  const own = `${quote(table)}.${quote(column)}`;
  return {
    needsForeignKeysOff: true,
    script: () => [
      `-- Kindred itself converts each value of ${own.replace(/\s/g, ' ')} to ${typeLabel(to)}. This only copies them`,
      ...copy(quote(column)).script(),
    ],
    async run(executor) {
      await executor.run(`create table ${VALUES} (id integer primary key, old unique, new)`);
      await executor.run(
        `insert or ignore into ${VALUES} (old) select ${own} from ${quote(table)} where ${own} is not null`,
      );
      for (let last: number | undefined = 0; last !== undefined;) last = await convertBatch(executor, last, from, to);
      // The plus keeps the column's affinity out of the comparison, so that the index serves.
      await copy(`(select v.new from ${VALUES} as v where v.old = +${own})`).run(executor);
      await executor.run(`drop table ${VALUES}`);
    },
  };
}

/** Gives the id of the last converted row; undefined when none was left. */
async function convertBatch(
  executor: SqlExecutor,
  after: number,
  from: ValueType,
  to: ValueType,
): Promise<number | undefined> {
  const { sql, decode } = expressions.read({ kind: 'expression', sql: 'old', type: from, nullable: false });
  // The drivers round an integer past 2^53.
  const digits = "iif(typeof(old) = 'integer', cast(old as text), null) as digits";
  const rows = await executor.rows(
    `select id, ${sql} as value, ${digits} from ${VALUES} where id > ? order by id limit ${BATCH}`,
    [after],
  );
  if (rows.length === 0) return undefined;
  const bindings: unknown[] = [];
  const pairs = rows.map(([id, raw, integer]) => {
    const value = converted({ raw, digits: integer as string | null, stored: decode(raw) }, from, to);
    if (value === undefined) throw new StepProblem(`a value cannot be converted to ${typeLabel(to)}.`);
    const placeholder = boundValue(to, (encode) => (bindings.push(encode(value)), '?'));
    return `(${id as number}, ${placeholder})`;
  });
  await executor.run(
    `update ${VALUES} set new = given.column2 from (values ${pairs.join(', ')}) as given where id = given.column1`,
    bindings,
  );
  return rows.at(-1)![0] as number;
}
