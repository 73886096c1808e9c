import { Collection, Column, DbContext, Entity, Reference, type ModelBuilder } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, make, names } from '../support/helpers';

abstract class Tenanted {
  id = 0;
  name = '';
  tenant = '';
}
@Entity()
class Folder extends Tenanted {
  @Collection(() => Doc) docs: Doc[] = [];
}
@Entity()
class Doc extends Tenanted {
  @Column('datetime') deletedAt: Date | null = null;
  @Reference(() => Folder) folder: Folder | null = null;
}
@Entity()
class Memo extends Doc {
  secret = false;
  @Reference(() => Folder, { autoInclude: true }) copyTo: Folder | null = null;
}

class OfficeDb extends DbContext {
  tenant = 'a';
  folders = this.repository(Folder);
  docs = this.repository(Doc);
  memos = this.repository(Memo);

  static onModelCreating(model: ModelBuilder<OfficeDb>) {
    model.each(Tenanted, (entity) => entity.queryFilter('tenant', (row, db) => row.tenant.eq(db.tenant)));
    model.entity(Doc).softDelete('deletedAt');
    model.entity(Memo).queryFilter('public', (memo) => memo.secret.not());
  }
}

onEachDriver((t) => {
  const open = (tenant = 'a') => Object.assign(new OfficeDb(t.database, t.options), { tenant });

  beforeEach(async () => {
    const db = open();
    await db.schema.ensureCreated();
    const [ours, theirs] = ['a', 'b'].map((tenant) => db.folders.create({ name: `folder ${tenant}`, tenant }));
    db.docs.add([
      make(Doc, { name: 'plain', tenant: 'a', folder: ours }),
      make(Doc, { name: 'foreign', tenant: 'b', folder: ours }),
      make(Doc, { name: 'misfiled', tenant: 'a', folder: theirs }),
      make(Memo, { name: 'memo', tenant: 'a', folder: ours, copyTo: ours }),
      make(Memo, { name: 'secret', tenant: 'a', folder: ours, secret: true }),
    ]);
    await db.saveChanges();
  });

  test('a query filter takes its value from each context, and holds wherever its table is read', async () => {
    const db = open();
    expect([names(await db.docs.toArray()), names(await open('b').docs.toArray())]).toEqual([
      ['plain', 'misfiled', 'memo'],
      ['foreign'],
    ]);
    expect([
      await db.docs.find(2),
      await db.docs.count(),
      await db.folders.sum((folder) => folder.docs.count()),
    ]).toEqual([null, 3, 2]);
    expect(names((await db.folders.include('docs').singleOrThrow()).docs)).toEqual(['plain', 'memo']);
    expect(await db.docs.select((doc) => doc.folder.name).toArray()).toEqual(['folder a', null, 'folder a']);
    expect((await db.docs.include('folder').toArray()).map(({ folder }) => folder?.name ?? folder)).toEqual([
      'folder a',
      null,
      'folder a',
    ]);
    expect(await db.saveChanges()).toBe(0);
    db.tenant = 'b';
    expect(await db.docs.find(1)).toBeNull();
  });

  test('ignoreFilters() turns query filters off by name, or all at once', async () => {
    const { docs } = open();
    expect([
      await docs.ignoreFilters('public').count(),
      await docs.ignoreFilters('tenant').count(),
      await docs.ignoreFilters().count(),
    ]).toEqual([4, 4, 5]);
  });

  test('remove() stamps a row with soft delete, and a row that a filter hides cannot be removed by key', async () => {
    const db = open();
    db.docs.remove(await db.docs.findOrThrow(1));
    for (const key of [2, 3]) db.docs.removeByKey(key);
    db.folders.removeByKey(2);
    expect(await db.saveChanges()).toBe(2);
    expect([names(await db.docs.toArray()), await t.count('doc'), await t.count('folder')]).toEqual([['memo'], 5, 2]);
    expect(
      names(
        await db.docs
          .ignoreFilters()
          .where((doc) => doc.deletedAt.isNotNull())
          .toArray(),
      ),
    ).toEqual(['plain', 'misfiled']);
  });

  test('each row of a hierarchy loads as its own class, with its automatic includes', async () => {
    const docs = await open().docs.toArray();
    expect([docs.map(({ constructor }) => constructor), (docs[2] as Memo).copyTo.name]).toEqual([
      [Doc, Doc, Memo],
      'folder a',
    ]);
    expect(
      names(
        await open()
          .docs.ofType(Memo)
          .where((memo) => memo.copyTo.isNotNull())
          .toArray(),
      ),
    ).toEqual(['memo']);
    expect([(await open().memos.find(4)).copyTo.id, await open().memos.find(1)]).toEqual([1, null]);
    const bare = await open().memos.ignoreAutoIncludes().singleOrThrow();
    expect(() => bare.copyTo).toThrow('not loaded');

    await t.script("update doc set discriminator = 'Letter' where id = 1");
    expect((await errorOf(open().docs.toArray())).message).toContain('doc.discriminator, where id = 1,');
  });
});
