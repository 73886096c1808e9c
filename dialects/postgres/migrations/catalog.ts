// Reads the system catalogs, in one statement, so that it sees the schema of one moment.
import type {
  CatalogColumn,
  CatalogForeignKey,
  CatalogIndex,
  CatalogTable,
} from '../../../lib/database/sql/introspection';
import type { SqlExecutor } from '../../../lib/database/sql/schema-sql';
import { columnTypes } from '../../../lib/metadata/types';
import type { ValueType } from '../../../lib/model/model';
import { postgresTypes } from '../column-types';

const namesOf = (numbers: string, table: string): string => `array(
  select a.attname from unnest(${numbers}) with ordinality as k (number, place)
  join pg_attribute a on a.attrelid = ${table} and a.attnum = k.number order by k.place)`;

// Not by pg_get_serial_sequence, which fails on a table in a schema that the role may not use.
const IDENTITY_SEQUENCE = `select s.objid::regclass from pg_depend s
  where s.classid = 'pg_class'::regclass and s.refclassid = s.classid and s.deptype = 'i'
    and s.refobjid = c.oid and s.refobjsubid = a.attnum`;

const COLUMNS = `array(
  select json_build_object(
    'name', a.attname,
    'declared', format_type(a.atttypid, a.atttypmod),
    'base', case t.typtype when 'd' then format_type(t.typbasetype, t.typtypmod) else format_type(a.atttypid, a.atttypmod) end,
    'collation', case when a.attcollation <> t.typcollation then a.attcollation::regcollation::text end,
    'labels', (select json_agg(enumlabel order by enumsortorder) from pg_enum where enumtypid in (t.oid, t.typbasetype)),
    'nullable', not (a.attnotnull or t.typnotnull),
    'computed', a.attgenerated <> '',
    'expression', case when a.attidentity = '' then pg_get_expr(d.adbin, d.adrelid)
      else format('nextval(%L::regclass)', (${IDENTITY_SEQUENCE})) end)
  from pg_attribute a join pg_type t on t.oid = a.atttypid
  left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped order by a.attnum)`;

// A foreign key to a partitioned table is repeated for each partition.
const CONSTRAINTS = `array(
  select json_build_object(
    'kind', o.contype, 'name', o.conname, 'columns', ${namesOf('o.conkey', 'o.conrelid')},
    'target', json_build_object('schema', tn.nspname, 'name', t.relname),
    'targetColumns', ${namesOf('o.confkey', 'o.confrelid')},
    'onDelete', o.confdeltype, 'onUpdate', o.confupdtype, 'deferrable', o.condeferrable,
    'sql', pg_get_expr(o.conbin, o.conrelid, true))
  from pg_constraint o left join pg_class t on t.oid = o.confrelid left join pg_namespace tn on tn.oid = t.relnamespace
  where o.conrelid = c.oid and o.conparentid = 0 order by o.conname)`;

const INDEXES = `array(
  select json_build_object(
    'name', x.relname, 'columns', ${namesOf('i.indkey::int2[]', 'i.indrelid')}, 'unique', i.indisunique,
    'where', pg_get_expr(i.indpred, i.indrelid, true),
    'plain', m.amname = 'btree' and i.indexprs is null and i.indnatts = i.indnkeyatts and 0 = all(i.indoption::int2[])
      and not exists (select from pg_opclass p where p.oid = any(i.indclass::oid[]) and not p.opcdefault))
  from pg_index i join pg_class x on x.oid = i.indexrelid join pg_am m on m.oid = x.relam
  where i.indrelid = c.oid and i.indisvalid and not i.indisprimary and not i.indisexclusion order by x.relname)`;

const TABLES = `
  select json_build_object(
    'schema', n.nspname, 'name', c.relname, 'unqualified', pg_table_is_visible(c.oid),
    'view', case when c.relkind in ('v', 'm') then pg_get_viewdef(c.oid) end,
    'deletesWhole', exists (select from pg_trigger g
      where g.tgrelid = c.oid and starts_with(g.tgname, 'delete_whole_') and g.tgenabled <> 'D'),
    'columns', ${COLUMNS}, 'constraints', ${CONSTRAINTS}, 'indexes', ${INDEXES})
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition and n.nspname !~ '^pg_|^information_schema$'
    and not exists (select from pg_depend d where d.classid = 'pg_class'::regclass and d.objid = c.oid and d.deptype = 'e')
  order by n.nspname, c.relname`;

interface TableRow extends Pick<CatalogTable, 'schema' | 'name' | 'unqualified' | 'view' | 'deletesWhole'> {
  readonly columns: readonly ColumnRow[];
  readonly constraints: readonly ConstraintRow[];
  readonly indexes: readonly CatalogIndex[];
}

interface ColumnRow extends Pick<CatalogColumn, 'name' | 'declared' | 'labels' | 'nullable'> {
  /** The type beneath a domain. */
  readonly base: string;
  readonly collation: string | undefined;
  readonly computed: boolean;
  readonly expression: string | undefined;
}

interface ConstraintRow extends Pick<CatalogForeignKey, 'columns' | 'target' | 'targetColumns'> {
  readonly kind: string;
  readonly name: string;
  readonly onDelete: keyof typeof actions;
  readonly onUpdate: keyof typeof actions;
  readonly deferrable: boolean;
  readonly sql: string;
}

const actions = { a: 'restrict', r: 'restrict', c: 'cascade', n: 'setNull', d: 'setDefault' } as const;

export async function readTables(executor: SqlExecutor): Promise<CatalogTable[]> {
  return (await readJson<TableRow>(executor, TABLES)).map(({ constraints, columns, ...table }) => {
    const ofKind = (wanted: string): ConstraintRow[] => constraints.filter(({ kind }) => kind === wanted);
    const key = ofKind('p')[0]?.columns ?? [];
    return {
      ...table,
      key,
      columns: columns.map((column) => columnOf(column, key)),
      foreignKeys: ofKind('f').map(foreignKeyOf),
      checks: ofKind('c').map(({ name, sql }) => ({ name, sql })),
      refusesOverlaps: ofKind('x').length > 0,
    };
  });
}

/** For a query that gives one JSON value per row. Its nulls become undefined. */
export async function readJson<Row>(executor: SqlExecutor, sql: string): Promise<Row[]> {
  const rows = (await executor.rows(sql)) as [string][];
  return rows.map(([json]) => JSON.parse(json, (_, value: unknown) => value ?? undefined) as Row);
}

function columnOf(row: ColumnRow, key: readonly string[]): CatalogColumn {
  const { name, labels, nullable, computed, expression, collation } = row;
  return {
    name,
    declared: shortType(row.declared) + (collation ? ` collate ${collation}` : ''),
    type: labels ? { kind: 'string' } : typeOf(shortType(row.base)),
    labels,
    nullable,
    generatesKey: key.length === 1 && key[0] === name && /^nextval\(/.test(expression ?? ''),
    default: computed ? undefined : expression,
    computed: computed ? expression : undefined,
  };
}

function foreignKeyOf({ columns, target, targetColumns, ...row }: ConstraintRow): CatalogForeignKey {
  const extras = [
    ...(actions[row.onUpdate] === 'restrict' ? [] : ['an action on update']),
    ...(row.deferrable ? ['a deferrable check'] : []),
  ];
  return { columns, target, targetColumns, onDelete: actions[row.onDelete], extras };
}

/** The short name of a type, as people and Kindred write it. */
function shortType(type: string): string {
  return type
    .replace(/^character varying/, 'varchar')
    .replace(/^character(?=\(|\[|$)/, 'char')
    .replace(/^(time(?:stamp)?)(\(\d\))? with time zone/, '$1tz$2')
    .replace(/ without time zone/, '')
    .replace(/^(numeric\(\d+,)/, '$1 ');
}

function typeOf(type: string): ValueType | undefined {
  const [, name = '', first, second] = /^([a-z ]+)(?:\((\d+)(?:, (\d+))?\))?$/.exec(type) ?? [];
  const kind = columnTypes.find((one) => postgresTypes[one].catalogNames.includes(name));
  const [precision, scale] = [Number(first), Number(second)];
  if (kind === 'decimal') return scale <= precision ? { kind, precision, scale } : undefined;
  return kind === 'string' && first ? { kind, maxLength: Number(first) } : kind && { kind };
}
