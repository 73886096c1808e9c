import { Column, Entity, Index, Version } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, problemsOf } from '../support/helpers';

@Entity()
@Index(['name'], { unique: true, where: 'active' })
class Thing {
  id = 0;
  name = '';
  active = false;
  @Version() version: number;
}

@Entity()
@Index(['desk'], { unique: true, where: `state in ('open', 'held') and "closed_at" is null and note not like '%?'` })
class Ticket {
  id = 0;
  desk = 1;
  state = 'new';
  note = '';
  @Column('datetime') closedAt: Date | null = null;
}

onEachDriver((t) => {
  async function seeded() {
    const open = await t.create([Thing]);
    const db = open();
    const things = ['a', 'a', 'a', 'b'].map((name, at) => db.repository(Thing).create({ name, active: at % 2 === 1 }));
    await db.saveChanges();
    async function active(context = db) {
      await context.saveChanges();
      return (await t.rows('select id from thing where active order by name')).flat();
    }
    return { open, db, things, active };
  }

  test('a partial unique index refuses a second active row', async () => {
    const { db, things } = await seeded();
    things[0].active = true;
    expect(await errorOf(db.saveChanges())).toMatchObject({ kind: 'unique', properties: ['name'] });
  });

  test('the active flag moves to an earlier row, a later row and a new row', async () => {
    const { db, things, active } = await seeded();
    for (const [from, to] of [
      [1, 0],
      [0, 2],
    ]) {
      [things[to].active, things[from].active] = [true, false];
      expect(await active()).toEqual([to + 1, 4]);
    }
    db.repository(Thing).create({ name: 'a', active: true });
    things[2].active = false;
    expect([await active(), await db.saveChanges()]).toEqual([[5, 4], 0]);
  });

  test('the active flag moves from a row that is removed by key', async () => {
    const { open, active } = await seeded();
    const db = open();
    (await db.repository(Thing).findOrThrow(1)).active = true;
    db.repository(Thing).removeByKey(2);
    expect(await active(db)).toEqual([1, 4]);
  });

  test('an active row takes the name of one that gives it up', async () => {
    const { things, active } = await seeded();
    things[1].name = 'b';
    things[3].active = false;
    things[0].active = true;
    expect(await active()).toEqual([1, 2]);
  });

  test('two active rows swap names while one of them becomes inactive', async () => {
    const { things, active } = await seeded();
    things[1].name = 'b';
    Object.assign(things[3], { name: 'a', active: false });
    expect(await active()).toEqual([2]);
  });

  test('two rows swap names and both stay active', async () => {
    const { db, things } = await seeded();
    [things[1].name, things[3].name] = ['b', 'a'];
    await db.saveChanges();
    expect([things[1].version, await t.rows('select name from thing where id = 2')]).toEqual([2, [['b']]]);
  });

  test('the condition of a partial index may be any SQL, and many rows change at once', async () => {
    const db = (await t.create([Ticket]))();
    const pairs = Array.from({ length: 300 }, (_, desk) =>
      (desk % 2 ? ['open', 'new'] : ['new', 'open']).map((state) => db.repository(Ticket).create({ desk, state })),
    );
    await db.saveChanges();
    t.sent();
    for (const ticket of pairs.flat()) {
      if (ticket.state === 'open') ticket.closedAt = new Date(0);
      else ticket.state = 'held';
    }
    expect(await db.saveChanges()).toBe(600);
    expect(t.sent().length).toBeLessThan(10);
  });
});

test('a partial unique index over the tables of a table-per-class hierarchy is refused', () => {
  @Entity({ inheritance: 'table-per-class' })
  @Index(['name'], { unique: true, where: 'active' })
  class Base {
    id = 0;
    name = '';
    active = false;
  }
  @Entity()
  class Derived extends Base {}
  expect(problemsOf([Base, Derived]).map(({ code }) => code)).toEqual(['unsupported-shape']);
});
