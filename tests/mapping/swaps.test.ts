// Rows that trade keys, positions or ranges in one save, although none of those may be null in between.
import { Collection, Column, Entity, Index, Version, type ColumnOptions, type ColumnType } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make, names } from '../support/helpers';

@Entity()
class Item {
  id = 0;
  name = '';
  boxId = 0;
  @Version() version: number;
}

@Entity()
class Box {
  id = 0;
  @Collection(() => Item, { keyBy: 'slot' }) items = new Map<unknown, Item>();
}

const keys: [ColumnType, ColumnOptions, unknown[]][] = [
  ['string', { maxLength: 1 }, ['a', 'b', 'c']],
  ['int', {}, [0, 1, 2]],
  ['bigint', {}, [0n, 1n, 2n]],
  ['double', {}, [0.5, 1, 2]],
  ['datetime', {}, [0, 1, 2].map((time) => new Date(time))],
  ['date', {}, ['2020-01-01', '2020-01-02', '2020-01-03']],
  ['uuid', {}, [1, 2, 3].map((digit) => `00000000-0000-0000-0000-00000000000${digit}`)],
];

onEachDriver((t) => {
  async function rotated(type: ColumnType, options: ColumnOptions, slots: unknown[]) {
    const open = await t.create([Box], (model) =>
      model.entity(Item).shadow('slot', type, { ...options, nullable: false }),
    );
    const db = open();
    const all = slots.map((_, at) => make(Item, { name: 'xyz'[at] }));
    const { items } = db.repository(Box).create({ items: new Map(slots.map((slot, at) => [slot, all[at]])) });
    await db.saveChanges();
    for (const [at, slot] of slots.entries()) items.set(slot, all.at(at - 1));
    return { open, db, all };
  }

  test.each(keys)('required %s keys of a Map are rotated in one save', async (type, options, slots) => {
    const { open, db, all } = await rotated(type, options, slots);
    expect([await db.saveChanges(), await db.saveChanges()]).toEqual([3, 0]);
    const { items } = await open().repository(Box).include('items').firstOrThrow();
    expect([[...items.keys()], names(items.values())]).toEqual([slots, ['z', 'x', 'y']]);
    expect(all.map(({ version }) => version)).toEqual([2, 2, 2]);
  });

  test('swapping required keys is refused when their type has no unused temporary value', async () => {
    const { db } = await rotated('boolean', {}, [false, true]);
    expect(await codeOf(db.saveChanges())).toBe('circular-save');
  });

  test('join entities keep their data when their keys are swapped', async () => {
    @Entity()
    class Player {
      id = 0;
    }
    @Entity()
    class Post {
      teamId = 0;
      playerId = 0;
      role = '';
      note = '';
    }
    @Entity()
    class Team {
      id = 0;
      @Collection(() => Player, { keyBy: 'role', through: () => Post }) players = new Map<string, Player>();
    }
    const db = (await t.create([Team]))();
    const [ann, bob] = [new Player(), new Player()];
    const { players } = db.repository(Team).create({});
    players.set('back', ann).set('wing', bob);
    await db.saveChanges();
    await t.script('update post set note = role');
    players.set('back', bob).set('wing', ann);
    await db.saveChanges();
    expect(await t.rows('select role, note from post order by role')).toEqual([
      ['back', 'wing'],
      ['wing', 'back'],
    ]);
  });

  test('a list is reversed under a unique index on its positions', async () => {
    @Entity()
    @Index(['recipeId', 'rank'], { unique: true })
    class Step {
      id = 0;
      name = '';
      rank = 0;
      recipeId = 0;
    }
    @Entity()
    class Recipe {
      id = 0;
      @Collection(() => Step, { ordered: 'rank' }) steps: Step[] = [];
    }
    const db = (await t.create([Recipe]))();
    const { steps } = db.repository(Recipe).create({ steps: Array.from('abcde', (name) => make(Step, { name })) });
    await db.saveChanges();
    steps.reverse().splice(1, 0, make(Step, { name: 'x' }));
    await db.saveChanges();
    expect((await t.rows('select name from step order by rank')).join('')).toBe('exdcba');
  });

  test('two rows swap their validity ranges', async () => {
    @Entity({ validity: { from: 'since', to: 'until', per: ['room'] } })
    class Stay {
      id = 0;
      room = 1;
      @Column('date') since: string | null = null;
      @Column('date') until: string | null = null;
    }
    const stays = (await t.create([Stay]))();
    const [early, late] = [
      { since: null, until: '2020-01-01' },
      { since: '2020-01-01', until: null },
    ];
    const [first, second] = [early, late].map((range) => stays.repository(Stay).create(range));
    await stays.saveChanges();
    for (const [a, b] of [
      [late, early],
      [early, late],
    ]) {
      Object.assign(first, a);
      Object.assign(second, b);
      await stays.saveChanges();
      expect(await t.model([Stay])().repository(Stay).orderBy('id').toArray()).toMatchObject([a, b]);
    }
  });
});
