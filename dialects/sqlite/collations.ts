// No pragma tells a column's collation, so a text is compared as that column would compare it.
import {
  withoutTrailingSpaces,
  type Collation,
  type CollationReader,
  type Fold,
} from '../../lib/database/sql/collation';
import { tableLabel } from '../../lib/model/lookups';
import { quote } from '../common/quoting';

const BINARY = collation('binary', undefined);
const NOCASE = collation('nocase', (text) => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()));
const RTRIM = collation('rtrim', withoutTrailingSpaces);

const TABLES =
  "select t.value, s.type = 'view' or s.sql like '%collate%' from json_each(?) as t " +
  "join sqlite_schema as s on s.name = t.value collate nocase and s.type in ('table', 'view')";

export const readCollations: CollationReader = async (readRows, columns) => {
  const names = [...new Set(columns.map(({ table }) => tableLabel(table)))];
  const mayCollate = new Map((await readRows(TABLES, [JSON.stringify(names)])) as [string, number][]);
  const found: (Collation | undefined)[] = [];
  for (const { table, property } of columns) {
    const name = tableLabel(table);
    if (!mayCollate.get(name)) {
      found.push(mayCollate.has(name) ? BINARY : undefined);
      continue;
    }
    // A union takes the collation of its first part.
    const probe = `select t.${quote(property.column)} as x from ${quote(name)} as t where 0 union all select 'A'`;
    const [row] = await readRows(`select x = 'a', x = 'A ' from (${probe})`).catch(unlessMissing);
    found.push(row && (row[0] ? NOCASE : row[1] ? RTRIM : BINARY));
  }
  return found;
};

/** A column that is missing, or a view that is broken, fails only the statements that use it. */
function unlessMissing(error: Error): [] {
  if (/no such \w+/.test(error.message)) return [];
  throw error;
}

function collation(name: string, fold: Fold | undefined): Collation {
  return { name, fold, apply: (sql) => `(${sql} collate ${name})` };
}
