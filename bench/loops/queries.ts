// The calls that reach the database. Each runs once for each of `size` entities, with all of them tracked.
import { sql, type Query } from 'kindred-orm';
import { Item, fullBox, type Box, type Loop, type Store } from './store';

function each(title: string, call: (db: Store, item: Item, box: Box) => unknown): Loop {
  return {
    title,
    size: 400,
    async prepare(db) {
      const box = await fullBox(db);
      const items = [...box.items];
      return async () => {
        for (const item of items) await call(db, item, box);
      };
    },
  };
}

function ofOne(title: string, call: (query: Query<Item>, db: Store) => unknown): Loop {
  return each(title, (db, { id }) => call(db.items.where({ id }), db));
}

function inTurn(...calls: (() => Promise<unknown>)[]): Promise<unknown> {
  return calls.reduce<Promise<unknown>>((earlier, call) => earlier.then(call), Promise.resolve());
}

export const perStatement: Loop[] = [
  each('find and findOrThrow', async (db, { id }) => [await db.tags.find(id), await db.tags.findOrThrow(id)]),
  each('load', (db, item) => db.load(item, 'box')),
  each('reload', (db, item) => db.entry(item).reload()),
  each('reload, of a row that has moved', async (db, item) => {
    await db.items.where({ id: item.id }).executeUpdate({ boxId: 2 });
    await db.entry(item).reload();
  }),
  each('validate, of one entity', (db, item) => [item.count++, db.validate(item)][1]),
  each('merge', (db, { id }) => db.items.merge({ id, count: 1 })),
  each('upsert', (db, { id }) => db.tags.upsert({ name: `tag ${id * 2}` }, { on: ['name'] })),
  each('bulkInsert', (db, { id }) => db.tags.bulkInsert([{ name: `new ${id}` }])),
  each('query and execute', async (db, { id }) => [await db.query(sql`select ${id}`), await db.execute(sql`select 1`)]),
  each('fromSql', (db, { id }) => db.items.fromSql(sql`select * from item where id = ${id}`).toArray()),
  ofOne('where and toArray', (query) => query.toArray()),
  ofOne('include', (query) => query.include('box').toArray()),
  ofOne('first, firstOrThrow, single and singleOrThrow', (query) =>
    inTurn(...(['first', 'firstOrThrow', 'single', 'singleOrThrow'] as const).map((end) => () => query[end]())),
  ),
  ofOne('count and exists', async (query) => [await query.count(), await query.exists()]),
  ofOne('sum, avg, min and max', (query) =>
    inTurn(
      () => query.sum((item) => item.count),
      () => query.avg((item) => item.count),
      () => query.min((item) => item.count),
      () => query.max((item) => item.count),
    ),
  ),
  ofOne('orderBy, skip, take and toMap', (query) =>
    query
      .orderBy('name')
      .skip(0)
      .take(1)
      .toMap(({ id }) => id),
  ),
  ofOne('select, distinct, union and concat', (query) => {
    const names = query.select((item) => item.name);
    return names.distinct().union(names).concat(names).toArray();
  }),
  ofOne('groupBy', (query) =>
    query
      .groupBy((item) => item.name)
      .select((group) => group.count())
      .toArray(),
  ),
  ofOne('join and leftJoin', (query, db) =>
    query
      .join(
        db.tags,
        (item, tag) => tag.id.eq(item.id),
        (item) => ({ id: item.id }),
      )
      .leftJoin(
        db.tags,
        (row, tag) => tag.id.eq(row.id),
        (row) => row.id,
      )
      .toArray(),
  ),
  ofOne('asNoTracking, asOf, ofType, ignoreFilters, ignoreAutoIncludes and onReplica', (query) =>
    query.asNoTracking().asOf(new Date()).ofType(Item).ignoreFilters().ignoreAutoIncludes().onReplica().toArray(),
  ),
  ofOne('forUpdate and toSql', (query) => query.forUpdate().toSql()),
  ofOne('page', (query) => query.page({ size: 1 })),
  ofOne('stream', async (query) => {
    for await (const item of query.stream()) void item;
  }),
  ofOne('executeUpdate', (query) => query.executeUpdate({ count: 1 })),
  ofOne('executeDelete', (query) => query.executeDelete()),
];
