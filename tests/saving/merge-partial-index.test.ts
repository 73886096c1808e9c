import { Collection, Column, Entity, Index, type ModelBuilder } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';

@Entity()
class Remark {
  id = 0;
  text = '';
}

@Entity()
@Index(['code'], { unique: true, where: 'not archived' })
class Article {
  id = 0;
  shop = 'north';
  code = '';
  name = '';
  archived = false;
  @Column('datetime') deletedAt: Date | null = null;
  @Collection(() => Remark) remarks: Remark[] = [];
}

onEachDriver((t) => {
  describe.each<[string, (model: ModelBuilder) => unknown]>([
    ['a filter on another column', (model) => model.entity(Article).queryFilter('shop', (a) => a.shop.eq('north'))],
    ['soft deletion', (model) => model.entity(Article).softDelete('deletedAt')],
    ['no filter', () => undefined],
  ])('with %s', (_, configure) => {
    test('merge on the columns of a partial unique index leaves a row outside it alone', async () => {
      const open = await t.create([Article], configure);
      await open()
        .repository(Article)
        .bulkInsert([{ code: 'A1', name: 'old', archived: true }]);
      for (const name of ['new', 'newer']) {
        const db = open();
        // Tracked, so that the identity map cannot supply it either.
        await db.repository(Article).findOrThrow(1);
        const body = { shop: 'north', code: 'A1', name, remarks: [{ text: name }] };
        await db.repository(Article).merge(body, { on: ['code'], include: ['remarks'] });
        await db.saveChanges();
        expect((await t.rows('select name from article order by id')).flat()).toEqual(['old', name]);
        expect(await t.rows('select text from remark where article_id = 2')).toEqual([[name]]);
      }
    });
  });

  test('merge on other columns than those of the index can still name a row outside it', async () => {
    const db = (await t.create([Article]))();
    await db.repository(Article).bulkInsert([{ code: 'A1', archived: true }, { code: 'A1' }]);
    await db.repository(Article).merge({ code: 'A1', archived: true, name: 'old' }, { on: ['code', 'archived'] });
    await db.saveChanges();
    expect((await t.rows('select name from article order by id')).flat()).toEqual(['old', '']);
  });
});
