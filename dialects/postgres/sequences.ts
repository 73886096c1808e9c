// Takes keys from a column's sequence ahead of an insert, and moves the sequence past values that the user has assigned.
// A sequence is never moved back.
import type { ReadRows } from '../../lib/database/sql/introspection';
import type { DialectQuery } from '../../lib/database/sql/save-sql';
import { causedBy, failure } from '../../lib/errors/messages';
import { qualifiedName } from '../../lib/model/lookups';
import type { Property, Stored, Table } from '../../lib/model/model';
import type { TableName } from '../../lib/model/snapshot';
import { quote, quoteTable } from '../common/quoting';
import { tablePath } from './schema';
import { literal } from './values';

/** `setval` is unconditional, so it is only safe for a distance that other sessions cannot cover in the meantime. */
const MIN_STEPS_FOR_SETVAL = 50_000;
/** Without the right to `setval`, `nextval` is called for every key in between. This many calls take about a second. */
const MAX_STEPS = 2_000_000;
/** 'kind' in ASCII. The other half of the advisory lock is the sequence. */
const SEQUENCE_LOCK = 0x6b696e64;
const [NOT_GRANTED, DONE] = ['KD001', 'KD002'];

/** A statement that moves the sequence past every key in a table. It binds nothing, so that it can stand in a script. */
export function passStoredKeys(table: TableName, column: string): string {
  return advanceBlock(
    table,
    column,
    `select stored.${quote(column)} from ${quoteTable({ tablePath }, table)} as stored`,
  );
}

export async function advanceGenerator(
  readRows: ReadRows,
  table: Table,
  key: Property,
  assigned: readonly Stored[],
): Promise<void> {
  // A DO block takes no parameters, and its text must hold no row values, so the keys reach it through a setting.
  const behind = await readRows(
    `select set_config('kindred.assigned_keys', $3::bigint[]::text, true) is null from pg_sequence
     where seqrelid = ${sequenceOf('$1', '$2')} and (case when has_sequence_privilege(seqrelid, 'select, usage')
       then seqincrement > 0 and pg_sequence_last_value(seqrelid) >= all ($3::bigint[]) end) is not true`,
    [quoteTable({ tablePath }, table), key.column, assigned],
  );
  if (behind.length === 0) return;
  try {
    await readRows(
      advanceBlock(table, key.column, "select unnest(current_setting('kindred.assigned_keys')::bigint[])"),
    );
  } catch (error) {
    const { code, message = '' } = ((error as Error).cause ?? {}) as { code?: string; message?: string };
    if (code !== NOT_GRANTED) throw error;
    const need = `${qualifiedName(key)} was assigned, so its sequence must move past it, or a later insert would fail`;
    throw causedBy(failure('sequence-not-granted', need, message), error);
  }
}

/** The sequence that a column owns, or else the one that its default calls. Both arguments are SQL for names. */
function sequenceOf(table: string, column: string): string {
  return `coalesce(pg_get_serial_sequence(${table}, ${column})::regclass, (
    select refobjid::regclass from pg_attrdef
    join pg_attribute on attrelid = adrelid and attnum = adnum
    join pg_depend on classid = 'pg_attrdef'::regclass and objid = pg_attrdef.oid and refobjid <> adrelid
    where adrelid = ${table}::regclass and attname = ${column}::name
      and pg_get_expr(adbin, adrelid) = format('nextval(%L::regclass)', refobjid::regclass)))`;
}

/**
 * The sequence's own row is read if possible, because nothing else gives its position after RESTART WITH. The inner
 * block ends by raising an error, which releases the advisory lock at once and does not undo the sequence's move.
 */
function advanceBlock(table: TableName, column: string, keys: string): string {
  const body = `declare
  def pg_sequence; seq regclass; furthest bigint; upcoming numeric; steps numeric; target bigint; direction int;
begin
  seq := ${sequenceOf(text(quoteTable({ tablePath }, table)), text(column))};
  select * into def from pg_sequence where seqrelid = seq;
  direction := sign(def.seqincrement);
  select case when direction > 0 then max(k) else min(k) end into furthest
    from (${keys}) as keys (k) where k between def.seqmin and def.seqmax;
  if furthest is null then return; end if;
  begin
    perform pg_advisory_xact_lock(${SEQUENCE_LOCK}, seq::oid::int);
    if has_sequence_privilege(seq, 'select') then
      execute format('select last_value::numeric + is_called::int * $1 from %s', seq) into upcoming using def.seqincrement;
    elsif has_sequence_privilege(seq, 'usage') then
      upcoming := pg_sequence_last_value(seq)::numeric + def.seqincrement;
    end if;
    if upcoming is null and has_sequence_privilege(seq, 'usage, update') then
      upcoming := nextval(seq)::numeric + def.seqincrement;
    end if;
    steps := floor((furthest - upcoming) / def.seqincrement) + 1;
    if steps > 0 then target := upcoming + (steps - 1) * def.seqincrement; end if;
    if steps <= 0 then null;
    elsif steps > ${MIN_STEPS_FOR_SETVAL} and has_sequence_privilege(seq, 'update') then perform setval(seq, target);
    elsif steps <= ${MAX_STEPS} and has_sequence_privilege(seq, 'usage, update') then
      for step in 1 .. steps + least(def.seqcache, ${MAX_STEPS}) loop exit when (nextval(seq) - target) * direction >= 0; end loop;
    else
      raise sqlstate '${NOT_GRANTED}' using message =
        format('this role may not move the sequence. Run: grant usage, update on sequence %s to %I', seq, current_user);
    end if;
    raise sqlstate '${DONE}';
  exception when sqlstate '${DONE}' then null;
  end;
end`;
  return `do ${text(body)}`;
}

function text(value: string): string {
  return literal({ kind: 'string' }, value);
}

/** The catalog's row for the key column. `seq` is null unless the keys are exactly the values of a sequence. */
const KEY_COLUMN = `(
  select attrelid, attnum, pg_get_expr(adbin, adrelid) as initial, case
    when attidentity <> '' or pg_get_expr(adbin, adrelid) = format('nextval(%L::regclass)', seq) then seq end as seq
  from pg_attribute left join pg_attrdef on adrelid = attrelid and adnum = attnum, (select ${sequenceOf('$1', '$2')} as seq) as s
  where attrelid = $1::regclass and attname = $2::name offset 0
) as key`;

/** The bits of `tgtype` for a trigger that runs for each row, before the insert. */
const BEFORE_EACH_INSERT = 7;

export async function allocateKeys(readRows: ReadRows, table: Table, key: Property, count: number): Promise<unknown[]> {
  const [[sequence, initial, grant] = []] = (await readRows(
    `select seq, initial, case when not has_sequence_privilege(seq, 'usage, update')
       then format('grant usage on sequence %s to %I', seq, current_user) end from ${KEY_COLUMN}`,
    [quoteTable({ tablePath }, table), key.column],
  )) as (string | null)[][];
  if (grant) {
    const need = `${qualifiedName(key)} must be known before a row that refers to itself is inserted`;
    throw failure('sequence-not-granted', need, `this role may not use the sequence. Run: ${grant}`);
  }
  if (sequence) return (await readRows('select nextval($1) from generate_series(1, $2)', [sequence, count])).flat();
  return initial ? (await readRows(`select ${initial} from generate_series(1, ${count})`)).flat() : [];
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
