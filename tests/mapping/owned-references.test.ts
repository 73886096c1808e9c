import { Column, Entity, Owned, Reference, Required, toPlain } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';

@Entity()
class Country {
  id = 0;
  name = '';
}

describe.each([
  ['a shadow key', false],
  ['a key property', true],
])('an owned value that refers to an entity by %s', (_, visible) => {
  @Owned()
  class Address {
    city = '';
    @Reference(() => Country) country: Country | null = null;
  }
  if (visible) Column('int')(Address.prototype, 'countryId');

  @Entity()
  class Customer {
    id = 0;
    home = new Address();
    @Owned(() => Address) work: Address | null = null;
  }

  onEachDriver((t) => {
    const keys = () => t.rows('select home_country_id, work_country_id from customer order by id');
    async function seeded() {
      const open = await t.create([Customer]);
      const db = open();
      const [france, peru] = db.repository(Country).add(['France', 'Peru'].map((name) => make(Country, { name })));
      db.repository(Customer).create({ home: make(Address, { city: 'Nice', country: france }) });
      db.repository(Customer).create({ work: make(Address, { city: 'Lima', country: peru }) });
      await db.saveChanges();
      return open;
    }

    test('the reference is saved with a constraint, and is filtered on, projected and included', async () => {
      const open = await seeded();
      expect((await t.tables()).customer).toContain('work_country_id -> country id, set null');
      expect(await keys()).toEqual([
        [1, null],
        [null, 2],
      ]);
      const customers = () => open().repository(Customer);
      expect(
        await customers()
          .where((c) => c.work.country.name.eq('Peru'))
          .select((c) => c.id)
          .toArray(),
      ).toEqual([2]);

      const bare = await customers().firstOrThrow();
      expect((await errorOf(() => bare.home.country)).message).toContain(".include('home.country')");
      const [projected, empty] = await customers()
        .select((c) => c.home)
        .toArray();
      expect([await codeOf(() => projected.country), empty.country]).toEqual(['not-loaded', null]);

      const all = await customers()
        .include('home', (home) => home.include('country'))
        .include('work.country' as never)
        .toArray();
      expect(all.map((c) => [c.home.country?.name, c.work?.country.name])).toEqual([
        ['France', undefined],
        [undefined, 'Peru'],
      ]);
      expect(toPlain(all[0])).toMatchObject({ home: { city: 'Nice', country: { name: 'France' } }, work: null });
    });

    test('an owned value keeps its unloaded reference when it is given to another owner', async () => {
      const db = (await seeded())();
      const [first, second] = await db.repository(Customer).toArray();
      [first.work, second.home, second.work] = [first.home, second.work, null];
      await db.saveChanges();
      expect([await keys(), await db.saveChanges()]).toEqual([
        [
          [1, 1],
          [2, null],
        ],
        0,
      ]);
      const peru = await db.repository(Country).findOrThrow(2);
      expect(second.home.country).toBe(peru);
    });

    test('the reference is changed in place or by a new value, and a rollback restores it', async () => {
      const db = (await seeded())();
      const [first, second] = await db
        .repository(Customer)
        .include('home', (home) => home.include('country'))
        .toArray();
      first.home = make(Address, { city: 'Lyon', country: first.home.country });
      second.work.country = make(Country, { name: 'Chad' });
      await db.saveChanges();
      expect(await keys()).toEqual([
        [1, null],
        [null, 3],
      ]);

      await errorOf(
        db.transaction(async () => {
          first.home.country = second.work.country;
          await db.saveChanges();
          throw new Error('no');
        }),
      );
      expect([first.home.country.name, await db.saveChanges()]).toEqual(['France', 0]);

      first.home = new Address();
      db.repository(Country).remove(second.work.country);
      await db.saveChanges();
      expect([await keys(), first.home.country, second.work.country]).toEqual([
        [
          [null, null],
          [null, null],
        ],
        null,
        null,
      ]);
    });
  });
});

onEachDriver((t) => {
  test('a required reference is needed only where its owned value is there', async () => {
    @Owned()
    class Stamp {
      @Reference(() => Country) @Required() by: Country;
    }
    @Entity()
    class Parcel {
      id = 0;
      @Owned(() => Stamp) stamp: Stamp | null = null;
    }
    const db = (await t.create([Parcel]))();
    const parcel = db.repository(Parcel).create({});
    await db.saveChanges();
    parcel.stamp = new Stamp();
    expect((await errorOf(db.saveChanges())).message).toContain('Parcel.stamp.by: is required');
    parcel.stamp.by = new Country();
    await db.saveChanges();
    parcel.stamp = null;
    await db.saveChanges();
    expect(await t.rows('select stamp_by_id, stamp_present from parcel')).toEqual([[null, null]]);
  });
});
