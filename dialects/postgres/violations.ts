// Which columns a broken constraint concerns. The server lists them in the error's detail, but leaves that out where
// row-level security or a missing right hides their values. The constraint's name then has to tell.
import type { DatabaseError } from 'pg';
import type { Probe, Violation } from '../../lib/database/sql/error-report';
import type { ConstraintKind } from '../../lib/errors/errors';
import type { Property, Table } from '../../lib/model/model';
import { columnReferences } from '../../lib/schema/column-references';
import { keyName } from '../../lib/schema/snapshot-lookups';
import { foreignKeyName } from '../../lib/schema/snapshot-of';
import { unquote } from '../../lib/schema/sql-tokens';
import { exclusionName } from './schema';

const INDEX_KEYS = `
  select string_agg(pg_get_indexdef(indexrelid, place, true), ', ')
  from pg_index, generate_series(1, indnkeyatts) as place
  where indexrelid = (select c.oid from pg_class c join pg_namespace n on n.oid = relnamespace where nspname = $1 and relname = $3)
    and indrelid in (select oid from pg_class where relname = $2)`;

const FOREIGN_KEY = `
  select string_agg(attname, ', ') from pg_constraint o join pg_namespace n on n.oid = connamespace
  join pg_class c on c.oid = conrelid join pg_attribute on attrelid = conrelid and attnum = any (conkey)
  where nspname = $1 and relname = $2 and conname = $3`;

export function violationOf(kind: ConstraintKind, error: Partial<DatabaseError>): Violation {
  const { schema, table, constraint, detail = '' } = error;
  if (kind === 'check') return { kind, concerns: () => false };
  if (kind === 'notNull') return { kind, concerns: ({ name }, column) => name === table && column === error.column };

  const listedIn = (keys: string): Violation['concerns'] => {
    const columns = kind === 'unique' ? columnReferences(keys).map(({ text }) => unquote(text)) : undefined;
    // The columns of a foreign key come without quotes.
    return ({ name }, column) =>
      name === table && (columns?.includes(column) ?? `, ${keys}, `.includes(`, ${column}, `));
  };
  const keys = /^[^(]*\((.*?)\)=\(/s.exec(detail)?.[1];
  const isListed = listedIn(keys ?? '');
  const lookUp = async (probe: Probe): Promise<Violation['concerns']> => {
    const sql = kind === 'unique' ? INDEX_KEYS : FOREIGN_KEY;
    const { rows } = await probe({ sql, bindings: [schema, table, constraint], returnsRows: true, reusable: false });
    return listedIn((rows[0]![0] as string | null) ?? '');
  };
  return {
    kind,
    concerns(written, column) {
      // The range of an exclusion is left out, as on SQLite.
      const isNameNeeded = keys === undefined || constraint === exclusionName(written);
      const named = isNameNeeded && written.name === table ? columnsOf(written, constraint) : undefined;
      return named?.some((property) => property.column === column) ?? isListed(written, column);
    },
    lookUp: keys === undefined && constraint !== undefined ? lookUp : undefined,
  };
}

/** Those of the model's constraint or index of that name. */
function columnsOf(table: Table, name: string | undefined): readonly Property[] | undefined {
  if (name === keyName(table)) return table.key;
  if (name === exclusionName(table)) return table.exclusion?.per;
  const index = table.indexes.find((it) => it.name === name);
  return index?.properties ?? table.foreignKeys.find((key) => foreignKeyName(table, key) === name)?.columns;
}
