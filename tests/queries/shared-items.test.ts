import { Collection, Column, Key, Reference } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { names } from '../support/helpers';

const uuid = (nth: number) => `0000000${nth}-0000-7000-8000-00000000000a`;

onEachDriver((t) => {
  describe.each([
    ['int', (nth: number) => nth - 2 || 2 ** 31 - 1, 4],
    ['bigint', (nth: number) => 2n ** 62n + BigInt(nth), 4],
    ['uuid', uuid, 4],
    ['string', (nth: number) => `"${nth}", `, 7],
  ] as const)('the items that owners with a key of type %s share', (type, keyOf, rowsSent) => {
    class Group {
      id = 0;
      name = '';
    }
    class Tag {
      id = 0;
      name = '';
      @Reference(() => Group) group: Group | null = null;
      @Collection(() => Group, { joinTable: true }) readers: Group[] = [];
    }
    class Post {
      @Key() @Column(type) id: unknown;
      name = '';
      @Collection(() => Tag, { joinTable: true }) tags: Tag[] = [];
    }

    async function prepare() {
      const open = await t.create([Post]);
      const db = open();
      const group = db.repository(Group).create({ name: 'all' });
      const [d, c, b, a] = ['d', 'c', 'b', 'a'].map((name) => db.repository(Tag).create({ name }));
      Object.assign(c, { group, readers: [group] });
      for (const [at, tags] of [[a, c, d], [], [c], [b, a, c]].entries())
        db.repository(Post).create({ id: keyOf(at + 1), name: `post ${at}`, tags });
      await db.saveChanges();
      return open;
    }
    const tagsIn = (posts: Post[]) => posts.map(({ tags }) => tags.map(({ name }) => name).join(''));

    test('many-to-many items come in the order of their keys, as one object each', async () => {
      const counts: number[] = [];
      const db = (await prepare())({ interceptors: [{ commandExecuted: ({ rowCount }) => counts.push(rowCount) }] });
      const posts = await db.repository(Post).orderBy('name').include('tags').toArray();
      expect(tagsIn(posts)).toEqual(['dca', '', 'c', 'cba']);
      expect(new Set(posts.flatMap(({ tags }) => tags)).size).toBe(4);
      expect(counts).toEqual([4, rowsSent]);

      posts[0].tags.pop();
      expect(await db.saveChanges()).toBe(1);
      expect(tagsIn(posts)).toEqual(['dc', '', 'c', 'cba']);
    });

    test('many-to-many items are filtered, sorted and limited for each owner', async () => {
      const open = await prepare();
      const load = async (narrow) =>
        tagsIn(await open().repository(Post).orderBy('name').include('tags', narrow).toArray());
      expect(await load((tags) => tags.orderBy('name'))).toEqual(['acd', '', 'c', 'abc']);
      expect(await load((tags) => tags.where((tag) => tag.group.name.ne('all')))).toEqual(['da', '', '', 'ba']);
      expect(await load((tags) => tags.orderBy('name').take(2))).toEqual(['ac', '', 'c', 'ab']);
    });

    test('many-to-many items can have includes of their own', async () => {
      const [{ tags }] = await (
        await prepare()
      )()
        .repository(Post)
        .orderBy('name')
        .include('tags', (all) => all.include('group').include('readers'))
        .toArray();
      expect(tags.map(({ group, readers }) => [group?.name, names(readers)])).toEqual([
        [undefined, []],
        ['all', ['all']],
        [undefined, []],
      ]);
    });
  });
});
