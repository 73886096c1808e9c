// Sets, subclasses of the built-in collections, and collections behind a getter.
import { Collection, Column, Entity } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';
import { compilers, run, type Compiler } from '../support/programs';

@Entity()
class Item {
  id = 0;
  name = '';
}

class ItemList extends Array<Item> {
  get label() {
    return names(this).join('');
  }
}

class SmallSet extends Set<Item> {
  constructor(readonly limit: number) {
    super();
  }

  add(item: Item) {
    if (this.size >= this.limit) throw new Error('Full.');
    return super.add(item);
  }
}

class Registry extends Map<string, Item> {
  set(): never {
    throw new Error('Use register().');
  }

  register(item: Item) {
    super.set(item.name, item);
  }
}

@Entity()
class Store {
  id = 0;
  @Collection(() => Item, { joinTable: 'listed', ordered: true }) list = new ItemList();
  @Collection(() => Item, { joinTable: 'picked', ordered: true }) picks = new SmallSet(2);
  @Collection(() => Item, { joinTable: 'registered', keyBy: 'name' }) registry = new Registry();
}

@Entity()
class Crate {
  @Column('int') id = 0;
  @Collection(() => Item, { as: Set }) items = new Set<Item>();
  constructor(items: Item[]) {
    for (const item of items) this.items.add(item);
  }
}

const items = (letters: string) => Array.from(letters, (name) => make(Item, { name }));

onEachDriver((t) => {
  test('subclasses of containers keep their class and state, and their guards do not stop a load', async () => {
    const open = await t.create([Store]);
    let db = open();
    const [a, b, c] = items('abc');
    const made = db.repository(Store).create({});
    made.list.push(c, a, b);
    made.picks.add(b).add(a);
    made.registry.register(c);
    await db.saveChanges();
    await t.script(`insert into picked (store_id, item_id, picks_position) values (1, ${c.id}, 2)`);

    const whole = () =>
      (db = open()).repository(Store).include('list').include('picks').include('registry').firstOrThrow();
    const { list, picks, registry } = await whole();
    expect([list, picks, registry].map(({ constructor }) => constructor)).toEqual([ItemList, SmallSet, Registry]);
    expect([list.label, names(picks), picks.limit, [...registry.keys()]]).toEqual(['cab', ['b', 'a', 'c'], 2, ['c']]);
    list.reverse().pop();
    picks.delete(list[0]);
    registry.get('c').name = 'd';
    await db.saveChanges();
    expect([[...registry.keys()], await db.saveChanges()]).toEqual([['d'], 0]);
    const again = await whole();
    expect([again.list.label, names(again.picks)]).toEqual(['ba', ['a', 'd']]);
  });

  test('a subclass with #private state, or one that needs arguments, is made by its initialiser', async () => {
    class Capped extends Array<Item> {
      #limit: number;
      constructor(limit: number) {
        super();
        this.#limit = limit;
      }
      get room() {
        return this.#limit - this.length;
      }
    }
    @Entity()
    class Van {
      id = 0;
      @Collection(() => Item) load = new Capped(5);
    }
    const open = await t.create([Van]);
    const db = open();
    db.repository(Van).create({}).load.push(new Item());
    await db.saveChanges();
    expect((await open().repository(Van).include('load').firstOrThrow()).load.room).toBe(4);
  });

  test('`as` names the container where no initialiser runs', async () => {
    const open = await t.create([Crate]);
    let db = open();
    db.repository(Crate).add(new Crate(items('ab')));
    await db.saveChanges();
    db = open();
    const crate = await db.repository(Crate).include('items').firstOrThrow();
    expect([crate.items.constructor, names(crate.items).sort()]).toEqual([Set, ['a', 'b']]);
    crate.items.clear();
    crate.items.add(items('c')[0]);
    await db.saveChanges();
    const asked = db.repository(Crate).select((x) => [x.items.count(), x.items.some((item) => item.name.eq('c'))]);
    expect(await asked.toArray()).toEqual([[1, true]]);
  });

  test('without `as`, a Set that would come back as an array is refused', async () => {
    class Bag {
      id = 0;
      constructor(readonly held: Set<Item>) {}
    }
    const open = await t.create([Bag], (model) => model.entity(Bag).property('id', 'int').hasMany('held', Item));
    const db = open();
    db.repository(Bag).add(new Bag(new Set()));
    expect((await errorOf(db.saveChanges())).message).toMatch(/as: Set/);
  });

  test('an array in place of a Map, or a Map in place of an array, is refused', async () => {
    const open = await t.create([Store]);
    for (const values of [{ registry: [] }, { list: new Map() }]) {
      const db = open();
      db.repository(Store).add(make(Store, values as never));
      expect(await codeOf(db.saveChanges())).toBe('wrong-class');
    }
  });

  const source = (field: string) => `
    @Entity() export class Line { id = 0; name = ''; }
    @Entity() export class Order {
      id = 0;
      @Collection(() => Line, { keyBy: 'name', ordered: true }) ${field} = new Map<string, Line>();
      get lines() { return new Map(this.${field.split(' ').at(-1)}); }
      put(name: string) { this.${field.split(' ').at(-1)}.set(name, new Line()); }
    }`;
  const fields = (Object.keys(compilers) as Compiler[])
    .filter((compiler) => compiler.startsWith('tsc'))
    .map((compiler) => [compiler.includes('standard') ? 'accessor #lines' : 'private _lines', compiler] as const);

  test.each(fields)('a Map in %s works under %s', async (field, compiler) => {
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- compiled at run time
    const Order = run(source(field), compiler).Order as new () => any;
    const open = await t.create([Order]);
    let db = open();
    let order = db.repository(Order).add(new Order());
    order.put('b');
    await db.saveChanges();
    order = await (db = open()).repository(Order).include('lines').firstOrThrow();
    order.put('a');
    order.lines.get('b').name = 'c';
    await db.saveChanges();
    const loaded = await open().repository(Order).include('lines').firstOrThrow();
    expect([names(loaded.lines.values()), [...order.lines.keys()], await db.saveChanges()]).toEqual([
      ['c', 'a'],
      ['c', 'a'],
      0,
    ]);
  });

  test('`field` names a backing field, whose class is kept', async () => {
    @Entity()
    class Queue {
      id = 0;
      private waiting = new ItemList();
      @Collection(() => Item, { field: 'waiting', ordered: true }) get items(): readonly Item[] {
        return [...this.waiting];
      }
      jump(item: Item) {
        this.waiting.unshift(item);
        return this.waiting.label;
      }
    }
    const open = await t.create([Queue]);
    const db = open();
    const queue = db.repository(Queue).create({});
    for (const item of items('ab')) queue.jump(item);
    await db.saveChanges();
    const loaded = await open().repository(Queue).include('items').firstOrThrow();
    expect(loaded.jump(items('c')[0])).toBe('cba');
  });
});
