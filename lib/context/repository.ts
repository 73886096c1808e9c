import { failure } from '../errors/messages';
import type { DataKey, Values } from '../metadata/types';
import { isKindOf, spansTables } from '../model/lookups';
import type { EntityType } from '../model/model';
import { runQueryCall } from '../query/builders/calls-in-callbacks';
import { hasOrder, sqlNodeOf, type Sql } from '../query/builders/sql-tag';
import { findByKey, storedKey, trackedEntry, type KeyValue } from '../query/execution/by-key';
import { DEFAULT_OPTIONS, type QueryRunner } from '../query/execution/query-runner';
import { Query } from '../query/query';
import type { QueryState } from '../query/query-state';
import { entityProjection } from '../query/tree/nodes';
import type { SelectNode } from '../query/tree/query-tree';
import { selectFrom, selectFromTable } from '../query/tree/select-operators';
import { bulkInsert, upsert } from '../saving/bulk-writes';
import { merge } from '../saving/merge/merge';
import type { Tracker } from '../tracking/entries/tracker';
import { isList } from '../tracking/navigations/elements';
import { createEntity } from '../tracking/operations/assign-values';
import { attachGraph } from '../tracking/operations/attach';
import { removeByKey } from '../tracking/operations/set-state';
import type { UnitOfWork } from './unit-of-work';

/** What `merge` may touch, and how it finds its root. */
export interface MergeOptions<E> {
  /** The navigations to follow, and the foreign keys that may change: `'lines'`, `'lines.productId'`. */
  include?: readonly string[];
  /** The members that find the root in place of its key. It is added if there is none. */
  on?: readonly DataKey<E>[];
}

/** How `upsert` finds a row. */
export interface UpsertOptions<E> {
  /** The members of a unique index. By default, the key. */
  on?: readonly DataKey<E>[];
}

/** @internal */
export type RepositorySource = () => {
  readonly unit: Pick<UnitOfWork<object>, 'noteEdit' | 'saver' | 'transaction'>;
  readonly runner: QueryRunner;
  readonly tracker: Tracker;
  readonly type: EntityType;
};

/**
 * The entities of one class, and the query for all of them. Subclass it for a custom repository.
 * `upsert` and `bulkInsert` write at once. The other calls only mark, and `saveChanges` writes.
 */
export class Repository<E extends object> extends Query<E> {
  readonly #source: RepositorySource;

  /** @internal */
  constructor(source: RepositorySource) {
    super(() => {
      const { runner, type } = source();
      return firstState(runner, selectFromTable(type));
    });
    this.#source = source;
  }

  /**
   * All entities, typed as a query, for a variable that is narrowed step by step.
   * @example
   * ```ts
   * let posts = db.posts.asQuery();
   * if (id) posts = posts.where({ id });
   * ```
   */
  asQuery(): Query<E> {
    return this;
  }

  /**
   * Marks new entities to be inserted, with every new object that they reach.
   * @example
   * ```ts
   * db.posts.add(post);
   * await db.saveChanges();
   * ```
   */
  add<T extends E | readonly E[]>(entities: T): T {
    const { tracker, type } = this.#editable();
    const all = listOf(entities);
    const types = all.map((entity) => tracker.typeOf(entity, type, 'add()'));
    all.forEach((entity, at) => tracker.add(entity, types[at]!));
    return entities;
  }

  /**
   * Builds an entity with these values, and adds it. A constructor that takes parameters is not called.
   * @example
   * ```ts
   * const post = db.posts.create({ title: 'Hello', author });
   * await db.saveChanges(); // sets post.id
   * ```
   */
  create(values: Values<E>): E {
    const { tracker, type } = this.#editable();
    return createEntity(tracker, type, values, 'create()') as E;
  }

  /** Tracks entities as their rows are stored, with their children, and without reading. Later edits are saved. */
  attach<T extends E | readonly E[]>(entities: T): T {
    const { tracker, type } = this.#editable();
    attachGraph(tracker, listOf(entities), type, 'attach()');
    return entities;
  }

  /** Like `attach`, and marks every column of the entities and their children to be written. */
  update<T extends E | readonly E[]>(entities: T): T {
    const { tracker, type } = this.#editable();
    attachGraph(tracker, listOf(entities), type, 'update()');
    return entities;
  }

  /**
   * Loads the entity that a graph such as a request's body stands for, and edits it to match, along the named paths
   * only: `merge(body, { include: ['lines', 'lines.product'] })`. A graph that is refused changes nothing.
   */
  async merge(graph: object, options: MergeOptions<E> = {}): Promise<E> {
    const { runner, unit, type } = this.#editable();
    return (await runner.session.calls.inSteps(() => merge(runner, unit.saver, type, graph, options))) as E;
  }

  /**
   * Updates the rows that match by key, or by the unique members `on`, and inserts the others. Gives their number.
   * @example
   * ```ts
   * await db.tags.upsert([{ name: 'news' }, { name: 'travel' }], { on: ['name'] });
   * ```
   */
  async upsert(rows: Values<E> | readonly Values<E>[], options: UpsertOptions<E> = {}): Promise<number> {
    const { runner, unit, type } = this.#writable();
    return runner.session.trackWrite(upsert(runner, unit.saver, type, listOf(rows), options));
  }

  /** Inserts any number of rows, all or none, validated, untracked and in flat memory. Gives their number. */
  async bulkInsert(rows: Iterable<Values<E>> | AsyncIterable<Values<E>>): Promise<number> {
    const { runner, unit, type } = this.#writable();
    if (typeof rows !== 'object' || rows === null || !(Symbol.iterator in rows || Symbol.asyncIterator in rows))
      throw failure('invalid-argument', 'The argument of bulkInsert()', 'an array or another iterable of rows');
    if (!runner.session.queuesTransactions) unit.saver.refuseOverlap('bulkInsert()');
    const insert = (): Promise<number> => bulkInsert(runner, unit.saver, type, rows);
    // Only a source that runs code of its own can use the context meanwhile. A list needs no checkpoint of its entities.
    return runner.session.trackWrite((isList(rows) ? runner.session : unit).transaction(insert));
  }

  /**
   * Marks tracked entities to be deleted.
   * @example
   * ```ts
   * db.posts.remove(post);
   * await db.saveChanges();
   * ```
   */
  remove(entities: E | readonly E[]): void {
    const { tracker, type } = this.#editable();
    tracker.remove(listOf(entities), type);
  }

  /** Marks a row to be deleted, without reading it. One that is already gone is no error. */
  removeByKey(key: KeyValue): void {
    const { tracker, type } = this.#editable();
    removeByKey(tracker, type, storedKey(type, key));
  }

  /**
   * The entity with this key, or null. One that the context has already is returned without a query.
   * @example
   * ```ts
   * const post = await db.posts.find(id);
   * ```
   */
  find(key: KeyValue): Promise<E | null> {
    return runQueryCall(() => {
      const { runner, type } = this.#source();
      return findByKey(runner, type, storedKey(type, key)) as Promise<E | null>;
    });
  }

  /** The entity with this key if the context has it, and otherwise null. It never reads. */
  findTracked(key: KeyValue): E | null {
    const { runner, type } = this.#source();
    const known = trackedEntry(runner, type, storedKey(type, key));
    return known && known.loadState !== 'stub' && isKindOf(known.type, type) ? (known.entity as E) : null;
  }

  /** The entity with this key, or a NotFoundError. */
  findOrThrow(key: KeyValue): Promise<E> {
    return runQueryCall(async () => {
      const found = await this.find(key);
      if (!found) throw failure('not-found', this.#source().type.name);
      return found;
    });
  }

  /** The entities in the rows of a statement, which gives every column of their table. It can be queried further. */
  fromSql(statement: Sql): Query<E> {
    const { runner, type } = this.#source();
    const sql = sqlNodeOf('fromSql()', statement);
    if (spansTables(type)) {
      const cause = `${type.name} is in several tables; use the tag sql inside where()`;
      throw failure('invalid-operand', 'fromSql()', cause);
    }
    const state = firstState(runner, selectFrom({ kind: 'statement', sql, ordered: hasOrder(sql) }, type));
    return new Query(() => state);
  }

  #editable(): ReturnType<RepositorySource> {
    this.#source().unit.noteEdit();
    return this.#writable();
  }

  #writable(): ReturnType<RepositorySource> {
    const source = this.#source();
    if (source.type.table.view) throw failure('read-only-entity', source.type.name);
    return source;
  }
}

function firstState(runner: QueryRunner, select: SelectNode): QueryState {
  return { runner, select, projection: entityProjection(select.row), options: DEFAULT_OPTIONS };
}

function listOf(entities: unknown): object[] {
  return (isList(entities) ? [...entities] : [entities]) as object[];
}
