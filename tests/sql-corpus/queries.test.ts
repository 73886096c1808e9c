import { Column, Entity, Index, and, not, or, sql, when } from 'kindred-orm';
import { Sample } from '../database/values';
import { sample } from '../project/stored-model';
import { Booking, MusicShop, Payment, Post, addShapeRows, loadShapes, shapeClasses } from '../project/stored-shapes';
import { TaskDb, addTasks, operators } from '../queries/operator-table';
import { Product, ShopDb } from '../queries/shop';
import { corpus } from './corpus';

corpus('operators', async (t, record) => {
  const open = () => new TaskDb(t.database, t.options);
  await open().schema.ensureCreated();
  await addTasks(open());
  for (const [name, { apply, refusedBy }] of Object.entries(operators)) {
    const inTransaction = (use) => () => {
      const db = open();
      return db.transaction(() => use(apply(db.tasks)));
    };
    const uses = {
      toArray: (query) => query.toArray(),
      count: (query) => query.count(),
      executeUpdate: (query) => query.executeUpdate({ touched: true }),
    };
    for (const [use, run] of Object.entries(uses))
      if (!refusedBy?.includes(use)) await record(`${name}, then ${use}`, inTransaction(run));
  }
  await record('find', () => open().tasks.find(1));
  await record('exists', () => open().tasks.exists());
  await record('page after a cursor', async () => {
    const query = open().tasks.orderBy((task) => [task.to.desc(), task.slot]);
    await query.page({ size: 2, after: (await query.page({ size: 2 })).next });
  });
  await record('executeDelete, soft', () => open().tasks.where({ slot: 1 }).executeDelete());
  await record('executeDelete, permanently', () => open().tasks.take(1).executeDelete({ permanently: true }));
});

@Entity()
class Indexed {
  id = 0;
  @Index() @Column('decimal') decimal = '0.00';
  @Index() @Column('boolean') boolean = false;
  @Index() @Column('datetime') datetime = new Date(0);
  @Index() @Column('date') date = sample.date;
  @Index() @Column('time') time = sample.time;
  @Index() @Column('uuid') uuid = sample.uuid;
}

corpus('column-types', async (t, record) => {
  const open = await t.create([Sample, Indexed]);
  for (const type of [Sample, Indexed]) {
    const rows = () => open().repository<object>(type);
    for (const name of Object.keys(new type()).filter((name) => name !== 'id' && name !== 'json')) {
      const selected = (row) => row[name];
      const value = sample[name];
      const run = (title, condition) =>
        record(`${type.name}.${name}: ${title}`, () =>
          rows()
            .where((row) => condition(row[name]))
            .count(),
        );
      await run('eq', (column) => column.eq(value));
      await run('ne', (column) => column.ne(value));
      await run('in', (column) => column.in([value]));
      if (name === 'binary' || name === 'boolean') continue;
      await run('gt', (column) => column.gt(value));
      await record(`${type.name}.${name}: sorted`, () => rows().orderBy(selected).select(selected).take(1).toArray());
      if (type === Sample) await record(`${type.name}.${name}: max`, () => rows().max(selected));
    }
  }
});

corpus('expressions', async (t, record) => {
  const open = () => new ShopDb(t.database, t.options);
  await open().schema.ensureCreated();
  const seeded = open();
  seeded.products.create({ name: 'a', maker: seeded.makers.create({}), tags: [seeded.tags.create({})] });
  await seeded.saveChanges();

  const conditions = {
    'and, or and not': (p) => and(p.active, or(p.stock.gt(1), not(p.name.eq('a')))),
    'null tests': (p) => p.note.isNull().or(p.maker.isNotNull()),
    'two nullable columns': (p) => p.note.eq(p.maker.name),
    between: (p) => p.stock.between(1, 5),
    notIn: (p) => p.stock.notIn([1, null]),
    contains: (p) => p.name.contains('a'),
    'startsWith, ignoring case': (p) => p.name.startsWith('a', { ignoreCase: true }),
    'endsWith a column': (p) => p.name.endsWith(p.note),
    like: (p) => p.name.like('a%'),
    'an owned value behind a reference': (p) => p.maker.address.city.eq('Paris'),
    'a member of JSON': (p) => p.specs.size.eq(1),
    some: (p) => p.tags.some((tag) => tag.name.eq('sale')),
    every: (p) => p.images.every((image) => image.size.gt(0)),
    'the sql tag': (p) => sql`length(${p.name}) > ${3}`,
  };
  for (const [title, condition] of Object.entries(conditions))
    await record(`where: ${title}`, () => open().products.where(condition).count());

  const projections = {
    'text functions': (p) => [
      p.name.lower(),
      p.name.upper(),
      p.name.trim(),
      p.name.length(),
      p.name.concat(p.note, '!'),
    ],
    'integer arithmetic': (p) => [p.stock.plus(1), p.stock.minus(p.id), p.stock.times(2), p.stock.dividedBy(2)],
    'decimal arithmetic': (p) => [p.price.plus('1.5'), p.price.times(p.stock), p.price.dividedBy(3), p.price.round(1)],
    'coalesce and when': (p) => [p.note.coalesce('none'), when(p.active, p.name, p.note)],
    'a condition as a value': (p) => p.stock.gt(1),
    'aggregates of a collection': (p) => [p.images.count(), p.images.sum((i) => i.size), p.images.avg((i) => i.size)],
    'the first of a collection': (p) => p.images.orderBy((image) => image.size.desc()).first().name,
    'nested collections': (p) => ({ tags: p.tags.select((tag) => tag.name), images: p.images.take(2) }),
    'entities and owned values': (p) => ({ maker: p.maker, address: p.maker.address }),
  };
  for (const [title, projection] of Object.entries(projections))
    await record(`select: ${title}`, () => open().products.select<unknown>(projection).toArray());

  await record('order with nulls placed', () =>
    open()
      .products.orderBy((p) => [p.stock.asc().nullsLast(), p.maker.name.desc()])
      .toArray(),
  );
  await record('a window function, then a filter', () =>
    open()
      .products.select((p) => ({ id: p.id, rank: sql<number>`rank() over (order by ${p.stock})`.as('int') }))
      .where((row) => row.id.gt(1))
      .toArray(),
  );
  await record('groups with aggregates, then a filter', () =>
    open()
      .products.groupBy((p) => ({ active: p.active, maker: p.maker }))
      .select((g) => ({ name: g.key.maker.name, total: g.sum((p) => p.price), stocked: g.count((p) => p.stock.gt(0)) }))
      .where((row) => row.stocked.gt(1))
      .toArray(),
  );
  await record('includes, one of them paged', () =>
    open()
      .makers.include('products', (products) =>
        products.include('tags').include('images', (images) => images.orderBy((image) => image.size).take(1)),
      )
      .toArray(),
  );
  await record('executeUpdate through a reference', () =>
    open()
      .repository(Product)
      .where((p) => p.maker.name.eq('a'))
      .executeUpdate((p) => ({ price: p.price.times(2), note: p.maker.name })),
  );
});

corpus('mappings', async (t, record) => {
  const open = await t.create(shapeClasses);
  const db = open();
  addShapeRows(db);
  await record('saving each kind of mapping', () => db.saveChanges());
  await record('loading each kind of mapping', () => loadShapes(open()), 'parallel');
  const shops = {
    'a member of an owned value in JSON': (s) => s.eachType.decimal.gt('1'),
    'the elements of JSON': (s) => s.jsonFees.some((fee) => fee.amount.gt(1)),
    'the rows of a child table': (s) => s.feeList.some((fee) => fee.amount.gt(1)),
    'a key of a Map': (s) => s.feesByName.get('rent').amount.eq(5).and(s.captions.has('pt')),
  };
  for (const [title, condition] of Object.entries(shops))
    await record(`where: ${title}`, () => open().repository(MusicShop).where(condition).count());
  await record('parts of a date', () =>
    open()
      .repository(Booking)
      .select((b) => [b.validFrom.year(), b.validFrom.month(), b.validFrom.day()])
      .toArray(),
  );
  await record('executeUpdate on table-per-type', () => open().repository(Post).executeUpdate({ title: 'a' }));
  await record('executeDelete on table-per-class', () => open().repository(Payment).executeDelete());
});
