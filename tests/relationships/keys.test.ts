import { Collection, Column, Entity, ForeignKey, Key, Reference, Required } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';

onEachDriver((t) => {
  describe('a foreign key to an alternate key', () => {
    @Entity()
    class User {
      id = 0;
      userName = '';
      @Collection(() => Like) likes: Like[] = [];
    }
    @Entity()
    class Like {
      id = 0;
      userName = '';
      @Reference(() => User, { principalKey: 'userName' }) @ForeignKey('userName') user: User;
    }

    test('an alternate key is made unique, and includes and fix-up go through it', async () => {
      const open = await t.create([User]);
      expect(await t.tables()).toEqual({
        user: ['id user_name', 'key id', 'unique user_name'],
        like: ['id user_name', 'index user_name', 'key id', 'user_name -> user user_name, cascade'],
      });
      const db = open();
      const ada = db.repository(User).create({ userName: 'ada', likes: [new Like()] });
      const bob = db.repository(User).create({ userName: 'bob' });
      const like = db.repository(Like).create({ userName: 'bob' });
      await db.saveChanges();
      expect([ada.likes[0].userName, like.user, bob.likes]).toEqual(['ada', bob, [like]]);

      const again = open();
      const users = await again.repository(User).include('likes').toArray();
      expect(users[1].likes[0].user).toBe(users[1]);
      users[1].likes[0].user = users[0];
      await again.saveChanges();
      expect((await open().repository(Like).include('user').toArray()).map(({ user }) => user.id)).toEqual([1, 1]);

      const last = open();
      const likes = await last.repository(Like).toArray();
      last.repository(User).removeByKey(ada.id);
      await last.saveChanges();
      expect([await t.count('like'), await last.repository(Like).find(likes[0].id)]).toEqual([0, null]);
    });

    test('an alternate key cannot change, and a stub must carry it', async () => {
      const open = await t.create([User]);
      const db = open();
      const ada = db.repository(User).create({ userName: 'ada' });
      await db.saveChanges();
      ada.userName = 'eve';
      expect(await codeOf(db.saveChanges())).toBe('key-changed');

      const again = open();
      const like = again.repository(Like).create({ user: { id: 1 } as User });
      expect((await errorOf(again.saveChanges())).message).toContain(
        'Like.user: refers to User.userName, which is not set',
      );
      like.user = { id: 1, userName: 'ada' } as User;
      expect(await again.saveChanges()).toBe(1);
    });
  });

  describe('composite keys that share the tenant', () => {
    @Entity()
    class Order {
      @Key() tenantId = '';
      @Key() id = 0;
      @Collection(() => Task) tasks: Task[] = [];
      @Collection(() => Label, { joinTable: true }) labels: Label[] = [];
    }
    @Entity()
    class Task {
      id = 0;
      name = '';
      tenantId = '';
      @Column('int') orderId: number | null = null;
      @Reference(() => Order) @ForeignKey(['tenantId', 'orderId']) order: Order | null = null;
    }
    @Entity({ key: ['tenantId', 'name'] })
    class Label {
      tenantId = '';
      name = '';
    }
    const tasks = () => t.rows('select name, tenant_id, order_id from task order by id');
    const seed = async () => {
      const open = await t.create([Order]);
      const db = open();
      const order = (tenantId: string, id: number, ...titles: string[]) =>
        make(Order, { tenantId, id, tasks: titles.map((name) => make(Task, { name })) });
      db.repository(Order).add([order('a', 1, 'x', 'y'), order('a', 2), order('b', 1, 'z')]);
      await db.saveChanges();
      return open;
    };

    test('clearing a reference nulls only the nullable part of its composite foreign key', async () => {
      const db = (await seed())();
      expect((await t.tables()).task).toEqual([
        'id order_id? name tenant_id',
        'index tenant_id order_id',
        'key id',
        'tenant_id order_id -> order tenant_id id, no action',
      ]);
      const orders = await db.repository(Order).include('tasks').toArray();
      expect(orders.map((order) => names(order.tasks))).toEqual([['x', 'y'], [], ['z']]);
      expect(await db.repository(Order).find({ tenantId: 'a', id: 2 })).toBe(orders[1]);
      orders[0].tasks[0].order = null;
      orders[0].tasks[1].order = orders[1];
      await db.saveChanges();
      expect(await tasks()).toEqual([
        ['x', 'a', null],
        ['y', 'a', 2],
        ['z', 'b', 1],
      ]);
    });

    test('deleting the principal nulls only the nullable part of the foreign key, in loaded and unloaded rows', async () => {
      const db = (await seed())();
      const loaded = await db.repository(Task).findOrThrow(1);
      db.repository(Order).removeByKey({ tenantId: 'a', id: 1 });
      await db.saveChanges();
      expect([loaded.tenantId, loaded.orderId, loaded.order]).toEqual(['a', null, null]);
      expect(await tasks()).toEqual([
        ['x', 'a', null],
        ['y', 'a', null],
        ['z', 'b', 1],
      ]);
    });

    test('a join table has a column for each part of a composite key', async () => {
      const open = await seed();
      expect((await t.tables()).label_order[0]).toBe('label_tenant_id label_name order_tenant_id order_id');
      const db = open();
      const [first, second] = await db.repository(Order).include('labels').toArray();
      const labels = ['red', 'blue'].map((name) => make(Label, { tenantId: 'a', name }));
      first.labels.push(...labels);
      second.labels.push(...labels);
      await db.saveChanges();
      first.labels.pop();
      second.labels.shift();
      await db.saveChanges();
      expect((await open().repository(Order).include('labels').toArray()).map((order) => names(order.labels))).toEqual([
        ['red'],
        ['blue'],
        [],
      ]);
    });
  });

  test('the column name of a shadow foreign key repeats no word', async () => {
    @Entity()
    class Port {
      @Key() code = '';
    }
    @Entity()
    class Customer {
      customerId = 0;
    }
    @Entity({ key: 'shadow' })
    class Voyage {
      @Reference(() => Port) @Required() origin: Port;
      @Reference(() => Customer) customer: Customer | null = null;
    }
    const open = await t.create([Voyage]);
    expect((await t.tables()).voyage[0]).toBe('id origin_code customer_id?');
    const db = open();
    const voyage = db.repository(Voyage).create({ origin: make(Port, { code: 'LIS' }) });
    await db.saveChanges();
    voyage.customer = new Customer();
    await db.saveChanges();
    expect([db.entry(voyage).key, await t.rows('select * from voyage')]).toEqual([1, [[1, 'LIS', 1]]]);
    db.repository(Voyage).remove(voyage);
    expect(await db.saveChanges()).toBe(1);
  });

  test('a table can refer to a view, which is navigable and takes no constraint', async () => {
    @Entity()
    class Account {
      id = 0;
      name = '';
    }
    @Entity({ view: { name: 'active_account', sql: "select id, name from account where name <> 'closed?'" } })
    class ActiveAccount {
      id = 0;
      name = '';
      @Collection(() => Note) notes: Note[] = [];
    }
    @Entity()
    class Note {
      id = 0;
      accountId = 0;
      @Reference(() => ActiveAccount) account: ActiveAccount;
    }
    const open = await t.create([Account, Note]);
    expect((await t.tables()).note).toEqual(['id account_id', 'index account_id', 'key id']);
    const db = open();
    for (const name of ['ada', 'bob', 'closed?']) db.repository(Account).create({ name });
    await db.saveChanges();
    const [ada, bob, none] = await db.repository(ActiveAccount).include('notes').toArray();
    const note = db.repository(Note).create({ account: ada });
    await db.saveChanges();
    note.account = bob;
    await db.saveChanges();
    expect([none, ada.notes, bob.notes]).toEqual([undefined, [], [note]]);
    expect((await open().repository(Note).include('account').singleOrThrow()).account.name).toBe('bob');
    db.repository(Note).remove(note);
    expect(await db.saveChanges()).toBe(1);

    bob.name = 'robert';
    expect(await codeOf(db.saveChanges())).toBe('read-only-entity');
    expect(await codeOf(() => db.repository(ActiveAccount).remove(ada))).toBe('read-only-entity');
  });

  test('with constraint: false, a foreign key may refer to a deleted row', async () => {
    @Entity()
    class User {
      id = 0;
    }
    @Entity()
    class Event {
      id = 0;
      userId = 0;
      @Reference(() => User, { constraint: false }) user: User | null = null;
    }
    const open = await t.create([Event]);
    expect((await t.tables()).event).toEqual(['id user_id', 'index user_id', 'key id']);
    const db = open();
    const event = db.repository(Event).create({ user: new User() });
    await db.saveChanges();
    event.user = new User();
    await db.saveChanges();
    db.repository(User).remove(event.user);
    await db.saveChanges();
    expect(event.user).toBeNull();

    const again = open();
    expect(await again.repository(Event).include('user').singleOrThrow()).toEqual({ id: 1, userId: 2, user: null });
    expect(await again.saveChanges()).toBe(0);
  });

  test.each([
    ['bigint', 2n ** 60n + 1n, 2n ** 60n],
    ['string', 'Ünï "code"', 'ünï'],
    ['uuid', '0195f2a0-0000-7000-8000-00000000000a', '0195f2a0-0000-7000-8000-00000000000b'],
    ['decimal', '10.50', '9.99'],
    ['double', 0.1 + 0.2, 0.3],
    ['date', '2020-02-29', '1999-12-31'],
    ['time', '23:59:59.999', '00:00:01'],
    ['datetime', new Date('2020-02-29T01:02:03.004Z'), new Date('2020-02-29T01:02:03Z')],
    ['binary', Buffer.from([0, 255]), Buffer.from([0])],
  ] as const)('a key may be a %s', async (type, first, second) => {
    class Owner {
      @Key(type) code: unknown;
      note = '';
      @Collection(() => Item) @Required() items: Item[] = [];
    }
    class Item {
      id = 0;
    }
    const open = await t.create([Owner]);
    const db = open();
    db.repository(Owner).add([make(Owner, { code: first, items: [new Item()] }), make(Owner, { code: second })]);
    await db.saveChanges();

    const again = open();
    const [one, other] = [
      await again.repository(Owner).findOrThrow(first),
      await again.repository(Owner).findOrThrow(second),
    ];
    expect(new Set(await again.repository(Owner).include('items').toArray())).toEqual(new Set([one, other]));
    other.items.push(one.items.pop());
    one.note = other.note = 'edited';
    expect(await again.saveChanges()).toBe(3);
    expect(
      await open()
        .repository(Owner)
        .where((owner) => owner.items.some())
        .select((owner) => owner.code)
        .toArray(),
    ).toEqual([second]);
    again.repository(Owner).remove([one, other]);
    expect(await again.saveChanges()).toBe(3);
  });
});
