// The tables that a database has.
import type { Session } from '../../database/session';
import type { ReadRows, CatalogName, CatalogTable } from '../../database/sql/introspection';
import type { SqlExecutor } from '../../database/sql/schema-sql';
import { tableLabel } from '../../model/lookups';
import { executorOf } from '../executor';
import { HISTORY_TABLE } from '../snapshot-lookups';

export interface Catalog {
  /** Without Kindred's record of migrations. */
  readonly tables: readonly CatalogTable[];
  readonly executor: SqlExecutor;
  readonly readRows: ReadRows;
  /** The table that these identifiers reach. */
  at(path: readonly string[]): CatalogTable | undefined;
  named(name: CatalogName): CatalogTable | undefined;
}

export async function readCatalog(session: Session): Promise<Catalog> {
  const { introspection } = session.dialect;
  const executor = executorOf(session);
  const tables = (await introspection.readTables(executor)).filter(({ name }) => name !== HISTORY_TABLE.name);
  const keyOf = (path: readonly (string | undefined)[]): string =>
    path.map((part) => introspection.foldName(part ?? '')).join('\0');
  const byPath = new Map<string, CatalogTable>();
  for (const table of tables) {
    byPath.set(keyOf([table.schema, table.name]), table);
    if (table.unqualified) byPath.set(keyOf([table.name]), table);
  }
  return {
    tables,
    executor,
    readRows: (sql, bindings) => executor.rows(sql, bindings),
    at: (path) => byPath.get(keyOf(path)),
    named: ({ schema, name }) => byPath.get(keyOf([schema, name])),
  };
}

/** The table's name as a model would give it. */
export function catalogLabel(table: CatalogTable): string {
  return table.unqualified ? table.name : tableLabel(table);
}
