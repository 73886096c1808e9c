// Each comparison, sort and join on each column type must be served by the index that the model declares.
import { Column, Entity, Index, Key, Required, type Repository } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { QueryPlans } from '../support/query-plans';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a member holds every column type in turn
type Loose = any;

const ROWS = 1500;
const start = Date.UTC(2020, 0, 1);

const valueAt = {
  text: (at: number) => `t${String(at).padStart(4, '0')}`,
  count: (at: number) => at,
  total: (at: number) => BigInt(at),
  level: (at: number) => at / 4,
  price: (at: number) => `${at}.50`,
  balance: (at: number) => `${at}.2500`,
  moment: (at: number) => new Date(start + at * 86_400_250),
  day: (at: number) => new Date(start + at * 86_400_000).toISOString().slice(0, 10),
  clock: (at: number) => new Date(at * 50_000).toISOString().slice(11, 19),
  token: (at: number) => `${at.toString(16).padStart(8, '0')}-0000-4000-8000-000000000000`,
  bytes: (at: number) => Buffer.from([at >> 8, at & 255]),
};
const columns = Object.keys(valueAt) as (keyof typeof valueAt)[];

@Entity()
class Item {
  id = 0;
  @Index() text = '';
  @Index() @Column('int') count = 0;
  @Index() total = 0n;
  @Index() level = 0;
  @Index() @Column('decimal') price = '0';
  @Index() @Column('decimal', { precision: 30, scale: 4 }) balance = '0';
  @Index() moment = new Date(0);
  @Index() @Column('date') day = '2000-01-01';
  @Index() @Column('time') clock = '00:00:00';
  @Index() @Column('uuid') @Required() token!: string;
  @Index() @Column('binary') bytes: Buffer = Buffer.alloc(0);
  @Index() flagged = false;
}

onEachDriver((t) => {
  const plans = new QueryPlans(t);

  async function items(): Promise<Repository<Loose>> {
    const repository = (await t.create([Item]))(plans.options).repository(Item);
    const rowAt = (at: number) => Object.fromEntries(columns.map((name) => [name, valueAt[name](at)]));
    // Out of order, so that the order of the key is no help.
    const places = Array.from({ length: ROWS }, (_, at) => (at * 7) % ROWS);
    await repository.bulkInsert(places.map((at) => ({ ...rowAt(at), flagged: at < 3 })));
    if (t.isPostgres) await t.script('analyze');
    return repository;
  }

  /** What 0.1.1 made, and what another tool would. */
  async function keepOnlyPlainIndexes() {
    for (const [name] of await t.rows("select name from sqlite_schema where name like '%#sorted'"))
      await t.script(`drop index "${name}"`);
  }

  async function comparisonsThatMiss(all: Repository<Loose>, names: typeof columns) {
    const missed: string[] = [];
    for (const name of names) {
      const [low, middle, high] = [2, 700, ROWS - 3].map((at) => valueAt[name](at));
      const conditions: Record<string, [rows: number, (value: Loose) => Loose]> = {
        eq: [1, (value) => value.eq(middle)],
        in: [2, (value) => value.in([middle, valueAt[name](702)])],
        lt: [2, (value) => value.lt(low)],
        lte: [3, (value) => value.lte(low)],
        gt: [2, (value) => value.gt(high)],
        gte: [3, (value) => value.gte(high)],
        range: [2, (value) => value.gte(middle).and(value.lt(valueAt[name](702)))],
        'not gt': [3, (value) => value.gt(low).not()],
        'not ne': [1, (value) => value.ne(middle).not()],
      };
      for (const [label, [rows, condition]] of Object.entries(conditions)) {
        const query = all.where((item: Loose) => condition(item[name]));
        const plan = await plans.of(async () =>
          expect([name, label, (await query.toArray()).length]).toEqual([name, label, rows]),
        );
        if (!plans.seeks(plan, `ix_item_${name}`)) missed.push(`${name} ${label}: ${plan}`);
      }
    }
    return missed;
  }

  async function joinsThatMiss(all: Repository<Loose>, names: typeof columns) {
    const missed: string[] = [];
    for (const name of names) {
      const joined = all.where({ id: 5 }).join(
        all,
        (one: Loose, other: Loose) => other[name].eq(one[name]),
        (_, other: Loose) => other.id,
      );
      const plan = await plans.of(async () => expect(await joined.toArray()).toEqual([5]));
      if (!plans.seeks(plan, `ix_item_${name}`, t.isPostgres ? 't\\d+' : 't[1-9]')) missed.push(`${name}: ${plan}`);
    }
    return missed;
  }

  test('every comparison on every column type looks its rows up in the index', async () => {
    const all = await items();
    expect(await comparisonsThatMiss(all, columns)).toEqual([]);
    expect(plans.seeks(await plans.of(() => all.where({ flagged: true }).toArray()), 'ix_item_flagged')).toBe(true);
    const notUnflagged = all.where((item: Loose) => item.flagged.ne(false));
    expect(plans.seeks(await plans.of(() => notUnflagged.toArray()), 'ix_item_flagged')).toBe(true);
  });

  test('a join on every column type looks its rows up in the index', async () => {
    expect(await joinsThatMiss(await items(), columns)).toEqual([]);
  });

  test('the first rows and the next page in either order come from the index, for every column type', async () => {
    const all = await items();
    const missed: string[] = [];
    for (const name of columns) {
      for (const [sorted, first, step] of [
        [all.orderBy(name), 0, 1],
        [all.orderBy(name, 'desc'), ROWS - 1, -1],
      ] as const) {
        let after: string | null = null;
        for (const page of [0, 1]) {
          const plan = await plans.of(async () => {
            const found = await sorted.page({ size: 3, after });
            expect(found.items.map(({ count }) => count)).toEqual(
              [0, 1, 2].map((at) => first + step * (3 * page + at)),
            );
            after = found.next;
          });
          const index = `ix_item_${name}`;
          if (!plans.walks(plan, index) || (page > 0 && !plans.seeks(plan, index)))
            missed.push(`${name} ${step} ${page}: ${plan}`);
        }
      }
    }
    expect(missed).toEqual([]);
  });

  if (!t.isPostgres) {
    test('filters and joins on dates and times need no more than a plain index', async () => {
      const all = await items();
      await keepOnlyPlainIndexes();
      const names = columns.filter((name) => name !== 'price' && name !== 'balance');
      expect([...(await comparisonsThatMiss(all, names)), ...(await joinsThatMiss(all, names))]).toEqual([]);
      for (const name of ['price', 'balance'])
        expect(plans.seeks(await plans.of(() => all.where({ [name]: '7.25' }).toArray()), `ix_item_${name}`)).toBe(
          true,
        );
      const month = all.where((item: Loose) =>
        item.moment.gte(valueAt.moment(700)).and(item.moment.lt(valueAt.moment(730))),
      );
      expect(await plans.of(() => month.toArray())).toMatch(/^INDEX 1\nSEARCH t0 .*\(moment>\? AND moment<\?\)$/m);
    });

    test('reading the latest and the earliest rows needs no more than a plain index', async () => {
      const all = await items();
      await keepOnlyPlainIndexes();
      for (const name of ['moment', 'day']) {
        for (const [direction, counts] of [
          ['asc', [0, 1]],
          ['desc', [ROWS - 1, ROWS - 2]],
        ] as const) {
          const first = all
            .orderBy(name, direction)
            .take(2)
            .select((item: Loose) => item.count);
          const plan = await plans.of(async () => expect(await first.toArray()).toEqual(counts));
          expect([plan, plans.seeks(plan, `ix_item_${name}`)]).toEqual([plan, true]);
        }
      }
    });
  }

  test('ne() on a required column is served by a partial index', async () => {
    @Entity()
    @Index(['id'], { name: 'ix_open', where: "state <> 'done'" })
    class Task {
      id = 0;
      state = '';
    }
    const tasks = (await t.create([Task]))(plans.options).repository(Task);
    await tasks.bulkInsert(Array.from({ length: ROWS }, (_, at) => ({ state: at % 700 ? 'done' : 'open' })));
    await t.script('analyze');
    const open = tasks.where((task) => task.state.ne('done'));
    expect(await plans.of(async () => expect(await open.toArray()).toHaveLength(3))).toContain('ix_open');
  });

  if (t.isPostgres) {
    test('ne() on a required column is served by a whole index', async () => {
      const all = await items();
      await all.where((item: Loose) => item.count.gt(2)).executeUpdate({ text: 'done' });
      await t.script('analyze');
      const open = all.where((item: Loose) => item.text.ne('done'));
      const plan = await plans.of(async () => expect(await open.toArray()).toHaveLength(3));
      expect(plans.seeks(plan, 'ix_item_text')).toBe(true);
    });
  }

  test('the latest rows of one owner come from an index on both columns', async () => {
    @Entity()
    @Index(['sensor', 'at'])
    class Reading {
      id = 0;
      @Column('int') sensor = 0;
      at = new Date(0);
    }
    const readings = (await t.create([Reading]))(plans.options).repository(Reading);
    await readings.bulkInsert(Array.from({ length: ROWS }, (_, at) => ({ sensor: at % 3, at: valueAt.moment(at) })));
    if (t.isPostgres) await t.script('analyze');
    const plan = await plans.of(() => readings.where({ sensor: 1 }).orderBy('at', 'desc').take(20).toArray());
    expect([plan, plans.walks(plan, 'ix_reading_sensor_at')]).toEqual([plan, true]);
  });

  test.each(['moment', 'day', 'price', 'token'] as const)(
    'rows are found, changed and deleted through a key like %s',
    async (name) => {
      const type = ({ moment: 'datetime', day: 'date', price: 'decimal', token: 'uuid' } as const)[name];
      class Keyed {
        @Key(type) id: Loose;
        note = '';
      }
      const db = (await t.create([Keyed]))(plans.options);
      const keyed = db.repository(Keyed);
      await keyed.bulkInsert(Array.from({ length: ROWS }, (_, at) => ({ id: valueAt[name](at), note: '' })));
      if (t.isPostgres) await t.script('analyze');
      const found: Keyed[] = [];
      const steps = [
        async () => found.push((await keyed.find(valueAt[name](5)))!),
        async () =>
          found.push(...(await keyed.where((row: Loose) => row.id.in([6, 7].map(valueAt[name] as never))).toArray())),
        () => (found.forEach((row) => (row.note = 'changed')), db.saveChanges()),
        () => (keyed.remove(found), db.saveChanges()),
      ];
      for (const [at, step] of steps.entries()) {
        const plan = await plans.of(step);
        // PostgreSQL is free to hash a batch of instants, since it cannot tell how few rows lie near each.
        if (!t.isPostgres || name !== 'moment' || at !== 2)
          expect(plan).not.toMatch(/^SCAN (t0|keyed)|Seq Scan on keyed/m);
      }
      expect(await t.count('keyed')).toBe(ROWS - 3);
    },
  );
});
