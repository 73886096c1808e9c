import { addStoredRows, storedClasses } from '../project/stored-model';
import { addShapeRows, shapeClasses } from '../project/stored-shapes';
import { onEachDriver } from '../support/drivers';
import { Project } from './project';
import { compileAndUse, scaffolded, withMetadata } from './scaffolding';

onEachDriver(
  (t) => {
    // `KEY` is a generated key.
    const create = (sql: string) =>
      t.script(sql.replaceAll('KEY', t.isPostgres ? 'serial primary key' : 'integer primary key'));

    test('a schema that follows the conventions gets next to no decorators', async () => {
      await create(`create table author (id KEY, name text not null, retired boolean not null default false);
        create table post (id KEY, author_id integer not null references author on delete cascade, title varchar(80) unique);
        create index posts_by_author on post (author_id);
        create table tag (id KEY);
        create table post_tag (post_id integer references post on delete cascade, tag_id integer references tag on delete cascade,
          primary key (tag_id, post_id));`);
      const { project, warnings } = scaffolded(t);

      expect(warnings).toEqual([]);
      expect(project.list('db')).toEqual(['app-db.ts', 'author.ts', 'index.ts', 'post.ts', 'tag.ts']);
      expect(project.read('db/post.ts').replace("name: 'post_title_key', ", '')).toBe(
        `import { Collection, Column, Entity, Index, Reference, type Ref } from 'kindred-orm';
import { Author } from './author';
import { Tag } from './tag';

@Entity()
export class Post {
  id = 0;
  authorId = 0;
  @Column('string', { maxLength: 80 }) @Index({ unique: true }) title: string | null = null;

  @Reference(() => Author) author!: Ref<Author>;
  @Collection(() => Tag) tags: Tag[] = [];
}
`,
      );
      expect(project.read('db/author.ts')).toContain(
        "@Column('boolean', { default: false }) @Required() retired!: boolean;",
      );
      expect(project.read('db/app-db.ts')).toContain(
        '{\n  authors = this.repository(Author);\n  posts = this.repository(Post);\n  tags =',
      );

      project.write({ 'db/tag.ts': 'mine' });
      expect(project.kindred('scaffold', t.location, '--out', 'db')).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('--force'),
      });
      expect(project.read('db/tag.ts')).toBe('mine');
      project.well('scaffold', t.location, '--out', 'db', '--force');
      expect(project.read('db/tag.ts')).toContain('export class Tag');
    });

    test('scaffold finds every kind of relationship, with both of its navigations', async () => {
      await create(`create table people (id KEY, code text not null unique, boss integer references people,
          spouse_id integer unique references people, desk_id integer);
        create table passports (id integer primary key references people on delete cascade);
        create table categories (id KEY, parent_id integer references categories on delete set null);
        create table follows (follower_id integer references people, followed_id integer references people on delete cascade,
          primary key (follower_id, followed_id));
        create table likes (who integer references people, what integer references categories, primary key (who, what));
        create table mutes (person_id integer references people, category_id integer references categories, primary key (person_id, category_id));
        create table ratings (person_id integer references people, category_id integer references categories, stars integer not null
          check (stars between 1 and 5), primary key (person_id, category_id));
        create table orders (number integer not null, tenant text not null, buyer_id integer not null references people,
          seller_id integer references people, agent_code text references people (code), primary key (tenant, number));
        create table lines (id KEY, tenant text not null, order_number integer, price numeric(8, 3) not null default 1.5,
          doubled numeric(9, 3) generated always as (price * 2) stored,
          foreign key (order_number, tenant) references orders (number, tenant));
        create unique index one_line on lines (tenant, price) where price > 0;
        create table ledgers (id bigint primary key);
        create table entries (id KEY, ledger_id integer not null references ledgers);
        insert into people (code) values ('a'); insert into passports values (1); insert into follows values (1, 1);
        insert into orders values (7, 't', 1, 1, 'a'); insert into lines (tenant, order_number) values ('t', 7);
        insert into ledgers values (5); insert into entries (ledger_id) values (5);`);
      const { project, warnings } = scaffolded(t, 'module');

      expect(warnings).toEqual([]);
      expect(
        project
          .well('explain')
          .match(/^(Person|Category|Line)\.\w+ -> \w+ +[\w-]+/gm)
          .map((line) => line.replace(/ +/g, ' '))
          .sort(),
      ).toEqual([
        'Category.children -> Category one-to-many',
        'Category.parent -> Category many-to-one',
        'Category.peopleByLike -> Person many-to-many',
        'Category.peopleByMute -> Person many-to-many',
        'Category.ratings -> Rating one-to-many',
        'Line.order -> Order many-to-one',
        'Person.bossPerson -> Person many-to-one',
        'Person.categoriesByLike -> Category many-to-many',
        'Person.categoriesByMute -> Category many-to-many',
        'Person.followed -> Person many-to-many',
        'Person.followers -> Person many-to-many',
        'Person.ordersByAgent -> Order one-to-many',
        'Person.ordersByBuyer -> Order one-to-many',
        'Person.ordersBySeller -> Order one-to-many',
        'Person.passport -> Passport one-to-one',
        'Person.peopleByBoss -> Person one-to-many',
        'Person.personBySpouse -> Person one-to-one',
        'Person.ratings -> Rating one-to-many',
        'Person.spouse -> Person one-to-one',
      ]);
      expect(compileAndUse(project, withMetadata)).toMatchObject({
        saved: 0,
        rows: { people: 1, lines: 1, entries: 1 },
      });
    });

    test('awkward table and column names give code that compiles and loads', async () => {
      const tables = [
        'Order Details',
        'order_detail',
        'class',
        'date',
        'index',
        'app_db',
        'entity',
        '2024 sales',
        `it's "so"`,
        'a.b?',
        '注文',
        '%',
        '*/ `${x}`\\',
        'staff',
        'model',
      ];
      const columns = [
        'Unit Price',
        'unit_price',
        'default',
        'constructor',
        '__proto__',
        'then',
        '1st',
        `o'clock "x"`,
        '名前',
        '#',
        'a\nb',
        '_id',
        'toString',
      ];
      const quote = (name: string) => `"${name.replaceAll('"', '""')}"`;
      for (const table of tables) {
        await create(`create table ${quote(table)} (id KEY, "the date" integer references ${quote(tables[0])},
          ${columns.map((column) => `${quote(column)} text default 'it''s \\ ?'`).join()});
          insert into ${quote(table)} ("the date") values (1)`);
      }
      const { project, warnings } = scaffolded(t);

      expect(warnings).toEqual([]);
      const { rows, saved, repositories, copies } = compileAndUse(project, [], [tables[0]]);
      expect(rows).toEqual(Object.fromEntries(tables.map((table) => [table, 1])));
      expect({ saved, repositories }).toEqual({ saved: 0, repositories: tables.length });
      expect(copies[0]).toEqual({ ...copies[1], unitPrice: "it's \\ ?" });
    });

    test('scaffold warns of each part of a schema that a model cannot express', async () => {
      await create(`create table log (line text, code text unique);
        create table site (id KEY, name text, nick text unique);
        create index lower_names on site (lower(name));
        create table page (id KEY, site_id integer default 1 references site on delete set default on update cascade,
          nick text references site (nick), code text references log (code));
        create view names as select name from site;
        insert into log values ('a', 'b'), ('a', 'c'); insert into site (name) values ('x');`);
      const { project, warnings } = scaffolded(t);

      expect(warnings.slice(0, 5)).toEqual([
        'Table log has no primary key, so Log is read-only, like a view.',
        expect.stringMatching(/^Foreign key page \(site_id\) has an action on update/),
        'Foreign key page (nick) has no navigation: it refers to a column that may be null.',
        'Foreign key page (code) has no navigation: log has no class with a key.',
        expect.stringMatching(/^Table site has the index lower_names/),
      ]);
      expect(warnings.at(-1)).toContain('is on delete set default in the database, and restrict in the model');
      expect(compileAndUse(project).rows).toEqual({ log: 2, names: 1, page: 0, site: 1 });
    });

    test('a column that refers to keys of two types keeps one navigation, and a shared tenant keeps its own', async () => {
      await create(`create table small (id integer primary key);
        create table large (id bigint, n integer, primary key (id, n));
        create table node (tenant integer references small, n integer, parent_n integer, primary key (tenant, n),
          foreign key (tenant, n) references large, foreign key (tenant, parent_n) references node);
        create table echo (id integer primary key references echo);`);
      const { project, warnings } = scaffolded(t);

      expect(warnings.filter((warning) => !warning.endsWith('is not in the model.'))).toEqual([
        'Foreign key echo (id) has no navigation: its columns would take their values from themselves.',
        expect.stringMatching(/^Foreign key node \(tenant.* refers to keys of two types\.$/),
      ]);
      expect(project.well('explain', 'Node')).toContain('Node.parent -> Node');
    });

    test('types that Kindred lacks are named, and their values are read and written whole', async () => {
      await create(
        t.isPostgres
          ? `create type mood as enum ('calm', 'it''s'); create domain short as varchar(5) not null;
            create table odd (id KEY, place point, tags text[] default '{}', span interval, amount numeric, mood mood not null default 'calm',
              nick short, small smallint, ratio real, code char(3), name text collate "C", plain json, at timestamp default now(),
              counter bigint generated by default as identity, token uuid default gen_random_uuid());
            insert into odd (place, tags, span, amount, nick, small, ratio, code, plain) values ('(1,2)', '{a,"b c"}', '1 day', 1.25, 'x', 1, 0.5, 'a', '{"a":1}')`
          : `create table odd (id KEY, place point, tags, span money, amount numeric, name text collate nocase, at datetime default current_timestamp,
              big "unsigned big int" default 5, flag bool default true, plain json, data blob default x'00');
            insert into odd (place, tags, span, amount, plain) values ('(1,2)', 'a', 1.5, 1.25, '{"a":1}')`,
      );
      const { project, warnings } = scaffolded(t);

      const named = warnings.map((warning) => /^Column odd\.(\w+) has .* mapped as/.exec(warning)?.[1] ?? warning);
      expect(named).toEqual(['place', 'tags', 'span', 'amount']);
      const { saved, copies } = compileAndUse(project, [], ['odd']);
      expect(saved).toBe(0);
      expect(copies[0]).toEqual({ ...copies[1], place: '(1,2)', plain: { a: 1 } });
    });

    test("Kindred's own tables, in every shape and schema, come back without drift", async () => {
      const db = (await t.create([...storedClasses, ...shapeClasses]))();
      addStoredRows(db);
      addShapeRows(db);
      await db.saveChanges();
      const { project, warnings } = scaffolded(t);

      expect(warnings.filter((warning) => !/a rule against overlaps/.test(warning))).toEqual([]);
      expect(compileAndUse(project)).toMatchObject({ saved: 0, rows: { sample: 2, filled_text: 1 } });
    });
  },
  ['sqlite3', 'pg'],
);

onEachDriver(
  (t) => {
    test('--schema takes some schemas, and a partitioned table is one class', async () => {
      await t.script(`create schema sales; create table own (id serial primary key);
        create table sales.sale (day date primary key, n integer check (n > 0)) partition by range (day);
        create table sales.sale_2026 partition of sales.sale for values from ('2026-01-01') to ('2027-01-01')`);
      const project = new Project();
      project.well('scaffold', t.location, '--out', 'db', '--schema', 'sales');
      expect(project.list('db')).toEqual(['app-db.ts', 'index.ts', 'sale.ts']);
      expect(project.kindred('scaffold', t.location, '--out', 'db', '--schema', 'sale').stderr).toContain(
        "Did you mean 'sales'?",
      );
    });
  },
  ['pg'],
);

test.each([
  ['gone.db', 'There is no file gone.db.'],
  ['empty.db', 'The database has no tables.'],
  ['dump.sql', 'not a database'],
])('scaffolding %s fails and writes nothing', (file, message) => {
  const project = new Project({ 'empty.db': '', 'dump.sql': 'create table a (id integer primary key);\n'.repeat(9) });
  const before = project.list();
  expect(project.kindred('scaffold', file, '--out', 'db')).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
  expect(project.list()).toEqual(before);
});
