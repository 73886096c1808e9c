// PostgreSQL does not track what the body of a function uses. So the names that a migration has taken away are looked
// for in the functions of triggers, and in those that they call.
import type { BrokenTrigger, SqlExecutor } from '../../../lib/database/sql/schema-sql';
import { tokensOf } from '../../../lib/schema/sql-tokens';
import { readJson } from './catalog';
import { removedNameIn, rowFields, type Relation } from './routine-text';

const USER_SCHEMAS = "nspname !~ '^pg_|^information_schema$'";

const RELATIONS = `
  select json_build_object('id', c.oid, 'schema', nspname, 'name', relname, 'isVisible', pg_table_is_visible(c.oid),
    'columns', array(select attname from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped))
  from pg_class c join pg_namespace n on n.oid = relnamespace where relkind in ('r', 'p', 'v', 'm', 'f') and ${USER_SCHEMAS}`;

const TRIGGERS = `
  select json_build_object('name', tgname, 'tableId', tgrelid, 'routineId', tgfoid, 'routine', proname,
    'args', encode(tgargs, 'hex'), 'transitionTables', array_remove(array[tgoldtable, tgnewtable], null))
  from pg_trigger join pg_proc p on p.oid = tgfoid where not tgisinternal and tgenabled <> 'D' order by tgname`;

const ROUTINES = `
  select json_build_object('id', p.oid, 'name', proname, 'body', prosrc, 'parameters', coalesce(proargnames, '{}'))
  from pg_proc p join pg_namespace n on n.oid = pronamespace join pg_language l on l.oid = prolang
  where lanname in ('plpgsql', 'sql') and ${USER_SCHEMAS}`;

type Table = Omit<Relation, 'removedColumns' | 'isRemoved'>;

interface Trigger {
  readonly name: string;
  readonly tableId: string;
  readonly routineId: string;
  readonly routine: string;
  /** In hex, each ending in a zero byte. */
  readonly args: string;
  readonly transitionTables: readonly string[];
}

interface Routine {
  readonly id: string;
  readonly name: string;
  readonly body: string;
  readonly parameters: readonly string[];
}

export async function watchTriggers(executor: SqlExecutor): Promise<() => Promise<BrokenTrigger[]>> {
  const before = await readJson<Table>(executor, RELATIONS);
  return async () => {
    const triggers = await readJson<Trigger>(executor, TRIGGERS);
    if (triggers.length === 0) return [];
    const relations = withRemovals(before, await readJson<Table>(executor, RELATIONS));
    if (!relations.some(({ removedColumns, isRemoved }) => isRemoved || removedColumns.length > 0)) return [];
    const routines = await readJson<Routine>(executor, ROUTINES);
    return triggers.flatMap((trigger) => faultOf(trigger, relations, routines) ?? []);
  };
}

function faultOf(
  trigger: Trigger,
  relations: readonly Relation[],
  routines: readonly Routine[],
): BrokenTrigger | undefined {
  const table = relations.find(({ id, isRemoved }) => id === trigger.tableId && !isRemoved);
  if (!table) return undefined;
  const place = { name: trigger.name, table: table.name };
  const own = routines.find(({ id }) => id === trigger.routineId);
  const body = tokensOf(own?.body ?? '');
  // Functions in C, such as tsvector_update_trigger, are given the names of columns, as are those that build their SQL.
  const takesColumns = !own || body.some(({ word }) => word === 'execute');
  const args = takesColumns ? Buffer.from(trigger.args, 'hex').toString().split('\0') : [];
  const field = [...args, ...rowFields(body)].find((name) => table.removedColumns.includes(name));
  if (field !== undefined) return { ...place, routine: trigger.routine, missing: field };

  const transitions = trigger.transitionTables.map((name) => ({ ...table, name, isVisible: true }));
  const reached = new Set(own ? [own] : []);
  for (const routine of reached) {
    const tokens = tokensOf(routine.body);
    const missing = removedNameIn(tokens, [...transitions, ...relations], routine.parameters);
    if (missing !== undefined) return { ...place, routine: routine.name, missing };
    const called = new Set(tokens.filter((_, at) => tokens[at + 1]?.text === '(').map(({ name }) => name));
    for (const other of routines) if (called.has(other.name.toLowerCase())) reached.add(other);
  }
  return undefined;
}

/** The relations that there are, each with the columns that it has lost, and then those whose names are gone. */
function withRemovals(before: readonly Table[], after: readonly Table[]): Relation[] {
  const labelOf = ({ schema, name }: Table): string => `${schema}\0${name}`;
  const former = new Map(before.flatMap((table) => [[table.id, table] as const, [labelOf(table), table] as const]));
  const labels = new Set(after.map(labelOf));
  return [
    ...after.map((table) => {
      const had = (former.get(table.id) ?? former.get(labelOf(table)))?.columns ?? [];
      return { ...table, removedColumns: had.filter((column) => !table.columns.includes(column)), isRemoved: false };
    }),
    ...before
      .filter((table) => !labels.has(labelOf(table)))
      .map((table) => ({ ...table, removedColumns: [], isRemoved: true })),
  ];
}
