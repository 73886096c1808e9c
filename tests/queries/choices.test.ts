// when() between given values, which have no column of their own to take a type from.
import { Column, Owned, sql, when } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf } from '../support/helpers';

const capitals = {
  toDatabase: (text: string) => text.toUpperCase(),
  fromDatabase: (text: string) => text.toLowerCase(),
};
const cents = { toDatabase: (amount: number) => amount * 100, fromDatabase: (stored: number) => stored / 100 };

class Place {
  @Column('string', { converter: capitals }) code = '';
}
class Bill {
  id = 0;
  name = 'plain';
  @Column('string', { converter: capitals, nullable: true }) code: string | null = 'new';
  @Column('int', { converter: cents }) fee = 1;
  @Column({ enum: ['open', 'paid'] }) status = 'open';
  @Column('decimal') price = '1.50';
  @Column('date') due = '2026-01-01';
  @Owned(() => Place) from = new Place();
  @Owned(() => Place) to = new Place();
  @Owned(() => Place, { storage: 'json' }) via = new Place();
  @Owned(() => Place, { storage: 'json' }) last = new Place();
}

onEachDriver((t) => {
  async function bills() {
    const db = (await t.create([Bill]))();
    for (const code of ['a', 'b', 'c']) db.repository(Bill).create({ from: { code }, via: { code } });
    await db.saveChanges();
    return db.repository(Bill);
  }

  test('executeUpdate stores the constants of a when() as it stores a single constant', async () => {
    const all = await bills();
    await all.executeUpdate((b) => ({
      code: when<string | null>(b.id.eq(1), 'one', when(b.id.eq(2), 'two', null)),
      fee: when(b.id.eq(1), 2, 2.5),
      price: when(b.id.eq(1), '2', '10.25'),
      due: when(b.id.eq(1), '2026-02-01', '2026-03-01'),
    }));
    expect(await t.rows('select code, fee, cast(price as text), cast(due as text) from bill order by id')).toEqual([
      ['ONE', 200, '2.00', '2026-02-01'],
      ['TWO', 250, '10.25', '2026-03-01'],
      [null, 250, '10.25', '2026-03-01'],
    ]);
  });

  test('the constants of a when() take the type and converter of what they are compared or mixed with', async () => {
    const all = await bills();
    const ids = (filter) =>
      all
        .where(filter)
        .select((b) => b.id)
        .toArray();
    expect(await ids((b) => b.code.eq(when(b.id.eq(2), 'new', 'old')))).toEqual([2]);
    expect(await ids((b) => when(b.id.eq(2), 2, 0).gt(b.fee))).toEqual([2]);
    expect(await ids((b) => b.price.lt(when(b.id.eq(2), '10', '1.499')))).toEqual([2]);
    const pairs = all.select((b) => ({ code: b.code, wanted: 'new' }));
    expect(await pairs.where((pair) => pair.wanted.eq(pair.code)).count()).toBe(3);
    expect(await all.select((b) => when(b.id.eq(1), when(b.id.gt(0), 5, 6), b.fee)).toArray()).toEqual([5, 1, 1]);
  });

  test.each([
    [(b) => ({ status: when(b.id.eq(1), 'paid', 'payed') }), 'Bill.status must be one of the values of its enum'],
    [(b) => ({ status: when(b.id.eq(1), b.status, 'payed') }), 'Bill.status must be one of the values of its enum'],
    [(b) => ({ status: b.status.coalesce('payed') }), 'Bill.status must be one of the values of its enum'],
    [(b) => ({ code: b.name }), 'Bill.code and Bill.name do not have the same converter'],
    [(b) => ({ fee: b.id.plus(1) }), 'do not have the same converter'],
    [(b) => ({ name: b.code }), 'Bill.name and Bill.code do not have the same converter'],
  ])('executeUpdate refuses a value that would not read back as it was meant (%#)', async (values, cause) => {
    const all = await bills();
    t.sent();
    expect((await errorOf(() => all.executeUpdate(values))).message).toContain(cause);
    expect(t.sent()).toEqual([]);
  });

  test('executeUpdate sets a converted column from a column with the same converter, or from SQL in the stored form', async () => {
    const all = await bills();
    await all.executeUpdate((b) => ({ to: b.from, last: b.via, code: b.from.code, fee: sql<number>`${b.id} * 100` }));
    await all.executeUpdate((b) => ({ fee: when(b.id.eq(1), sql<number>`700`, sql<number>`${b.fee}`) }));
    expect(await all.select((b) => [b.to.code, b.last.code, b.code, b.fee]).toArray()).toEqual([
      ['a', 'a', 'a', 7],
      ['b', 'b', 'b', 2],
      ['c', 'c', 'c', 3],
    ]);
  });
});
