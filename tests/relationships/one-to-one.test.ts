import { Column, Entity, ForeignKey, Key, Reference, Required, ValidationError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';

onEachDriver((t) => {
  describe('with a key property on one end', () => {
    @Entity()
    class Order {
      id = 0;
      @Reference(() => Details) details: Details | null = null;
    }
    @Entity()
    class Details {
      id = 0;
      note = '';
      orderId = 0;
      @Reference(() => Order) order: Order;
    }

    test('the foreign key column is unique, and deleting the principal deletes the dependent', async () => {
      const open = await t.create([Order]);
      expect(await t.tables()).toEqual({
        order: ['id', 'key id'],
        details: ['id note order_id', 'key id', 'order_id -> order id, cascade', 'unique order_id'],
      });
      const db = open();
      db.repository(Order).add([make(Order, { details: make(Details, { note: 'x' }) }), new Order()]);
      await db.saveChanges();

      const again = open();
      const [first, second] = await again.repository(Order).include('details').toArray();
      expect([first.details.order, second.details]).toEqual([first, null]);
      second.details = first.details;
      await again.saveChanges();
      expect([first.details, second.details.orderId]).toEqual([null, second.id]);

      const last = open();
      last.repository(Order).removeByKey(second.id);
      await last.saveChanges();
      expect(await t.count('details')).toBe(0);
    });

    test('a new dependent takes the place of the old in one save', async () => {
      const open = await t.create([Order]);
      const db = open();
      const order = db.repository(Order).create({ details: make(Details, { note: 'old' }) });
      await db.saveChanges();
      order.details = make(Details, { note: 'new' });
      await db.saveChanges();
      db.repository(Details).create({ note: 'newest', order });
      await db.saveChanges();
      expect([order.details.note, await t.rows('select note from details')]).toEqual(['newest', [['newest']]]);

      const blind = open();
      blind.repository(Details).create({ orderId: order.id });
      expect(await errorOf(blind.saveChanges())).toMatchObject({ kind: 'unique', properties: ['orderId'] });
    });

    test('including the principal from the dependent fills both ends', async () => {
      const open = await t.create([Order]);
      const db = open();
      db.repository(Order).create({ details: new Details() });
      await db.saveChanges();
      const details = await open().repository(Details).include('order').singleOrThrow();
      expect(details.order.details).toBe(details);
      expect(JSON.parse(JSON.stringify(details))).toEqual({ id: 1, note: '', orderId: 1, order: { id: 1 } });
    });
  });

  test('without a key property, the end that is required holds the key', async () => {
    @Entity()
    class Parent {
      id = 0;
      @Reference(() => Child) child: Child | null = null;
      @Reference(() => Second) second: Second | null = null;
      @Reference(() => Third) third: Third | null = null;
    }
    abstract class Dependent {
      id = 0;
      @Reference(() => Parent) @Required() parent: Parent;
    }
    class Child extends Dependent {}
    class Second extends Dependent {}
    class Third extends Dependent {}

    const open = await t.create([Parent]);
    const shape = ['id parent_id', 'key id', 'parent_id -> parent id, cascade', 'unique parent_id'];
    expect(await t.tables()).toEqual({ parent: ['id', 'key id'], child: shape, second: shape, third: shape });
    const db = open();
    db.repository(Parent).create({ child: new Child(), third: new Third() });
    await db.saveChanges();

    const again = open();
    const parent = await again.repository(Parent).include('child').include('second').include('third').singleOrThrow();
    expect([parent.child, parent.second, parent.third]).toEqual([expect.any(Child), null, expect.any(Third)]);
    parent.child.parent = new Parent();
    await again.saveChanges();
    again.repository(Parent).remove(parent);
    await again.saveChanges();
    expect([await t.rows('select parent_id from child'), await t.count('third')]).toEqual([[[2]], 0]);
  });

  test.each(['one-way', 'two-way'])('a key that is also the foreign key is one column, %s', async (way) => {
    @Entity()
    class Profile {
      id = 0;
      bio = '';
    }
    @Entity()
    class Person {
      @Key('int', { name: 'profile_id' }) @ForeignKey('profile') id = 0;
      @Reference(() => Profile) profile: Profile;
    }
    if (way === 'two-way') Reference(() => Person)(Profile.prototype, 'person');

    const open = await t.create([Person]);
    const onDelete = way === 'two-way' ? 'cascade' : 'no action';
    expect((await t.tables()).person).toEqual([
      'profile_id',
      'key profile_id',
      `profile_id -> profile id, ${onDelete}`,
    ]);
    const db = open();
    const other = db.repository(Profile).create({});
    const person = db.repository(Person).create({ profile: make(Profile, { bio: 'hello' }) });
    await db.saveChanges();
    expect([person.id, person.profile.id]).toEqual([2, 2]);
    expect((await open().repository(Person).include('profile').singleOrThrow()).profile.bio).toBe('hello');

    const { profile } = person;
    person.profile = other;
    expect(await codeOf(db.saveChanges())).toBe('key-changed');
    person.profile = profile;
    db.repository(Profile).remove(profile);
    if (way === 'one-way') db.repository(Person).remove(person);
    await db.saveChanges();
    expect([await t.count('person'), await t.count('profile')]).toEqual([0, 1]);
  });

  test('references that each have a key property are two many-to-ones, which may point at each other', async () => {
    @Entity()
    class User {
      id = 0;
      @Column('int') photoId: number | null = null;
      @Reference(() => Attachment) photo: Attachment | null = null;
    }
    @Entity()
    class Attachment {
      id = 0;
      authorId = 0;
      @Reference(() => User) author: User;
    }
    const open = await t.create([User]);
    expect(await t.tables()).toEqual({
      user: ['id photo_id?', 'index photo_id', 'key id', 'photo_id -> attachment id, set null'],
      attachment: ['id author_id', 'author_id -> user id, no action', 'index author_id', 'key id'],
    });
    const db = open();
    const user = db.repository(User).create({});
    user.photo = make(Attachment, { author: user });
    expect(await db.saveChanges()).toBe(2);
    expect(t.writes()).toEqual(['insert user', 'insert attachment', 'update user']);
    expect([user.photoId, user.photo.authorId]).toEqual([user.photo.id, user.id]);

    const again = open();
    const loaded = await again.repository(User).include('photo').singleOrThrow();
    const old = loaded.photo;
    expect(old.author).toBe(loaded);
    loaded.photo = make(Attachment, { author: loaded });
    await again.saveChanges();
    expect(await t.rows('select photo_id from "user"')).toEqual([[2]]);
    again.repository(User).remove(loaded);
    again.repository(Attachment).remove([old, loaded.photo]);
    expect(await again.saveChanges()).toBe(3);
    expect([await t.count('user'), await t.count('attachment')]).toEqual([0, 0]);
  });

  test('a one-to-one that is required at both ends refuses a principal without its dependent', async () => {
    @Entity()
    class Car {
      id = 0;
      @Reference(() => Engine) @Required() engine: Engine;
    }
    @Entity()
    class Engine {
      id = 0;
      carId = 0;
      @Reference(() => Car) @Required() car: Car;
    }
    const open = await t.create([Car]);
    expect((await t.tables()).engine).toEqual(['id car_id', 'car_id -> car id, cascade', 'key id', 'unique car_id']);
    const db = open();
    const car = db.repository(Car).create({});
    const refusal = async () => (await errorOf<ValidationError>(db.saveChanges())).failures;
    expect(await refusal()).toEqual([{ entity: car, property: 'engine', message: 'is required' }]);
    expect(t.sent()).toEqual([]);

    db.repository(Engine).create({ car });
    await db.saveChanges();
    car.engine = null;
    expect(await refusal()).toEqual([{ entity: car, property: 'engine', message: 'is required' }]);
    car.engine = new Engine();
    await db.saveChanges();
    expect((await open().repository(Car).include('engine').singleOrThrow()).engine.id).toBe(2);
    db.repository(Car).remove(car);
    await db.saveChanges();
    expect(await t.count('engine')).toBe(0);
  });

  test('two optional dependents swap their principals in one save', async () => {
    @Entity()
    class Desk {
      id = 0;
      @Reference(() => Clerk) clerk: Clerk | null = null;
    }
    @Entity()
    class Clerk {
      id = 0;
      @Column('int') deskId: number | null = null;
      @Reference(() => Desk) desk: Desk | null = null;
    }
    const db = (await t.create([Desk]))();
    const [first, second] = db
      .repository(Desk)
      .add([make(Desk, { clerk: new Clerk() }), make(Desk, { clerk: new Clerk() })]);
    await db.saveChanges();
    [first.clerk, second.clerk] = [second.clerk, first.clerk];
    expect(await db.saveChanges()).toBe(2);
    expect(await t.rows('select id, desk_id from clerk order by id')).toEqual([
      [1, 2],
      [2, 1],
    ]);
    expect(first.clerk.desk).toBe(first);
  });
});
