// How a live database differs from a model. docs/command.md lists what is compared.
import type { Session } from '../../database/session';
import { tableLabel } from '../../model/lookups';
import type { Model } from '../../model/model';
import { withEnums } from '../enums';
import { findTable } from '../snapshot-lookups';
import { snapshotOf } from '../snapshot-of';
import { catalogLabel, readCatalog } from './catalog';
import { columnDrift, enumDrift, type TableComparison } from './column-drift';
import { constraintDrift } from './constraint-drift';

/** One sentence for each difference. It changes nothing. */
export async function findDrift(session: Session, model: Model): Promise<string[]> {
  const { dialect } = session;
  const catalog = await readCatalog(session);
  const mapped = new Map(model.tables.map((table) => [table, catalog.at(dialect.tablePath(table))]));
  const snapshot = withEnums(snapshotOf(model), model);
  const found: string[] = [];
  for (const [table, actual] of mapped) {
    if (!actual) {
      found.push(`${table.view ? 'View' : 'Table'} ${tableLabel(table)} is missing from the database.`);
      continue;
    }
    const [comparison, stored] = [{ dialect, catalog, table, actual }, findTable(snapshot, tableLabel(table))];
    found.push(...(await tableDrift(comparison)), ...(stored ? await enumDrift(comparison, stored) : []));
  }

  // Other schemas may belong to other programs.
  const known = new Set(mapped.values());
  const schemas = new Set([...known].map((actual) => actual?.schema));
  const usesDefault = model.tables.some((table) => table.schema === undefined);
  for (const actual of catalog.tables) {
    if (
      !known.has(actual) &&
      actual.view === undefined &&
      ((actual.unqualified && usesDefault) || schemas.has(actual.schema))
    )
      found.push(`Table ${catalogLabel(actual)} is not in the model.`);
  }
  return found;
}

async function tableDrift(comparison: TableComparison): Promise<string[]> {
  const { dialect, catalog, table, actual } = comparison;
  const label = tableLabel(table);
  // A view without SQL belongs to someone else, and may just as well be a table.
  if (table.view && table.view.sql === undefined) return columnDrift(comparison);
  if (actual.view === undefined) {
    if (table.view) return [`View ${label} is a table in the database.`];
    return [...(await columnDrift(comparison)), ...(await constraintDrift(comparison))];
  }
  if (!table.view) return [`Table ${label} is a view in the database.`];
  const isSame = await dialect.introspection.sameQuery(catalog.executor, [actual.view, table.view.sql!]);
  return [...(await columnDrift(comparison)), ...(isSame ? [] : [`View ${label} has another query in the database.`])];
}
