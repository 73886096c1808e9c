// SQLite's casts never fail, and its decimals and dates are text. So Kindred converts the values in JavaScript.
import type { DynamicStatement, SqlExecutor } from '../../../lib/database/sql/schema-sql';
import { hasTrait } from '../../../lib/model/column-types';
import { typeLabel } from '../../../lib/model/lookups';
import type { Stored, ValueType } from '../../../lib/model/model';
import { parseInstant } from '../../../lib/model/times';
import { convertValue, isWidening } from '../../../lib/schema/conversions';
import { StepProblem } from '../../../lib/schema/snapshot-lookups';
import { quote } from '../../common/quoting';
import { expressions } from '../expressions';
import { boundValue } from '../values';

interface OldValue {
  readonly raw: unknown;
  /** The exact digits, if SQLite holds the value as an integer. */
  readonly digits: string | null;
  /** The value as Kindred reads it; undefined if it is unreadable. */
  readonly stored: Stored | undefined;
}

const STRING: ValueType = { kind: 'string' };
/** JSON that may have a number with more digits than a double holds. */
const LONG_NUMBER = /\d[\d.]{15}|\d[eE]-\d{3}/;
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

/** Undefined if the value has no counterpart in the new type. Text keeps digits that Kindred would not read. */
function converted(old: OldValue, from: ValueType, to: ValueType): Stored | undefined {
  if (to.kind === 'string') {
    const text = wholeText(old, from);
    const fitted = text === undefined ? undefined : convertValue(text, STRING, to);
    // Only a step that is marked as a loss may cut.
    return fitted === text || !isWidening(from, to) ? fitted : undefined;
  }
  const value = old.stored == null ? old.stored : convertValue(old.stored, from, to);
  return to.kind === 'json' && value && LONG_NUMBER.test(old.raw as string) ? (old.raw as string) : value;
}

function wholeText({ raw, digits, stored }: OldValue, from: ValueType): string | undefined {
  if (digits !== null && ['int', 'double', 'json'].includes(from.kind)) return digits;
  // JSON, and text that cannot be read as its old type, stay as they are stored.
  if (typeof raw === 'string' && from.kind !== 'binary' && (from.kind === 'json' || stored === undefined)) return raw;
  if (stored == null) return undefined;
  const text = convertValue(stored, from, STRING) as string | undefined;
  if (!hasTrait(from, 'clock')) return text;

  const fraction = /\.(\d{3}\d*[1-9])/.exec(String(raw))?.[1];
  if (fraction === undefined) return text;
  if (from.kind === 'time') return `${text!.slice(0, 8)}.${fraction}`;
  // Unix seconds have been rounded, perhaps to the next second. The fraction of a Julian day is not one of seconds.
  const isSeconds = Number(raw) > 0 && Math.round(Number(raw) * 1000) === stored;
  const instant = isSeconds ? Math.floor(Number(raw)) * 1000 : parseInstant(String(raw));
  return instant === undefined ? text : `${new Date(instant).toISOString().slice(0, -4)}${fraction.padEnd(6, '0')}Z`;
}
