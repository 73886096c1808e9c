// What a table has that the model does not say: collations, and SQLite's STRICT.
import { columnTypes } from '../../lib/metadata/types';
import type { ColumnOptions, ColumnType } from 'kindred-orm';
import { onEachDriver, type TestDatabase } from '../support/drivers';
import { Folder, named } from './folder';

const Item = named('Item');
const items = (t: TestDatabase, members: Record<string, [ColumnType, ColumnOptions?]>) =>
  t.model([Item], (model) => {
    const item = model.entity(Item).property('id', 'int');
    for (const [name, [type, options]] of Object.entries(members)) item.property(name, type, options);
  });

onEachDriver((t) => {
  const collation = async () => {
    const query = t.isPostgres
      ? "select collation_name from information_schema.columns where table_name = 'item' and column_name = 'name'"
      : "select nullif(instr(sql, 'collate nocase'), 0) and true from sqlite_schema where name = 'item'";
    return (await t.rows(query))[0][0];
  };
  const collated = async () => {
    const folder = new Folder(t);
    const { name } = await folder.change(items(t, { name: ['string', { maxLength: 10 }] }));
    await t.script(
      t.isPostgres
        ? 'alter table item alter name type varchar(10) collate "C"'
        : 'drop table item; create table item (id integer primary key autoincrement, name varchar(10) collate nocase)',
    );
    await t.script("insert into item (name) values ('12')");
    return { folder, name };
  };

  test('a string keeps its collation when it is made longer, shorter or unlimited, and when that is reverted', async () => {
    const { folder, name } = await collated();
    const had = await collation();
    expect(had).toBeTruthy();
    for (const options of [{ maxLength: 20 }, { maxLength: 5 }, {}, { dbType: 'varchar(7)' }]) {
      await folder.change(items(t, { name: ['string', options] }), { allowDataLoss: true });
      expect(await collation()).toBe(had);
    }
    await folder.migrate({ to: name, allowDataLoss: true });
    expect([await collation(), await t.rows('select name from item')]).toEqual([had, [['12']]]);
  });

  test('a string with a collation can become a number', async () => {
    const { folder } = await collated();
    await folder.change(items(t, { name: ['int', { dbType: 'smallint' }] }), { allowDataLoss: true });
    expect(await t.rows('select name from item')).toEqual([[12]]);
  });

  test('a collation in dbType is added and removed with that dbType', async () => {
    const folder = new Folder(t);
    await folder.change(items(t, { name: ['string'] }));
    const dbType = { postgres: 'text collate "C"', sqlite: 'text collate nocase' };
    await folder.change(items(t, { name: ['string', { dbType }] }), { allowDataLoss: true });
    expect(await collation()).toBeTruthy();
    await folder.change(items(t, { name: ['string'] }), { allowDataLoss: true });
    expect(await collation()).toBeNull();
  });

  if (t.isPostgres) {
    test('the script that lengthens a string column keeps its collation', async () => {
      const { folder, name } = await collated();
      await folder.add(items(t, { name: ['string', { maxLength: 20 }] }));
      await t.script(await folder.script({ from: name }));
      expect([await collation(), await folder.states()]).toEqual(['C', ['applied', 'applied']]);
    });
    return;
  }

  test('a STRICT table takes new and changed columns of every type, stays STRICT, and has no drift', async () => {
    const folder = new Folder(t);
    await folder.change(items(t, { size: ['int'] }));
    await t.script(`drop table item; create table item (id integer primary key autoincrement, size int) strict;
      insert into item (size) values (1)`);
    const open = items(t, {
      ...Object.fromEntries(columnTypes.map((type) => [type, [type]])),
      size: ['bigint'],
      weight: ['double', { dbType: 'numeric', default: 1.5 }],
      code: ['string', { maxLength: 5, default: 'new' }],
      flag: ['boolean', { defaultSql: '1' }],
    });
    await folder.change(open);
    const values = { boolean: true, bigint: 2n ** 62n, decimal: '1.50', double: 2, datetime: new Date(0), json: [1] };
    await open().repository(Item).bulkInsert([values]);
    expect(await open().repository(Item).orderBy('id').toArray()).toMatchObject([
      { size: 1n, weight: 1.5, code: 'new', flag: true },
      values,
    ]);
    expect(await t.rows("select strict from pragma_table_list('item')")).toEqual([[1]]);
    expect(await open().schema.drift()).toEqual([]);
    expect(await items(t, { code: ['int'] })().schema.drift()).toContainEqual(
      expect.stringContaining('item.code is text'),
    );
  });
});
