// JSON is passed on as its text, which `->` gives and `->>` does not.
import type { JsonSql } from '../../lib/database/sql/dialect';

const TEXT = "'text'";
const NUMBER = "'integer', 'real'";
const SAFE = Number.MAX_SAFE_INTEGER;

export const json: JsonSql = {
  member: (value, name) => `nullif(${value} -> ${name(pathTo)}, 'null')`,
  holdsNull: (value) => `${value} = 'null'`,
  has: (value, name) => `(${value} -> ${name(pathTo)}) is not null`,
  scalar(value, { kind }) {
    const held = `(${value} ->> '$')`;
    const when = (written: string, fits = '', otherwise = 'null'): string =>
      `iif(json_type(${value}) in (${written})${fits && ` and ${fits}`}, ${held}, ${otherwise})`;
    const whole = (): string =>
      when(NUMBER, `${held} = cast(${held} as integer) and ${held} between -${SAFE} and ${SAFE}`);
    const spelt = (pattern: string): string => when(TEXT, `${held} glob '${pattern.replaceAll('#', '[0-9]')}'`);
    // What does not fit is null, where SQLite would read 'now' as a date and any text as a number.
    switch (kind) {
      case 'boolean':
        return when("'true', 'false'");
      case 'int':
        return `cast(${whole()} as integer)`;
      case 'double':
        return `cast(${when(NUMBER)} as real)`;
      case 'bigint':
        return `cast(${when(TEXT, `${held} = cast(${held} as integer) || ''`, whole())} as integer)`;
      case 'decimal':
        return when(
          `${TEXT}, ${NUMBER}`,
          `(typeof(${held}) != 'text' or ${held} glob '*[0-9]' and ltrim(${held}, '-') not glob '*[^0-9.]*')`,
        );
      case 'datetime':
      case 'date':
        return spelt('####-##-##*');
      case 'time':
        return spelt('##:##*');
      case 'uuid':
        return when(TEXT, `${held} like '________-____-____-____-____________'`);
      case 'binary':
        return `unhex(${when(TEXT)})`;
      default:
        return when(TEXT);
    }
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
  return `$."${JSON.stringify(name)
    .slice(1, -1)
    .replace(/\\./g, (escape) => (escape === '\\"' ? '\\u0022' : escape))}"`;
}
