import { Column, Entity, when } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make } from '../support/helpers';
import { Address, stockShop } from './shop';

class Money {
  constructor(readonly cents: number) {}
}

const converter = { toDatabase: (money: Money) => money.cents, fromDatabase: (cents: number) => new Money(cents) };

@Entity()
class Fare {
  id = 0;
  @Column('int', { converter }) price = new Money(0);
}

onEachDriver((t) => {
  describe('in a shop', () => {
    const open = stockShop(t);

    test('when() chooses between objects, which later operators can use', async () => {
      const cards = open().products.select((p) => ({
        id: p.id,
        by: when(p.maker.isNotNull(), { name: p.maker.name, flags: [p.active, true] }, null),
        state: when(p.active, { label: 'on', rank: 1 }, { label: p.name, rank: 2.5 }),
      }));
      const later: { by: { name: string | null } | null; state: { rank: number } }[] = await cards.skip(2).toArray();
      expect(later).toEqual([
        { id: 3, by: { name: 'bolt', flags: [false, true] }, state: { label: 'cable', rank: 2.5 } },
        { id: 4, by: null, state: { label: 'on', rank: 1 } },
      ]);
      expect(await cards.where((card) => card.by.isNull().or(card.state.rank.gt(2))).count()).toBe(2);
      const makers = cards.select((card) => card.by).distinct();
      expect(await makers.count()).toBe(3);
    });

    test('when() chooses between entities, owned values, collections and unlike objects', async () => {
      const db = open();
      const chosen = db.products.select((p) => ({
        maker: when(p.active, p.maker, null),
        address: when(p.id.eq(1), p.maker.address, null),
        detail: when(p.id.eq(1), { tags: p.tags.select((tag) => tag.name) }, { note: p.note }),
      }));
      const acme = await db.makers.first();
      expect(await chosen.toArray()).toEqual([
        { maker: acme, address: make(Address, { city: 'Paris' }), detail: { tags: ['sale', 'fresh'] } },
        { maker: acme, address: null, detail: { note: 'a_b [x]*' } },
        { maker: null, address: null, detail: { note: 'cable' } },
        { maker: null, address: null, detail: { note: null } },
      ]);
      expect(await chosen.select((row) => row.maker.name).toArray()).toEqual(['acme', 'acme', null, null]);
      expect(await chosen.where((row) => row.maker.isNull()).count()).toBe(2);
      const makers = chosen.select((row) => row.maker);
      expect(await makers.concat(makers).skip(5).take(2).toArray()).toEqual([acme, null]);
      expect(await codeOf(() => makers.distinct())).toBe('invalid-operand');
      expect(await codeOf(() => makers.where((maker) => maker.eq(acme)))).toBe('invalid-operand');
    });

    test('when() sets JSON, a reference or an owned value in executeUpdate', async () => {
      const db = open();
      const idle = await db.makers.findOrThrow(3);
      await db.products.executeUpdate((p) => ({
        specs: when(p.active, { size: 2 }, {}),
        maker: when(p.id.eq(4), idle, p.maker),
      }));
      await db.makers.executeUpdate((m) => ({ address: when(m.id.eq(2), { city: m.name, zip: null }, null) }));
      const products = db.products.skip(2).select((p) => [p.specs, p.maker.name, p.maker.address.city]);
      expect(await products.toArray()).toEqual([
        [{}, 'bolt', 'bolt'],
        [{ size: 2 }, 'idle', null],
      ]);
    });

    test('a variable that starts as asQuery() takes each narrower query', async () => {
      let query = open().products.asQuery();
      query = query.where({ active: true });
      query = query.include('tags').orderBy('name', 'desc');
      expect((await query.firstOrThrow()).tags).toHaveLength(1);
    });
  });

  test('when() chooses between instances of a class that has a converter', async () => {
    const fares = (await t.create([Fare]))().repository(Fare);
    await fares.bulkInsert([{}, {}]);
    await fares.executeUpdate((f) => ({ price: when(f.id.eq(1), new Money(5), new Money(7)) }));
    const prices = fares.select((f) => [f.price, when(f.id.eq(2), new Money(1), null)]);
    expect(await prices.toArray()).toEqual([
      [new Money(5), null],
      [new Money(7), new Money(1)],
    ]);
  });
});
