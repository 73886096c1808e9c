// The rollback of an inner transaction puts back every entity of the context, and so also undoes what code beside it
// has edited meanwhile. That code must not go on as if its edits were still to be saved.
import type { Session } from '../database/session';
import { failure } from '../errors/messages';
import { hasMoreWrites, pendingWrites, type PendingWrites } from '../tracking/detect/pending-writes';
import type { Tracker } from '../tracking/entries/tracker';
import { Checkpoint } from '../tracking/operations/checkpoint';

/** The checkpoints that were taken before an edit. It is lost if one of them is restored. */
type Risks = readonly Checkpoint[];

export class EditsBeside {
  /** The writes that are known to be the running inner transaction's own, or older than it. */
  private accounted: PendingWrites;
  /** Of calls such as `add` since the last `await`. A `transaction()` that follows them answers for them. */
  private recent: Risks | undefined;
  /** Of the other such calls, by the transaction in which they were made. */
  private readonly unanswered = new WeakMap<object, Set<Checkpoint>>();

  constructor(
    private readonly session: Session,
    private readonly tracker: Tracker,
  ) {}

  /** To be called as an inner transaction begins, and as it begins to save. */
  accountForEdits(): void {
    this.accounted = pendingWrites(this.tracker);
  }

  /** For a call such as `add` or `remove` that is made beside an inner transaction. */
  noteCall(): void {
    if (this.recent) return;
    const transaction = this.session.callersTransaction!;
    const risks = (this.recent = this.checkpoints());
    void Promise.resolve().then(() => {
      if (this.recent !== risks) return;
      this.recent = undefined;
      this.unanswered.set(transaction, new Set([...(this.unanswered.get(transaction) ?? []), ...risks]));
    });
  }

  /**
   * For a `transaction()` that has to wait its turn. Gives the check for when that has come. An assignment runs no code
   * of Kindred's, so whatever the running one has not begun to save may have been prepared for this one.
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
    refuseIfLost([...(this.unanswered.get(this.session.callersTransaction!) ?? [])]);
  }

  private checkpoints(): Risks {
    return this.tracker.watchers.filter((watcher) => watcher instanceof Checkpoint);
  }
}

function refuseIfLost(risks: Risks): void {
  if (risks.some(({ isRestored }) => isRestored)) throw failure('edit-rolled-back');
}
