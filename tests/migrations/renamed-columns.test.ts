// Columns that the SQL of indexes, checks, computed columns and views uses.
import type { ColumnOptions, ModelBuilder } from 'kindred-orm';
import { withRenamed } from '../../lib/schema/column-references';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { Folder, named } from './folder';

test.each([
  ['year', 'extract(year from made) = year', 'extract(year from made) = it'],
  ['year', "made + interval '1' year > now() and year > 0", "made + interval '1' year > now() and it > 0"],
  ['month', "age > interval '1-2' year to month or month = 1", "age > interval '1-2' year to month or it = 1"],
  ['text', 'cast(text as text) <> text::text', 'cast(it as text) <> it::text'],
  ['text', "text::pg_catalog.text <> 'text' /* text */", "it::pg_catalog.text <> 'text' /* text */"],
  [
    'date',
    'date(date) > date \'2020-01-01\' and "date"::date < now()',
    'date(it) > date \'2020-01-01\' and "it"::date < now()',
  ],
  [
    'time',
    "time at time zone zone > time with time zone '10:00Z'",
    "it at time zone zone > time with time zone '10:00Z'",
  ],
  ['zone', 'made at time zone zone is not null', 'made at time zone it is not null'],
  ['precision', 'precision::double precision > 0', 'it::double precision > 0'],
  ['days', 'make_interval(days => days) > span', 'make_interval(days => it) > span'],
  ['end', 'case when "end" > 0 then 1 end = 1', 'case when "it" > 0 then 1 end = 1'],
  ['nocase', 'nocase collate nocase not in (nocase, 1)', 'it collate nocase not in (it, 1)'],
  ['item', 'item.item is distinct from item', 'item.it is distinct from it'],
  ['unknown', 'unknown is not unknown', 'it is not unknown'],
  ['x', "x <> x'00' and x = any (array[x])", "it <> x'00' and it = any (array[it])"],
  ['my year', '[my year] > 0', '"it" > 0'],
])('renaming the column %s rewrites only the column in %s', (column, sql, renamed) => {
  expect(withRenamed(sql, column, 'it')).toBe(renamed);
});

onEachDriver((t) => {
  let folder: Folder;
  beforeEach(() => (folder = new Folder(t)));

  const [Item, Report] = [named('Item'), named('Report')];
  const users: Record<string, (model: ModelBuilder, sql: string) => unknown> = {
    index: (model, sql) => model.entity(Item).index(['code'], { unique: true, where: `${sql} > 0` }),
    check: (model, sql) => model.entity(Item).check('positive', `${sql} > 0`),
    computedSql: (model, sql) => model.entity(Item).property('twice', 'int', { computedSql: `${sql} * 2` }),
    view: (model, sql) =>
      model
        .entity(Report, { key: 'none', view: { name: 'report', sql: `select ${sql} as total from item` } })
        .property('total', 'int'),
  };
  const items = (name: string | undefined, options: ColumnOptions, use: (model: ModelBuilder) => unknown) =>
    t.model([Item], (model) => {
      const item = model.entity(Item).property('id', 'int').property('code', 'string');
      if (name) item.property(name, 'int', options);
      use(model);
    });

  test.each(Object.keys(users))(
    'renaming a column is refused until the SQL of the %s has the new name, and then runs up and down',
    async (user) => {
      const using = (sql: string) => (model: ModelBuilder) => users[user](model, sql);
      const before = items('rank', {}, using('rank'));
      const first = await folder.change(before);
      await t.script("insert into item (code, rank) values ('a', 3)");
      for (const stale of [
        items('order', { renamedFrom: 'rank' }, using('"rank"')),
        items(undefined, {}, using('rank')),
      ]) {
        const error = await errorOf(folder.add(stale));
        expect([error.code, error.message]).toEqual(['stale-sql', expect.stringMatching(`${user}.*item.rank`)]);
        expect(await folder.check()).toEqual([error.message]);
      }
      const after = items('order', { renamedFrom: 'rank' }, using('1 * "order"'));
      await folder.change(after);
      expect([await t.rows('select "order" from item'), await folder.check(), await after().schema.drift()]).toEqual([
        [[3]],
        [],
        [],
      ]);
      await folder.migrate({ to: first.name });
      expect([await t.rows('select rank from item'), await before().schema.drift()]).toEqual([[[3]], []]);
    },
  );

  test('a column called text is renamed in one step, beside casts to text', async () => {
    const using = (name: string) => (model: ModelBuilder) => {
      for (const user of ['index', 'check', 'computedSql']) users[user](model, `length(cast(${name} as text))`);
    };
    await folder.change(items('text', {}, using('text')));
    const after = items('body', { renamedFrom: 'text' }, using('body'));
    expect((await folder.change(after)).ops).toEqual(['renameColumn']);
    expect([await folder.check(), await after().schema.drift()]).toEqual([[], []]);
  });

  test('dropping a column called text keeps a check that only casts to text, and drops its partial index', async () => {
    const check = (model: ModelBuilder) => users.check(model, 'length(cast(code as text))');
    await folder.change(items('text', {}, check));
    await t.script('create index own on item (code) where text > 0');
    const after = items(undefined, {}, check);
    await folder.change(after, { allowDataLoss: true });
    expect(await after().schema.drift()).toEqual([]);
    expect(
      await codeOf(
        after()
          .repository(Item)
          .bulkInsert([{ code: '' }]),
      ),
    ).toBe('constraint-violated');
  });

  test('a view that is left with the old name of its table fails the migration', async () => {
    const view = (model: ModelBuilder) => users.view(model, 'id');
    await folder.change(items('rank', {}, view));
    await folder.add(
      items('rank', {}, (model) => view(model) && model.entity(Item, { table: 'thing', renamedFrom: 'item' })),
    );
    expect([await codeOf(folder.migrate()), await t.count('report')]).toEqual(['migration-failed', 0]);
  });
});
