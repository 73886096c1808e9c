// Migrations over storedAs, and over the sorted indexes that SQLite has beside those on dates and decimals.
import type { ColumnOptions, ColumnType } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { Folder, named } from './folder';

onEachDriver((t) => {
  const Item = named('Item');
  const items = (name: string, type: ColumnType, options?: ColumnOptions) =>
    t.model([Item], (model) => model.entity(Item).property('id', 'int').property(name, type, options).index([name]));

  test('adding storedAs leaves the stored values alone, and changing or removing it keeps what is read', async () => {
    const folder = new Folder(t);
    const at = new Date('1975-06-01T00:00:00.500Z');
    await folder.change(items('at', 'datetime'));
    await t.script(`insert into item (id, at) values (1, ${t.isPostgres ? `'${at.toISOString()}'` : +at})`);
    for (const [storedAs, stored] of [
      ['unix-milliseconds', 170_812_800_500],
      ['unix-seconds', 170_812_800.5],
      [undefined, '1975-06-01 00:00:00.500'],
    ] as const) {
      const open = items('at', 'datetime', { storedAs });
      await folder.change(open);
      expect(await open().repository(Item).where({ at }).toArray()).toEqual([{ id: 1, at }]);
      if (!t.isPostgres) expect(await t.rows('select at from item')).toEqual([[stored]]);
      expect(await open().schema.drift()).toEqual([]);
    }
  });

  if (!t.isPostgres) {
    test('a sort index is recreated when its column is renamed or rescaled, and dropped with the column', async () => {
      const folder = new Folder(t);
      const twins = async () => (await t.rows("select sql from sqlite_schema where name like '%#sorted'")).flat();
      await folder.change(items('cost', 'decimal'));
      for (const open of [
        items('price', 'decimal', { renamedFrom: 'cost' }),
        items('price', 'decimal', { precision: 20, scale: 4 }),
      ]) {
        await folder.change(open);
        const [twin, ...others] = (await twins()) as string[];
        expect([open().schema.script(), others]).toEqual([expect.stringContaining(twin.slice(twin.indexOf('"'))), []]);
      }
      await folder.change(
        t.model([Item], (model) => model.entity(Item).property('id', 'int')),
        { allowDataLoss: true },
      );
      expect(await twins()).toEqual([]);
    });
  }
});
