// Finds the properties that a broken constraint concerns.
import { namesOf } from '../model/lookups';
import type { Property, Table, TableReference } from '../model/model';
import * as sql from './sql/builders';
import type { Dialect } from './sql/dialect';
import type { Rows } from './sql/operands';
import type { PropertyFinder, Probe, Violation } from './sql/error-report';
import { propertyIn } from './sql/property-values';

/**
 * @param columns the columns that the statement sets; none for a delete
 * @param rows the rows to write, each starting with the values of those columns, where they are known
 */
export function propertyFinderFor(
  dialect: Dialect,
  table: Table,
  columns: readonly Property[],
  rows?: Rows,
): PropertyFinder {
  return async (violation, probe) => {
    const named = await columnsNamed(violation, table, probe);
    if (violation.kind !== 'foreignKey') return namesOf(named);
    // A delete fails because of the rows that refer to the deleted row, so no property of its own is at fault.
    if (columns.length === 0) return [];
    if (named.length > 0) return namesOf(named);

    // A database may not say which foreign key failed. If the statement sets several, each is looked up.
    const isSet = new Set(columns.filter((_, at) => rows?.some((row) => row[at] !== null) ?? true));
    const suspects = table.foreignKeys.filter((key) => key.relationship && key.columns.some((part) => isSet.has(part)));
    if (suspects.length === 1) return namesOf(suspects[0]!.columns);
    for (const suspect of rows ? suspects : []) {
      const own = suspect.target === table ? valuesOf(suspect.targetColumns, columns, rows!) : undefined;
      const wanted = [...valuesOf(suspect.columns, columns, rows!)].flatMap(([text, key]) =>
        own?.has(text) ? [] : [key],
      );
      if (wanted.length > 0 && (await countStored(dialect, probe, suspect, wanted)) < wanted.length)
        return namesOf(suspect.columns);
    }
    return [];
  };
}

async function columnsNamed({ concerns, lookUp }: Violation, table: Table, probe: Probe): Promise<Property[]> {
  const named = table.columns.filter(({ column }) => concerns(table, column));
  if (named.length > 0 || !lookUp) return named;
  const found = await lookUp(probe).catch(() => concerns);
  return table.columns.filter(({ column }) => found(table, column));
}

/** The distinct values that the rows give to all of these columns. */
function valuesOf(key: readonly Property[], columns: readonly Property[], rows: Rows): Map<string, Rows[number]> {
  const keys = rows
    .map((row) => key.map((part) => row[columns.indexOf(part)] ?? null))
    .filter((values) => !values.includes(null));
  return new Map(keys.map((values) => [JSON.stringify(values.map(String)), values]));
}

async function countStored(
  dialect: Dialect,
  probe: Probe,
  { target, targetColumns }: TableReference,
  keys: Rows,
): Promise<number> {
  const isListed = sql.inList(
    targetColumns.map((part) => propertyIn(dialect, target, part)),
    (given: Rows) => given,
  );
  const count = sql.select({ columns: [sql.aggregate('count')], from: sql.table(target), where: [isListed] });
  const { rows } = await probe(dialect.printer().compile<Rows>(count).statement(keys));
  return Number(rows[0]![0]);
}
