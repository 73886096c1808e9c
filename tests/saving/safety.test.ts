// Ways of using entities in which a unit of work could silently lose data.
import { Collection, Column, Entity, Index, isLoaded, Reference, Required } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names, problemsOf } from '../support/helpers';

class Named {
  id = 0;
  name = '';
}
class Blog extends Named {
  @Column('string') @Index({ unique: true }) slug: string | null = null;
  @Collection(() => Post) posts: Post[] = [];
}
class Post extends Named {
  blogId = 0;
  @Reference(() => Blog) blog: Blog;
  @Collection(() => Reply) @Required() replies: Reply[] = [];
  @Collection(() => Tag, { through: () => Tagging }) tags: Tag[] = [];
}
class Reply extends Named {}
class Tag extends Named {
  @Collection(() => Post) posts: Post[] = [];
}
class Tagging {
  note = '';
}

onEachDriver((t) => {
  let open: Awaited<ReturnType<typeof t.create>>;
  let db: ReturnType<typeof open>;
  const blogs = () => db.repository(Blog).include('posts').toArray();
  const stored = async () => (await t.rows('select name, blog_id from post order by id')).join(' ');
  const saveTwice = async () => [await db.saveChanges(), await db.saveChanges()];

  beforeEach(async () => {
    open = await t.create([Blog]);
    db = open();
    const first = make(Post, { name: 'p', tags: [new Tag()], replies: [new Reply()] });
    db.repository(Blog).add([make(Blog, { slug: 'a', posts: [first, make(Post, { name: 'q' })] }), new Blog()]);
    db.repository(Tag).create({});
    await db.saveChanges();
    db = open();
  });

  test('a collection that is assigned from another entity is not shared between the two', async () => {
    const [a, b] = await blogs();
    b.posts = a.posts;
    expect([await saveTwice(), a.posts, names(b.posts), await stored()]).toEqual([[2, 0], [], ['p', 'q'], 'p,2 q,2']);

    const [p, q] = await db.repository(Post).include('tags').toArray();
    q.tags = p.tags;
    await db.saveChanges();
    (await db.load(p.tags[0], 'posts')).shift();
    expect([await saveTwice(), p.tags.length, q.tags.length]).toEqual([[1, 0], 0, 1]);
  });

  test('setting a collection from keys leaves the links that stay as they are', async () => {
    const { tags } = await db.repository(Post).include('tags').firstOrThrow();
    await t.script("update tagging set note = 'kept'");
    tags.splice(0, 1, ...([{ id: 1 }, { id: 2 }, { id: 2 }] as Tag[]));
    expect([await saveTwice(), tags.length]).toEqual([[1, 0], 2]);
    expect((await t.rows('select note from tagging')).flat().sort()).toEqual(['', 'kept']);
  });

  test('a query that overlaps a save is not mistaken for an edit', async () => {
    const [a] = await blogs();
    a.posts.push(make(Post, { name: 'r' }));
    await Promise.all([
      db.saveChanges(),
      db
        .repository(Blog)
        .include('posts', (posts) => posts.take(1))
        .toArray(),
    ]);
    expect([await db.saveChanges(), await stored()]).toEqual([0, 'p,1 q,1 r,1']);

    db = open();
    const post = db.repository(Post).create({ blog: { id: 2 } as Blog });
    const [, found] = await Promise.all([db.saveChanges(), db.repository(Blog).find(2)]);
    expect(post.blog).toBe(found);
  });

  test('a filtered include keeps an unsaved removal', async () => {
    (await blogs())[0].posts.shift();
    await db
      .repository(Blog)
      .include('posts', (posts) => posts.where((post) => post.name.eq('q')))
      .toArray();
    await db.saveChanges();
    expect(await stored()).toBe('q,1');
  });

  describe('a child that someone else has moved', () => {
    test('the child leaves its old parent when it is loaded again', async () => {
      const [a] = await blogs();
      await t.script('update post set blog_id = 2 where id = 1');
      await db.entry(a.posts[0]).reload();
      expect(names(a.posts)).toEqual(['q']);
      a.posts.length = 0;
      await db.saveChanges();
      expect(await stored()).toBe('p,2');
    });

    test.each([
      ['as an orphan', (blog: Blog) => (blog.posts = [])],
      ['by a cascade', (blog: Blog) => db.repository(Blog).remove(blog)],
    ])('the child is not deleted %s', async (_, edit) => {
      edit((await blogs())[0]);
      await t.script('update post set blog_id = 2 where id = 1');
      expect([await codeOf(db.saveChanges()), await stored()]).toEqual(['stale-row', 'p,2 q,1']);
    });
  });

  test('a frozen entity is refused where it needs a value, and otherwise left as it is', async () => {
    const frozen = db.repository(Tag).add(Object.freeze(new Tag()));
    expect((await errorOf(db.saveChanges())).message).toContain('Tag.id: cannot be given its value');
    db.repository(Tag).remove(frozen);

    const [a] = await blogs();
    [a, a.posts].forEach(Object.freeze);
    db.repository(Post).create({ name: 'r', blogId: 1 });
    expect([await saveTwice(), await stored()]).toEqual([[1, 0], 'p,1 q,1 r,1']);
  });

  test("the items in a stub's collection are never treated as the whole collection", async () => {
    const tag = make(Tag, { id: 2 });
    tag.posts.push(db.repository(Post).create({ blogId: 1, tags: [tag] }));
    await db.saveChanges();
    expect(isLoaded(tag, 'posts')).toBe(false);
  });

  test('loading a reference by an edited key leaves the reference to follow that key', async () => {
    const post = Object.assign(await db.repository(Post).include('blog').firstOrThrow(), { blogId: 2 });
    const other = await db.load(post, 'blog');
    post.blogId = 1;
    expect([other.id, await db.saveChanges(), post.blog.id]).toEqual([2, 0, 1]);
    post.blog = other;
    await db.saveChanges();
    expect(await stored()).toBe('p,2 q,1');
  });

  test('an edit made during a save is kept for the next one', async () => {
    db = open({ interceptors: [{ commandExecuted: () => (post.blogId = 2) }] });
    const post = db.repository(Post).create({ name: 'r', blog: { id: 1 } as Blog });
    expect([await saveTwice(), await stored()]).toEqual([[1, 1], 'p,1 q,1 r,2']);
  });

  test('a null reference beside a new foreign key is refused as a contradiction', async () => {
    Object.assign(await db.repository(Post).include('blog').firstOrThrow(), { blogId: 2, blog: null });
    expect(await codeOf(db.saveChanges())).toBe('conflicting-changes');
  });

  test('find notices a cascade that passed through rows that were not loaded', async () => {
    await db.repository(Reply).findOrThrow(1);
    db.repository(Blog).removeByKey(1);
    await db.saveChanges();
    expect(await db.repository(Reply).find(1)).toBeNull();
  });

  test('a row that is removed by key gives up its unique values, and its cascade is no conflict', async () => {
    db.repository(Reply).remove(await db.repository(Reply).findOrThrow(1));
    db.repository(Blog).removeByKey(1);
    (await db.repository(Blog).findOrThrow(2)).slug = 'a';
    expect([await db.saveChanges(), await t.rows('select id, slug from blog')]).toEqual([3, [[2, 'a']]]);
  });

  test('a tree that does not cascade is removed by key in any order', async () => {
    class Folder extends Named {
      @Reference(() => Folder, { onDelete: 'restrict' }) parent: Folder | null = null;
    }
    const openFolders = await t.create([Folder]);
    const [first, second, parent] = [openFolders(), openFolders(), new Folder()];
    for (let count = 0; count < 600; count++) first.repository(Folder).create({ parent });
    await first.saveChanges();
    for (let key = 1; key <= 601; key++) second.repository(Folder).removeByKey(key);
    expect(await second.saveChanges()).toBe(601);
  });

  test('a row is found by a datetime key in any stored form', async () => {
    @Entity({ key: ['at'] })
    class Reading {
      at = new Date(0);
      value = 0;
    }
    db = (await t.create([Reading]))();
    await t.script(
      "insert into reading values ('2020-01-01 00:00:00.001', 0), ('2020-01-02T00:00:00Z', 0), ('2020-01-03T01:00:00+01:00', 0)",
    );
    const readings = await db.repository(Reading).toArray();
    for (const reading of readings) reading.value = 1;
    expect(await db.saveChanges()).toBe(3);
    db.repository(Reading).remove(readings);
    expect([await db.saveChanges(), await t.count('reading')]).toEqual([3, 0]);
  });
});

test('a class that seals itself is refused, since its navigations could not say that they are not loaded', () => {
  class Sealed extends Named {
    constructor() {
      super();
      Object.seal(this);
    }
  }
  expect(problemsOf([Sealed])).toMatchObject([{ code: 'unsupported-shape', members: ['Sealed'] }]);
});
