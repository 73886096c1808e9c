// Applies the steps of migrations to a snapshot, to tell the schema at any point.
import { failure } from '../../../errors/messages';
import type { MigrationStep } from '../../../model/operations';
import type { Snapshot } from '../../../model/snapshot';
import { namesIn } from '../../lists';
import { EMPTY_SCHEMA, findTable, StepProblem } from '../../snapshot-lookups';
import { applyStep, describeStep } from '../steps/steps';
import type { MigrationFile } from './read-migrations';

export type Direction = 'up' | 'down';

export interface ReplayedStep {
  readonly step: MigrationStep;
  /** Such as `Step 2 (addColumn post.title)`. */
  readonly label: string;
  readonly before: Snapshot;
  readonly after: Snapshot;
}

export function schemaAfter(files: readonly MigrationFile[]): Snapshot {
  return files.reduce((schema, file) => replaySteps(file, 'up', schema).at(-1)?.after ?? schema, EMPTY_SCHEMA);
}

export function replaySteps({ name, migration }: MigrationFile, direction: Direction, start: Snapshot): ReplayedStep[] {
  const steps = migration[direction];
  if (!steps) throw failure('irreversible-migration', name);
  let schema = start;
  const replayed = steps.map((step, at) => {
    const label = `${direction === 'up' ? 'Step' : 'Down step'} ${at + 1} (${describeStep(step)})`;
    const before = schema;
    schema = inStep(name, label, () => applyStep(before, step));
    return { step, label, before, after: schema };
  });
  inStep(name, direction === 'up' ? 'The outcome' : 'The outcome of `down`', () => checkReferences(schema));
  return replayed;
}

/** Reports a `StepProblem` as a conflict of that migration and step. */
export function inStep<T>(name: string, label: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof StepProblem ? failure('migration-conflict', name, label, error.message) : error;
  }
}

/** Steps may pass through a schema that does not hold together. A migration may not end in one. */
function checkReferences(schema: Snapshot): void {
  for (const table of schema.tables) {
    for (const { name, target, targetColumns } of table.foreignKeys) {
      const columns = namesIn(findTable(schema, target)?.columns ?? []);
      if (targetColumns.every((column) => columns.includes(column))) continue;
      throw new StepProblem(
        `the foreign key ${name} refers to ${target} (${targetColumns.join(', ')}), which is gone.`,
      );
    }
  }
}
