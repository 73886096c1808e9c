// Unique indexes that the table has and the model does not declare.
import { Entity, Version } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';

@Entity()
class Guest {
  id = 0;
  hall = 'main';
  seat = '';
  badge = '';
  @Version() version = 0;
}

onEachDriver((t) => {
  const stored = async () => (await t.rows('select seat, badge, version from guest order by id')).map(String);

  async function seated(...indexes: string[]) {
    const db = (await t.create([Guest]))();
    await t.script(indexes.map((index, at) => `create unique index u${at} on guest ${index};`).join(''));
    const guests = ['a', 'b', 'c'].map((name) => db.repository(Guest).create({ seat: name, badge: name }));
    await db.saveChanges();
    t.sent();
    return { db, guests };
  }

  test.each(['(seat)', '(hall, seat)', "(seat) where hall = 'main'"])(
    'rows swap their values under two undeclared indexes, one on %s',
    async (index) => {
      const { db, guests } = await seated(index, '(badge)');
      const [a, b, c] = guests;
      [a.seat, b.seat, b.badge, c.badge] = ['b', 'a', 'c', 'b'];
      expect([await db.transaction(() => db.saveChanges()), await db.saveChanges()]).toEqual([3, 0]);
      expect(await stored()).toEqual(['b,a,2', 'a,c,2', 'c,b,2']);
    },
  );

  test('a row takes the value that a removed one gives up under an undeclared index', async () => {
    const { db, guests } = await seated('(seat)');
    guests[0].seat = 'b';
    db.repository(Guest).remove(guests[1]);
    await db.saveChanges();
    expect(await stored()).toEqual(['b,a,2', 'c,c,1']);
  });

  test('a real duplicate under an undeclared index is refused, also beside a swap', async () => {
    const { db, guests } = await seated('(seat)');
    const [a, b, c] = guests;
    a.seat = 'c';
    expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
    [a.seat, b.seat, c.seat] = ['b', 'a', 'a'];
    expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
    expect(await stored()).toEqual(['a,a,1', 'b,b,1', 'c,c,1']);
  });
});
