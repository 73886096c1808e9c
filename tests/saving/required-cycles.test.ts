// New rows that require each other.
import { Column, Entity, Index, Key, Reference, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make } from '../support/helpers';

@Entity()
class Dancer {
  id = 0;
  @Index({ unique: true }) name = '';
  partnerId = 0;
  @Reference(() => Dancer) partner: Ref<Dancer>;
}

@Entity()
class Soloist extends Dancer {
  @Column('int') rank = 1;
}

@Entity()
class Station {
  @Key('uuid') id = '';
  @Column('uuid') nextId = '';
  @Reference(() => Station) next: Ref<Station>;
}

@Entity()
class Hen {
  id = 0;
  originId = 0;
  @Reference(() => Egg) origin: Ref<Egg>;
}

@Entity()
class Egg {
  id = 0;
  layerId = 0;
  @Reference(() => Hen) layer: Ref<Hen>;
}

@Entity()
class Task {
  id = 0;
  name = '';
  parentId = 0;
  @Reference(() => Task) parent: Ref<Task>;
  @Reference(() => Task) next: Ref<Task> | null = null;
}

function cycleOf(dancers: Dancer[]) {
  for (const [at, dancer] of dancers.entries()) dancer.partner = dancers[(at + 1) % dancers.length];
  return dancers;
}

onEachDriver((t) => {
  type Open = ReturnType<typeof t.model>;
  const partners = (open: Open) =>
    open()
      .repository(Dancer)
      .orderBy('name')
      .select(({ name, partner }) => [name, partner.name])
      .toArray()
      .then((pairs) => pairs.map((pair) => pair.join('')));

  test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'new rows that require each other are saved with generated keys, in a %s hierarchy',
    async (inheritance) => {
      const open = await t.create([Dancer, Soloist], (model) => {
        model.entity(Dancer, { inheritance }).hasOne('partner', Dancer).withMany();
      });
      const db = open();
      const cycle = cycleOf([make(Dancer, { name: 'c' }), make(Soloist, { name: 'b' }), make(Dancer, { name: 'a' })]);
      db.repository(Dancer).add([make(Dancer, { name: 'd', partner: cycle[1] }), ...cycle]);
      expect([await db.saveChanges(), await db.saveChanges()]).toEqual([4, 0]);
      expect(await partners(open)).toEqual(['ac', 'ba', 'cb', 'db']);
      expect(cycle.map(({ partnerId }) => partnerId)).toEqual(cycle.map(({ partner }) => partner.id));
    },
  );

  test('a cycle of new rows that fails is left without keys, and can be saved again', async () => {
    const open = await t.create([Dancer]);
    const db = open();
    const [a, b] = db.repository(Dancer).add(cycleOf([make(Dancer, { name: 'a' }), make(Dancer, { name: 'a' })]));
    expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
    expect([a.id, a.partnerId, await t.count('dancer')]).toEqual([0, 0, 0]);
    b.name = 'b';
    await db.saveChanges();
    expect(await partners(open)).toEqual(['ab', 'ba']);
  });

  test('in a cycle of optional references, the row whose required principal is inserted first gets the lower key', async () => {
    const open = await t.create([Task], (model) => {
      model.entity(Task).hasOne('parent', Task).withMany();
      model.entity(Task).hasOne('next', Task).withMany();
    });
    const db = open();
    const [root, a, b, x, y] = ['root', 'a', 'b', 'x', 'y'].map((name) => make(Task, { name }));
    [root.parent, a.parent, b.parent, x.parent, y.parent] = [root, root, root, b, a];
    [a.next, b.next, x.next, y.next] = [x, x, y, x];
    db.repository(Task).add([root, a, b, x, y]);
    await db.saveChanges();
    expect([root, a, b, y, x].map(({ id }) => id)).toEqual([1, 2, 3, 4, 5]);
  });

  test('a cycle of new rows may have UUID keys', async () => {
    const db = (await t.create([Station]))();
    const [a, b] = db.repository(Station).add([new Station(), new Station()]);
    [a.next, b.next] = [b, a];
    await db.saveChanges();
    expect(await t.rows('select count(*) from station where id <> next_id')).toEqual([[t.isPostgres ? '2' : 2]]);
  });

  test.each(['upsert', 'bulkInsert'] as const)('%s writes a cycle that is longer than a batch', async (call) => {
    const dancers = (await t.create([Dancer]))().repository(Dancer);
    const size = 2500;
    const rows = Array.from({ length: size }, (_, at) => ({
      id: at + 1,
      name: `n${at}`,
      partnerId: ((at + 1) % size) + 1,
    }));
    expect(await codeOf(dancers[call]([...rows, { id: size + 1, name: 'lone', partnerId: -1 }]))).toBe(
      'constraint-violated',
    );
    expect([await dancers[call](rows), await t.count('dancer')]).toEqual([size, size]);
  });

  test('a cycle of new rows that one statement cannot insert is refused before any write', async () => {
    const open = await t.create([Hen, Dancer], (model) => {
      model.entity(Hen).hasOne('origin', Egg).withMany();
      model.entity(Egg).hasOne('layer', Hen).withMany();
    });
    const [acrossTables, withMixedKeys] = [open(), open()];
    const hen = acrossTables.repository(Hen).create({});
    hen.origin = make(Egg, { layer: hen });
    withMixedKeys.repository(Dancer).add(cycleOf([make(Dancer, { id: 7, name: 'a' }), make(Dancer, { name: 'b' })]));
    for (const db of [acrossTables, withMixedKeys]) expect(await codeOf(db.saveChanges())).toBe('circular-save');
    expect(t.writes()).toEqual([]);
  });
});
