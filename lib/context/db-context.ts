import { cancelled } from '../database/connections/cancellation';
import { servicesOf, type Database, type DatabaseServices } from '../database/database';
import { Session } from '../database/session';
import type { TransactionOptions } from '../database/transactions/transaction-options';
import type { ValidationFailure } from '../errors/errors';
import { failure } from '../errors/messages';
import { isClass, isSameOrSubclass, type Class } from '../metadata/types';
import { entityInfos, type EntityInfo } from '../model/entity-info';
import { explainModel } from '../model/explain';
import { memoize } from '../model/lookups';
import { toMermaid } from '../model/mermaid';
import type { Model } from '../model/model';
import { runQueryCall } from '../query/builders/calls-in-callbacks';
import { navigationNamed, type IncludeQuery, type Item, type NavigationKey } from '../query/builders/includes';
import { sqlNodeOf, type Sql } from '../query/builders/sql-tag';
import { requestLink } from '../tracking/operations/link-requests';
import { ChangeTracker } from './change-tracker';
import { EntityEntry, type Entry } from './entity-entry';
import type { ModelBuilder } from './model-builder';
import { entityTypeIn, freshModel, modelFor, type ContextClass } from './model-cache';
import { checkContextOptions, observerFor, type InterceptorFor, type OptionsFor } from './options';
import { Repository, type RepositorySource } from './repository';
import { schemaActions, type SchemaActions } from './schema-actions';
import { UnitOfWork } from './unit-of-work';

/** Watches what a context does. */
export type Interceptor = InterceptorFor<DbContext>;

/** How one context behaves. */
export type ContextOptions = OptionsFor<DbContext>;

const NO_OPTIONS: ContextOptions = {};

/** What the conventions made of the classes. */
export interface ModelInfo {
  /** The entities, for code that works on any of them. Plain join tables are left out. */
  readonly entities: readonly EntityInfo[];
  /** Each decision, and its source. */
  explain(): string;
  /** An ER diagram of the tables. */
  toMermaid(): string;
}

/**
 * One unit of work: cheap, made for each request, and holding no connection between calls.
 * @example
 * ```ts
 * class BlogDb extends DbContext {
 *   posts = this.repository(Post);
 * }
 * const db = new BlogDb(database);
 * ```
 */
export class DbContext {
  readonly #services: DatabaseServices;
  readonly #session: Session;
  readonly #options: ContextOptions;
  readonly #registered: Class[] = [];
  #unit: UnitOfWork<DbContext> | undefined;

  constructor(database: Database, options: ContextOptions = NO_OPTIONS) {
    if (options !== NO_OPTIONS) checkContextOptions(options);
    this.#services = servicesOf(database);
    this.#session = new Session(this.#services, observerFor(options, this), options.logValues ?? false, options.signal);
    this.#options = options === NO_OPTIONS ? options : { ...options };
  }

  /**
   * Runs once for each context class. It is static, so that no request's state can get into the shared model.
   * @example
   * ```ts
   * class BlogDb extends DbContext {
   *   static override onModelCreating(model: ModelBuilder) {
   *     model.entity(Post).index(['title']);
   *   }
   * }
   * ```
   */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- each subclass names itself here
  static onModelCreating(model: ModelBuilder<any>): void;
  static onModelCreating(): void {}

  /** The model. Like any first use of the context, reading it throws a ModelError if the classes are refused. */
  get model(): ModelInfo {
    return infoOf(this.#work.tracker.model);
  }

  /** Creates, migrates and compares the tables of the model. */
  get schema(): SchemaActions {
    const { logValues = false, signal } = this.#options;
    return schemaActions({
      work: () => this.#work,
      services: this.#services,
      // The signal is checked only at the start, since a migration that is stopped halfway may need repair.
      openSession: (services) => {
        if (signal?.aborted) throw cancelled(signal);
        return new Session(services, observerFor<DbContext>(this.#options, this), logValues);
      },
      buildModelAgain: () => freshModel(this.#class, this.#registered),
    });
  }

  /** The repository for a class, which puts that class in the model. Call it in a field of your context. */
  repository<E extends object>(type: Class<E>): Repository<E>;
  /** The same, as an instance of your own subclass of Repository. */
  repository<E extends object, R extends Repository<E>>(type: Class<E>, custom: Class<R>): R;
  repository(type: Class, custom: Class = Repository): unknown {
    if (!isClass(type))
      throw failure('invalid-argument', 'The argument of repository()', 'a class that is defined by now');
    if (custom !== Repository && !(isClass(custom) && isSameOrSubclass(custom, Repository))) {
      throw failure('invalid-argument', 'The second argument of repository()', 'a subclass of Repository');
    }
    if (!this.#registered.includes(type)) this.#registered.push(type);
    const source: RepositorySource = () => {
      const unit = this.#work;
      const { runner, tracker } = unit;
      return { unit, runner, tracker, type: entityTypeIn(tracker.model, type, this.#class) };
    };
    return new (custom as typeof Repository)(source);
  }

  /**
   * Writes whatever has changed, all of it or none. Gives the number of rows that it inserted, updated or deleted.
   * @example
   * ```ts
   * const post = await db.posts.findOrThrow(id);
   * post.title = 'Hello';
   * await db.saveChanges();
   * ```
   */
  async saveChanges(): Promise<number> {
    return this.#work.save();
  }

  /**
   * Runs several saves and queries as one. If `work` rejects, the database and the tracked entities both roll back.
   * @example
   * ```ts
   * await db.transaction(async () => {
   *   const post = await db.posts.where({ id }).forUpdate().singleOrThrow();
   *   post.views++;
   *   await db.saveChanges();
   * });
   * ```
   */
  async transaction<T>(work: () => Promise<T>, options?: TransactionOptions): Promise<T> {
    return this.#work.transaction(work, options);
  }

  /**
   * Loads a navigation, and gives its value. Calls made in one tick for one navigation share one query.
   * @example
   * ```ts
   * const comments = await db.load(post, 'comments');
   * ```
   */
  load<E extends object, K extends NavigationKey<E>>(
    entity: E,
    name: K,
    refine?: (query: IncludeQuery<Item<E[K]>>) => object,
  ): Promise<Exclude<E[K], undefined>> {
    const load = async (): Promise<unknown> => this.#work.loader.load(entity, name, refine);
    return runQueryCall(() => this.#session.calls.inSteps(load)) as Promise<Exclude<E[K], undefined>>;
  }

  /** Puts an item into a collection with the next save, without loading the collection. If it is there, nothing changes. */
  link<E extends object, K extends NavigationKey<E>>(
    entity: E,
    collection: K,
    item: Item<E[K]> | Partial<Item<E[K]>>,
  ): void {
    this.#requestLink('link()', entity, collection, item);
  }

  /** Takes an item out of a collection with the next save, without loading it. If it is not there, nothing changes. */
  unlink<E extends object, K extends NavigationKey<E>>(
    entity: E,
    collection: K,
    item: Item<E[K]> | Partial<Item<E[K]>>,
  ): void {
    this.#requestLink('unlink()', entity, collection, item);
  }

  /** The failures that `saveChanges` would be refused with, or those of one entity. It writes nothing. */
  async validate(entity?: object): Promise<readonly ValidationFailure[]> {
    return this.#work.saver.validation(entity);
  }

  /**
   * The rows of a statement of your own, as objects. It runs inside the context's transaction, if there is one.
   * @example
   * ```ts
   * const rows = await db.query<{ title: string }>(sql`select title from post where id = ${id}`);
   * ```
   */
  query<R = Record<string, unknown>>(statement: Sql): Promise<R[]> {
    return runQueryCall(async () => {
      return (await this.#work.runner.native(sqlNodeOf('query()', statement), true)).objects as R[];
    });
  }

  /** Runs a statement of your own, and gives the number of rows that it changed. */
  execute(statement: Sql): Promise<number> {
    return runQueryCall(async () => {
      this.#session.refuseOutsideTransaction('execute()');
      return (await this.#work.runner.native(sqlNodeOf('execute()', statement), false)).rowCount;
    });
  }

  /** What the context knows about an entity. */
  entry<E extends object>(entity: E): Entry<E> {
    const { tracker, runner } = this.#work;
    const type = tracker.typeOf(entity, undefined, 'entry()');
    return new EntityEntry(tracker.entryOf(entity) ?? tracker.untrackedEntry(entity, type), runner);
  }

  /** The entities that the context tracks. */
  get changeTracker(): ChangeTracker {
    return this.#work.changeTracker;
  }

  #requestLink(call: 'link()' | 'unlink()', entity: object, name: string, item: unknown): void {
    const { tracker } = this.#work;
    this.#work.noteEdit();
    requestLink(tracker, call, entity, navigationNamed(tracker.typeOf(entity, undefined, call), name), item);
  }

  get #class(): ContextClass {
    return this.constructor as typeof DbContext;
  }

  get #work(): UnitOfWork<DbContext> {
    if (!this.#unit) {
      if ('onModelCreating' in this) throw failure('invalid-argument', `${this.#class.name}.onModelCreating`, 'static');
      const model = modelFor(this.#class, this.#registered, this.#class === DbContext);
      this.#unit = new UnitOfWork<DbContext>(this.#session, model, this, this.#options);
    }
    return this.#unit;
  }
}

const entitiesOf = memoize(entityInfos);

const infoOf = memoize((model: Model): ModelInfo =>
  Object.freeze({
    get entities() {
      return entitiesOf(model);
    },
    explain: () => explainModel(model),
    toMermaid: () => toMermaid(model),
  }),
);
