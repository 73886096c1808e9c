// Keys that are not text, and keys that cannot be.
import { Collection, Entity, type ColumnOptions, type ColumnType, type CollectionOptions } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, make, names, problemsOf } from '../support/helpers';

enum Size {
  Small,
  Large,
}

class Code {
  constructor(readonly text: string) {}
}
const converter = { toDatabase: (code: Code) => code.text, fromDatabase: (text: string) => new Code(text) };

@Entity()
class Item {
  id = 0;
  name = '';
}

@Entity()
class Box {
  id = 0;
  @Collection(() => Item, { keyBy: 'slot' }) items = new Map<unknown, Item>();
}

// Each pair is in ascending order.
const keys: [string, ColumnType, ColumnOptions, () => unknown[]][] = [
  ['an int', 'int', {}, () => [0, 10]],
  ['a bigint', 'bigint', {}, () => [9n, 2n ** 60n]],
  ['a decimal', 'decimal', {}, () => ['1.50', '2.00']],
  ['a boolean', 'boolean', {}, () => [false, true]],
  ['an enum', 'int', { enum: Size }, () => [Size.Small, Size.Large]],
  ['a Date', 'datetime', {}, () => [new Date(0), new Date(5)]],
  ['a day', 'date', {}, () => ['2020-01-01', '2020-01-02']],
  ['an empty string', 'string', {}, () => ['', 'a']],
  ['a converted class', 'string', { converter }, () => [new Code('a'), new Code('b')]],
];

onEachDriver((t) => {
  const create = (type: ColumnType, options: ColumnOptions) =>
    t.create([Box], (model) => model.entity(Item).shadow('slot', type, options));

  test.each(keys)('%s is saved, loaded, asked for and swapped as a key', async (_, type, options, pair) => {
    const open = await create(type, options);
    let db = open();
    const [low, high] = pair();
    const { items } = db.repository(Box).create({});
    items.set(high, make(Item, { name: 'high' })).set(low, make(Item, { name: 'low' }));
    await db.saveChanges();
    expect([items.get(low).name, await db.saveChanges()]).toEqual(['low', 0]);

    db = open();
    const box = await db.repository(Box).include('items').firstOrThrow();
    expect([[...box.items.keys()], names(box.items.values())]).toEqual([pair(), ['low', 'high']]);
    const [[first, a], [second, b]] = box.items;
    box.items.set(first, b).set(second, a);
    expect([await db.saveChanges(), await db.saveChanges()]).toEqual([2, 0]);
    const found = db.repository(Box).select((x) => [x.items.has(high), x.items.get(low).name]);
    expect(await found.toArray()).toEqual([[true, 'high']]);
  });

  test('two key objects with one stored value are refused before any SQL', async () => {
    const db = (await create('datetime', {}))();
    const { items } = db.repository(Box).create({});
    items.set(new Date(0), new Item()).set(new Date(0), new Item());
    const error = await errorOf(db.saveChanges());
    expect([error.message, t.sent(), items.size]).toEqual([expect.stringMatching(/items.*two keys/), [], 2]);
  });

  test('a key outside its enum is refused', async () => {
    const db = (await create('int', { enum: Size }))();
    db.repository(Box).create({}).items.set(7, new Item());
    expect((await errorOf(db.saveChanges())).message).toMatch(/items: has a key that/);
  });
});

describe('a model is refused', () => {
  class Part {
    id = 0;
    name = '';
    data = '';
    rank = 0;
  }
  const cases: [string, () => unknown, CollectionOptions, string, RegExp][] = [
    ['a Map without keyBy', () => new Map(), {}, 'unsupported-shape', /keyBy: 'name'/],
    ['keyBy on an array', () => [], { keyBy: 'name' }, 'invalid-option', /needs a Map/],
    ['keyBy with groupBy', () => new Map(), { keyBy: 'name', groupBy: 'name' }, 'invalid-option', /not both/],
    ['a slip in the key', () => new Map(), { keyBy: 'nmae' }, 'unknown-name', /name/],
    ['a JSON key', () => new Map(), { keyBy: 'data' }, 'invalid-option', /JSON/],
    ['a position that is text', () => [], { ordered: 'name' }, 'invalid-option', /plain int/],
    ['a position that is the key', () => [], { ordered: 'id' }, 'invalid-option', /plain int/],
    ['one property as key and position', () => new Map(), { keyBy: 'rank', ordered: 'rank' }, 'invalid-option', /both/],
  ];

  test.each(cases)('the model is refused for %s', (_, initial, options, code, message) => {
    class Kit {
      id = 0;
      parts = initial();
    }
    const problems = problemsOf([Kit], (model) => {
      model.entity(Part).property('data', 'json');
      model.entity(Kit).hasMany('parts', Part, options);
    });
    expect(problems).toEqual([expect.objectContaining({ code, message: expect.stringMatching(message) })]);
  });

  test('the model is refused when two collections keep their order in one property', () => {
    class Kit {
      id = 0;
      parts = [];
      spares = [];
    }
    const problems = problemsOf([Kit], (model) => {
      for (const name of ['parts', 'spares'])
        model.entity(Kit).hasMany(name, Part, { ordered: 'rank' }).withOne().foreignKey(`${name}KitId`);
    });
    expect(problems.map(({ message }) => message)).toContainEqual(expect.stringMatching(/Part\.rank, which is taken/));
  });
});
