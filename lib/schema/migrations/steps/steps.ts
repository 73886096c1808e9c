// The one table of migration steps. To add a step, give its type in model/operations.ts: the compiler then asks for
// its descriptor here and, if the step alters a table, for its SQL in each dialect.
import type { Dialect } from '../../../database/sql/dialect';
import { tableLabel } from '../../../model/lookups';
import type { MigrationStep } from '../../../model/operations';
import type { Snapshot } from '../../../model/snapshot';
import { columnSteps } from './column-steps';
import { constraintSteps } from './constraint-steps';
import type { StepDescriptor, StepDescriptors } from './descriptor';
import { enumSteps } from './enum-steps';
import { rowSteps } from './row-steps';
import { tableSteps } from './table-steps';

export const stepDescriptors: StepDescriptors<MigrationStep['op']> = {
  ...tableSteps,
  ...columnSteps,
  ...constraintSteps,
  ...enumSteps,
  ...rowSteps,
};

export function descriptorOf({ op }: MigrationStep): StepDescriptor<MigrationStep> {
  return stepDescriptors[op];
}

/** Replaying the migrations in this way tells what any database has, without asking it. */
export function applyStep(schema: Snapshot, step: MigrationStep): Snapshot {
  return descriptorOf(step).apply(step, schema, applyStep);
}

/** Such as `addColumn post.title`. */
export function describeStep(step: MigrationStep): string {
  if (step.op === 'sql') return step.op;
  if (!('table' in step)) return `${step.op} ${'view' in step ? step.view : tableLabel(step)}`;
  if (!('column' in step)) return `${step.op} ${'name' in step ? `${step.name} on ` : ''}${step.table}`;
  return `${step.op} ${step.table}.${typeof step.column === 'string' ? step.column : step.column.name}`;
}

export function dataLossOf(step: MigrationStep, before: Snapshot): string | undefined {
  const loss = descriptorOf(step).dataLoss?.(step, before);
  return loss ?? (step.acceptDataLoss === false ? 'is marked as losing data' : undefined);
}

/** The SQL that the user wrote for this database, which runs in place of the step's own statements. */
export function userSqlOf(dialect: Dialect, step: MigrationStep): string | undefined {
  return dialect.pick(step.instead) ?? (step.op === 'sql' ? dialect.pick(step.sql) : undefined);
}

/** The steps of a migration that is being written, with the schema that they have led to so far. */
export class MigrationDraft {
  readonly steps: MigrationStep[] = [];

  constructor(public schema: Snapshot) {}

  add(step: MigrationStep): void {
    this.schema = applyStep(this.schema, step);
    this.steps.push(step);
  }
}
