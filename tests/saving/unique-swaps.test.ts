// Rows trade the values of a unique index in one save, although those may not be null in between.
import {
  Column,
  Entity,
  ForeignKey,
  Index,
  Reference,
  Version,
  type ColumnOptions,
  type ColumnType,
  type Ref,
} from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';

type Case = [title: string, type: ColumnType, options: ColumnOptions, values: unknown[], check?: string];

const uuids = [1, 2, 3].map((digit) => `00000000-0000-0000-0000-00000000000${digit}`);
const cases: Case[] = [
  ['text', 'string', {}, ['a', 'b', 'c']],
  ['one character', 'string', { maxLength: 1 }, ['a', 'b', 'c']],
  ['text of a checked form', 'string', {}, ['a@x.org', 'b@x.org', 'c@x.org'], "value like '_@x.org'"],
  ['padded text', 'string', { dbType: 'char(2)' }, ['1A', '1B', '1C']],
  ['an enum', 'string', { enum: ['a', 'b', 'c', 'd'] }, ['a', 'b', 'c']],
  ['ints', 'int', {}, [1, 2, 3]],
  ['small ints', 'int', { dbType: 'smallint' }, [32_765, 32_766, 32_767]],
  ['ints with one gap', 'int', {}, [1, 2, 4], 'value between 1 and 4'],
  ['ints whose check forbids null', 'int', { nullable: true }, [1, 2, 3], 'value is not null'],
  ['bigints', 'bigint', {}, [1n, 2n, 3n], 'value < 4'],
  ['doubles', 'double', {}, [0, 0.5, 1], 'value between 0 and 1'],
  ['decimals', 'decimal', {}, ['1.00', '2.00', '3.00']],
  ['short decimals', 'decimal', { precision: 2, scale: 1 }, ['9.7', '9.8', '9.9']],
  ['datetimes', 'datetime', {}, [0, 1, 2].map((time) => new Date(time)), "value < '2000-01-01'"],
  ['dates', 'date', {}, ['2020-01-01', '2020-01-02', '2020-01-03'], "value <= '2020-01-03'"],
  ['times', 'time', {}, ['09:00:00', '10:00:00', '11:00:00']],
  ['checked times', 'time', {}, ['09:00:00', '10:00:00', '11:00:00'], "value < '12:00:00'"],
  ['uuids', 'uuid', {}, uuids],
  ['bytes', 'binary', {}, [1, 2, 3].map((byte) => Buffer.from([byte])), 'length(value) = 1'],
];

@Entity()
class Person {
  id = 0;
  @Reference(() => Passport) passport: Ref<Passport> | null = null;
}

@Entity()
class Passport {
  id = 0;
  personId = 0;
  @Reference(() => Person) @ForeignKey('personId') person: Ref<Person>;
}

onEachDriver((t) => {
  async function rotated([, type, options, values, check]: Case) {
    @Entity()
    class Slot {
      id = 0;
      @Column(type, { nullable: false, ...options }) @Index({ unique: true }) value: unknown;
      @Version() version: number;
    }
    const open = await t.create([Slot], (model) => void (check && model.entity(Slot).check('fits', check)));
    const db = open();
    const slots = values.map((value) => db.repository(Slot).create({ value }));
    await db.saveChanges();
    for (const [at, slot] of slots.entries()) slot.value = values.at(at - 1);
    return { db, slots, type: Slot, stored: () => open().repository(Slot).toArray() };
  }

  test.each(cases)('three rows rotate %s', async (...given) => {
    const { db, slots, stored } = await rotated(given);
    expect([await db.saveChanges(), await db.saveChanges()]).toEqual([3, 0]);
    expect(await stored()).toEqual(slots);
    expect(slots.map(({ version }) => version)).toEqual([2, 2, 2]);
  });

  test.each<Case>([
    ['an enum', 'string', { enum: ['a', 'b'] }, ['a', 'b']],
    ['a range', 'int', {}, [1, 2], 'value between 1 and 2'],
  ])('a swap in %s that has no free value is refused with advice, and the transaction goes on', async (...given) => {
    const { db, type } = await rotated(given);
    await db.transaction(async () => {
      expect(await errorOf(db.saveChanges())).toMatchObject({
        code: 'circular-save',
        message: expect.stringMatching(/Slot\.value.*nullable/),
      });
      expect(
        await db
          .repository(type)
          .select((slot) => slot.value)
          .toArray(),
      ).toEqual(given[3]);
    });
  });

  test.each([cases[0], cases[7]])(
    'a swap with a row that has changed meanwhile is a concurrency conflict: %s',
    async (...given) => {
      const { db, stored } = await rotated(given);
      await t.script('update slot set version = 7 where id = 1');
      expect(await codeOf(db.saveChanges())).toBe('stale-row');
      expect((await stored()).map(({ value }) => value)).toEqual(given[3]);
    },
  );

  test('a long list is reversed under a check that the model does not know of', async () => {
    @Entity()
    @Index(['list', 'place'], { unique: true })
    class Item {
      id = 0;
      list = '';
      @Column('int') place = 0;
    }
    await t.script(`create table item (id integer primary key, list text not null,
      place int not null check (place between 0 and 999), unique (list, place))`);
    const db = t.model([Item])();
    const items = Array.from({ length: 60 }, (_, place) =>
      db.repository(Item).create({ id: place + 1, list: 'a', place }),
    );
    await db.saveChanges();
    for (const item of items) item.place = 59 - item.place;
    await db.saveChanges();
    expect(await t.model([Item])().repository(Item).toArray()).toEqual(items);
  });

  test('a boolean is swapped through another column of its index, also with soft deletion', async () => {
    @Entity()
    @Index(['owner', 'main'], { unique: true, where: 'deleted_at is null' })
    class Phone {
      id = 0;
      owner = 'ann';
      main = false;
      @Column('datetime') deletedAt: Date | null = null;
    }
    const open = await t.create([Phone], (model) => model.entity(Phone).softDelete('deletedAt'));
    const db = open();
    const phones = [true, false].map((main) => db.repository(Phone).create({ main }));
    await db.saveChanges();
    for (const phone of phones) phone.main = !phone.main;
    await db.saveChanges();
    expect(await open().repository(Phone).toArray()).toEqual(phones);
  });

  test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'rows of two subclasses swap two unique values at once, also by upsert: %s',
    async (inheritance) => {
      @Entity({ inheritance })
      class Vehicle {
        id = 0;
        @Index({ unique: true }) plate = '';
        @Index({ unique: true }) @Column('int', { dbType: 'smallint' }) bay = 0;
      }
      @Entity()
      class Van extends Vehicle {}
      const open = await t.create([Vehicle, Van]);
      const db = open();
      const [a, b] = [make(Vehicle, { plate: 'a', bay: 1 }), make(Van, { plate: 'b', bay: 2 })];
      db.repository(Vehicle).add([a, b]);
      await db.saveChanges();
      [a.plate, b.plate, a.bay, b.bay] = ['b', 'a', 2, 1];
      await db.saveChanges();
      expect(await open().repository(Vehicle).toArray()).toEqual([a, b]);
      await open()
        .repository(Vehicle)
        .upsert([
          { id: a.id, plate: 'a' },
          { id: b.id, plate: 'b' },
        ]);
      expect(
        await open()
          .repository(Vehicle)
          .select((v) => v.plate)
          .toArray(),
      ).toEqual(['a', 'b']);
    },
  );

  test('values are swapped although the unique column is computed from them', async () => {
    @Entity()
    class Login {
      id = 0;
      email = '';
      @Column('string', { computedSql: 'lower(email)' }) @Index({ unique: true }) folded: string;
    }
    const db = (await t.create([Login]))();
    const [a, b] = ['A', 'B'].map((email) => db.repository(Login).create({ email }));
    await db.saveChanges();
    [a.email, b.email] = [b.email, a.email];
    await db.saveChanges();
    expect([a.folded, b.folded, await t.rows('select folded from login order by id')]).toEqual([
      'b',
      'a',
      [['b'], ['a']],
    ]);
  });

  test('a new row takes the unique value and the children of one that is deleted', async () => {
    @Entity()
    class Desk {
      id = 0;
      @Index({ unique: true }) name = 'front';
    }
    @Entity()
    class Clerk {
      id = 0;
      @Reference(() => Desk) desk: Desk;
    }
    const db = (await t.create([Clerk]))();
    const clerk = db.repository(Clerk).create({ desk: new Desk() });
    await db.saveChanges();
    db.repository(Desk).remove(clerk.desk);
    clerk.desk = new Desk();
    await db.saveChanges();
    expect(await t.rows('select desk_id, name from clerk, desk')).toEqual([[2, 'front']]);
  });

  describe('required one-to-one foreign keys', () => {
    async function swapped(spare: number) {
      const db = (await t.create([Person]))();
      const [ann, bob] = [1, 2].map(() => db.repository(Person).create({ passport: new Passport() }));
      for (let at = 0; at < spare; at++) db.repository(Person).create({});
      await db.saveChanges();
      [ann.passport, bob.passport] = [bob.passport, ann.passport];
      return db;
    }
    const owners = async () => (await t.rows('select person_id from passport order by id')).flat();

    test('the keys are swapped through a principal that has no dependent', async () => {
      expect(await (await swapped(1)).saveChanges()).toBe(2);
      expect(await owners()).toEqual([2, 1]);
    });

    test('the swap needs a deferrable constraint if every principal has a dependent', async () => {
      const db = await swapped(0);
      if (t.isPostgres) {
        expect(await codeOf(db.saveChanges())).toBe('circular-save');
        const [[name]] = await t.rows("select conname from pg_constraint where contype = 'f'");
        await t.script(`alter table passport alter constraint ${name} deferrable initially deferred`);
      }
      await db.saveChanges();
      expect(await owners()).toEqual([2, 1]);
      db.repository(Passport).create({ personId: 99 });
      expect(await errorOf(db.saveChanges())).toMatchObject({ kind: 'foreignKey' });
    });
  });
});
