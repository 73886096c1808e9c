// A STRICT table knows only the types INT, INTEGER, REAL, TEXT, BLOB and ANY.
import type { SqlExecutor } from '../../../lib/database/sql/schema-sql';

export async function isStrict(executor: SqlExecutor, table: string): Promise<boolean> {
  const found = await executor.rows("select 1 from pragma_table_list(?) where schema = 'main' and strict", [table]);
  return found.length > 0;
}

/** The type of a STRICT table that stores Kindred's values as this one does elsewhere. */
export function strictType(declared: string): string {
  if (/^(int|integer|real|text|blob|any)$/i.test(declared)) return declared;
  // Not INTEGER, which would make a key the rowid.
  if (/int|^bool/i.test(declared)) return 'int';
  if (/real|floa|doub/i.test(declared)) return 'real';
  if (/blob|binary/i.test(declared)) return 'blob';
  return /char|clob|text|date|time|json|uuid/i.test(declared) ? 'text' : 'any';
}
