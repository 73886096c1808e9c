// A subclass of Array, Set or Map is the one that its own entity's constructor made.
import { Collection, Column, Entity, Owned } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { make, modelOf } from '../support/helpers';

let constructed = 0;

class Held<T> extends Array<T> {
  #owner: object;
  constructor(owner: object) {
    super();
    this.#owner = owner;
  }
  get owner() {
    return this.#owner;
  }
}

class Limited extends Set<string> {
  constructor(
    readonly owner?: object,
    readonly limit = 10,
  ) {
    super();
  }
}

@Entity()
class Line {
  id = 0;
}

@Owned()
class Note {
  text = '';
}

@Entity()
class Order {
  id = 0;
  @Collection(() => Line) lines = new Held<Line>(this);
  @Owned(() => Note) notes = new Held<Note>(this);
  @Column('json') tags = new Limited(this, 3);
  constructor() {
    constructed++;
  }
}

const ownersOf = ({ lines, notes, tags }: Order) => [lines.owner, notes.owner, tags.owner];

test('a constructor runs once to find the members of its class, however many models have it', () => {
  let runs = 0;
  @Entity()
  class Basket {
    id = 0;
    serial = ++runs;
    @Collection(() => Line) lines = new Held<Line>(this);
    @Column('json') tags = new Limited(this);
  }
  modelOf([Basket]);
  modelOf([Basket]);
  expect(runs).toBe(1);
});

onEachDriver((t) => {
  async function withOrders() {
    const open = await t.create([Order]);
    const db = open();
    for (const tag of ['a', 'b']) {
      const order = db.repository(Order).create({});
      order.lines.push(new Line());
      order.notes.push(make(Note, { text: tag }));
      order.tags.add(tag);
    }
    await db.saveChanges();
    constructed = 0;
    return open();
  }

  test('each loaded entity is constructed once, and its containers belong to it', async () => {
    const db = await withOrders();
    const orders = await db.repository(Order).include('lines').orderBy('id').toArray();
    for (const order of orders) for (const owner of ownersOf(order)) expect(owner).toBe(order);
    const contents = orders.map(({ lines, notes, tags }) => [lines.length, notes[0].text, [...tags], tags.limit]);
    expect(contents).toEqual([
      [1, 'a', ['a'], 3],
      [1, 'b', ['b'], 3],
    ]);
    expect([await db.saveChanges(), constructed]).toEqual([0, 2]);
  });

  test('containers still belong to their entity after a later load and a reload', async () => {
    const db = await withOrders();
    const order = await db.repository(Order).findOrThrow(1);
    await db.load(order, 'lines');
    order.tags.add('unsaved');
    await db.entry(order).reload();
    await db.load(order, 'lines');
    for (const owner of ownersOf(order)) expect(owner).toBe(order);
    expect([order.lines.length, [...order.tags]]).toEqual([1, ['a']]);
  });

  test('create and merge put plain values into the entity’s own containers', async () => {
    const db = await withOrders();
    const orders = db.repository(Order);
    const made = orders.create({ notes: [{ text: 'new' }] as Held<Note> });
    await orders.merge({ id: 1, notes: [{ text: 'merged' }], tags: ['c'] });
    const merged = await orders.findOrThrow(1);
    await db.saveChanges();
    expect([made.notes.owner === made, merged.notes.owner === merged, merged.tags.owner === merged]).toEqual([
      true,
      true,
      true,
    ]);
    expect([made.notes[0].text, merged.notes[0].text, [...merged.tags]]).toEqual(['new', 'merged', ['c']]);
  });

  test('a selected container keeps its plain state, and no entity is constructed for it', async () => {
    const selected = await (
      await withOrders()
    )
      .repository(Order)
      .orderBy('id')
      .select((o) => o.tags)
      .toArray();
    expect(selected.map((tags) => [[...tags], tags.limit, tags.owner])).toEqual([
      [['a'], 3, undefined],
      [['b'], 3, undefined],
    ]);
    expect(constructed).toBe(0);
  });

  test('loading does not fill a container that all instances share', async () => {
    const none = new Limited();
    @Entity()
    class Label {
      id = 0;
      @Column('json') words = none;
    }
    const open = await t.create([Label]);
    await open()
      .repository(Label)
      .bulkInsert(['a', 'b'].map((word) => ({ words: new Limited().add(word) })));
    const labels = await open().repository(Label).orderBy('id').toArray();
    expect([labels.map(({ words }) => [...words]), none.size]).toEqual([[['a'], ['b']], 0]);
  });
});
