// `char(n)` ignores trailing spaces, `uuid` has many spellings, and `citext` and nondeterministic collations hold
// some characters equal. Which ones depends on the server's locale, so the server is asked.
import type { ReadRows } from '../../lib/database/sql/introspection';
import {
  withoutTrailingSpaces,
  type Collation,
  type CollationReader,
  type Fold,
} from '../../lib/database/sql/collation';

// A domain has the output function of its base type. `to_regclass` would fail on a schema that the role may not use.
const COLUMNS = `
  select wanted.n, p.proname, p.pronamespace::regnamespace::text,
    case when not l.collisdeterministic then l.collnamespace::regnamespace::text || '.' || quote_ident(l.collname) end
  from unnest($1::text[], $2::text[], $3::text[]) with ordinality as wanted (schema, name, attname, n)
  join pg_class c on c.relname = wanted.name::name
    and case when wanted.schema is null then pg_table_is_visible(c.oid)
      else c.relnamespace = (select oid from pg_namespace where nspname = wanted.schema::name) end
  join pg_attribute a on a.attrelid = c.oid and a.attname = wanted.attname::name and not a.attisdropped
  join pg_type t on t.oid = a.atttypid
  join pg_proc p on p.oid = t.typoutput
  left join pg_collation l on l.oid = a.attcollation`;

type ColumnRow = [position: string, output: string, schemaOfOutput: string, nondeterministic: string | null];

/** Nearly every letter that has a case or an accent comes before this code point. */
const LAST_FOLDED = 0x2dff;

export const readCollations: CollationReader = async (readRows, columns) => {
  const rows = (await readRows(COLUMNS, [
    columns.map(({ table }) => table.schema ?? null),
    columns.map(({ table }) => table.name),
    columns.map(({ property }) => property.column),
  ])) as ColumnRow[];
  const byKind = new Map<string, Collation>();
  const found = columns.map((): Collation | undefined => undefined);
  for (const row of rows) {
    const kind = row.slice(1).join();
    if (!byKind.has(kind)) byKind.set(kind, await collationOf(readRows, row));
    found[Number(row[0]) - 1] = byKind.get(kind);
  }
  return found;
};

async function collationOf(readRows: ReadRows, [, output, schema, nondeterministic]: ColumnRow): Promise<Collation> {
  if (output === 'uuid_out') {
    const fold: Fold = (text) => text.toLowerCase().replace(/[-{}]/g, '');
    return { name: 'uuid', fold, apply: (sql) => `${sql}::uuid` };
  }
  if (output === 'citextout')
    return { name: 'citext', fold: await foldBy(readRows, 'lower(c)'), apply: (sql) => `${sql}::${schema}.citext` };
  const isPadded = output === 'bpcharout';
  const name = `${isPadded ? 'bpchar' : 'text'} collate ${nondeterministic ?? '"default"'}`;
  const apply = (sql: string): string => `(${sql}::${name})`;
  const trim = isPadded ? withoutTrailingSpaces : undefined;
  if (nondeterministic === null) return { name, fold: trim, apply };
  const fold = await foldBy(readRows, `c collate ${nondeterministic}`);
  return { name, fold: (text) => fold((trim?.(text) ?? text).normalize()), apply };
}

/** Puts one character in the place of all those, `c`, for which the expression is equal. */
async function foldBy(readRows: ReadRows, expression: string): Promise<Fold> {
  const last = `case getdatabaseencoding() when 'UTF8' then ${LAST_FOLDED} else 127 end`;
  const groups = (await readRows(
    `select string_agg(c, '' order by n) from generate_series(32, ${last}) as n, chr(n) as c ` +
      `group by ${expression} having count(*) > 1`,
  )) as [string][];
  const first = new Map(groups.flatMap(([group]) => Array.from(group, (character) => [character, group[0]!])));
  return (text) => Array.from(text, (character) => first.get(character) ?? character).join('');
}
