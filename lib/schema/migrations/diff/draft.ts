import type { MigrationStep } from '../../../model/operations';
import type { Snapshot } from '../../../model/snapshot';
import { applyStep } from '../steps/steps';

/** Steps as they are found, with the schema that they have led to so far. */
export class MigrationDraft {
  readonly steps: MigrationStep[] = [];

  constructor(public schema: Snapshot) {}

  add(step: MigrationStep): void {
    this.schema = applyStep(this.schema, step);
    this.steps.push(step);
  }
}
