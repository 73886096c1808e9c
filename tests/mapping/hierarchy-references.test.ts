// Relationships that begin or end at a class of a hierarchy, under each layout.
import { Collection, Column, Entity, ForeignKey, Index, Key, Reference, type ConstraintError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';
import { layouts } from './activities';

describe.each(layouts)('a %s hierarchy', (inheritance) => {
  @Entity()
  class Desk {
    id = 0;
    name = '';
    @Reference(() => Staff) user: Staff | null = null;
  }
  @Entity()
  class Site {
    @Key() tenant = 'a';
    @Key() code = '';
  }
  @Entity()
  class Club {
    id = 0;
    name = '';
    @Collection(() => Staff) members: Staff[] = [];
  }
  @Entity({ inheritance })
  class Staff {
    id = 0;
    name = '';
    tenant = 'a';
    @Index({ unique: true }) @Column('decimal') badge: string | null = null;
    @Column('string', { computedSql: 'upper(name)' }) label: string;
    @Column('int') deskId: number | null = null;
    @Reference(() => Desk) desk: Desk | null = null;
    @Column('string') siteCode: string | null = null;
    @Reference(() => Site) @ForeignKey(['tenant', 'siteCode']) site: Site | null = null;
    @Collection(() => Club) clubs: Club[] = [];
  }
  @Entity()
  class Cook extends Staff {
    @Column('int', { name: 'cook_boss' }) bossId: number | null = null;
    @Reference(() => Staff) boss: Staff | null = null;
  }
  @Entity()
  class Waiter extends Staff {
    @Column('int', { name: 'waiter_boss' }) bossId: number | null = null;
    @Reference(() => Cook) boss: Cook | null = null;
  }

  onEachDriver((t) => {
    async function stored() {
      const open = await t.create([Cook, Waiter]);
      const db = open();
      const site = make(Site, { code: 's' });
      const chess = make(Club, { name: 'chess' });
      const person = (type, name, badge, boss?) =>
        db
          .repository(type)
          .create({ name, badge, site, desk: make(Desk, { name }), clubs: [chess], ...(boss && { boss }) });
      const ann = person(Staff, 'ann', '1');
      const bob = person(Cook, 'bob', '2', ann);
      const cy = person(Waiter, 'cy', '3', bob);
      await db.saveChanges();
      return { open, db, ann, bob, cy };
    }

    test('a name that two subclasses have includes the navigation of each', async () => {
      const [, bob, cy] = await (await stored()).open().repository(Staff).orderBy('name').include('boss').toArray();
      expect([Object.keys(bob).includes('boss'), Object.keys(cy).includes('boss')]).toEqual([true, true]);
      expect(names([bob.boss, cy.boss])).toEqual(['ann', 'bob']);
    });

    test('rows of different classes swap a one-to-one and a unique value in one save', async () => {
      const { open, db, ann, cy } = await stored();
      [ann.desk, cy.desk, ann.badge, cy.badge] = [cy.desk, ann.desk, cy.badge, ann.badge];
      cy.name = 'cyrus';
      expect([await db.saveChanges(), cy.label]).toEqual([2, 'CYRUS']);
      const desks = open().repository(Desk).orderBy('name');
      expect(await desks.select((d) => [d.user.label, d.user.badge]).toArray()).toEqual([
        ['CYRUS', '1.00'],
        ['BOB', '2.00'],
        ['ANN', '3.00'],
      ]);
      expect((await desks.include('user').toArray()).map(({ user }) => user.constructor)).toEqual([
        Waiter,
        Cook,
        Staff,
      ]);
      const other = open();
      other.repository(Cook).create({ deskId: ann.deskId });
      expect(await errorOf<ConstraintError>(other.saveChanges())).toMatchObject({
        kind: 'unique',
        properties: ['deskId'],
      });
    });

    test('deleting a principal clears the keys of every class, also part of a key', async () => {
      const { open, bob } = await stored();
      const db = open();
      db.repository(Site).removeByKey({ tenant: 'a', code: 's' });
      db.repository(Desk).removeByKey(bob.deskId);
      await db.saveChanges();
      const all = await db.repository(Staff).orderBy('name').toArray();
      expect(all.map(({ tenant, siteCode, deskId }) => [tenant, siteCode, deskId === null])).toEqual([
        ['a', null, false],
        ['a', null, true],
        ['a', null, false],
      ]);
      all[0].desk = make(Desk);
      db.repository(Desk).create({ id: bob.deskId, user: all[2] });
      expect(await db.saveChanges()).toBe(4);
    });

    test('a many-to-many holds any class, and loses the links of a deleted one', async () => {
      const { open, cy } = await stored();
      const db = open();
      db.repository(Waiter).removeByKey(cy.id);
      await db.saveChanges();
      const { members } = await db
        .repository(Club)
        .include('members', (all) => all.orderBy('name', 'desc').include(Cook, 'boss'))
        .singleOrThrow();
      expect([members.map(({ constructor }) => constructor), members[0].boss.name]).toEqual([[Cook, Staff], 'ann']);
    });

    test('an object with only a key stands for a row of a subclass', async () => {
      const { open, bob } = await stored();
      const db = open();
      const dee = db.repository(Cook).create({ name: 'dee', boss: make(Staff, { id: bob.id }) });
      expect([await db.saveChanges(), dee.bossId]).toEqual([1, bob.id]);
      expect([await db.repository(Staff).find(bob.id), await db.saveChanges()]).toEqual([expect.any(Cook), 0]);
    });

    test('a key that leads to a row of another class is refused, or loads as null', async () => {
      const { open, ann, cy } = await stored();
      const db = open();
      (await db.repository(Waiter).find(cy.id)).bossId = ann.id;
      if (inheritance !== 'single-table') return expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
      await db.saveChanges();
      const reader = open();
      await reader.repository(Staff).toArray();
      expect((await reader.repository(Waiter).include('boss').singleOrThrow()).boss).toBe(null);
    });
  });
});
