// A database may let a migration take away what a trigger needs, and then fail every write that fires it.
import type { Dialect } from '../../../database/sql/dialect';
import type { BrokenTrigger, SqlExecutor } from '../../../database/sql/schema-sql';
import type { MigrationStep } from '../../../model/operations';
import { StepProblem } from '../../snapshot-lookups';
import { mentions } from '../../sql-tokens';
import { descriptorOf, userSqlOf } from '../steps/steps';

/**
 * Called before the steps. The function that it gives is called after them, and fails if they broke a trigger.
 * @param later the steps of the migrations that follow in this run, which may repair it
 */
export async function watchTriggers(
  dialect: Dialect,
  executor: SqlExecutor,
  steps: readonly MigrationStep[],
  later: readonly MigrationStep[],
): Promise<(() => Promise<void>) | undefined> {
  if (!steps.some((step) => descriptorOf(step).risks.breaksTriggers && userSqlOf(dialect, step) === undefined)) return;
  const findBroken = await dialect.migrations.watchTriggers(executor);
  return async () => {
    const broken = (await findBroken()).find((trigger) => !later.some((step) => mayRepair(dialect, step, trigger)));
    if (!broken) return;
    const { name, table, routine, missing } = broken;
    throw new StepProblem(
      `the trigger ${name} on ${table} ${routine ? `runs ${routine}(), which ` : ''}relies on ${missing} as it was, ` +
        'so every write that fires it would fail. Add a sql step that replaces or drops it.',
    );
  };
}

function mayRepair(dialect: Dialect, step: MigrationStep, trigger: BrokenTrigger): boolean {
  const { name, routine = name, missing } = trigger;
  if (mentions(userSqlOf(dialect, step), [name, routine, missing])) return true;
  return descriptorOf(step).risks.repairsTrigger?.(step, trigger) ?? false;
}
