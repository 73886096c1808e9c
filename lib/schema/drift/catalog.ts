// The tables that a database has now.
import type { Ask, Attempt, CatalogName, CatalogTable } from '../../database/sql/introspection';
import type { Session } from '../../database/session';
import { KindredError } from '../../errors/errors';
import { tableLabel } from '../../model/lookups';
import { HISTORY_TABLE } from '../migrations/run/history';

export interface Catalog {
  /** Without Kindred's record of migrations. */
  readonly tables: readonly CatalogTable[];
  readonly ask: Ask;
  readonly attempt: Attempt;
  /** The table that these identifiers reach. */
  at(path: readonly string[]): CatalogTable | undefined;
  named(name: CatalogName): CatalogTable | undefined;
}

export async function readCatalog(session: Session): Promise<Catalog> {
  const { introspection } = session.dialect;
  const statement = { bindings: [], returnsRows: true, reusable: false };
  const ask: Ask = async (sql, bindings = []) => (await session.run({ ...statement, sql, bindings })).rows;
  const attempt: Attempt = async (sql) => {
    try {
      // In a savepoint, a refusal leaves the user's transaction alive.
      return session.inTransaction
        ? (await session.atomically((run) => run({ ...statement, sql }))).rows
        : await ask(sql);
    } catch (error) {
      if (isRefusal(error)) return undefined;
      throw error;
    }
  };

  const tables = (await introspection.read(ask)).filter(({ name }) => name !== HISTORY_TABLE);
  const slotOf = (path: readonly (string | undefined)[]): string =>
    path.map((part) => introspection.foldName(part ?? '')).join('\0');
  const slots = new Map<string, CatalogTable>();
  for (const table of tables) {
    slots.set(slotOf([table.schema, table.name]), table);
    if (table.unqualified) slots.set(slotOf([table.name]), table);
  }
  return {
    tables,
    ask,
    attempt,
    at: (path) => slots.get(slotOf(path)),
    named: ({ schema, name }) => slots.get(slotOf([schema, name])),
  };
}

/** As a model would name it. */
export function catalogLabel(table: CatalogTable): string {
  return table.unqualified ? table.name : tableLabel(table);
}

function isRefusal(error: unknown): boolean {
  return error instanceof KindredError && error.code === 'database-failure';
}
