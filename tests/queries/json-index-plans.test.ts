// Equality on a member of JSON must reach the indexes that one would write by hand.
import { Column, Entity, Owned, type Query } from 'kindred-orm';
import { onEachDriver, sqliteDrivers } from '../support/drivers';
import { QueryPlans } from '../support/query-plans';

@Owned()
class Address {
  city = '';
}

@Entity()
class Account {
  id = 0;
  @Column('json') data: { sku?: string; size?: number; gift?: boolean; by?: { name: string } } = {};
  @Owned(() => Address, { storage: 'json' }) address = new Address();
}

/** Each finds the seventh account, through an index. */
async function expectLookups(plans: QueryPlans, all: Query<Account>) {
  const queries = [
    all.where(({ data }) => data.sku.eq('s7')),
    all.where(({ data }) => data.sku.in(['s7', 'none'])),
    all.where(({ data }) => data.size.eq(7)),
    all.where(({ data }) => data.gift.eq(true)),
    all.where(({ data }) => data.by.name.eq('n7')),
    all.where(({ address }) => address.city.eq('c7')),
  ];
  for (const query of queries) {
    const plan = await plans.of(async () => expect(await query.toArray()).toMatchObject([{ id: 7 }]));
    expect([plan, plans.seeks(plan, 'ix_')]).toEqual([plan, true]);
  }
}

onEachDriver(
  (t) => {
    const plans = new QueryPlans(t);

    async function accounts(indexes: string) {
      const all = (await t.create([Account]))(plans.options).repository(Account);
      await t.script(`insert into account (data, address)
        select jsonb_build_object('sku', 's' || n, 'size', n, 'gift', n = 7, 'by', jsonb_build_object('name', 'n' || n)),
          jsonb_build_object('city', 'c' || n) from generate_series(1, 5000) as n; ${indexes}; analyze`);
      return all;
    }

    test.each([
      [
        'GIN',
        'create index ix_data on account using gin (data); create index ix_address on account using gin (address jsonb_path_ops)',
      ],
      [
        'expression',
        ["data ->> 'sku'", "data -> 'size'", "data ->> 'gift'", "data -> 'by' ->> 'name'", "address ->> 'city'"]
          .map((member, at) => `create index ix_${at} on account ((${member}))`)
          .join(';'),
      ],
    ])('equality on a JSON member uses a %s index', async (_, indexes) => {
      const all = await accounts(indexes);
      await expectLookups(plans, all);
    });

    test('equality on a JSON member finds a number however it is spelt, and no value of another type', async () => {
      const all = (await t.create([Account]))().repository(Account);
      const sizes = ['7.0', '"7"', '[7]', '0.10000000000000001'];
      await t.script(
        `insert into account (data, address) values ${sizes.map((size) => `('{"size": ${size}}', '{}')`)}`,
      );
      const idsOf = (size: number) =>
        all
          .where(({ data }) => data.size.eq(size))
          .select(({ id }) => id)
          .toArray();
      expect([await idsOf(7), await idsOf(0.1)]).toEqual([[1], [4]]);
      expect(await all.where(({ data }) => data.size.ne(7)).count()).toBe(3);
    });
  },
  ['pg'],
);

onEachDriver(
  (t) => {
    const plans = new QueryPlans(t);

    test.each([
      ['json_extract', (column: string, names: string[]) => `json_extract(${column}, '$.${names.join('.')}')`],
      ['a path', (column: string, names: string[]) => `${column} ->> '$.${names.join('.')}'`],
      [
        'names',
        (column: string, names: string[]) => `${column} -> '${names.join("' -> '")}'`.replace(/-> (\S+)$/, '->> $1'),
      ],
    ])('equality on a JSON member uses an index that is written with %s', async (_, member) => {
      const all = (await t.create([Account]))(plans.options).repository(Account);
      await all.bulkInsert(
        [6, 7, 8].map((n) => ({ id: n, data: { sku: `s${n}`, size: n, gift: n === 7, by: { name: `n${n}` } } })),
      );
      await t.script(`update account set address = json_object('city', 'c' || id)`);
      const paths = ['data.sku', 'data.size', 'data.gift', 'data.by.name', 'address.city'];
      for (const [at, [column, ...names]] of paths.map((path) => path.split('.')).entries())
        await t.script(`create index ix_${at} on account (${member(column, names)})`);
      await expectLookups(plans, all);
    });

    test('equality on a JSON member finds an integer with more digits than a double has, as it is read', async () => {
      const all = (await t.create([Account]))().repository(Account);
      await t.script(`insert into account (data, address) values ('{"size": 9007199254740993}', '{"city": ""}')`);
      const { data: read } = await all.singleOrThrow();
      expect(await all.where(({ data }) => data.size.eq(read.size!)).count()).toBe(1);
    });
  },
  [...sqliteDrivers],
);
