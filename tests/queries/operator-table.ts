// Every operator of a query, and every use of one. A pair that is not listed as refused must work.
/* eslint-disable @typescript-eslint/no-explicit-any -- the table holds queries of every type */
import { Collection, Column, DbContext, Entity, Reference, isLoaded, sql } from 'kindred-orm';
import type { ModelBuilder, Query } from 'kindred-orm';

@Entity()
export class Board {
  id = 0;
  @Collection(() => Task) tasks: Task[] = [];
}

@Entity()
export class Label {
  id = 0;
}

@Entity({ validity: { from: 'from', to: 'to', per: ['slot'] } })
export class Task {
  id = 0;
  @Column('int') slot = 0;
  touched = false;
  @Column('datetime') from = new Date(0);
  @Column('datetime') to: Date | null = null;
  @Column('datetime') deletedAt: Date | null = null;
  @Reference(() => Board) board: Board | null = null;
  @Reference(() => Label, { autoInclude: true }) label: Label | null = null;
}

@Entity()
export class Chore extends Task {}

export class TaskDb extends DbContext {
  boards = this.repository(Board);
  tasks = this.repository(Task);
  chores = this.repository(Chore);

  static override onModelCreating(model: ModelBuilder) {
    model.entity(Task).softDelete('deletedAt');
  }
}

export const ALL = [1, 2, 3, 4];
export const SOFT_DELETED = 5;

export async function addTasks(db: TaskDb) {
  const [board, label] = [new Board(), new Label()];
  for (const id of [...ALL, SOFT_DELETED]) {
    const values = { id, slot: id, board, label, to: id === 1 ? new Date(10) : null };
    (id === 3 ? db.chores : db.tasks).create({ ...values, deletedAt: id === SOFT_DELETED ? new Date(1) : null });
  }
  await db.saveChanges();
}

type Tasks = Query<Task>;

export interface Operator {
  apply(tasks: TaskDb['tasks']): Query<any>;
  /** The keys that it gives, in order. */
  ids: number[];
  /** What is true of an entity that a use gives. */
  holds?(task: Task, db: TaskDb): boolean;
  /** What PostgreSQL is sent. */
  sends?: RegExp;
  /** Whether it gives plain objects in place of entities. */
  projects?: boolean;
  refusedBy?: string[];
}

const writes = ['executeUpdate', 'executeDelete', 'purge'];
const totals = ['exists', 'count', 'sum', 'avg', 'min', 'max'];
const operands = ['join operand', 'leftJoin operand', 'concat operand', 'union operand'];
const notInInclude = ['include'];
const only = (tasks: Tasks, ...ids: number[]) => tasks.where((task) => task.id.in(ids));

export const operators: Record<string, Operator> = {
  asQuery: { apply: (tasks) => tasks.asQuery(), ids: ALL, refusedBy: notInInclude },
  fromSql: {
    apply: (tasks) => tasks.fromSql(sql`select * from task where id > 2`),
    ids: [3, 4],
    refusedBy: notInInclude,
  },
  where: { apply: (tasks) => only(tasks, 2, 4), ids: [2, 4] },
  orderBy: { apply: (tasks) => tasks.orderBy((task) => task.id.desc()), ids: [4, 3, 2, 1] },
  skip: { apply: (tasks) => tasks.skip(3), ids: [4] },
  take: { apply: (tasks) => tasks.take(2), ids: [1, 2] },
  select: {
    apply: (tasks) => tasks.select((task) => ({ id: task.id.plus(1) })),
    ids: [2, 3, 4, 5],
    projects: true,
    refusedBy: [...writes, ...notInInclude],
  },
  distinct: {
    apply: (tasks) => tasks.distinct(),
    ids: ALL,
    sends: /group by/,
    refusedBy: [...writes, ...notInInclude],
  },
  groupBy: {
    apply: (tasks) => tasks.groupBy((task) => task.board).select((group) => ({ id: group.count() })),
    ids: [4],
    projects: true,
    refusedBy: [...writes, ...notInInclude],
  },
  join: {
    apply: (tasks) =>
      tasks.join(
        only(tasks, 2, 3),
        (a, b) => a.id.eq(b.id),
        (a) => a,
      ),
    ids: [2, 3],
    refusedBy: notInInclude,
  },
  leftJoin: {
    apply: (tasks) =>
      tasks
        .leftJoin(
          only(tasks, 2, 3),
          (a, b) => a.id.eq(b.id),
          (a, b) => ({ a, b }),
        )
        .where((pair) => pair.b.isNull())
        .select((pair) => pair.a),
    ids: [1, 4],
    refusedBy: notInInclude,
  },
  concat: { apply: (tasks) => tasks.concat(only(tasks, 1)), ids: [...ALL, 1], refusedBy: [...writes, ...notInInclude] },
  union: {
    apply: (tasks) => only(tasks, 1, 2).union(only(tasks, 2, 4)),
    ids: [1, 2, 4],
    refusedBy: [...writes, ...notInInclude],
  },
  ofType: { apply: (tasks) => tasks.ofType(Chore), ids: [3], refusedBy: notInInclude },
  asOf: { apply: (tasks) => tasks.asOf(new Date(20)), ids: [2, 3, 4], refusedBy: notInInclude },
  ignoreFilters: { apply: (tasks) => tasks.ignoreFilters(), ids: [...ALL, SOFT_DELETED], refusedBy: notInInclude },
  include: {
    apply: (tasks) => tasks.include('board', (board) => board.include('tasks')),
    ids: ALL,
    holds: (task) => isLoaded(task.board!, 'tasks'),
  },
  ignoreAutoIncludes: {
    apply: (tasks) => tasks.ignoreAutoIncludes(),
    ids: ALL,
    holds: (task) => !isLoaded(task, 'label'),
    refusedBy: [...operands, ...notInInclude],
  },
  asNoTracking: {
    apply: (tasks) => tasks.asNoTracking(),
    ids: ALL,
    holds: (task, db) => db.entry(task).state === 'detached',
    refusedBy: [...operands, ...notInInclude],
  },
  forUpdate: {
    apply: (tasks) => tasks.forUpdate(),
    ids: ALL,
    sends: /for update/,
    refusedBy: [...totals, ...operands, ...notInInclude, 'stream', 'in', 'subquery'],
  },
  // Where its statements go is tested with real replicas, in tests/production.
  onReplica: { apply: (tasks) => tasks.onReplica(), ids: ALL, refusedBy: notInInclude },
};

export interface Use {
  /** Gives results, a single value, or for a write its count and the rows that it changed. */
  run(query: Query<any>, db: TaskDb, operator: Operator, sent: () => string[]): Promise<unknown>;
  expected(ids: number[]): unknown;
}

const asTheyCome = (ids: number[]) => ids;
const once = (ids: number[]) => [...new Set(ids)].sort();
const total = (ids: number[]) => ids.reduce((sum, id) => sum + id);
const idOf = (row: any) => row.id;
const first = { expected: (ids: number[]) => ids.slice(0, 1) };
const keysWhere = async (db: TaskDb, condition: ReturnType<typeof sql>) =>
  (await db.query<{ id: number }>(sql`select id from task where ${condition} order by id`)).map(idOf);
const written = (ids: number[]) => ({ count: ids.length, ids });
/** No rows, with the projection that the operator gives. */
const nothing = (db: TaskDb, { projects }: Operator): Query<any> =>
  (projects ? db.tasks.select((task) => ({ id: task.id })) : db.tasks).take(0);

export const uses: Record<string, Use> = {
  toArray: { run: (query) => query.toArray(), expected: asTheyCome },
  toMap: { run: async (query) => [...(await query.take(4).toMap(idOf)).values()], expected: (ids) => ids.slice(0, 4) },
  first: { run: async (query) => [await query.first()], ...first },
  firstOrThrow: { run: async (query) => [await query.firstOrThrow()], ...first },
  single: { run: async (query) => [await query.take(1).single()], ...first },
  singleOrThrow: { run: async (query) => [await query.take(1).singleOrThrow()], ...first },
  page: {
    async run(query) {
      const { items, next } = await query.page({ size: 1 });
      return [...items, ...(next ? (await query.page({ size: 9, after: next })).items : [])];
    },
    expected: asTheyCome,
  },
  stream: {
    async run(query) {
      const results = [];
      for await (const result of query.stream({ batchSize: 2 })) results.push(result);
      return results;
    },
    expected: asTheyCome,
  },
  toSql: {
    async run(query, _db, _operator, sent) {
      const shown = query.toSql().map((statement) => statement.sql);
      const results = await query.toArray();
      expect(shown).toEqual(sent());
      return results;
    },
    expected: asTheyCome,
  },
  exists: {
    run: async (query, _, { ids }) => ({
      last: await query.skip(ids.length - 1).exists(),
      beyond: await query.skip(ids.length).exists(),
    }),
    expected: () => ({ last: true, beyond: false }),
  },
  count: { run: (query) => query.count(), expected: (ids) => ids.length },
  sum: { run: (query) => query.sum(idOf), expected: total },
  avg: { run: (query) => query.avg(idOf), expected: (ids) => total(ids) / ids.length },
  min: { run: (query) => query.min(idOf), expected: (ids) => Math.min(...ids) },
  max: { run: (query) => query.max(idOf), expected: (ids) => Math.max(...ids) },
  executeUpdate: {
    run: async (query, db) => ({
      count: await query.executeUpdate({ touched: true }),
      ids: await keysWhere(db, sql`touched`),
    }),
    expected: (ids) => written(once(ids)),
  },
  executeDelete: {
    run: async (query, db) => ({
      count: await query.executeDelete(),
      ids: await keysWhere(db, sql`deleted_at > ${new Date(1000)}`),
    }),
    expected: (ids) => written(once(ids).filter((id) => id !== SOFT_DELETED)),
  },
  purge: {
    async run(query, db) {
      const count = await query.executeDelete({ permanently: true });
      const left = await keysWhere(db, sql`true`);
      return { count, ids: [...ALL, SOFT_DELETED].filter((id) => !left.includes(id)) };
    },
    expected: (ids) => written(once(ids)),
  },
  in: {
    async run(query, db) {
      const keys = query.join(db.boards, (_, board) => board.id.eq(1), idOf) as Query<number>;
      const among = db.tasks.ignoreFilters().where((task) => task.id.in(keys));
      return { ids: await among.select((task) => task.id).toArray() };
    },
    expected: (ids) => ({ ids: once(ids) }),
  },
  subquery: { run: async (query, db) => db.boards.select(() => query.sum(idOf)).single(), expected: total },
  'join operand': {
    run: async (query, db) =>
      db.boards
        .join(
          query,
          (board) => board.id.eq(1),
          (_, row) => row,
        )
        .toArray(),
    expected: asTheyCome,
  },
  'leftJoin operand': {
    run: async (query, db) =>
      db.boards
        .leftJoin(
          query,
          (board) => board.id.eq(1),
          (_, row) => row,
        )
        .toArray(),
    expected: asTheyCome,
  },
  'concat operand': {
    run: async (query, db, operator) => nothing(db, operator).concat(query).toArray(),
    expected: asTheyCome,
  },
  'union operand': {
    run: async (query, db, operator) => nothing(db, operator).union(query).toArray(),
    expected: (ids) => [...new Set(ids)],
  },
  include: {
    run: async (_, db, { apply }) => (await db.boards.include('tasks', apply as never).singleOrThrow()).tasks,
    expected: asTheyCome,
  },
};

/** The methods of a repository that do not make or use a query. */
export const otherMethods =
  'constructor add create attach update merge upsert bulkInsert remove removeByKey find findTracked findOrThrow'.split(
    ' ',
  );
