import { Column, Entity, Reference, Version, sql, type DbContext, type ModelBuilder } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';

@Entity()
class Queue {
  id = 0;
  name = '';
}

@Entity()
class Job {
  id = 0;
  worker = '';
  @Column('int') priority = 0;
  @Version() version = 0;
  @Column('datetime') deletedAt: Date | null = null;
  @Reference(() => Queue) queue: Queue | null = null;
}

@Entity()
class Note {
  id = 0;
  gone = false;
}

@Entity()
class Memo extends Note {
  text = '';
}

const softJobs = (model: ModelBuilder) => void model.entity(Job).softDelete('deletedAt');
const waiting = (db: DbContext) =>
  db
    .repository(Job)
    .where({ worker: '' })
    .orderBy((job) => job.priority.desc());

onEachDriver((t) => {
  async function queueOf(count: number) {
    const open = await t.create([Job], softJobs);
    await open()
      .repository(Job)
      .bulkInsert(Array.from({ length: count }, (_, priority) => ({ priority })));
    return open;
  }

  test('forUpdate before a write changes just the rows of the query, also outside a transaction', async () => {
    const open = await queueOf(4);
    expect(await waiting(open()).take(2).forUpdate().executeUpdate({ worker: 'a' })).toBe(2);
    const last = waiting(open())
      .take(2)
      .where((job) => job.id.eq(1));
    expect(await last.forUpdate().executeUpdate({ worker: 'b' })).toBe(1);
    expect(await codeOf(last.forUpdate({ skipLocked: true }).executeDelete())).toBe('invalid-operand');
    expect(await t.rows('select worker from job order by id')).toEqual([['b'], [''], ['a'], ['a']]);
  });

  test('forUpdate refreshes a locked entity inside a projection, and refuses to lock through a reference', async () => {
    const open = await queueOf(1);
    const db = open();
    const job = await db.repository(Job).singleOrThrow();
    await open().repository(Job).executeUpdate({ worker: 'other' });
    const locked = db.repository(Job).forUpdate();
    await db.transaction(() => locked.select((own) => ({ own })).toArray());
    expect(job.worker).toBe('other');
    const queues = db.repository(Job).select((own) => own.queue);
    expect(await codeOf(() => queues.forUpdate())).toBe('invalid-operand');
  });

  test('executeDelete counts only the rows that it stamps, and keeps an earlier stamp and version', async () => {
    const open = await queueOf(3);
    const all = open().repository(Job).ignoreFilters();
    const deletedAt = new Date('2020-01-01T00:00:00Z');
    await all.where({ id: 1 }).executeUpdate({ deletedAt });
    const first = all.where({ id: 1 }).select((job) => [job.deletedAt, job.version]);
    const before = await first.single();
    expect(await all.take(2).executeDelete()).toBe(1);
    expect(await all.executeDelete()).toBe(1);
    expect(await all.executeDelete({ permanently: false })).toBe(0);
    expect(await first.single()).toEqual(before);
    expect(await t.count('job')).toBe(3);
  });

  test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'executeDelete purges only with the option permanently, in %s',
    async (strategy) => {
      const open = await t.create([Note, Memo], (model) =>
        model.entity(Note, { inheritance: strategy }).softDelete('gone'),
      );
      const db = open();
      db.repository(Note).create({});
      for (const gone of [true, true, false]) db.repository(Memo).create({ gone });
      await db.saveChanges();
      const all = db.repository(Note).ignoreFilters('softDelete');
      expect(await all.where({ gone: true }).executeDelete()).toBe(0);
      expect(await all.where({ gone: true }).executeDelete({ permanently: true })).toBe(2);
      expect(await db.repository(Memo).ignoreFilters().executeDelete()).toBe(1);
      expect(await db.repository(Note).executeDelete({ permanently: true })).toBe(1);
      expect(await all.select((note) => note.gone).toArray()).toEqual([true]);
    },
  );

  test('executeDelete refuses a filter in place of its option', async () => {
    const jobs = (await queueOf(1))().repository(Job);
    for (const given of [{ id: 1 }, { permanently: true, id: 1 }, { permanently: 'yes' }, {}, undefined, 1])
      expect(await codeOf(jobs.executeDelete(given as never))).toBe('invalid-operand');
    expect(await jobs.count()).toBe(1);
  });

  if (!t.isPostgres) return;

  test('a write passes over locked rows with skipLocked, and fails with noWait', async () => {
    const open = await queueOf(6);
    const holder = open();
    await holder.transaction(async () => {
      await waiting(holder).take(2).forUpdate().toArray();
      const free = waiting(open()).forUpdate({ skipLocked: true });
      expect(await free.take(1).executeUpdate({ worker: 'a' })).toBe(1);
      expect(await free.take(1).executeDelete()).toBe(1);
      expect(await free.take(1).executeDelete({ permanently: true })).toBe(1);
      expect(await free.executeUpdate({ worker: 'b' })).toBe(1);
      const impatient = waiting(open()).forUpdate({ noWait: true });
      expect(await codeOf(impatient.executeUpdate({ worker: 'c' }))).toBe('lock-not-available');
      expect(await codeOf(impatient.executeDelete())).toBe('lock-not-available');
    });
    expect((await t.rows('select id || worker from job order by id')).flat()).toEqual(['1b', '3', '4a', '5', '6']);
  });

  test.each([{ skipLocked: true }, {}])(
    'workers that claim rows with forUpdate(%j) each get their own rows',
    async (options) => {
      const open = await queueOf(60);
      const claims = await Promise.all(
        Array.from({ length: 8 }, (_, at) =>
          waiting(open())
            .take(5)
            .forUpdate(options)
            .executeUpdate({ worker: `w${at}` }),
        ),
      );
      expect(claims).toEqual(Array(8).fill(5));
      expect(await waiting(open()).count()).toBe(20);
    },
  );

  test('a locked executeUpdate changes no more rows than its limit, under a plan that runs subqueries again', async () => {
    const db = (await queueOf(20))();
    await db.transaction(async () => {
      for (const plan of ['hashjoin', 'mergejoin', 'hashagg', 'material', 'sort', 'indexscan', 'bitmapscan'])
        await db.query(sql`select set_config(${`enable_${plan}`}, 'off', true)`);
      expect(await waiting(db).take(2).forUpdate({ skipLocked: true }).executeUpdate({ worker: 'a' })).toBe(2);
    });
  });
});
