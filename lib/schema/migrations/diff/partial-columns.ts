// New columns that only some rows have: those of an optional owned value, or of a subclass in a single table.
// They allow NULL, so no database notices when the rows that are there can no longer be read.
import { trueIfAnyIsSet } from '../../../conventions/tables/stored-sql';
import { tableLabel } from '../../../model/lookups';
import type { MigrationStep } from '../../../model/operations';
import type { ColumnSnapshot, Snapshot, TableSnapshot } from '../../../model/snapshot';
import { findNamed, hasDefault, tableIn } from '../../snapshot-lookups';
import type { MigrationDraft } from '../steps/steps';
import type { ColumnHint, Hints } from './hints';

/** A row has the owned value if it has anything in the columns that the value had before. */
export function addOwnedColumn(
  draft: MigrationDraft,
  old: TableSnapshot,
  column: ColumnSnapshot,
  hint: ColumnHint,
): void {
  const table = tableLabel(old);
  const oldColumns = (hint.around ?? []).filter((name) => findNamed(old.columns, name));
  const fillSql = hint.isFlag && oldColumns.length > 0 ? trueIfAnyIsSet(oldColumns) : undefined;
  draft.add({ op: 'addColumn', table, column, fillSql });
  if (!hasDefault(column)) return;
  // Adding the column gave its default to every row, also to those without the owned value.
  const where = Object.fromEntries(oldColumns.map((name) => [name, null]));
  draft.add({ op: 'update', table, seed: old.seeds.length > 0 || undefined, where, set: { [column.name]: null } });
}

/** @param schema as it is before the step */
export function partialColumnNotes(
  step: MigrationStep,
  steps: readonly MigrationStep[],
  schema: Snapshot,
  hints: Hints,
): string[] {
  if (step.op !== 'addColumn') return [];
  const { table, column } = step;
  const hint = hints.tables.get(table)?.columns.get(column.name);
  const label = `${table}.${column.name}`;
  if (hint?.isFlag && step.fillSql !== undefined)
    return [`${label} says that the owned value is there. Rows where all of it is NULL will have none: see fillSql.`];
  if (!hint?.requiredOf || hasDefault(column) || column.computedSql !== undefined) return [];

  const isNew = (name: string): boolean =>
    steps.some((it) => it.op === 'addColumn' && it.table === table && it.column.name === name);
  const formerClasses = hints.tables.get(table)!.classes.filter(({ to }) => hint.requiredOf!.includes(to));
  const classes = [...hint.requiredOf, ...formerClasses.map(({ from }) => from)];
  const { discriminator } = tableIn(schema, table);
  const mayHaveRows = hint.around
    ? !hint.around.every(isNew)
    : discriminator?.values.some((value) => classes.includes(value));
  if (!mayHaveRows) return [];
  const rows = hint.around ? 'that have its owned value' : 'of its class';
  return [`${label} is required, so rows ${rows} cannot be read without a value: set fillSql to give them one.`];
}
