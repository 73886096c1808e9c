// JSON is passed on as its text, which `->` gives and `->>` does not.
import type { JsonSql } from '../../lib/database/sql/dialect';
import { sqliteTypes } from './column-types';

export const json: JsonSql = {
  member: (value, name) => `nullif(${value} -> ${name(pathTo)}, 'null')`,
  holdsNull: (value) => `${value} = 'null'`,
  has: (value, name) => `(${value} -> ${name(pathTo)}) is not null`,
  scalar(value, { kind }) {
    const held = `(${value} ->> '$')`;
    const when = (jsonTypes: string, condition = '', otherwise = 'null'): string =>
      `iif(json_type(${value}) in (${jsonTypes})${condition && ` and ${condition}`}, ${held}, ${otherwise})`;
    return sqliteTypes[kind].fromJson({ held, when });
  },
  elements: (value, kind, alias) => ({
    from: `json_each(iif(json_type(${value}) = '${kind}', ${value}, null)) as ${alias}`,
    ordinal: `${alias}.key`,
    // json_quote keeps only fifteen digits of a real.
    value:
      `(case ${alias}.type when 'text' then json_quote(${alias}.value) when 'real' then quote(${alias}.value) ` +
      `when 'true' then 'true' when 'false' then 'false' else ${alias}.value || '' end)`,
  }),
};

/** Whether two JSON values are the same, whatever the order of their members. */
export function sameJson(left: string, right: string): string {
  const parts = (value: string): string =>
    `select fullkey, replace(type, 'real', 'integer'), atom from json_tree(${value})`;
  return `not exists (${parts(left)} except ${parts(right)}) and not exists (${parts(right)} except ${parts(left)})`;
}

function pathTo(name: string): string {
  const escaped = JSON.stringify(name).slice(1, -1);
  return `$."${escaped.replace(/\\./g, (escape) => (escape === '\\"' ? '\\u0022' : escape))}"`;
}
