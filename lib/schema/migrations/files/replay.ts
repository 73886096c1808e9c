import { failure } from '../../../errors/messages';
import { tableLabel } from '../../../model/lookups';
import type { MigrationStep } from '../../../model/operations';
import type { Snapshot } from '../../../model/snapshot';
import { EMPTY_SCHEMA, StepProblem } from '../../snapshot-lookups';
import { applyStep, checkReferences } from '../apply-step';
import type { MigrationFile } from './read-migrations';

export type Direction = 'up' | 'down';

/** A step in its place. */
export interface ReplayedStep {
  readonly step: MigrationStep;
  /** Such as `Step 2 (addColumn post.title)`. */
  readonly label: string;
  readonly before: Snapshot;
  readonly after: Snapshot;
}

export function schemaAfter(files: readonly MigrationFile[], start = EMPTY_SCHEMA): Snapshot {
  return files.reduce((schema, file) => replaySteps(file, 'up', schema).at(-1)?.after ?? schema, start);
}

export function replaySteps({ name, migration }: MigrationFile, direction: Direction, start: Snapshot): ReplayedStep[] {
  const steps = migration[direction];
  if (!steps) throw failure('irreversible-migration', name);
  let schema = start;
  const moves = steps.map((step, at) => {
    const label = `${direction === 'up' ? 'Step' : 'Down step'} ${at + 1} (${describe(step)})`;
    const before = schema;
    schema = inStep(name, label, () => applyStep(before, step));
    return { step, label, before, after: schema };
  });
  inStep(name, direction === 'up' ? 'The outcome' : 'The outcome of `down`', () => checkReferences(schema));
  return moves;
}

export function inStep<T>(name: string, label: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof StepProblem ? failure('migration-conflict', name, label, error.message) : error;
  }
}

export function describe(step: MigrationStep): string {
  if (step.op === 'sql') return step.op;
  if (step.op === 'dropView') return `${step.op} ${step.view}`;
  if (step.op === 'createTable' || step.op === 'createView') return `${step.op} ${tableLabel(step)}`;
  if ('column' in step)
    return `${step.op} ${step.table}.${typeof step.column === 'string' ? step.column : step.column.name}`;
  return 'name' in step ? `${step.op} ${step.name} on ${step.table}` : `${step.op} ${step.table}`;
}
