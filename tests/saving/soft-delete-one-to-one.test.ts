import {
  Collection,
  Column,
  Entity,
  ForeignKey,
  Key,
  Owned,
  Reference,
  type ModelBuilder,
  type Ref,
} from 'kindred-orm';
import { Folder } from '../migrations/folder';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';

@Entity()
class Driver {
  id = 0;
  @Reference(() => Licence) licence: Ref<Licence> | null = null;
}

@Entity()
class Licence {
  id = 0;
  serial = '';
  driverId = 0;
  @Reference(() => Driver) driver!: Ref<Driver>;
  @Column('datetime') deletedAt: Date | null = null;
}

@Entity()
class Permit extends Licence {}

class Motto {
  text = '';
}

@Entity()
class Member {
  id = 0;
  @Reference(() => Profile) profile: Ref<Profile> | null = null;
}

@Entity()
class Profile {
  @Key() memberId = 0;
  @Reference(() => Member) @ForeignKey('memberId') member!: Ref<Member>;
  bio = '';
  gone = false;
  @Owned(() => Motto, { many: true }) mottoes: Motto[] = [];
  @Collection(() => Photo) photos: Photo[] = [];
}

@Entity()
class Photo {
  id = 0;
}

const softLicences = (model: ModelBuilder) => void model.entity(Licence).softDelete('deletedAt');
const withOldIndex = (model: ModelBuilder) =>
  void model.entity(Licence).softDelete('deletedAt').index(['driver'], { unique: true });

onEachDriver((t) => {
  type Open = ReturnType<typeof t.model>;
  const serials = async () =>
    (await t.rows('select serial, deleted_at from licence order by id')).map(
      ([serial, at]) => `${serial}${at ? '†' : ''}`,
    );

  async function replace(open: Open, serial: string | null) {
    const db = open();
    const driver = (await db.repository(Driver).include('licence').first()) ?? db.repository(Driver).create({});
    driver.licence = serial === null ? null : make(Licence, { serial });
    await db.saveChanges();
  }

  describe('a soft-deleted one-to-one dependent', () => {
    test('the dependent is replaced in the same save or a later one, and at most one row is live', async () => {
      const open = await t.create([Driver], softLicences);
      for (const serial of ['a', 'b', null, 'c']) await replace(open, serial);
      expect(await serials()).toEqual(['a†', 'b†', 'c']);
      const error = await errorOf(
        open()
          .repository(Licence)
          .bulkInsert([{ driverId: 1 }]),
      );
      expect(error.code).toBe('constraint-violated');
      expect(error.message).toContain('assign the new one to Driver.licence');
    });

    test.each(['single-table', 'table-per-type'] as const)(
      'the dependent is replaced in a %s hierarchy',
      async (inheritance) => {
        const open = await t.create([Driver, Permit], (model) =>
          model.entity(Licence, { inheritance }).softDelete('deletedAt'),
        );
        for (const serial of ['a', 'b']) await replace(open, serial);
        expect(await serials()).toEqual(['a†', 'b']);
      },
    );

    test('the dependent cannot be replaced in a table-per-class hierarchy, and the error says why', async () => {
      const open = await t.create([Driver, Permit], (model) =>
        model.entity(Licence, { inheritance: 'table-per-class' }).softDelete('deletedAt'),
      );
      await replace(open, 'a');
      expect((await errorOf(replace(open, 'b'))).message).toContain('A soft-deleted Licence may hold');
      expect(await serials()).toEqual(['a']);
    });

    test('ignoring filters gives the principal once, with its live dependent or else its last', async () => {
      const open = await t.create([Driver], softLicences);
      const shown = async () => {
        const drivers = open().repository(Driver).ignoreFilters();
        const selected = await drivers.select((driver) => driver.licence.serial).toArray();
        expect((await drivers.include('licence').toArray()).map(({ licence }) => licence!.serial)).toEqual(selected);
        return selected;
      };
      for (const serial of ['a', 'b', null]) await replace(open, serial);
      expect(await shown()).toEqual(['b']);
      await open().repository(Licence).ignoreFilters().where({ serial: 'a' }).executeUpdate({ deletedAt: null });
      expect(await shown()).toEqual(['a']);
    });

    test('a soft-deleted dependent is not mistaken for the current one of the principal that it was loaded with', async () => {
      const open = await t.create([Driver], softLicences);
      for (const serial of ['a', 'b']) await replace(open, serial);
      const db = open();
      const old = await db.repository(Licence).ignoreFilters().where({ serial: 'a' }).include('driver').singleOrThrow();
      old.driver.licence = make(Licence, { serial: 'c' });
      await db.saveChanges();
      expect(await serials()).toEqual(['a†', 'b†', 'c']);
    });

    test('with the index of 0.1.1, replacing the dependent asks for a migration, and works after it', async () => {
      const folder = new Folder(t);
      const [before, after] = [t.model([Driver], withOldIndex), t.model([Driver], softLicences)];
      const { text } = await folder.change(before);
      expect(text).toContain('ux_licence_driver_id');
      expect(text).not.toMatch(/where|ix_licence/);
      for (const serial of ['a', null]) await replace(after, serial);
      expect((await errorOf(replace(after, 'b'))).message).toContain('Add and run a migration');

      const { ops } = await folder.change(after);
      expect(ops.toSorted()).toEqual(['createIndex', 'createIndex', 'dropIndex']);
      await replace(after, 'b');
      expect(await serials()).toEqual(['a†', 'b']);
    });
  });

  describe('a soft-deleted dependent that shares the key of its principal', () => {
    const profile = (bio: string) => make(Profile, { bio, mottoes: bio === 'one' ? [new Motto()] : [] });
    async function setUp(photos: Photo[] = []) {
      const db = (await t.create([Member], (model) => model.entity(Profile).softDelete('gone')))();
      const member = db.repository(Member).create({ profile: Object.assign(profile('one'), { photos }) });
      await db.saveChanges();
      return { db, member };
    }

    test('the row is reused by the dependent that replaces it, in the same save or a later one', async () => {
      const { db, member } = await setUp();
      for (const bio of ['two', undefined, 'three']) {
        member.profile = bio ? profile(bio) : null;
        await db.saveChanges();
        expect(await t.rows('select bio from profile where not gone')).toEqual(bio ? [[bio]] : []);
      }
      expect(await db.repository(Profile).singleOrThrow()).toBe(member.profile);
      expect(await db.repository(Profile).asNoTracking().singleOrThrow()).toMatchObject({ mottoes: [] });
    });

    test('the row is not reused while it has dependents, which the new entity would inherit', async () => {
      const { db, member } = await setUp([new Photo()]);
      member.profile = profile('two');
      expect(await codeOf(db.saveChanges())).toBe('held-by-soft-deleted');
      expect(await t.rows('select bio from profile where not gone')).toEqual([['one']]);
    });
  });
});
