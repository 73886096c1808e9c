// PostgreSQL stores SQL in a normalised form. EXPLAIN gives any other SQL the same form, and changes nothing.
import type { Introspection } from '../../../lib/database/sql/introspection';
import type { SqlExecutor } from '../../../lib/database/sql/schema-sql';
import { quote } from '../../common/quoting';
import { decoderFor } from '../values';
import { readTables } from './catalog';

const CONSTANT = /^(?:'((?:[^']|'')*)'|(-?\d+(?:\.\d+)?)|(t)rue|(f)alse)(?:::[\w ."]+(?:\([\d,]+\))?[\w ]*)?$/;

export const introspection: Introspection = {
  dialectName: 'postgres',
  readTables,
  foldName: (name) => name,
  storesAs: (column, declared) => column.declared === declared,

  async hasType(executor, column, _type, declared) {
    if (column.declared === declared) return true;
    const [found, wanted] =
      (await planOf(executor, `select null::${column.declared}, null::${declared}`))?.Output ?? [];
    return found !== undefined && found === wanted;
  },

  guessType: (_ask, _table, { declared }) =>
    Promise.resolve(
      declared === 'numeric'
        ? { type: { kind: 'decimal', precision: 38, scale: 10 }, castsText: false }
        : { type: { kind: 'string' }, castsText: true },
    ),

  constantOf(type, sql) {
    const [, text, ...others] = CONSTANT.exec(sql) ?? [];
    const raw = text?.replaceAll("''", "'") ?? others.find((other) => other !== undefined);
    return raw === undefined ? undefined : decoderFor(type)(raw);
  },

  async sameExpression(executor, { schema, name }, pair, column) {
    if (pair[0] === pair[1]) return true;
    const list = pair.map((sql) => `(${sql}\n)${column ? `::${column.declared}` : ''}`).join(', ');
    // With no row to fetch, the plan is one node that names both expressions, whatever kind of table this is.
    const plan = await planOf(executor, `select ${list} from ${quote(schema!)}.${quote(name)} where false`);
    const [first, second] = plan?.Output ?? [];
    return first !== undefined && first === second;
  },

  async sameQuery(executor, [first, second]) {
    const plans = [await planOf(executor, first), await planOf(executor, second)];
    return plans[0] !== undefined && JSON.stringify(plans[0]) === JSON.stringify(plans[1]);
  },
};

interface Plan {
  readonly Output?: readonly string[];
}

async function planOf(executor: SqlExecutor, query: string): Promise<Plan | undefined> {
  const { rows } = await executor.tryRows(`explain (verbose, costs off, format json) ${query}`);
  return rows && (JSON.parse(rows[0]![0] as string) as [{ Plan: Plan }])[0].Plan;
}
