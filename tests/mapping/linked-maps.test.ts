// Maps over a join table or a join entity.
import { Collection, Entity, Reference, isLoaded, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';

@Entity()
class Customer {
  id = 0;
  @Collection(() => Address, { groupBy: 'companyCode', through: () => Use }) addresses = new Map<string, Address[]>();
}

@Entity()
class Address {
  id = 0;
  name = '';
  @Collection(() => Customer) customers: Customer[] = [];
}

@Entity()
class Use {
  companyCode = '';
  note = '';
  @Reference(() => Customer) customer: Ref<Customer>;
  @Reference(() => Address) address: Address;
}

@Entity()
class Player {
  id = 0;
  name = '';
}

@Entity()
class Team {
  id = 0;
  @Collection(() => Player, { keyBy: 'role', joinTable: 'role' }) byRole = new Map<string, Player>();
  @Collection(() => Player, { keyBy: 'name', joinTable: 'member' }) byName = new Map<string, Player>();
}

const groups = ({ addresses }: Customer) =>
  Object.fromEntries(
    Array.from(addresses, ([code, held]) => [code, names(held).sort().join()]).filter(([, all]) => all),
  );

onEachDriver((t) => {
  async function seeded() {
    const open = await t.create([Customer]);
    const db = open();
    const [home, dock] = ['home', 'dock'].map((name) => make(Address, { name }));
    const customer = db.repository(Customer).create({});
    customer.addresses.set('uk', [home, dock]).set('us', [home]);
    await db.saveChanges();
    async function saved() {
      await db.saveChanges();
      const stored = await open().repository(Customer).include('addresses').firstOrThrow();
      expect([groups(stored), await db.saveChanges()]).toEqual([groups(customer), 0]);
      return groups(stored);
    }
    return { open, db, customer, home, dock, saved };
  }

  test('one entity may be under two keys of a Map, and its inverse collection lists the owner once', async () => {
    const { open, db, customer, home, saved } = await seeded();
    expect([await saved(), home.customers]).toEqual([{ uk: 'dock,home', us: 'home' }, [customer]]);
    expect(db.model.entities.find(({ name }) => name === 'Use').key).toContain('companyCode');
    const addresses = open().repository(Address).where({ name: 'home' });
    expect((await addresses.include('customers').firstOrThrow()).customers).toHaveLength(1);
    expect(await addresses.select((a) => a.customers.count()).toArray()).toEqual([1]);
    const asked = db
      .repository(Customer)
      .where((c) => c.addresses.has('us').and(c.addresses.get('uk').some((a) => a.name.eq('dock'))))
      .select((c) => [c.addresses.count(), c.addresses.get('us').count(), c.addresses.get('fr').count()]);
    expect(await asked.toArray()).toEqual([[3, 1, 0]]);
  });

  test('the inverse collection loses the owner only when the entity’s last key is deleted', async () => {
    const { customer, home, saved } = await seeded();
    customer.addresses.delete('us');
    expect([await saved(), home.customers]).toEqual([{ uk: 'dock,home' }, [customer]]);
    customer.addresses.get('uk').shift();
    expect([await saved(), home.customers]).toEqual([{ uk: 'dock' }, []]);
  });

  test('the inverse collection removes an entity from every key, and cannot add one without a key', async () => {
    const { db, customer, home, saved } = await seeded();
    home.customers.pop();
    expect(await saved()).toEqual({ uk: 'dock' });
    home.customers.push(customer);
    expect((await errorOf(db.saveChanges())).message).toMatch(/companyCode: is required.*Customer\.addresses/);
    customer.addresses.set('fr', [home]);
    expect(await saved()).toEqual({ uk: 'dock', fr: 'home' });
  });

  test('the inverse collection is unloaded when it is unknown whether a link is left', async () => {
    const db = (await seeded()).open();
    const home = await db.repository(Address).where({ name: 'home' }).include('customers').firstOrThrow();
    db.repository(Use).remove(await db.repository(Use).where({ companyCode: 'us' }).toArray());
    await db.saveChanges();
    expect([isLoaded(home, 'customers'), (await db.load(home, 'customers')).length]).toEqual([false, 1]);
  });

  test.each(['tracked', 'not tracked'])('a join entity that is %s keeps its data under a new key', async (how) => {
    const { open } = await seeded();
    await t.script(`update "use" set note = company_code`);
    const db = open();
    const { addresses } = await db.repository(Customer).include('addresses').firstOrThrow();
    const uses = how === 'tracked' ? await db.repository(Use).where({ companyCode: 'us' }).toArray() : [];
    addresses.set('ca', addresses.get('us')).delete('us');
    await db.saveChanges();
    expect(await t.rows(`select company_code from "use" where note = 'us'`)).toEqual([['ca']]);
    expect([uses.every(({ companyCode }) => companyCode === 'ca'), await db.saveChanges()]).toEqual([true, 0]);
  });

  test('join entities that are added and removed show in the Map', async () => {
    const { db, customer, dock, saved } = await seeded();
    const use = db.repository(Use).create({ customer, address: dock, companyCode: 'fr', note: 'new' });
    expect(await saved()).toEqual({ uk: 'dock,home', us: 'home', fr: 'dock' });
    db.repository(Use).remove(use);
    expect([await saved(), dock.customers]).toEqual([{ uk: 'dock,home', us: 'home' }, [customer]]);
  });

  test('deleting either end deletes the links', async () => {
    const { db, customer, home, saved } = await seeded();
    db.repository(Address).remove(home);
    expect(await saved()).toEqual({ uk: 'dock' });
    db.repository(Customer).remove(customer);
    await db.saveChanges();
    expect([await t.count('use'), await t.count('address')]).toEqual([0, 1]);
  });

  test('a join table holds the key of a Map, and accepts a stub', async () => {
    const open = await t.create([Team]);
    await t.script(`insert into player (name) values ('ann'), ('bob')`);
    const db = open();
    const { byRole } = db.repository(Team).create({});
    const [ann, bob] = [{ id: 1 }, { id: 2 }] as Player[];
    byRole.set('keeper', ann).set('captain', ann).set('coach', bob);
    await db.saveChanges();
    byRole.set('keeper', bob).set('coach', ann);
    await db.saveChanges();
    expect(await t.rows('select role, player_id from role order by role')).toEqual([
      ['captain', 1],
      ['coach', 1],
      ['keeper', 2],
    ]);
    expect(await db.saveChanges()).toBe(0);
  });

  test('a key on the item is shared by every Map that holds it', async () => {
    const db = (await t.create([Team]))();
    const ann = new Player();
    const teams = [1, 2].map(() => db.repository(Team).create({ byName: new Map([['ann', ann]]) }));
    await db.saveChanges();
    teams[0].byName.set('anna', ann).delete('ann');
    await db.saveChanges();
    expect([ann.name, teams.map(({ byName }) => [...byName.keys()])]).toEqual(['anna', [['anna'], ['anna']]]);
    teams[1].byName.set('bob', ann);
    expect(await codeOf(db.saveChanges())).toBe('map-key-conflict');
  });

  test('a save that would put two items under one key of a loaded Map is refused', async () => {
    const db = (await t.create([Team]))();
    const { byName } = db.repository(Team).create({});
    byName.set('ann', new Player()).set('bob', new Player());
    await db.saveChanges();
    byName.get('bob').name = 'ann';
    expect((await errorOf(db.saveChanges())).message).toMatch(/byName.*one key/);
  });

  test('the link to a soft-deleted entity keeps its key until it is removed', async () => {
    const open = await t.create([Team], (model) => model.entity(Player).shadow('gone', 'datetime').softDelete('gone'));
    let db = open();
    const { byRole } = db.repository(Team).create({ byRole: new Map([['coach', new Player()]]) });
    await db.saveChanges();
    db.repository(Player).remove(byRole.get('coach'));
    await db.saveChanges();
    expect(byRole.size).toBe(0);
    byRole.set('coach', new Player());
    expect(await codeOf(db.saveChanges())).toBe('constraint-violated');

    db = open();
    const team = await db.repository(Team).ignoreFilters('softDelete').include('byRole').firstOrThrow();
    team.byRole.set('coach', new Player());
    await db.saveChanges();
    expect([await t.count('role'), await t.count('player')]).toEqual([1, 2]);
  });
});
