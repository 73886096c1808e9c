// Works out all that a run will do, so that whatever can be refused is refused before anything changes.
import type { Dialect } from '../../../database/sql/dialect';
import type { Snapshot } from '../../../model/snapshot';
import { preparationOf, stagesOf, type Stage } from './stages';
import { refuseCopies, type MigrationFile } from '../files/read-migrations';
import { replaySteps, schemaAfter, type Direction } from '../files/replay';
import { lossOf } from '../risks';

export interface PlannedMigration {
  readonly file: MigrationFile;
  readonly direction: Direction;
  /** Statements that are committed first, and do no harm if the migration then fails. */
  readonly preparation: readonly string[];
  readonly stages: readonly Stage[];
  /** What it can lose, and has not been allowed to in its file. */
  readonly losses: readonly string[];
  readonly after: Snapshot;
}

/**
 * @param applied in the order that they ran, which after a late merge is not that of their names
 * @param wanted those that are to have run afterwards
 */
export function planMigrations(
  dialect: Dialect,
  applied: readonly MigrationFile[],
  wanted: readonly MigrationFile[],
): PlannedMigration[] {
  refuseCopies(wanted.filter((file) => !applied.includes(file)));
  const tasks: PlannedMigration[] = [];
  const add = (file: MigrationFile, direction: Direction, before: Snapshot): Snapshot => {
    const moves = replaySteps(file, direction, before);
    const losses = moves.flatMap(({ step, label, before }) => {
      const loss = step.acceptDataLoss ? undefined : lossOf(step, before);
      return loss ? `${file.name}, ${label.replace(/ \(.*/s, '').toLowerCase()}, ${loss}.` : [];
    });
    const after = moves.at(-1)?.after ?? before;
    tasks.push({
      file,
      direction,
      preparation: preparationOf(dialect, moves),
      stages: stagesOf(dialect, file, moves),
      losses,
      after,
    });
    return after;
  };
  let remaining = applied;
  for (const file of applied.toReversed()) {
    if (wanted.includes(file)) continue;
    add(file, 'down', schemaAfter(remaining));
    remaining = remaining.filter((other) => other !== file);
  }
  let schema = schemaAfter(remaining);
  for (const file of wanted) if (!applied.includes(file)) schema = add(file, 'up', schema);
  return tasks;
}
