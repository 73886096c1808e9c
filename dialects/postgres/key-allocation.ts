// Takes keys from a column's generator ahead of the insert.
import type { Ask } from '../../lib/database/sql/introspection';
import type { DialectQuery } from '../../lib/database/sql/save-sql';
import { failure } from '../../lib/errors/messages';
import { qualifiedName } from '../../lib/model/lookups';
import type { Property, Table } from '../../lib/model/model';
import { quoteTable } from '../common/quoting';
import { tablePath } from './schema';
import { sequenceOf } from './sequences';

/** The catalog's row for the key column. `seq` is null unless the keys are exactly the values of a sequence. */
const KEY_COLUMN = `(
  select attrelid, attnum, pg_get_expr(adbin, adrelid) as initial, case
    when attidentity <> '' or pg_get_expr(adbin, adrelid) = format('nextval(%L::regclass)', seq) then seq end as seq
  from pg_attribute left join pg_attrdef on adrelid = attrelid and adnum = attnum, (select ${sequenceOf('$1', '$2')} as seq) as s
  where attrelid = $1::regclass and attname = $2::name offset 0
) as key`;

/** The bits of `tgtype` for a trigger that runs for each row, before the insert. */
const BEFORE_EACH_INSERT = 7;

export async function allocateKeys(ask: Ask, table: Table, key: Property, count: number): Promise<unknown[]> {
  const [[sequence, initial, grant] = []] = (await ask(
    `select seq, initial, case when not has_sequence_privilege(seq, 'usage, update')
       then format('grant usage on sequence %s to %I', seq, current_user) end from ${KEY_COLUMN}`,
    [quoteTable({ tablePath }, table), key.column],
  )) as (string | null)[][];
  if (grant) {
    const need = `${qualifiedName(key)} must be known before a row that refers to itself is inserted`;
    throw failure('sequence-not-granted', need, `this role may not use the sequence. Run: ${grant}`);
  }
  if (sequence) return (await ask('select nextval($1) from generate_series(1, $2)', [sequence, count])).flat();
  return initial ? (await ask(`select ${initial} from generate_series(1, ${count})`)).flat() : [];
}

/** The order of an insert matters if a trigger may replace the key or number the rows, or another column has a sequence. */
export function keysForReordering(table: Table, key: Property, count: number): DialectQuery {
  const sql = `select nextval(seq) from (
       select seq, generate_series(1, $3) from ${KEY_COLUMN}
       where has_sequence_privilege(seq, 'usage, update') and has_column_privilege(attrelid, attnum, 'insert')
         and not exists (select from pg_trigger where tgrelid = attrelid and tgtype & ${BEFORE_EACH_INSERT} = ${BEFORE_EACH_INSERT})
         and not exists (
           select from pg_attribute as other left join pg_attrdef on adrelid = other.attrelid and adnum = other.attnum
           where other.attrelid = key.attrelid and other.attnum <> key.attnum
             and (attidentity <> '' or pg_get_expr(adbin, adrelid) like '%nextval(%'))
     ) as wanted`;
  return { sql, bindings: [quoteTable({ tablePath }, table), key.column, count] };
}
