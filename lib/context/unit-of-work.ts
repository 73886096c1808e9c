// The parts of one context, put together once its model is known.
import { CollationLoader, hasTextKeys } from '../database/key-collations';
import type { Session } from '../database/session';
import { checkTransactionOptions, type TransactionOptions } from '../database/transactions/transaction-options';
import { failure } from '../errors/messages';
import type { Model } from '../model/model';
import { warnIfRejected } from '../model/promises';
import { fromStored } from '../model/values';
import { NavigationLoader } from '../query/execution/navigation-loader';
import { QueryRunner } from '../query/execution/query-runner';
import { Saver } from '../saving/saver';
import type { Entry } from '../tracking/entries/entry';
import { Tracker } from '../tracking/entries/tracker';
import { Checkpoint } from '../tracking/operations/checkpoint';
import { ChangeTracker } from './change-tracker';
import { ConcurrentEdits } from './concurrent-edits';
import { EntityEntry } from './entity-entry';
import type { InterceptorFor, OptionsFor } from './options';

export class UnitOfWork<Db extends object> {
  readonly tracker: Tracker;
  readonly runner: QueryRunner;
  private readonly interceptors: readonly InterceptorFor<Db>[];

  // A context that only reads needs none of these.
  #loader: NavigationLoader | undefined;
  #saver: Saver | undefined;
  #changeTracker: ChangeTracker | undefined;
  #concurrentEdits: ConcurrentEdits | undefined;

  constructor(
    readonly session: Session,
    model: Model,
    private readonly context: Db,
    private readonly options: OptionsFor<Db>,
  ) {
    const { strictLoading = true, interceptors = [] } = options;
    session.executor.model = model;
    this.interceptors = interceptors;
    const watches = interceptors.some((interceptor) => 'materialized' in interceptor);
    const onLoaded = watches ? (entry: Entry): void => this.announce(entry) : undefined;
    this.tracker = new Tracker(model, strictLoading, onLoaded);
    this.runner = new QueryRunner(session, this.tracker, context, onLoaded);

    if (!hasTextKeys(model)) return;
    session.collations = new CollationLoader(session.services.collations, model, ({ folds, dialect }) => {
      session.dialect = dialect;
      this.tracker.foldKeysBy(folds.size > 0 ? folds : undefined);
    });
  }

  get loader(): NavigationLoader {
    return (this.#loader ??= new NavigationLoader(this.runner));
  }

  get saver(): Saver {
    const { session, runner, options } = this;
    return (this.#saver ??= new Saver(session, runner, options.validate, (entry) => new EntityEntry(entry, runner)));
  }

  get changeTracker(): ChangeTracker {
    return (this.#changeTracker ??= new ChangeTracker(this.runner, this.saver));
  }

  /** Records a call that changes what the next save will write. */
  noteEdit(): void {
    if (this.session.queuesTransactions) this.concurrentEdits.noteCall();
  }

  async save(): Promise<number> {
    const tell = async (hook: 'savingChanges' | 'savedChanges'): Promise<void> => {
      for (const interceptor of this.interceptors) await interceptor[hook]?.(this.context);
    };
    const prepares = this.interceptors.some((interceptor) => 'savingChanges' in interceptor);
    const prepare = (): Promise<void> => tell('savingChanges').then(() => this.accountForEdits());
    this.accountForEdits();
    const written = await this.session.trackWrite(this.saver.save(prepares ? prepare : undefined));
    await tell('savedChanges');
    return written;
  }

  async transaction<T>(work: () => Promise<T>, options: TransactionOptions = {}): Promise<T> {
    if (typeof work !== 'function')
      throw failure('invalid-argument', 'The first argument of transaction()', 'an async function');
    checkTransactionOptions(options);
    const { session } = this;
    const refuseLostPreparation = session.queuesTransactions ? this.concurrentEdits.watchPreparation() : undefined;
    if (!refuseLostPreparation) this.saver.refuseOverlap('transaction()');
    const isInner = session.callersTransaction !== undefined;
    const checkedWork = async (): Promise<T> => {
      const result = await work();
      this.#concurrentEdits?.refuseLostCalls();
      return result;
    };
    const readsAfresh = options.isolation !== undefined || options.retries !== undefined;
    return session.transaction(checkedWork, options, async (attempt) => {
      refuseLostPreparation?.();
      if (isInner) this.concurrentEdits.accountForEdits();
      const checkpoint = new Checkpoint(this.tracker);
      // Tracked rows must be read again: isolation covers only what is read, and a retry needs new values.
      if (readsAfresh) checkpoint.markAllStale();
      try {
        const result = await attempt();
        checkpoint.discard();
        return result;
      } catch (error) {
        checkpoint.restore();
        throw error;
      }
    });
  }

  private get concurrentEdits(): ConcurrentEdits {
    return (this.#concurrentEdits ??= new ConcurrentEdits(this.session, this.tracker));
  }

  private accountForEdits(): void {
    if (this.#concurrentEdits && this.session.callersTransaction?.depth) this.#concurrentEdits.accountForEdits();
  }

  private announce({ type, entity, original }: Entry): void {
    const entries = type.properties.map((part) => [part.name, fromStored(part, original![part.index]!)] as const);
    const values = Object.freeze(Object.fromEntries(entries));
    for (const interceptor of this.interceptors)
      warnIfRejected('materialized', interceptor.materialized?.(entity, values));
  }
}
