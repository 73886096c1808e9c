// What a database does when the values of an enum, or those of a discriminator, change.
import type { Dialect } from '../../database/sql/dialect';
import type { SchemaStatement } from '../../database/sql/schema-sql';
import { failure } from '../../errors/messages';
import { tableLabel } from '../../model/lookups';
import type { MigrationStep, StepOf } from '../../model/operations';
import type { EnumSnapshot, Snapshot, TableSnapshot } from '../../model/snapshot';
import { columnIn, StepProblem, tableIn } from '../snapshot-lookups';
import { displacedBy, mayHaveEnumType, removedBy, renameExample } from '../migrations/diff/diff-enums';
import { placeLabel, renameValues, rowsHolding, rowsOutside } from './enum-values';

const STRAYS = '"#strays"';

/**
 * @param table as it is before the step
 * @param place the step, for a message
 */
export function enumActions(
  dialect: Dialect,
  step: StepOf<'setEnum'>,
  table: TableSnapshot,
  place: string,
): SchemaStatement[] {
  const { values, renamed = [] } = step;
  const removed = removedBy(step, table);
  const displaced = displacedBy(step, table);
  const refusing = (rows: string): SchemaStatement => ({
    // A script cannot branch, so a constraint stops it.
    script: () => [
      `create temp table ${STRAYS} (found int constraint "rows must hold values of their enum" check (found = 0))`,
      `insert into ${STRAYS} select count(*) ${rows}`,
      `drop table ${STRAYS}`,
    ],
    async run(executor) {
      if ((await executor.rows(`select 1 ${rows} limit 1`)).length > 0)
        throw failure('enum-value-in-use', place, placeLabel(table, step), renameExample(step, table));
    },
  });
  const changesRows = renamed.length + displaced.length + (removed?.length ?? 0) > 0;
  const actions: SchemaStatement[] = changesRows ? [refusingHiddenRows(dialect, table)] : [];
  if (displaced.length > 0) actions.push(refusing(rowsHolding(dialect, table, step, displaced)));
  if (renamed.length > 0) actions.push(renameValues(dialect, table, step, renamed));
  if (values && (changesRows || !removed)) actions.push(refusing(rowsOutside(dialect, table, step, values)));
  return actions;
}

export function discriminatorActions(
  dialect: Dialect,
  { discriminator, renamed }: StepOf<'setDiscriminator'>,
  table: TableSnapshot,
): SchemaStatement[] {
  if (!discriminator || !renamed?.length) return [];
  return [refusingHiddenRows(dialect, table), renameValues(dialect, table, discriminator, renamed)];
}

/** The statements that give the database's own enum types the values that a step brings. */
export function typeExtensions(dialect: Dialect, step: MigrationStep, after: Snapshot): string[] {
  const extend = (label: string, enums: readonly (EnumSnapshot | null | undefined)[]): string[] => {
    const table = tableIn(after, label);
    return enums.flatMap((it) =>
      it && mayHaveEnumType(columnIn(table, it.column))
        ? dialect.migrations.enums.extendType(table, it.column, it.values.map(String))
        : [],
    );
  };
  if (dialect.pick(step.instead) !== undefined) return [];
  if (step.op === 'createTable') return extend(tableLabel(step), step.enums ?? []);
  if (step.op === 'setDiscriminator') return extend(step.table, [step.discriminator]);
  return step.op === 'setEnum' && step.values ? extend(step.table, [{ ...step, values: step.values }]) : [];
}

function refusingHiddenRows(dialect: Dialect, table: TableSnapshot): SchemaStatement {
  return {
    script: () => [],
    async run(executor) {
      if (await dialect.migrations.enums.hidesRows(executor, table)) {
        throw new StepProblem(
          `row-level security hides rows of ${tableLabel(table)} from this role, and they would keep their old values. ` +
            'Migrate as a role that sees them all, or turn it off and on again with sql steps around this one.',
        );
      }
    },
  };
}
