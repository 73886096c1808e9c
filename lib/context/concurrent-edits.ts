// The rollback of an inner transaction restores every entity of the context, and so also undoes the edits that
// concurrent code has made meanwhile. That code must fail, and not go on as if its edits were still to be saved.
import type { Session } from '../database/session';
import { failure } from '../errors/messages';
import type { Change } from '../tracking/detect/change';
import { detectChanges } from '../tracking/detect/detect-changes';
import type { Tracker } from '../tracking/entries/tracker';
import { Checkpoint } from '../tracking/operations/checkpoint';

/** The checkpoints that were taken before an edit. The edit is lost if one of them is restored. */
type Risks = readonly Checkpoint[];

export class ConcurrentEdits {
  /** The writes that are known to be the running inner transaction's own, or older than it. */
  private accounted: PendingWrites;
  /** For calls such as `add` since the last `await`. A `transaction()` that follows them checks these risks. */
  private recent: Risks | undefined;
  /** For all other such calls, by the transaction in which they were made. */
  private readonly unchecked = new WeakMap<object, Set<Checkpoint>>();

  constructor(
    private readonly session: Session,
    private readonly tracker: Tracker,
  ) {}

  /** To be called as an inner transaction begins, and as it begins to save. */
  accountForEdits(): void {
    this.accounted = pendingWrites(this.tracker);
  }

  /** For a call such as `add` or `remove` that is made outside an inner transaction that is running. */
  noteCall(): void {
    if (this.recent) return;
    const transaction = this.session.callersTransaction!;
    const risks = (this.recent = this.checkpoints());
    void Promise.resolve().then(() => {
      if (this.recent !== risks) return;
      this.recent = undefined;
      this.unchecked.set(transaction, new Set([...(this.unchecked.get(transaction) ?? []), ...risks]));
    });
  }

  /**
   * For a `transaction()` that has to wait for a running one. Returns the check to make when the wait ends. Assignments
   * cannot be observed, so any edit that the running transaction has not begun to save may be meant for the waiting
   * one.
   */
  watchPreparation(): () => void {
    const earlier = this.accounted;
    this.accountForEdits();
    const risks = this.recent || hasMoreWrites(this.accounted, earlier) ? this.checkpoints() : [];
    this.recent = undefined;
    return () => refuseIfLost(risks);
  }

  /** For the end of a transaction's callback. */
  refuseLostCalls(): void {
    refuseIfLost([...(this.unchecked.get(this.session.callersTransaction!) ?? [])]);
  }

  private checkpoints(): Risks {
    return this.tracker.listeners.filter((watcher) => watcher instanceof Checkpoint);
  }
}

function refuseIfLost(risks: Risks): void {
  if (risks.some(({ isRestored }) => isRestored)) throw failure('edit-rolled-back');
}

/** What a save would write: how many writes there are of each description. Undefined while the edits conflict. */
type PendingWrites = ReadonlyMap<string, number> | undefined;

function pendingWrites(tracker: Tracker): PendingWrites {
  const counts = new Map<string, number>();
  try {
    for (const text of detectChanges(tracker).writes().map(describe)) counts.set(text, (counts.get(text) ?? 0) + 1);
  } catch {
    // The next save reports the error.
    return undefined;
  }
  return counts;
}

function hasMoreWrites(now: PendingWrites, earlier: PendingWrites): boolean {
  return !now || [...now].some(([text, count]) => count > (earlier?.get(text) ?? 0));
}

/** Leaves out the values that Kindred chooses, which may differ from one detection to the next. */
function describe({ type, kind, softDeleted, values, assigned, relationshipEdits }: Change): string {
  const given = type.properties.map((property) => (assigned.has(property) ? [] : values[property.index]));
  const principals = relationshipEdits
    ?.keys()
    .map((relationship) => relationshipEdits.get(relationship)!.principal?.original);
  return JSON.stringify([type.name, kind, softDeleted, given, principals], (_, value: unknown) =>
    typeof value === 'bigint' ? `${value}` : value,
  );
}
