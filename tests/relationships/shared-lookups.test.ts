// A one-way list of rows that are meant to be shared, where the option joinTable was forgotten.
import { Collection, Entity } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, make } from '../support/helpers';

@Entity()
class Role {
  id = 0;
}

@Entity()
class Customer {
  id = 0;
  @Collection(() => Role) roles: Role[] = [];
}

onEachDriver((t) => {
  async function customers(joinTable?: true) {
    const open = await t.create([Customer], (model) => model.entity(Customer).hasMany('roles', Role, { joinTable }));
    const first = open();
    first.repository(Customer).add([make(Customer, { roles: [new Role()] }), new Customer()]);
    await first.saveChanges();
    const db = open();
    const [ann, bob] = await db.repository(Customer).include('roles').orderBy('id').toArray();
    return { db, ann, bob };
  }
  type Customers = Awaited<ReturnType<typeof customers>>;

  const ways: [string, string, (given: Customers) => unknown][] = [
    [
      'a stub',
      'stub-in-collection',
      ({ db }) => {
        db.changeTracker.clear();
        db.repository(Customer).create({ roles: [make(Role, { id: 1 })] });
      },
    ],
    ['a row of another list', 'shared-child', ({ ann, bob }) => bob.roles.push(...ann.roles)],
    ['a link to a row of another list', 'shared-child', ({ db, ann, bob }) => db.link(bob, 'roles', ann.roles[0])],
    ['a new row in two lists', 'conflicting-changes', ({ ann, bob }) => bob.roles.push((ann.roles[1] = new Role()))],
  ];

  test.each(ways)('sharing %s is refused with the advice to use joinTable', async (_, code, share) => {
    const given = await customers();
    share(given);
    expect(await errorOf(given.db.saveChanges())).toMatchObject({
      code,
      message: expect.stringContaining('joinTable'),
    });
    expect(await t.rows('select id, customer_id from role')).toEqual([[1, 1]]);
  });

  test.each(ways)('with joinTable, sharing %s removes the row from no other list', async (_, __, share) => {
    const given = await customers(true);
    share(given);
    await given.db.saveChanges();
    expect(await t.rows('select count(*) from customer_role group by role_id having count(*) = 2')).toHaveLength(1);
  });

  test('a row that is taken out of one list moves to the other', async () => {
    const { db, ann, bob } = await customers();
    bob.roles.push(ann.roles.pop());
    await db.saveChanges();
    expect(await t.rows('select id, customer_id from role')).toEqual([[1, 2]]);
  });
});
