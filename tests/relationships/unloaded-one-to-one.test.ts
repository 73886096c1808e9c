import { Column, Entity, ForeignKey, Key, Reference, type ModelBuilder, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make } from '../support/helpers';

@Entity()
class Driver {
  id = 0;
  @Reference(() => Licence) licence: Ref<Licence> | null = null;
  @Reference(() => Van) van: Ref<Van> | null = null;
  @Reference(() => Badge) badge: Ref<Badge> | null = null;
}

@Entity()
class Licence {
  id = 0;
  name = '';
  driverId = 0;
  @Reference(() => Driver) driver!: Ref<Driver>;
  gone = false;
}

@Entity()
class Van {
  id = 0;
  @Column('int') driverId: number | null = null;
  @Reference(() => Driver) driver: Ref<Driver> | null = null;
}

@Entity()
class Badge {
  @Key() driverId = 0;
  name = '';
  @Reference(() => Driver) @ForeignKey('driverId') driver!: Ref<Driver>;
}

onEachDriver((t) => {
  async function load(configure?: (model: ModelBuilder) => void) {
    const open = await t.create([Driver], configure);
    const first = open();
    for (const name of ['a', 'b'])
      first
        .repository(Driver)
        .create({ licence: make(Licence, { name }), van: new Van(), badge: make(Badge, { name }) });
    await first.saveChanges();
    const db = open();
    const [driver, other] = await db.repository(Driver).toArray();
    return { open, db, driver, other };
  }
  const licences = () => t.rows('select name, driver_id from licence where not gone order by name');
  const vans = () => t.rows('select id, driver_id from van order by id');

  describe('a one-to-one dependent that was never loaded', () => {
    test('replacing an unloaded dependent deletes or unlinks it, after one query for each navigation', async () => {
      const { db, driver, other } = await load();
      for (const one of [driver, other]) one.licence = make(Licence, { name: `new ${one.id}` });
      driver.van = new Van();
      t.sent();
      await db.saveChanges();
      expect(t.sent().filter((sql) => /^select t0.* from "(licence|van)"/.test(sql))).toHaveLength(2);
      expect(await licences()).toEqual([
        ['new 1', 1],
        ['new 2', 2],
      ]);
      expect(await vans()).toEqual([
        [1, null],
        [2, 2],
        [3, 1],
      ]);
    });

    test('clearing an unloaded dependent deletes or unlinks it, also by upsert', async () => {
      const { open, db, driver } = await load();
      Object.assign(driver, { licence: null, van: null });
      await db.saveChanges();
      expect(await licences()).toEqual([['b', 2]]);
      await open().repository(Driver).upsert({ id: 2, van: null });
      expect((await vans()).map(([, driverId]) => driverId)).toEqual([null, null]);
    });

    test('an unloaded dependent is soft-deleted if its class uses soft delete', async () => {
      const { db, driver } = await load((model) => model.entity(Licence).softDelete('gone'));
      driver.licence = make(Licence, { name: 'c' });
      await db.saveChanges();
      expect(await t.rows('select name from licence where gone')).toEqual([['a']]);
      expect((await licences()).map(([name]) => name)).toEqual(['b', 'c']);
    });

    test('an unloaded dependent that shares its principal’s key is replaced, after another query has read it', async () => {
      const { db, driver } = await load();
      await db.repository(Badge).toArray();
      driver.badge = make(Badge, { name: 'c' });
      await db.saveChanges();
      expect(await t.rows('select name from badge order by driver_id')).toEqual([['c'], ['b']]);
    });

    test('an unloaded dependent is replaced by the dependent of another principal, and by one given to update()', async () => {
      const { open, db, driver } = await load();
      driver.van = await db.repository(Van).findOrThrow(2);
      await db.saveChanges();
      expect((await vans()).map(([, driverId]) => driverId)).toEqual([null, 1]);
      const later = open();
      later.repository(Driver).update(make(Driver, { id: 2, licence: make(Licence, { name: 'c' }) }));
      await later.saveChanges();
      expect((await licences()).map(([name]) => name)).toEqual(['a', 'c']);
      expect(await t.count('badge')).toBe(2);
    });

    test('an unloaded dependent is replaced by one assigned after attach(), but not by one that the entity came with', async () => {
      const { open } = await load();
      const db = open();
      const driver = db.repository(Driver).attach(make(Driver, { id: 1, licence: new Licence() }));
      expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
      expect((await licences()).flat()).toEqual(['a', 1, 'b', 2]);
      driver.licence = make(Licence, { name: 'c' });
      await db.saveChanges();
      expect((await licences()).flat()).toEqual(['b', 2, 'c', 1]);
    });

    test('an unloaded dependent that a query filter hides is left alone', async () => {
      const { db, driver } = await load((model) => model.entity(Licence).queryFilter('own', (row) => row.name.ne('a')));
      driver.licence = null;
      expect(await db.saveChanges()).toBe(0);
      driver.licence = make(Licence, { name: 'c' });
      expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
      expect((await licences()).map(([name]) => name)).toEqual(['a', 'b']);
    });

    test('deleting the field of an unloaded dependent leaves its row alone', async () => {
      const { db, driver } = await load();
      Reflect.deleteProperty(driver, 'licence');
      expect(await db.saveChanges()).toBe(0);
    });

    test('an unloaded dependent is not displaced by a second one that only refers to the same principal', async () => {
      const { db, driver } = await load();
      db.repository(Licence).create({ name: 'c', driver });
      expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
    });
  });
});
