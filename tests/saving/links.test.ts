import { Collection, Column, Entity, Reference, Required, isLoaded, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';
import { Line, Order, Tag, shop } from './orders';

onEachDriver((t) => {
  const linked = async () => (await t.rows('select tag_id from order_tag order by tag_id')).flat();

  test('link() and unlink() work without loading the collection', async () => {
    const db = (await shop(t))();
    const order = await db.orders.findOrThrow(1);
    db.link(order, 'tags', { id: 2 });
    db.link(order, 'tags', make(Tag, { name: 'new' }));
    db.unlink(order, 'tags', { id: 1 });
    expect(db.changeTracker.hasChanges()).toBe(true);
    expect(await db.saveChanges()).toBe(4);
    expect([await linked(), isLoaded(order, 'tags'), await db.saveChanges()]).toEqual([[2, 4], false, 0]);
  });

  test('linking twice or unlinking a missing link is no error, and the last call wins', async () => {
    const db = (await shop(t))();
    const order = db.orders.attach(make(Order, { id: 1 }));
    db.link(order, 'tags', { id: 1 });
    db.link(order, 'tags', { id: 1 });
    db.link(order, 'tags', { id: 2 });
    db.unlink(order, 'tags', { id: 2 });
    expect([await db.saveChanges(), await linked()]).toEqual([0, [1]]);
  });

  test('a loaded collection shows a link at once, and can be edited further', async () => {
    const db = (await shop(t))();
    const order = await db.orders.include('tags').firstOrThrow();
    const [, second, third] = await db.tags.toArray();
    db.link(order, 'tags', { id: 2 });
    db.link(order, 'tags', third);
    db.unlink(order, 'tags', { id: 1 });
    expect(order.tags).toEqual([second, third]);
    order.tags.pop();
    await db.saveChanges();
    expect(await linked()).toEqual([2]);
  });

  test('an item that a filtered include left out can be unlinked, or linked again', async () => {
    const open = await shop(t);
    for (const [call, left] of [
      ['link', [1]],
      ['unlink', []],
    ] as const) {
      const db = open();
      const order = await db.orders.include('tags', (tags) => tags.where((tag) => tag.id.gt(1))).firstOrThrow();
      db[call](order, 'tags', { id: 1 });
      await db.saveChanges();
      expect(await linked()).toEqual(left);
    }
  });

  test('a collection loaded after link() is up to date after the save, and a rollback makes the link pending again', async () => {
    const db = (await shop(t))();
    const order = await db.orders.findOrThrow(1);
    db.link(order, 'tags', await db.tags.findOrThrow(2));
    db.unlink(order, 'tags', { id: 1 });
    await db.load(order, 'tags');
    await errorOf(db.transaction(() => db.saveChanges().then(() => Promise.reject(new Error('undo')))));
    await db.saveChanges();
    expect([names(order.tags), await linked()]).toEqual([['t2'], [2]]);
  });

  test('link() and unlink() add, move and remove children, and leave those of another parent alone', async () => {
    const db = (await shop(t))();
    const [first, second] = await db.orders.toArray();
    const lines = await db.lines.toArray();
    db.link(first, 'lines', new Line());
    db.unlink(first, 'lines', lines[0]);
    db.link(second, 'lines', lines[1]);
    db.unlink(first, 'lines', lines[2]);
    await db.saveChanges();
    expect(await t.rows('select id, order_id from line order by id')).toEqual([
      [2, 2],
      [3, 2],
      [4, 1],
    ]);
  });

  test('link() creates a join entity with its own key once, at the end of an ordered collection', async () => {
    @Entity()
    class Song {
      id = 0;
      name = '';
    }
    @Entity()
    class Playlist {
      id = 0;
      @Collection(() => Song, { through: () => Slot, ordered: true }) songs: Song[] = [];
    }
    @Entity()
    class Slot {
      id = 0;
      @Column('int') plays = 0;
      @Reference(() => Playlist) @Required() playlist: Ref<Playlist>;
      @Reference(() => Song) @Required() song: Song;
    }
    const open = await t.create([Playlist]);
    let db = open();
    db.repository(Playlist).create({ songs: ['a', 'b'].map((name) => make(Song, { name })) });
    await db.saveChanges();
    db = open();
    const list = await db.repository(Playlist).findOrThrow(1);
    db.link(list, 'songs', { id: 1 });
    db.link(list, 'songs', make(Song, { name: 'c' }));
    await db.saveChanges();
    expect(names(await db.load(list, 'songs'))).toEqual(['a', 'b', 'c']);
    expect(db.changeTracker.entries(Slot)).toHaveLength(1);
  });

  test('link() refuses an invalid target at the call', async () => {
    const db = (await shop(t))();
    const order = await db.orders.findOrThrow(1);
    const calls = {
      'not-tracked': () => db.link(make(Order, { id: 2 }), 'tags', { id: 1 }),
      'wrong-class': () => db.link(order, 'tags', new Line() as never),
      'invalid-argument': () => db.link(order, 'customer', { id: 1 }),
      'unknown-member': () => db.link(order, 'tag' as 'tags', { id: 1 }),
      'stub-in-collection': () => db.link(order, 'lines', { id: 3 }),
    };
    for (const [code, call] of Object.entries(calls)) expect(await codeOf(call)).toBe(code);
    expect(db.changeTracker.hasChanges()).toBe(false);
  });
});
