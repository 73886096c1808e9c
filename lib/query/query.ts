import { failure } from '../errors/messages';
import { checkOptions } from '../errors/options';
import type { Class, DataKey, Values } from '../metadata/types';
import { abandonPromisesIn } from '../model/promises';
import { asSubquery, runQueryCall } from './builders/calls-in-callbacks';
import type {
  Aggregates,
  Expr,
  Field,
  NumberExpr,
  Operand,
  OrderTerm,
  Predicate,
  Quotient,
  Result,
} from './builders/expression-types';
import { groupedBy } from './builders/groups';
import type { IncludeQuery, Item, Loaded, NavigationKey } from './builders/includes';
import { withOwnVariables, filteredBy, projected, recordOver, sortedBy, recordAggregate } from './builders/row-proxies';
import { SUBQUERY } from './builders/value-expression';
import { readPage, type Page } from './execution/keyset-paging';
import { executeDelete, executeUpdate, isPermanent } from './execution/set-writes';
import { aggregatorOver, type ValueAggregate } from './expressions/aggregates';
import { isRecording, refuseArguments, projectionFrom } from './expressions/recording';
import { distinctOf } from './operators/derived-selects';
import type { QueryState, StateChange } from './query-state';
import { exists, INT } from './tree/nodes';
import type { Sequence, ValueNode } from './tree/query-tree';
import { skipping, taking } from './tree/select-operators';
import * as operators from './query-state';

/** The rows that share a key. */
export interface Groups<E, K> {
  /** Gives one result for each group: `g => ({ year: g.key, total: g.sum(p => p.price) })`. */
  select<S>(projection: (group: { key: K } & Aggregates<E>) => S): Query<Result<S>>;
}

const MAX_IN_BATCH = 100_000;

/** Immutable: each call returns a new query, and only those that return a promise reach the database. */
export class Query<E> {
  /** The state is a function, because a repository is made before the model of its context is built. */
  readonly #state: () => QueryState;

  /** @internal */
  constructor(state: () => QueryState) {
    this.#state = state;
  }

  /**
   * Keeps the rows that meet a condition, or that have the given values.
   * @example
   * ```ts
   * db.posts.where((p) => p.views.gt(10).and(p.author.name.startsWith('A')));
   * db.posts.where({ draft: false });
   * ```
   */
  where(filter: Predicate<E> | Values<E>): Query<E> {
    return this.#with((state) => filteredBy('where()', state, filter));
  }

  /**
   * Sorts by one or more terms. An earlier order, and then the key, settle ties.
   * @example
   * ```ts
   * db.posts.orderBy((p) => [p.views.desc(), p.title]);
   * ```
   */
  orderBy(order: (row: Field<E>) => OrderTerm | OrderTerm[]): Query<E>;
  /** Sorts by a member. The name and the direction are checked, so both may come from a request. */
  orderBy(property: DataKey<E>, direction?: 'asc' | 'desc'): Query<E>;
  orderBy(order: unknown, direction?: unknown): Query<E> {
    return this.#with((state) => sortedBy(state, order, direction));
  }

  /** Leaves out the first rows. */
  skip(count: number): Query<E> {
    return this.#with(({ select }) => ({ select: skipping(select, count) }));
  }

  /** Keeps only the first rows. */
  take(count: number): Query<E> {
    return this.#with(({ select }) => ({ select: taking(select, count) }));
  }

  /**
   * Loads a navigation. A collection takes one more statement.
   * @example
   * ```ts
   * db.authors.include('posts', (posts) => posts.take(5).include('tags'));
   * ```
   */
  include<K extends NavigationKey<E>, I = Item<E[K]>>(
    name: K,
    refine?: (query: IncludeQuery<Item<E[K]>>) => IncludeQuery<I>,
  ): Query<Loaded<E, K, I>>;
  /** Loads a navigation that only a subclass has, for the results of that class: `include(Meal, 'cook')`. */
  include<S extends E, K extends NavigationKey<S>>(
    type: Class<S>,
    name: K,
    refine?: (query: IncludeQuery<Item<S[K]>>) => object,
  ): Query<E>;
  include(...given: unknown[]): unknown {
    return this.#with((state) => operators.including(state, given));
  }

  /**
   * Gives a value, object or array for each row.
   * @example
   * ```ts
   * db.posts.select((p) => ({ title: p.title, by: p.author.name, comments: p.comments.count() }));
   * ```
   */
  select<S>(projection: (row: Field<E>) => S): Query<Result<S>>;
  /** The same, as instances of a class. */
  select<S, D extends Partial<Result<S>>>(projection: (row: Field<E>) => S, into: Class<D>): Query<D>;
  select(callback: unknown, into?: Class): unknown {
    return this.#with((state) => projected(operators.withoutIncludes(state), callback, into));
  }

  /** Keeps one of each different result. */
  distinct(): Query<E> {
    refuseArguments('distinct()', arguments.length);
    return this.#with((state) => distinctOf('distinct()', state));
  }

  /**
   * Groups the results by a value, an entity, or an object of those.
   * @example
   * ```ts
   * db.posts.groupBy((p) => p.author.name).select((g) => ({ name: g.key, views: g.sum((p) => p.views) }));
   * ```
   */
  groupBy<K>(key: (row: Field<E>) => K): Groups<E, K> {
    const sequence = withOwnVariables('groupBy()', operators.withoutIncludes(this.#state()));
    const projection = recordOver('groupBy()', sequence, key, projectionFrom);
    return { select: (summary) => this.#with(() => groupedBy(sequence, projection, summary)) };
  }

  /** Gives a result for each pair that meets the condition. */
  join<O, S>(
    other: Query<O>,
    on: (a: Field<E>, b: Field<O>) => Expr<boolean | null>,
    projection: (a: Field<E>, b: Field<O>) => S,
  ): Query<Result<S>> {
    return this.#with((state) => operators.joined('join()', state, this.#innerState('join()', other), on, projection));
  }

  /** Like `join`, and pairs a result that meets nothing with null. */
  leftJoin<O, S>(
    other: Query<O>,
    on: (a: Field<E>, b: Field<O>) => Expr<boolean | null>,
    projection: (a: Field<E>, b: Field<O | null>) => S,
  ): Query<Result<S>> {
    return this.#with((state) =>
      operators.joined('leftJoin()', state, this.#innerState('leftJoin()', other), on, projection),
    );
  }

  /** These results, and then those of the other query. */
  concat(other: Query<E>): Query<E> {
    return this.#concatenated('concat()', other);
  }

  /** The different results of both queries. */
  union(other: Query<E>): Query<E> {
    return this.#concatenated('union()', other).#with((state) => distinctOf('union()', state));
  }

  /** Keeps the rows of one subclass, whose own members can then be used. */
  ofType<S>(type: Class<S>): Query<S> {
    return this.#with((state) => operators.ofSubclass(state, type));
  }

  /** Sees only the rows that are in force at an instant, of every entity with a `validity` that the query touches. */
  asOf(instant: Date): Query<E> {
    return this.#with(() => operators.inForceAt(instant));
  }

  /** Turns off the named query filters, or all of them, everywhere in this query. */
  ignoreFilters(...names: string[]): Query<E> {
    return this.#with((state) => operators.ignoringFilters(state, names));
  }

  /** Loads only what `include` asks for. */
  ignoreAutoIncludes(): Query<E> {
    return this.#with(() => ({ options: { autoIncludes: false } }));
  }

  /** Locks the rows until the transaction ends. An entity that is tracked already takes its row's present values. */
  forUpdate(options: { skipLocked?: boolean; noWait?: boolean } = {}): Query<E> {
    return this.#with((state) => operators.locking(state, options));
  }

  /** Gives entities that the context does not know: fresh from the database, and never saved. */
  asNoTracking(): Query<E> {
    return this.#with(() => ({ options: { tracking: false } }));
  }

  /** Reads from a replica, which may lag behind. Inside a transaction, or with no replica up, it reads the primary. */
  onReplica(): Query<E> {
    refuseArguments('onReplica()', arguments.length);
    return this.#with(() => ({ options: { replica: true } }));
  }

  /** All results. Without an order of your own, they come by key. */
  toArray(): Promise<E[]> {
    return terminal('toArray()', arguments.length, async () => {
      const state = this.#state();
      return (await state.runner.rows(state, state.options)) as E[];
    });
  }

  /** All results by a key. Two with one key are a QueryError. */
  toMap<K>(key: (item: E) => K): Promise<Map<K, E>> {
    return runQueryCall(async () => {
      if (typeof key !== 'function') throw failure('not-an-expression', 'toMap()', 'a callback', key);
      const results = await this.toArray();
      const map = new Map(results.map((result) => [key(result), result]));
      for (const one of map.keys()) if (one instanceof Promise) abandonPromisesIn(one);
      if (map.size < results.length) throw failure('invalid-operand', 'toMap()', 'two results have the same key');
      return map;
    });
  }

  /**
   * One page, from the start or after the cursor that an earlier page gave.
   * @example
   * ```ts
   * const newest = db.posts.orderBy((p) => p.publishedAt.desc());
   * const { items, next } = await newest.page({ size: 20 });
   * if (next) await newest.page({ size: 20, after: next });
   * ```
   */
  page(options: { size: number; after?: string | null | undefined }): Promise<Page<E>> {
    return this.#run((state) => readPage(state.runner, state, state.options, options)) as Promise<Page<E>>;
  }

  /**
   * The results one by one, untracked and in flat memory.
   * @example
   * ```ts
   * for await (const post of db.posts.stream()) console.log(post.title);
   * ```
   */
  stream(options: { batchSize?: number } = {}): AsyncIterable<E> {
    checkOptions('stream()', options, { batchSize: 'number' });
    const { batchSize = 500 } = options;
    if (!Number.isInteger(batchSize) || batchSize < 1 || batchSize > MAX_IN_BATCH) {
      throw failure('invalid-operand', 'stream()', `the batchSize must be a whole number from 1 to ${MAX_IN_BATCH}`);
    }
    const state = this.#state();
    return { [Symbol.asyncIterator]: () => state.runner.stream(state, state.options, batchSize) as AsyncIterator<E> };
  }

  /** The statements that `toArray` would send, without sending any. */
  toSql(): { sql: string; bindings: readonly unknown[] }[] {
    const state = this.#state();
    return state.runner.statements(state, state.options).map(({ sql, bindings }) => ({ sql, bindings }));
  }

  /** The first result, or null. */
  first(): Promise<E | null> {
    return terminal('first()', arguments.length, async () => (await this.take(1).toArray())[0] ?? null);
  }

  /** The first result, or a NotFoundError. */
  firstOrThrow(): Promise<E> {
    return terminal('firstOrThrow()', arguments.length, async () => this.#found(await this.take(1).toArray()));
  }

  /** The only result, or null. More than one is a QueryError. */
  single(): Promise<E | null> {
    return terminal('single()', arguments.length, async () => (await this.#atMostOne())[0] ?? null);
  }

  /** The only result. None is a NotFoundError, and more than one a QueryError. */
  singleOrThrow(): Promise<E> {
    return terminal('singleOrThrow()', arguments.length, async () => this.#found(await this.#atMostOne()));
  }

  /** Whether there is any result. */
  exists(): Promise<boolean> {
    return this.#scalar('exists()', arguments.length, ({ select }) => exists(select));
  }

  /** How many results there are. */
  count(): Promise<number> {
    return this.#scalar('count()', arguments.length, ({ select }) =>
      aggregatorOver(select)('count', undefined, { type: INT }),
    );
  }

  /** Zero over no rows. Sums of integers and decimals are exact. */
  sum<T>(value: (row: Field<E>) => NumberExpr<T>): Promise<NonNullable<T>> {
    return this.#aggregate('sum', value);
  }

  /** Null over no rows. Like `min` and `max`, it leaves nulls out. */
  avg<T>(value: (row: Field<E>) => NumberExpr<T>): Promise<Quotient<T> | null> {
    return this.#aggregate('avg', value);
  }

  /** The least value, or null over no rows. */
  min<T>(value: (row: Field<E>) => Expr<T>): Promise<T | null> {
    return this.#aggregate('min', value);
  }

  /** The greatest value, or null over no rows. */
  max<T>(value: (row: Field<E>) => Expr<T>): Promise<T | null> {
    return this.#aggregate('max', value);
  }

  /**
   * Changes the rows at once, and gives their number. Tracked entities stay as they are.
   * @example
   * ```ts
   * await db.posts.where({ id }).executeUpdate((p) => ({ views: p.views.plus(1) }));
   * ```
   */
  executeUpdate(values: Values<E> | ((row: Field<E>) => { [K in DataKey<E>]?: Operand<E[K]> })): Promise<number> {
    return this.#run((state) => executeUpdate(state.runner, state, state.options, values));
  }

  /**
   * Deletes the rows at once, and gives their number. Tracked entities stay as they are. With soft delete, it stamps
   * the rows that are not yet deleted, unless `permanently` is set.
   * @example
   * ```ts
   * await db.posts.ignoreFilters('softDelete').where({ id }).executeDelete({ permanently: true });
   * ```
   */
  executeDelete(...options: [options?: { permanently: boolean }]): Promise<number> {
    return this.#run((state) => executeDelete(state.runner, state, state.options, isPermanent(options)));
  }

  /** @internal */
  [SUBQUERY](place: string): Sequence {
    return operators.nested(place, this.#state());
  }

  #run<T>(run: (state: QueryState) => Promise<T>): Promise<T> {
    return runQueryCall(async () => await run(this.#state()));
  }

  #aggregate<T>(name: ValueAggregate, value: unknown): Promise<T> {
    // Fails to compile while an aggregate has no method here.
    name satisfies keyof Query<E>;
    return this.#scalar(`${name}()`, 0, (sequence) => recordAggregate(name, sequence, value));
  }

  #scalar<T>(place: string, argumentCount: number, valueOver: (sequence: Sequence) => ValueNode): Promise<T> {
    const run = async (): Promise<T> => {
      refuseArguments(place, argumentCount);
      const state = this.#state();
      return (await state.runner.scalar(valueOver(state), state.options)) as T;
    };
    if (!isRecording()) return run();
    refuseArguments(place, argumentCount);
    return asSubquery(place, valueOver(this[SUBQUERY](place)), run);
  }

  #concatenated(place: string, other: unknown): Query<E> {
    return this.#with((state) => operators.concatenated(place, state, this.#innerState(place, other)));
  }

  #innerState(place: string, other: unknown): QueryState {
    const state = other instanceof Query ? other.#state() : undefined;
    if (state?.runner === this.#state().runner) return state;
    throw failure('not-an-expression', place, 'a query of the same context', other);
  }

  #with<Next>(change: (state: QueryState) => StateChange): Query<Next> {
    const state = this.#state();
    const next = operators.changed(state, change(state));
    return new Query(() => next);
  }

  async #atMostOne(): Promise<E[]> {
    const results = await this.take(2).toArray();
    if (results.length > 1) throw failure('more-than-one', nameOfResults(this.#state()));
    return results;
  }

  #found(results: E[]): E {
    if (results.length === 0) throw failure('not-found', nameOfResults(this.#state()));
    return results[0]!;
  }
}

/** A call that runs the query, and takes no arguments. */
function terminal<T>(place: string, argumentCount: number, run: () => Promise<T>): Promise<T> {
  return runQueryCall(() => {
    refuseArguments(place, argumentCount);
    return run();
  });
}

function nameOfResults({ select, projection }: Sequence): string {
  return projection.kind === 'entity' ? projection.type.name : (select.row.type?.name ?? 'result');
}
