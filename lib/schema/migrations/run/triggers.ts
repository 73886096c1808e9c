// A database may let a migration take away what a trigger needs, and then fail every write that fires it.
import type { Dialect } from '../../../database/sql/dialect';
import type { BrokenTrigger, SqlExecutor } from '../../../database/sql/schema-sql';
import type { MigrationStep } from '../../../model/operations';
import { StepProblem } from '../../snapshot-lookups';
import { mentions } from '../../sql-tokens';

const disturbing: readonly MigrationStep['op'][] = [
  'dropColumn',
  'renameColumn',
  'addColumn',
  'dropTable',
  'renameTable',
  'dropView',
];

/**
 * Call it before the steps. What it gives fails if they have broken a trigger.
 * @param later the steps of the migrations that follow in this run, which may mend it
 */
export async function watchTriggers(
  dialect: Dialect,
  executor: SqlExecutor,
  steps: readonly MigrationStep[],
  later: readonly MigrationStep[],
): Promise<(() => Promise<void>) | undefined> {
  if (!steps.some(({ op, instead }) => disturbing.includes(op) && dialect.pick(instead) === undefined)) return;
  const findBroken = await dialect.migrations.watchTriggers(executor);
  return async () => {
    const broken = (await findBroken()).find((trigger) => !later.some((step) => mayMend(dialect, step, trigger)));
    if (!broken) return;
    const { name, table, routine, missing } = broken;
    throw new StepProblem(
      `the trigger ${name} on ${table} ${routine ? `runs ${routine}(), which ` : ''}relies on ${missing} as it was, ` +
        'so every write that fires it would fail. Add a sql step that replaces or drops it.',
    );
  };
}

function mayMend(dialect: Dialect, step: MigrationStep, { name, table, routine, missing }: BrokenTrigger): boolean {
  const sql = dialect.pick(step.instead) ?? (step.op === 'sql' ? dialect.pick(step.sql) : undefined);
  if (mentions(sql, [name, routine ?? name, missing])) return true;
  if (step.op === 'dropTable') return step.table.split('.').at(-1) === table.split('.').at(-1);
  if (step.op === 'addColumn') return step.column.name === missing;
  if (step.op === 'createTable' || step.op === 'createView') return step.name === missing;
  return (step.op === 'renameColumn' || step.op === 'renameTable') && step.to === missing;
}
