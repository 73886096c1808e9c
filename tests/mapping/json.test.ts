// JSON columns that hold plain data: objects, arrays, Sets and Maps.
import { Column, Entity, toPlain, type Predicate } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { make, names } from '../support/helpers';

interface Specs {
  size?: { width: number; unit?: string | null };
  colour?: string;
  boxed?: boolean;
  count?: number;
  parts?: { name: string; grams: number }[];
}

@Entity()
class Product {
  id = 0;
  name = '';
  @Column('json') labels = new Map<string, string | null>();
  @Column('json') tags = new Set<string>();
  @Column('json') scores: number[] = [];
  @Column('json') specs: Specs = {};
  @Column('json') extra: Record<string, unknown> | null = null;
}

const oddKeys = [
  ...['__proto__', 'constructor', 'toJSON', '', ' ', 'a.b', 'a', 'A', '$', '$.a', '[0]', '0', '10', '9', '?', ':x'],
  ...['"', "'", 'a"b', '\\', '\\"', '\\\\', 'a\\', '\\u0041', '\n', '\t\u0001', 'é', 'e\u0301', '日本', '😀', '\u2028'],
];

onEachDriver((t) => {
  async function seeded() {
    const open = await t.create([Product]);
    const db = open();
    const saved = db.repository(Product).add([
      make(Product, {
        name: 'lamp',
        labels: new Map([
          ['de', 'Lampe'],
          ['fr', null],
        ]),
        tags: new Set(['new', 'light']),
        scores: [3, 0.1, 3],
        specs: { size: { width: 10, unit: 'cm' }, boxed: true, count: 2, parts: [{ name: 'bulb', grams: 30 }] },
      }),
      make(Product, {
        name: 'desk',
        labels: new Map([['fr', 'bureau']]),
        tags: new Set(['oak']),
        specs: { size: { width: 9, unit: null }, colour: 'Grün', boxed: false },
      }),
      make(Product, { name: 'bare' }),
    ]);
    await db.saveChanges();
    t.sent();
    return { open, saved };
  }

  test('each kind of JSON value is loaded as that kind, and is not written again', async () => {
    const { open, saved } = await seeded();
    const db = open();
    const loaded = await db.repository(Product).toArray();
    expect(loaded).toStrictEqual(saved);
    expect([[...loaded[0].tags], await db.saveChanges(), t.writes()]).toEqual([['new', 'light'], 0, []]);
  });

  test('an edit inside a JSON value writes that column alone', async () => {
    const { open } = await seeded();
    const db = open();
    const lamp = await db.repository(Product).findOrThrow(1);
    const edits: [string, () => unknown][] = [
      ['labels', () => lamp.labels.set('it', 'lampada')],
      ['labels', () => lamp.labels.delete('fr')],
      ['tags', () => lamp.tags.delete('new')],
      ['scores', () => lamp.scores.sort()],
      ['specs', () => lamp.specs.parts[0].grams++],
      ['specs', () => delete lamp.specs.size.unit],
      ['extra', () => (lamp.extra = {})],
      ['extra', () => (lamp.extra = null)],
    ];
    for (const [column, edit] of edits) {
      edit();
      t.sent();
      await db.saveChanges();
      const [update] = t.sent().filter((sql) => sql.startsWith('update'));
      expect(['labels', 'tags', 'scores', 'specs', 'extra'].filter((name) => update.includes(name))).toEqual([column]);
      expect(await open().repository(Product).find(1)).toEqual(lamp);
    }
  });

  test('an equal JSON value, or another order of keys, is not a change', async () => {
    const db = (await seeded()).open();
    const lamp = await db.repository(Product).findOrThrow(1);
    lamp.labels = new Map([...lamp.labels].reverse());
    lamp.specs = { colour: undefined, ...Object.fromEntries(Object.entries(lamp.specs).reverse()) };
    lamp.tags = new Set(lamp.tags);
    expect(await db.saveChanges()).toBe(0);
  });

  test('a query filters JSON by key, path, element and absence', async () => {
    const products = (await seeded()).open().repository(Product);
    const cases: [Predicate<Product>, string][] = [
      [(p) => p.labels.get('de').eq('Lampe'), 'lamp'],
      [(p) => p.labels.get('de').ne('Lampe'), 'desk bare'],
      [(p) => p.labels.has('fr'), 'lamp desk'],
      [(p) => p.labels.has('fr').not(), 'bare'],
      [(p) => p.labels.get('fr').isNull(), 'lamp bare'],
      [(p) => p.labels.some((label) => label.startsWith('BUR', { ignoreCase: true })), 'desk'],
      [(p) => p.labels.some((label) => label.isNull()), 'lamp'],
      [(p) => p.labels.count().eq(2), 'lamp'],
      [(p) => p.tags.some((tag) => tag.in(['oak', 'ash'])), 'desk'],
      [(p) => p.tags.none(), 'bare'],
      [(p) => p.tags.some((tag) => tag.eq(p.name)), ''],
      [(p) => p.scores.every((score) => score.gte(1)), 'desk bare'],
      [(p) => p.scores.some((score) => score.eq(0.1)), 'lamp'],
      [(p) => p.scores.count((score) => score.eq(3)).eq(2), 'lamp'],
      [(p) => p.specs.size.width.gt(9), 'lamp'],
      [(p) => p.specs.size.width.times(2).between(18, 19), 'desk'],
      [(p) => p.specs.size.width.gt(p.id), 'lamp desk'],
      [(p) => p.specs.size.isNull(), 'bare'],
      [(p) => p.specs.size.unit.isNull(), 'desk bare'],
      [(p) => p.specs.size.unit.notIn(['cm']), 'desk bare'],
      [(p) => p.specs.size.eq({ unit: 'cm', width: 10 }), 'lamp'],
      [(p) => p.specs.colour.contains('Ü', { ignoreCase: true }), 'desk'],
      [(p) => p.specs.boxed, 'lamp'],
      [(p) => p.specs.boxed.not(), 'desk bare'],
      [(p) => p.specs.boxed.eq(false), 'desk'],
      [(p) => p.specs.count.eq(2), 'lamp'],
      [(p) => p.specs.parts.isNull(), 'desk bare'],
      [(p) => p.specs.parts.some((part) => part.grams.lt(50).and(part.name.eq('bulb'))), 'lamp'],
      [(p) => p.extra.isNull(), 'lamp desk bare'],
    ];
    for (const [filter, expected] of cases)
      expect([String(filter), names(await products.where(filter).toArray()).join(' ')]).toEqual([
        String(filter),
        expected,
      ]);
    expect(names(await products.where({ tags: new Set(['oak']), scores: [] }).toArray())).toEqual(['desk']);
  });

  test('a query projects and sorts JSON, whole or in part', async () => {
    const products = (await seeded()).open().repository(Product);
    const parts = products
      .orderBy((p) => p.specs.size.width)
      .select((p) => [p.tags, p.labels.get('fr'), p.specs.size, p.specs.boxed, p.scores.sum((score) => score)]);
    expect(await parts.toArray()).toEqual([
      [new Set(['oak']), 'bureau', { width: 9, unit: null }, false, 0],
      [new Set(['new', 'light']), null, { width: 10, unit: 'cm' }, true, expect.closeTo(6.1)],
      [new Set(), null, null, null, 0],
    ]);
  });

  test('a JSON value matches only a value of its own type', async () => {
    const db = (await t.create([Product]))();
    const values = [1, '1', true, 'true', 'null', [1], '[1]', 0, false, '', 0.1 + 0.2, 1e21, 2 ** 53, 5e-324, 1.7e308];
    for (const value of values) db.repository(Product).create({ extra: { value, list: [value] } });
    await db.saveChanges();
    for (const value of values) {
      // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the member holds every type in turn
      const found = (filter: (extra: any) => any) =>
        db
          .repository(Product)
          .where((p) => filter(p.extra))
          .select((p) => p.extra.value)
          .toArray();
      expect(await found((extra) => extra.value.eq(value))).toEqual([value]);
      expect(await found((extra) => extra.list.some((item) => item.in([value])))).toEqual([value]);
    }
  });

  test('any text may be a key or member of JSON', async () => {
    const open = await t.create([Product]);
    const db = open();
    const pairs = oddKeys.map((key) => [key, `<${key}>`] as const);
    const values = (chosen: typeof pairs) => ({ labels: new Map(chosen), extra: Object.fromEntries(chosen) });
    for (const chosen of [pairs, ...pairs.map((pair) => [pair])]) db.repository(Product).create(values(chosen));
    await db.saveChanges();

    const again = open();
    const all = await again.repository(Product).findOrThrow(1);
    expect([...all.labels.keys()]).toEqual(oddKeys.toSorted());
    expect(Object.keys(all.extra).sort()).toEqual(oddKeys.toSorted());
    expect([Object.getPrototypeOf(all.extra), await again.saveChanges()]).toEqual([Object.prototype, 0]);
    for (const [key, value] of pairs) {
      const holders = again.repository(Product).where((p) => p.labels.has(key));
      expect(await holders.select((p) => [p.labels.get(key), p.extra[key]]).toArray()).toEqual([
        [value, value],
        [value, value],
      ]);
    }
  });

  test('toPlain keeps every member of plain data under its own name', async () => {
    const db = (await t.create([Product]))();
    const text = '{"_id":1,"id":2,"_toString":3,"__proto__":{"a":4}}';
    const product = db.repository(Product).create({ extra: JSON.parse(text), labels: new Map([['__proto__', 'x']]) });
    const { extra, labels } = toPlain(product);
    expect(JSON.stringify([extra, labels])).toBe(`[${text},{"__proto__":"x"}]`);
  });

  test('a collection keeps its class, and what its initialiser gave it', async () => {
    class Shortlist extends Set<string> {
      readonly #most: number;
      constructor(most: number) {
        super();
        if (!most) throw new Error('It needs a limit.');
        this.#most = most;
      }
      get room() {
        return this.#most - this.size;
      }
    }
    class Steps extends Array<number> {}
    @Entity()
    class Poll {
      id = 0;
      @Column('json') picks = new Shortlist(3);
      @Column('json') steps = new Steps();
      @Column('json', { as: Map }) votes: Map<string, number> | null = null;
      @Column('json', { default: new Set(['all']) }) voters: Set<string> = new Set();
    }
    const open = await t.create([Poll]);
    const db = open();
    const poll = db.repository(Poll).create({ votes: new Map([['a', 1]]) });
    poll.picks.add('a');
    poll.steps.push(7);
    poll.voters = undefined;
    await db.saveChanges();
    const { picks, steps, votes, voters } = await open().repository(Poll).firstOrThrow();
    expect([picks.room, steps.constructor, [...steps], votes]).toEqual([2, Steps, [7], new Map([['a', 1]])]);
    expect([voters, poll.voters]).toEqual([new Set(['all']), new Set(['all'])]);
  });
});
