// Collections of plain values in a child table.
import { Collection, Entity, type Decimal, type Predicate } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';

@Entity()
class Post {
  id = 0;
  name = '';
  @Collection('string', { maxLength: 12 }) tags: string[] = [];
  @Collection('int', { table: 'reader', column: 'number' }) readers = new Set<number>();
  @Collection('decimal') prices = new Map<string, Decimal>();
}

onEachDriver((t) => {
  async function seeded() {
    const open = await t.create([Post]);
    const db = open();
    const prices = new Map(['__proto__', 'a', 'A', 'a"\\.'].map((key, at) => [key, `${at}.50`]));
    const saved = db
      .repository(Post)
      .add([
        make(Post, { name: 'a', tags: ['z', 'y', 'z'], readers: new Set([10, 9]), prices }),
        make(Post, { name: 'b', tags: ['y'] }),
        make(Post, { name: 'c' }),
      ]);
    await db.saveChanges();
    t.sent();
    return { open, saved };
  }

  test('each collection of values has a table keyed by its owner and the element’s position', async () => {
    await seeded();
    const link = 'post_id -> post id, cascade';
    expect(await t.tables()).toEqual({
      post: ['id name', 'key id'],
      post_tags: ['post_id list_position value', 'key post_id list_position', link],
      reader: ['post_id list_position number', 'key post_id list_position', link],
      post_prices: ['post_id map_key value', 'key post_id map_key', link],
    });
  });

  test('order and duplicates are loaded, by one statement for each table', async () => {
    const { open, saved } = await seeded();
    const db = open();
    const loaded = await db.repository(Post).toArray();
    expect(loaded).toStrictEqual(saved);
    expect([[...loaded[0].readers], t.sent().length, await db.saveChanges()]).toEqual([[10, 9], 4, 0]);
  });

  test('a query filters on and projects collections of values', async () => {
    const posts = (await seeded()).open().repository(Post);
    const cases: [Predicate<Post>, string][] = [
      [(p) => p.tags.some((tag) => tag.eq('y')), 'ab'],
      [(p) => p.tags.every((tag) => tag.eq('y')), 'bc'],
      [(p) => p.tags.count().gt(2), 'a'],
      [(p) => p.tags.isNull(), ''],
      [(p) => p.readers.sum((reader) => reader).eq(19), 'a'],
      [(p) => p.prices.has('__proto__').not(), 'bc'],
      [(p) => p.prices.get('A').gt(p.prices.get('a')), 'a'],
    ];
    for (const [filter, expected] of cases)
      expect([String(filter), names(await posts.where(filter).toArray()).join('')]).toEqual([String(filter), expected]);
    expect(await posts.select((p) => [p.tags, p.tags, p.prices.get('a"\\.')]).toArray()).toEqual([
      [['z', 'y', 'z'], ['z', 'y', 'z'], '3.50'],
      [['y'], ['y'], null],
      [[], [], null],
    ]);
    expect(await codeOf(() => posts.where({ tags: ['y'] }).toArray())).toBe('invalid-operand');
  });

  test('collections of values are edited in place, and deleted with their owner', async () => {
    const { open } = await seeded();
    const db = open();
    const all = await db.repository(Post).toArray();
    const [a, b, c] = all;
    [a.tags, b.tags] = [b.tags, a.tags.sort()];
    a.prices.set('a', '7.00').delete('A');
    c.readers.add(1);
    expect([await db.saveChanges(), await db.saveChanges()]).toEqual([3, 0]);
    expect(await open().repository(Post).toArray()).toStrictEqual(all);

    db.repository(Post).remove(all);
    await db.saveChanges();
    expect(await Promise.all(['post_tags', 'reader', 'post_prices'].map((table) => t.count(table)))).toEqual([0, 0, 0]);
  });

  test('there may be more elements than a statement has parameters', async () => {
    const open = await t.create([Post]);
    const db = open();
    const { tags } = db.repository(Post).create({ tags: Array.from({ length: 25_000 }, (_, at) => String(at)) });
    await db.saveChanges();
    expect((await open().repository(Post).firstOrThrow()).tags.join()).toBe(tags.join());
  });

  test('a wrong element is refused before any SQL', async () => {
    const open = await t.create([Post]);
    const cases: [object, string][] = [
      [{ tags: ['a', null] }, 'tags[1]: is required'],
      [{ tags: ['x'.repeat(13)] }, 'tags[0]: must be at most 12 characters long'],
      [{ tags: ['\0'] }, 'tags[0]: must not contain NUL'],
      [{ tags: null }, 'tags: is required'],
      [{ readers: new Set([NaN]) }, 'readers[0]: must be a whole number'],
      [{ prices: new Map([['a', '0.001']]) }, 'prices[0]: must have at most 16 digits before the point and 2 after'],
    ];
    for (const [values, message] of cases) {
      const db = open();
      db.repository(Post).create(values);
      expect((await errorOf(db.saveChanges())).message).toContain(`Post.${message}`);
    }
    expect(t.sent()).toEqual([]);
  });

  test("another tool's positions may have gaps, and a row that does not fit is named", async () => {
    const open = await t.create([Post], (model) => model.entity(Post).values('tags', 'string', { enum: ['a', 'b'] }));
    await t.script(`insert into post values (1, '');
      insert into post_tags (post_id, list_position, value) values (1, 10, 'b'), (1, -3, 'a'), (1, 9, 'a')`);
    const db = open();
    const post = await db.repository(Post).firstOrThrow();
    expect([post.tags, await db.saveChanges()]).toEqual([['a', 'a', 'b'], 0]);
    await t.script("update post_tags set value = 'c' where list_position = 9");
    expect((await errorOf(db.entry(post).reload())).message).toContain(
      'post_tags.value, where post_id = 1 and list_position = 9',
    );
  });
});
