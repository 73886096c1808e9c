// A root that is its own required parent, and rows whose parents come after them.
import { Collection, Column, Entity, ForeignKey, Index, Key, Reference, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';

@Entity()
class Folder {
  id = 0;
  @Index({ unique: true }) name = '';
  parentId = 0;
  @Reference(() => Folder) parent: Ref<Folder>;
  @Collection(() => Folder) children: Folder[] = [];
}

onEachDriver((t) => {
  const tree = () => t.rows('select id, parent_id from folder order by id');
  function root(values: Partial<Folder> = {}) {
    const folder = make(Folder, values);
    return Object.assign(folder, { parent: folder });
  }

  test('rows that are their own parents are saved with generated keys beside their children, and can be deleted', async () => {
    const db = (await t.create([Folder]))();
    const folders = db.repository(Folder);
    const [a, b] = [root({ name: 'z' }), root({ name: 'y' })];
    folders.add([a, b]);
    const child = folders.create({ name: 'child', parent: b });
    expect([await db.saveChanges(), await db.saveChanges()]).toEqual([3, 0]);
    expect([await tree(), a.parentId, b.children]).toEqual([
      [
        [1, 1],
        [2, 2],
        [3, 2],
      ],
      1,
      [b, child],
    ]);
    folders.remove([child, b]);
    await db.saveChanges();
    const next = folders.add(root({ name: 'next' }));
    await db.saveChanges();
    expect([next.id, await tree()]).toEqual([
      4,
      [
        [1, 1],
        [4, 4],
      ],
    ]);
  });

  test('a row that is its own parent is saved with an assigned key by reference, by key, by upsert and in bulk', async () => {
    const db = (await t.create([Folder]))();
    const folders = db.repository(Folder);
    folders.add([root({ id: 5, name: 'a' }), make(Folder, { id: 6, parentId: 6, name: 'b' })]);
    await db.saveChanges();
    await folders.upsert({ id: 7, parentId: 7, name: 'c' });
    await folders.bulkInsert([{ id: 8, parentId: 8, name: 'd' }]);
    for (const name of ['new', 'stored']) await folders.upsert(root({ id: 9, name }));
    await folders.bulkInsert([root({ name: 'f' })]);
    expect(await tree()).toEqual([5, 6, 7, 8, 9, 10].map((id) => [id, id]));
  });

  test('a failed save leaves a row that is its own parent without a key, and can be repeated', async () => {
    const db = (await t.create([Folder]))();
    const folder = db.repository(Folder).add(root({ name: 'a' }));
    const twin = db.repository(Folder).create({ name: 'a', parent: folder });
    expect([await codeOf(db.saveChanges()), folder.id]).toEqual(['constraint-violated', 0]);
    twin.name = 'b';
    await db.saveChanges();
    expect(await tree()).toEqual([folder, twin].map(({ id }) => [id, folder.id]));
  });

  test.each([
    ['bigint', {}],
    ['uuid', {}],
    ['string', { defaultSql: { postgres: 'md5(random()::text)', sqlite: 'hex(randomblob(8))' } }],
  ] as const)('a row that is its own parent may have a key of the type %s', async (type, options) => {
    @Entity()
    class Unit {
      @Key(type, options) id: unknown;
      @Reference(() => Unit) head: Unit;
    }
    const db = (await t.create([Unit]))();
    const unit = db.repository(Unit).create({});
    unit.head = unit;
    await db.saveChanges();
    expect((await t.rows('select cast(head_id as text) from unit where id = head_id')).flat()).toEqual([`${unit.id}`]);
  });

  test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'a row that is its own parent may be of a subclass: %s',
    async (inheritance) => {
      @Entity({ inheritance })
      class Staff {
        id = 0;
        @Reference(() => Staff) boss: Staff;
      }
      @Entity()
      class Chief extends Staff {
        @Reference(() => Chief) deputy: Chief;
      }
      const open = await t.create([Staff, Chief]);
      const db = open();
      for (const chief of [make(Chief), make(Chief, { id: 7 })])
        db.repository(Chief).add(Object.assign(chief, { boss: chief, deputy: chief }));
      await db.saveChanges();
      const stored = await open()
        .repository(Chief)
        .select((c) => [c.id, c.boss.id, c.deputy.id])
        .toArray();
      expect(stored).toEqual([
        [7, 7, 7],
        [8, 8, 8],
      ]);
    },
  );

  test('a row that is its own parent may have a composite key', async () => {
    @Entity()
    class Topic {
      @Key('string') tenant = 'a';
      @Key('int') id = 0;
      @Column('int') parentId = 0;
      @Reference(() => Topic) @ForeignKey(['tenant', 'parentId']) parent: Topic;
    }
    const db = (await t.create([Topic]))();
    const topic = db.repository(Topic).create({ id: 3 });
    topic.parent = topic;
    await db.saveChanges();
    expect(await t.rows('select tenant, parent_id from topic')).toEqual([['a', 3]]);
  });

  describe.each(['upsert', 'bulkInsert'] as const)('%s', (call) => {
    const rows = (last: number) =>
      Array.from({ length: 5000 }, (_, at) => ({ id: at + 1, name: `n${at}`, parentId: at < 2500 ? at + 2501 : last }));

    test('5,000 rows are written although their parents come later', async () => {
      expect(await (await t.create([Folder]))().repository(Folder)[call](rows(5000))).toBe(5000);
      expect(await tree()).toEqual(rows(5000).map(({ id, parentId }) => [id, parentId]));
    });

    test('a chain that is given children first is written in a few statements', async () => {
      const chain = rows(0).map(({ id, name }) => ({ id, name, parentId: Math.min(id + 1, 5000) }));
      await (await t.create([Folder]))().repository(Folder)[call](chain);
      expect(t.sent().length).toBeLessThan(30);
      expect(await tree()).toEqual(chain.map(({ id, parentId }) => [id, parentId]));
    });

    test('nothing is written if a parent is missing from the rows', async () => {
      const writing = (await t.create([Folder]))().repository(Folder)[call](rows(5001).slice(1400, 3600));
      expect([await errorOf(writing), await t.count('folder')]).toMatchObject([{ kind: 'foreignKey' }, 0]);
    });
  });
});

onEachDriver(
  (t) => {
    test("a role that may not use the key's sequence is told what to grant", async () => {
      const db = (await t.create([Folder]))();
      await t.administer(
        `alter table folder owner to current_user; grant all on folder to ${new URL(t.location).username}`,
      );
      const folder = db.repository(Folder).create({});
      folder.parent = folder;
      expect(await errorOf(db.saveChanges())).toMatchObject({
        code: 'sequence-not-granted',
        message: expect.stringContaining('grant usage on sequence folder_id_seq'),
      });
    });
  },
  ['pg'],
);
