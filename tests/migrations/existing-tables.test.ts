// Tables that hold more than the model knows of, or that another tool made.
import type { ModelBuilder } from 'kindred-orm';
import { onEachDriver, sqliteDrivers, type TestDatabase } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { Folder, named } from './folder';

const [Blog, Post] = [named('Blog'), named('Post')];
const blogs = (t: TestDatabase, more?: (model: ModelBuilder) => void) =>
  t.model([Blog], (model) => {
    model.entity(Blog).property('id', 'int').property('name', 'string');
    const post = model.entity(Post).property('id', 'int');
    post.hasOne('blog', Blog, { onDelete: 'cascade' }).withMany();
    more?.(model);
  });
const requiredName = (model: ModelBuilder) => model.entity(Blog).property('name', 'string', { nullable: false });

onEachDriver(
  (t) => {
    test('a rebuilt table keeps its child rows, triggers, indexes, views, extra columns and autoincrement counter', async () => {
      const folder = new Folder(t);
      await folder.change(blogs(t));
      await t.script(`
        alter table blog add column [odd, one] text collate nocase default 'x)' /* (, */ check (length([odd, one]) < 9);
        create table log (line);
        create trigger own after insert on Blog begin insert into log values (new.name); end;
        create trigger other after insert on post begin update blog set name = name || '!' where id = new.blog_id; end;
        create index by_name on blog (lower(name)) where name is not null;
        create view names as select name from blog;
        insert into blog (name) values ('a'), ('b'); delete from blog where id = 2; insert into post (blog_id) values (1)`);
      const rest = () => t.rows("select name, sql from sqlite_schema where name != 'blog' order by name");
      const before = await rest();
      await folder.change(blogs(t, requiredName));
      expect(await rest()).toEqual(before);
      await t.script("insert into blog (name) values ('c')");
      expect(await t.rows("select id, name from blog where [odd, one] = 'X)'")).toEqual([
        [1, 'a!'],
        [3, 'c'],
      ]);
      expect([await t.count('post'), await t.count('names'), await t.count('log')]).toEqual([1, 2, 3]);
      await expect(t.script("update blog set [odd, one] = 'far too long'")).rejects.toMatchObject({
        message: expect.stringContaining('CHECK'),
      });
      await t.script('delete from blog');
      expect(await t.count('post')).toBe(0);
    });

    test.each([
      ['replace', { fill: 'none' }],
      ['replace', { convertSql: "coalesce(name, 'none')" }],
      ['ignore', { convertSql: "coalesce(name, 'none')" }],
    ])('a constraint with on conflict %s loses no rows in the step %j', async (rule, values) => {
      const folder = new Folder(t);
      await folder.change(blogs(t));
      await t.script(`drop table blog;
        create table blog (id integer primary key autoincrement, name text unique on conflict ${rule});
        insert into blog (name) values (null), (null)`);
      const { file } = await folder.add(blogs(t, requiredName));
      folder.edit(file, 'fill: undefined', `...${JSON.stringify(values)}`);
      expect((await errorOf(folder.migrate())).message).toMatch(/migration-failed.*UNIQUE/s);
      expect(await t.count('blog')).toBe(2);
    });

    test('rows that already broke a foreign key do not stop a table rebuild', async () => {
      const folder = new Folder(t);
      await folder.change(blogs(t));
      await t.script('pragma foreign_keys = off; insert into post (blog_id) values (9); pragma foreign_keys = on');
      await folder.change(blogs(t, requiredName));
      expect(await t.count('post')).toBe(1);
    });
  },
  [...sqliteDrivers],
);

onEachDriver((t) => {
  let folder: Folder;
  beforeEach(() => (folder = new Folder(t)));

  test('a delete in a migration that rebuilds a table cascades to any depth, and foreign keys hold afterwards', async () => {
    const threads = (model: ModelBuilder) => {
      model.entity(Post).hasOne('parent', Post, { onDelete: 'cascade' }).withMany();
      model.entity(Blog).hasOne('pinned', Post, { onDelete: 'setNull' }).withMany();
    };
    await folder.change(blogs(t, threads));
    await t.script(`insert into blog (name) values (null), ('b');
      insert into post (blog_id, parent_id) values (1, null), (2, 1), (2, 2), (2, null); update blog set pinned_id = 3`);
    const { file } = await folder.add(blogs(t, (model) => [threads(model), requiredName(model)]));
    folder.edit(file, 'up: [', "up: [{ op: 'sql', sql: 'delete from blog where name is null' },");
    await folder.migrate();
    expect([await t.rows('select id from post'), await t.rows('select pinned_id from blog')]).toEqual([
      [[4]],
      [[null]],
    ]);
    await expect(t.script('insert into post (blog_id) values (9)')).rejects.toMatchObject({
      message: expect.stringMatching(/foreign key/i),
    });
  });

  test.each([
    ['column', { op: 'dropColumn', table: 'blog', column: 'name' }],
    ['table', { op: 'dropTable', table: 'post' }],
  ] as const)("a %s that the user's own view needs is not dropped", async (_, step) => {
    await folder.change(blogs(t));
    await t.script('create view own as select name from blog, post');
    folder.write('30000101000000_drop', [step]);
    expect(await codeOf(folder.migrate({ allowDataLoss: true }))).toBe('migration-failed');
    expect(await t.count('own')).toBe(0);
  });

  describe('adopting a database', () => {
    const unique = (model: ModelBuilder) => model.entity(Blog).index(['name'], { unique: true });
    beforeEach(async () => {
      const key = t.isPostgres ? 'serial primary key' : 'INTEGER PRIMARY KEY';
      await t.script(`
        CREATE TABLE blog (id ${key}, name TEXT UNIQUE, -- the title
          unmapped TEXT);
        CREATE TABLE post (id ${key}, blog_id INTEGER REFERENCES blog ON DELETE CASCADE);
        INSERT INTO blog (name, unmapped) VALUES ('a', 'kept'); INSERT INTO post (blog_id) VALUES (1)`);
    });

    test('a baseline records the first migration, and the rest run', async () => {
      const first = await folder.add(blogs(t, unique));
      const second = await folder.add(blogs(t, (model) => [unique(model), requiredName(model)]));
      expect(await codeOf(folder.migrate())).toBe('baseline-needed');
      expect(await folder.migrate({ baseline: true })).toEqual([first.name]);
      expect(await folder.migrate({ baseline: true })).toEqual([]);
      expect(await codeOf(folder.migrate({ baseline: true, to: second.name }))).toBe('baseline-refused');
      expect(await folder.migrate()).toEqual([second.name]);
      expect(await t.rows('select name, unmapped from blog join post on blog_id = blog.id')).toEqual([['a', 'kept']]);
    });

    test('steps find constraints that have other names in the database', async () => {
      await folder.change(blogs(t, unique), { baseline: true });
      await folder.change(
        blogs(t, (model) => model.entity(Post).hasOne('blog', Blog, { onDelete: 'setNull' }).withMany()),
      );
      await t.script("insert into blog (name) values ('a'); delete from blog where id = 1");
      expect(await t.rows('select blog_id from post')).toEqual([[null]]);
    });

    test('a baseline is refused where a table is missing', async () => {
      await folder.add(blogs(t, (model) => model.entity(named('Tag')).property('id', 'int')));
      expect((await errorOf(folder.migrate({ baseline: true }))).message).toMatch(/baseline-refused.*no tag/);
      expect(await folder.states()).toEqual(['pending']);
    });
  });

  test('drop() removes the tables of the model and the record of migrations, and no others', async () => {
    const open = blogs(t);
    await folder.change(open);
    await t.script('create table other (id integer); insert into blog (id) values (1); insert into post values (1, 1)');
    await open().schema.drop();
    await open().schema.drop();
    expect(Object.keys(await t.tables())).toEqual(['other']);
    expect(await folder.migrate()).toHaveLength(1);
  });

  test('drop() drops nothing while rows of another table refer to a table of the model', async () => {
    const open = await t.create([Blog], (model) => model.entity(Blog).property('id', 'int'));
    await t.script(`create table other (id integer references blog on delete cascade);
      insert into blog values (1); insert into other values (1)`);
    expect(await codeOf(open().schema.drop())).toBe('migration-failed');
    expect([await t.count('blog'), await t.count('other')]).toEqual([1, 1]);
  });
});
