import { Collection, Column, Entity, Index, Owned, Reference, Required } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make, names } from '../support/helpers';

@Owned()
class Address {
  @Column('string') city: string | null = null;
}
@Entity()
class Role {
  id = 0;
  name = '';
}
@Entity()
class User {
  id = 0;
  name = '';
  @Owned(() => Address) address: Address | null = null;
  @Column('json') settings = { theme: 'light' };
  @Collection(() => Claim) claims: Claim[] = [];
  @Collection(() => Note) notes: Note[] = [];
  @Collection(() => Role, { joinTable: true }) roles: Role[] = [];
  @Reference(() => Profile) profile: Profile | null = null;
}
@Entity()
class Claim {
  id = 0;
  name = '';
  userId = 0;
  @Reference(() => User) user: User;
}
@Entity()
class Note {
  id = 0;
  name = '';
  @Reference(() => User) user: User | null = null;
}
@Entity()
class Profile {
  id = 0;
  @Reference(() => User) @Required() user: User;
  @Reference(() => Claim) @Required() mainClaim: Claim;
}

onEachDriver((t) => {
  let open: Awaited<ReturnType<typeof t.create>>;
  const users = (db) =>
    db.repository(User).include('claims').include('notes').include('roles').toArray() as Promise<User[]>;

  beforeEach(async () => {
    open = await t.create([User]);
    const db = open();
    const claims = ['read', 'write'].map((name) => make(Claim, { name }));
    db.repository(User).create({
      name: 'ada',
      claims,
      notes: [make(Note, { name: 'hi' })],
      roles: [make(Role, { name: 'admin' })],
    });
    db.repository(User).create({ name: 'bob' });
    await db.saveChanges();
    t.sent();
  });

  test('related new entities are saved from any one of them, and generated keys reach the foreign keys', async () => {
    const db = open();
    const user = make(User, { name: 'cy' });
    const profile = db.repository(Profile).create({ user, mainClaim: make(Claim, { user }) });
    expect(await db.saveChanges()).toBe(3);
    expect(t.writes()).toEqual(['insert user', 'insert claim', 'insert profile']);
    expect([user.id, profile.mainClaim.userId, user.profile, user.claims]).toEqual([
      3,
      3,
      profile,
      [profile.mainClaim],
    ]);
    expect([await db.saveChanges(), t.sent()]).toEqual([0, []]);
  });

  test('many rows are inserted in batches, and each entity gets its own key', async () => {
    const db = open();
    const added = Array.from({ length: 1200 }, (_, at) =>
      db.repository(User).create({ name: `u${at}`, claims: [make(Claim, { name: `u${at}` })] }),
    );
    expect(await db.saveChanges()).toBe(2400);
    for (const user of added) user.name += '!';
    expect(await db.saveChanges()).toBe(1200);
    expect(t.sent().length).toBeLessThanOrEqual(9);
    expect(
      await t.rows(
        'select u.id, u.name, c.id as claim, c.name as label from "user" u join claim c on user_id = u.id where u.id > 2 order by 1',
      ),
    ).toEqual(added.map(({ id, name, claims: [claim] }) => [id, name, claim.id, claim.name]));
    db.repository(User).remove(added);
    expect([await db.saveChanges(), await t.count('claim')]).toEqual([2400, 2]);
  });

  test("a child that is saved by foreign key or by reference appears in its parent's collection", async () => {
    const db = open();
    const [, bob] = await users(db);
    const byKey = db.repository(Claim).create({ userId: bob.id });
    const byReference = db.repository(Claim).create({ user: bob });
    await db.saveChanges();
    expect(bob.claims).toEqual([byKey, byReference]);
    expect([byKey.user, byReference.userId]).toEqual([bob, bob.id]);
  });

  test('fix-up never makes a partly known collection look loaded', async () => {
    const db = open();
    const ada = await db.repository(User).findOrThrow(1);
    db.repository(Claim).create({ user: ada });
    await db.saveChanges();
    expect(await codeOf(() => ada.claims)).toBe('not-loaded');
  });

  test.each([
    ['a plain object', () => ({ id: 1 }) as Role],
    ['an instance', () => make(Role, { id: 1 })],
    ['a frozen constant', () => Object.freeze(make(Role, { id: 1 }))],
  ])('%s with only a generated key is linked, and never written', async (_, stub) => {
    const db = open();
    const user = db.repository(User).create({ roles: [stub()] });
    await db.saveChanges();
    expect(t.writes()).toEqual(['insert user', 'insert role_user']);
    expect((await db.repository(Role).findOrThrow(1)).name).toBe('admin');
    expect([await db.saveChanges(), await t.rows('select * from role'), await t.count('role_user')]).toEqual([
      0,
      [[1, 'admin']],
      2,
    ]);
    user.roles.pop();
    expect([await db.saveChanges(), await t.count('role_user')]).toEqual([1, 1]);
  });

  test('a stub in a one-to-many collection is refused, since it would take the row from its parent', async () => {
    const db = open();
    db.repository(User).create({ claims: [make(Claim, { id: 1 })] });
    expect(await codeOf(db.saveChanges())).toBe('stub-in-collection');
  });

  test('removeByKey reads nothing, whether the row is tracked, untracked or gone', async () => {
    const db = open();
    const [ada] = await users(db);
    const claims = db.repository(Claim);
    t.sent();
    for (const key of [1, 99, 1]) claims.removeByKey(key);
    db.repository(User).removeByKey(2);
    expect(await db.saveChanges()).toBe(2);
    expect(t.sent().map((sql) => sql.split(' ')[0])).toEqual(['delete', 'delete']);
    expect([names(ada.claims), await claims.find(1)]).toEqual([['write'], null]);

    await t.script('delete from "user"');
    db.repository(User).removeByKey(1);
    await expect(db.saveChanges()).resolves.toBe(1);
  });

  describe('a child that is taken out of a collection', () => {
    test.each([
      ['is deleted if it is required', ([ada]) => ada.claims.pop(), ['delete claim']],
      ['has its key set to null if it is optional', ([ada]) => ada.notes.pop(), ['update note']],
      ['is updated once if it moves', ([ada, bob]) => bob.claims.push(ada.claims.pop()), ['update claim']],
      ['loses only its link in a many-to-many', ([ada]) => ada.roles.pop(), ['delete role_user']],
      ['is left alone if it is put back', ([ada]) => ada.claims.unshift(ada.claims.pop()), []],
    ])('%s', async (_, edit, writes) => {
      const db = open();
      const loaded = await users(db);
      edit(loaded as never);
      await db.saveChanges();
      expect(t.writes()).toEqual(writes);
      const contents = (all: User[]) =>
        all.map((user) => [user.claims, user.notes, user.roles].map((items) => names(items).sort()));
      expect(contents(await users(open()))).toEqual(contents(loaded));
    });
  });

  test('a child can move to a new parent while its old one is deleted', async () => {
    const db = open();
    const [ada] = await users(db);
    db.repository(User).remove(ada);
    db.repository(User).create({ claims: [ada.claims[0]] });
    await db.saveChanges();
    expect([await t.rows('select name, user_id from claim'), await t.rows('select user_id from note')]).toEqual([
      [['read', 3]],
      [[null]],
    ]);
  });

  test('editing one column writes that column, although a required navigation is not loaded', async () => {
    const db = open();
    (await db.repository(Claim).findOrThrow(1)).name = 'edited';
    t.sent();
    await db.saveChanges();
    expect(t.sent()).toEqual([expect.stringMatching(/^update "claim" set "name" = \S+ where/)]);
  });

  test('edits inside JSON and owned values are found, and null differs from an owned value of nulls', async () => {
    const db = open();
    const ada = await db.repository(User).findOrThrow(1);
    const saved = async () => (
      await db.saveChanges(),
      open()
        .repository(User)
        .select((u) => [u.settings, u.address])
        .first()
    );
    ada.settings.theme = 'dark';
    ada.address = new Address();
    expect(await saved()).toEqual([{ theme: 'dark' }, { city: null }]);
    ada.address.city = 'London';
    expect(await saved()).toEqual([{ theme: 'dark' }, { city: 'London' }]);
    ada.address = null;
    expect(await saved()).toEqual([{ theme: 'dark' }, null]);
  });

  test('an entity that is added and removed again is never written', async () => {
    const db = open();
    db.repository(User).remove(db.repository(User).create({ claims: [new Claim()] }));
    expect([await db.saveChanges(), t.sent()]).toEqual([0, []]);
  });

  test('contradictory edits are refused, and nothing is written', async () => {
    const refusal = async (edit) => {
      const db = open();
      return codeOf(async () => (edit(db, ...(await users(db))), db.saveChanges()));
    };
    expect(await refusal((db, ada, bob) => Object.assign(ada.claims[0], { user: bob, userId: 3 }))).toBe(
      'conflicting-changes',
    );
    expect(await refusal((db, ada) => (ada.id = 5))).toBe('key-changed');
    expect(await refusal((db) => db.repository(User).create({ id: 1 }))).toBe('duplicate-key');
    expect(await refusal((db, ada) => ada.claims.push(new Note()))).toBe('wrong-class');
    expect(await refusal((db) => db.repository(User).add({ name: 'plain' }))).toBe('wrong-class');
    expect(await refusal((db) => db.repository(User).remove(new User()))).toBe('not-tracked');
    expect(await refusal((db) => db.repository(User).create({ nmae: '' }))).toBe('unknown-property');
    expect(await refusal((db, ada) => (ada.claims[0].user = null))).toBe('validation-failed');
    expect(t.writes()).toEqual([]);
  });

  describe('unique values', () => {
    @Entity()
    class Seat {
      id = 0;
      @Index({ unique: true }) code = '';
      @Column('string') @Index({ unique: true }) holder: string | null = null;
    }

    test('unique values pass from row to row in one save, and are swapped through null if the column is nullable', async () => {
      const db = (await t.create([Seat]))();
      const seats = db.repository(Seat);
      const [a, b, c] = ['a', 'b', 'c'].map((code) => seats.create({ code, holder: code }));
      await db.saveChanges();
      seats.remove(c);
      [b.code, a.code] = ['c', 'b'];
      [a.holder, b.holder] = ['b', 'a'];
      seats.create({ code: 'a', holder: 'c' });
      await db.saveChanges();
      expect(await t.rows('select code, holder from seat order by id')).toEqual([
        ['b', 'b'],
        ['c', 'a'],
        ['a', 'c'],
      ]);

      [a.code, b.code] = [b.code, a.code];
      await db.saveChanges();
      expect(await t.rows('select code from seat order by id')).toEqual([['c'], ['b'], ['a']]);
    });
  });

  test('a deep chain is saved, and deleted although a cascade takes some of its rows first', async () => {
    @Entity()
    class Step {
      id = 0;
      @Reference(() => Step, { onDelete: 'cascade' }) previous: Step | null = null;
    }
    const openSteps = await t.create([Step]);
    const db = openSteps();
    db.repository(Step).add(
      Array.from({ length: 200 }).reduce((previous: Step) => make(Step, { previous }), null) as Step,
    );
    expect(await db.saveChanges()).toBe(200);
    const again = openSteps();
    again.repository(Step).remove(
      await again
        .repository(Step)
        .where((step) => step.id.in([1, 3, 4]))
        .toArray(),
    );
    expect([await again.saveChanges(), await t.count('step')]).toEqual([3, 0]);
  });
});
