// Runs the saves of one context: detects changes, validates them, writes them and accepts them.
import type { Session } from '../database/session';
import type { StaleEntry, ValidationFailure } from '../errors/errors';
import { failure, staleRows, validationFailed } from '../errors/messages';
import { listOf } from '../errors/wording';
import type { Property } from '../model/model';
import type { QueryRunner } from '../query/execution/query-runner';
import { acceptChanges } from '../tracking/accept/accept-changes';
import type { Change } from '../tracking/detect/change';
import { ChangeSet } from '../tracking/detect/change-set';
import { detectChanges } from '../tracking/detect/detect-changes';
import type { Entry } from '../tracking/entries/entry';
import { storedEntryOf } from '../tracking/entries/entry-field';
import { findHidden } from './execution/filter-guards';
import { withUniqueAdvice } from './execution/unique-advice';
import { detectWithRemovals, loadReplacedDependents } from './execution/unloaded-rows';
import { writeChanges } from './execution/write-changes';
import { RowsMissing, type WriteOptions } from './execution/writer';
import { brokenClassRules } from './validation/class-rules';
import { brokenModelRules } from './validation/model-rules';
import { changesOfOne } from './validation/single-entity';

export class Saver {
  private saving = false;

  /** @param validate whether class-validator must run, or must not; by default it does where it is installed */
  constructor(
    private readonly session: Session,
    private readonly runner: QueryRunner,
    private readonly validate: boolean | undefined,
    private readonly publicEntry: (entry: Entry) => StaleEntry,
  ) {}

  /** Refuses a call that would begin a transaction or a savepoint while a save is running. */
  refuseOverlap(call: string): void {
    if (this.saving) throw failure('save-in-progress', call);
    this.session.refuseOutsideTransaction(call);
  }

  /** @param prepare runs first, and may still edit entities */
  async save(prepare?: () => Promise<void>): Promise<number> {
    this.refuseOverlap('saveChanges()');
    const { lock, collations } = this.session;
    this.saving = true;
    try {
      if (prepare) await prepare();
      const readsBefore = lock.readsEnded;
      const { keys } = this.runner.tracker;
      const foldsBefore = keys.folds;
      let set = await detectWithRemovals(this.runner);
      let writes = set.writes();
      refuse(await this.findFailures(set, writes));
      const hidden = await findHidden(this.runner, set);
      if (hidden.length > 0) throw this.stale(hidden);
      return await lock.write(async () => {
        if (collations && writes.length > 0) await collations.load(this.session.run);
        // Reads are allowed until here, because a validator may need them. What they load can change the snapshots.
        if (lock.readsEnded !== readsBefore || keys.folds !== foldsBefore) {
          set = detectChanges(this.runner.tracker);
          writes = set.writes();
          refuse(brokenModelRules(set));
        }
        const written = writes.length > 0 ? await this.write(set, writes, { tracked: true }) : 0;
        acceptChanges(set);
        return written;
      });
    } finally {
      this.saving = false;
    }
  }

  /** The failures that would stop a save. An untracked entity is validated as new or, if loaded, by its edits. */
  async validation(entity?: object): Promise<ValidationFailure[]> {
    const { tracker } = this.runner;
    const type = entity === undefined ? undefined : tracker.typeOf(entity, undefined, 'validate()');
    const isUntracked = type && !tracker.entryOf(entity!);
    const earlier = isUntracked ? storedEntryOf(entity!) : undefined;
    const wasRead = earlier !== undefined && earlier.type === type;
    const alone = type && !wasRead && changesOfOne(tracker, entity!, type);
    if (alone && (await this.findFailures(alone.set, [alone.change])).length === 0) return [];
    if (!wasRead) await loadReplacedDependents(this.runner);
    const set = wasRead
      ? new ChangeSet(tracker)
      : detectChanges(tracker, isUntracked ? tracker.untrackedEntry(entity!, type) : undefined);
    if (wasRead) set.changeOf(earlier);
    const isAsked = (other: object): boolean => !type || other === entity;
    const writes = set.writes().filter(({ entry }) => isAsked(entry.entity));
    return (await this.findFailures(set, writes)).filter((found) => isAsked(found.entity));
  }

  /** Validates and writes the changes of a tracker that is thrown away afterwards. */
  async writeUntracked(set: ChangeSet, matched?: readonly Property[]): Promise<void> {
    const writes = set.writes();
    refuse(await this.findFailures(set, writes));
    if (writes.length > 0) await this.write(set, writes, { tracked: false, matched });
  }

  /** The error for entities whose rows have changed since they were read. */
  stale(entries: readonly Entry[]): Error {
    return staleRows(listOf([...new Set(entries.map(({ type }) => type.name))]), entries.map(this.publicEntry));
  }

  private async findFailures(set: ChangeSet, writes: readonly Change[]): Promise<ValidationFailure[]> {
    const failures = brokenModelRules(set);
    if (this.validate === false || writes.length === 0) return failures;
    return failures.concat(await brokenClassRules(writes, this.validate === true));
  }

  private async write(set: ChangeSet, writes: readonly Change[], options: WriteOptions): Promise<number> {
    try {
      return await writeChanges(this.runner, set, writes, options);
    } catch (error) {
      throw error instanceof RowsMissing
        ? this.stale(error.changes.map(({ entry }) => entry))
        : withUniqueAdvice(error, writes);
    }
  }
}

function refuse(failures: readonly ValidationFailure[]): void {
  if (failures.length > 0) throw validationFailed(failures);
}
