import { Collection, Column, Entity, Reference, type EntityOptions, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names, problemsOf } from '../support/helpers';

const day = (number: number) => new Date(Date.UTC(2020, 0, number));

@Entity()
class Product {
  id = 0;
  @Collection(() => Price) prices: Price[] = [];
}

@Entity({ validity: { from: 'validFrom', to: 'validTo', per: ['product'] } })
class Price {
  id = 0;
  amount = 0;
  productId = 0;
  @Reference(() => Product) product: Ref<Product>;
  validFrom = day(1);
  @Column('datetime') validTo: Date | null = null;
}

@Entity()
class Club {
  id = 0;
  @Collection(() => Person, { through: () => Membership }) members: Person[] = [];
}

@Entity()
class Person {
  id = 0;
  name = '';
}

@Entity({ validity: { from: 'since', to: 'until', per: ['clubId', 'personId'] } })
class Membership {
  clubId = 0;
  personId = 0;
  @Column('date') since = '2020-01-20';
  @Column('date') until: string | null = null;
}

const price = (amount: number, from: number, to?: number) =>
  make(Price, { amount, validFrom: day(from), validTo: to === undefined ? null : day(to) });

onEachDriver((t) => {
  async function seeded(configure?) {
    const open = await t.create([Product], configure);
    const db = open();
    const product = db.repository(Product).create({ prices: [price(1, 1, 10), price(2, 10, 20), price(3, 30)] });
    await db.saveChanges();
    const amountsAt = (instant: Date) =>
      open()
        .repository(Price)
        .asOf(instant)
        .select((p) => p.amount)
        .toArray();
    return { open, db, product, amountsAt };
  }

  test('asOf takes the start of a range, and not its end', async () => {
    const { amountsAt } = await seeded();
    const instants = [day(0), day(1), new Date(+day(10) - 1), day(10), day(20), day(9000)];
    expect(await Promise.all(instants.map(amountsAt))).toEqual([[], [1], [1], [2], [], [3]]);
  });

  test('asOf holds in includes, predicates and projections', async () => {
    const { open } = await seeded();
    const at = (number: number) => open().repository(Product).asOf(day(number));
    expect((await at(15).include('prices').firstOrThrow()).prices.map(({ amount }) => amount)).toEqual([2]);
    expect(
      await Promise.all(
        [15, 25].map((n) =>
          at(n)
            .where((p) => p.prices.some())
            .count(),
        ),
      ),
    ).toEqual([1, 0]);
    expect(
      await at(35)
        .select((p) => [p.prices.count(), p.prices.sum((x) => x.amount)])
        .toArray(),
    ).toEqual([[1, 3]]);
    expect(
      await at(15)
        .ignoreFilters()
        .select((p) => p.prices.count())
        .toArray(),
    ).toEqual([1]);
    expect(await codeOf(() => at(NaN).toArray())).toBe('invalid-operand');
  });

  test('a collection that was loaded as of one day loses no other row when it is saved', async () => {
    const db = (await seeded()).open();
    const at = (number: number) => db.repository(Product).asOf(day(number)).include('prices').firstOrThrow();
    await at(5);
    const product = await at(15);
    expect([product.prices.map(({ amount }) => amount), await db.saveChanges()]).toEqual([[2], 0]);
    product.prices.pop();
    await db.saveChanges();
    expect(await t.count('price')).toBe(2);
  });

  test.each([
    [0, 2],
    [12, 13],
    [19, 31],
    [0, undefined],
    [40, undefined],
  ])('the database refuses a range from %p to %p', async (from, to) => {
    const { db, product } = await seeded();
    product.prices.push(price(9, from, to));
    expect(await errorOf(db.saveChanges())).toMatchObject({
      code: 'constraint-violated',
      kind: 'unique',
      properties: expect.arrayContaining(['productId']),
    });
    expect(await t.count('price')).toBe(3);
  });

  test('ranges may touch, be empty, or overlap those of another product', async () => {
    const { db, product } = await seeded();
    product.prices.push(price(4, 20, 30), price(5, 5, 5));
    db.repository(Product).create({ prices: [price(6, 1)] });
    expect(await db.saveChanges()).toBe(4);
  });

  test('plain SQL cannot make an overlap, or a range that ends before it starts', async () => {
    await seeded();
    const refused = (sql: string) => errorOf(t.script(sql)).then(({ message }) => message);
    expect(await refused('update price set valid_to = null where amount = 1')).toMatch(/overlap|exclusion/);
    const insert = 'insert into price (amount, product_id, valid_from, valid_to) values';
    expect(await refused(`${insert} (9, 1, '2020-01-19T23:00:00Z', '2020-01-21T00:00:00Z')`)).toMatch(
      /overlap|exclusion/,
    );
    expect(await refused(`${insert} (9, 1, '2020-01-25T00:00:00Z', '2020-01-24T00:00:00Z')`)).toMatch(/range/);
  });

  test('a range that ends before it starts is refused before any SQL', async () => {
    const { db, product } = await seeded();
    t.sent();
    product.prices[1].validTo = day(9);
    expect([await codeOf(db.saveChanges()), t.sent()]).toEqual(['validation-failed', []]);
  });

  test('one save closes a range and opens the next, moves a boundary, or shifts every range', async () => {
    const { db, product, amountsAt } = await seeded();
    const [one, two, three] = product.prices;
    product.prices.push(price(4, 40));
    three.validTo = day(40);
    await db.saveChanges();
    for (const boundary of [15, 5]) {
      [one.validTo, two.validFrom] = [day(boundary), day(boundary)];
      await db.saveChanges();
    }
    for (const shift of [12, -3]) {
      for (const own of product.prices)
        for (const limit of [own.validFrom, own.validTo]) limit?.setUTCDate(limit.getUTCDate() + shift);
      await db.saveChanges();
    }
    expect(await Promise.all([10, 14, 39, 49].map((n) => amountsAt(day(n))))).toEqual([[1], [2], [3], [4]]);
  });

  test('a range grows into one that the same save deletes, also by key', async () => {
    const { open, product, amountsAt } = await seeded();
    const db = open();
    (await db.repository(Price).findOrThrow(product.prices[0].id)).validTo = day(30);
    db.repository(Price).removeByKey(product.prices[1].id);
    await db.saveChanges();
    expect(await amountsAt(day(25))).toEqual([1]);
  });

  test('a soft-deleted row overlaps nothing', async () => {
    const { db, product, amountsAt } = await seeded((model) =>
      model.entity(Price).shadow('deletedAt', 'datetime').softDelete('deletedAt'),
    );
    product.prices.splice(2, 1, price(4, 25));
    await db.saveChanges();
    expect([await amountsAt(day(35)), await t.count('price')]).toEqual([[4], 4]);
  });

  test('of two contexts that add overlapping ranges at once, one fails', async () => {
    const { open, product } = await seeded();
    const outcomes = await Promise.allSettled(
      [21, 22].map((from) => {
        const db = open();
        db.repository(Price).add(Object.assign(price(9, from, 25), { productId: product.id }));
        return db.saveChanges();
      }),
    );
    expect([outcomes.map(({ status }) => status).sort(), await t.count('price')]).toEqual([
      ['fulfilled', 'rejected'],
      4,
    ]);
  });

  test('a Map may have one key at different times, and is loaded as of one of them', async () => {
    @Entity({ validity: { from: 'from', to: 'to', per: ['shopId', 'currency'] } })
    class Rate {
      id = 0;
      shopId = 0;
      currency = '';
      from = day(1);
      @Column('datetime') to: Date | null = null;
    }
    @Entity()
    class Shop {
      id = 0;
      @Collection(() => Rate, { keyBy: 'currency' }) rates = new Map<string, Rate>();
    }
    const open = await t.create([Shop]);
    const db = open();
    const shop = db.repository(Shop).create({ rates: new Map([['eur', new Rate()]]) });
    await db.saveChanges();
    shop.rates.get('eur').to = day(10);
    db.repository(Rate).create({ shopId: shop.id, currency: 'eur', from: day(10) });
    await db.saveChanges();
    expect(await codeOf(() => shop.rates)).toBe('not-loaded');
    const shops = open().repository(Shop).include('rates');
    expect((await shops.asOf(day(15)).firstOrThrow()).rates.get('eur').from).toEqual(day(10));
    expect(await codeOf(shops.toArray())).toBe('stored-value-mismatch');
  });

  async function club() {
    const open = await t.create([Club]);
    await t.script(`insert into club (id) values (1); insert into person (id, name) values (1, 'ann'), (2, 'bob');
      insert into membership (club_id, person_id, since, until) values
        (1, 1, '2020-01-01', '2020-01-05'), (1, 1, '2020-01-10', null), (1, 2, '2020-01-01', '2020-01-12')`);
    const at = (number: number, db = open()) => db.repository(Club).asOf(day(number)).include('members').firstOrThrow();
    return { open, at, membersAt: async (number: number) => names((await at(number)).members).sort() };
  }

  test('a many-to-many shows the links in force, and each entity once without asOf', async () => {
    const { open, membersAt } = await club();
    expect(await Promise.all([1, 5, 11, 12].map(membersAt))).toEqual([
      ['ann', 'bob'],
      ['bob'],
      ['ann', 'bob'],
      ['ann'],
    ]);
    const clubs = open().repository(Club);
    expect(names((await clubs.include('members').firstOrThrow()).members).sort()).toEqual(['ann', 'bob']);
    expect(
      await clubs
        .asOf(day(6))
        .select((c) => c.members.count())
        .toArray(),
    ).toEqual([1]);
  });

  test('adding to the collection starts a new link, and removing from it is refused', async () => {
    const { open, at, membersAt } = await club();
    const db = open();
    const { members } = await at(15, db);
    members.push(await db.repository(Person).findOrThrow(2));
    await db.saveChanges();
    expect([await membersAt(19), await membersAt(20)]).toEqual([['ann'], ['ann', 'bob']]);
    members.pop();
    expect([await codeOf(db.saveChanges()), await t.count('membership')]).toEqual(['link-with-history', 4]);
  });

  test('an entity may be taken out of the collection in the save that ends its link', async () => {
    const { open, at, membersAt } = await club();
    const db = open();
    const { members } = await at(15, db);
    members.pop();
    (await db.repository(Membership).where({ until: null }).firstOrThrow()).until = '2020-01-15';
    await db.saveChanges();
    expect([members, await membersAt(14), await membersAt(15), await db.saveChanges()]).toEqual([[], ['ann'], [], 0]);
  });

  test('removing one link unloads the collection, since another may still hold the entity', async () => {
    const { open, at } = await club();
    const db = open();
    const own = await at(15, db);
    db.repository(Membership).remove(await db.repository(Membership).where({ until: '2020-01-05' }).toArray());
    await db.saveChanges();
    expect(await codeOf(() => own.members)).toBe('not-loaded');
    expect(names((await at(15, db)).members)).toEqual(['ann']);
  });

  test('deleting an end deletes its links, past ones too', async () => {
    const { open, at } = await club();
    const db = open();
    const own = await at(15, db);
    db.repository(Person).remove(own.members.splice(0));
    await db.saveChanges();
    expect(await t.count('membership')).toBe(1);
    db.repository(Club).remove(own);
    await db.saveChanges();
    expect(await t.count('membership')).toBe(0);
  });
});

test.each<[string, EntityOptions['validity'], RegExp]>([
  ['a name that is not there', { from: 'start', to: 'edn' }, /end/],
  ['a limit that is no time', { from: 'start', to: 'name' }, /two datetimes, or two dates/],
  ['a date with a datetime', { from: 'start', to: 'lastDay' }, /two datetimes, or two dates/],
  ['one property as both limits', { from: 'start', to: 'start' }, /two datetimes, or two dates/],
  ['a limit in per', { from: 'start', to: 'end', per: ['start'] }, /per takes/],
  ['a missing limit', { from: 'start' } as never, /validity/],
])('a validity with %s is refused', (_, validity, message) => {
  @Entity({ validity })
  class Term {
    id = 0;
    name = '';
    start = day(1);
    end = day(2);
    @Column('date') lastDay = '2020-01-01';
  }
  expect(problemsOf([Term]).map((problem) => problem.message)).toEqual([expect.stringMatching(message)]);
});

test('a validity on a subclass is refused', () => {
  @Entity()
  class Term {
    id = 0;
    start = day(1);
    end = day(2);
  }
  @Entity({ validity: { from: 'start', to: 'end' } })
  class Lease extends Term {}
  expect(problemsOf([Term, Lease]).map(({ code }) => code)).toEqual(['invalid-option']);
});
