import { Collection, Column, Entity, ForeignKey, Reference, Required, shadow, type Class } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make, names } from '../support/helpers';

onEachDriver((t) => {
  describe('a parent and its children', () => {
    @Entity()
    class Parent {
      id = 0;
      name = '';
      @Collection(() => Child) children: Child[] = [];
    }
    @Entity()
    class Child {
      id = 0;
      name = '';
      parentId = 0;
      @Reference(() => Parent) parent: Parent;
    }

    test('a relationship is required, indexed and cascading when its foreign key is not nullable', async () => {
      const open = await t.create([Parent]);
      expect((await t.tables()).child).toEqual([
        'id name parent_id',
        'index parent_id',
        'key id',
        'parent_id -> parent id, cascade',
      ]);

      const db = open();
      db.repository(Parent).add([
        make(Parent, { children: [make(Child, { name: 'a' }), make(Child, { name: 'b' })] }),
        new Parent(),
      ]);
      expect(await db.saveChanges()).toBe(4);

      const again = open();
      const [first, second] = await again.repository(Parent).include('children').toArray();
      expect(names(first.children)).toEqual(['a', 'b']);
      first.children[0].parent = second;
      await again.saveChanges();
      expect([names(first.children), names(second.children)]).toEqual([['b'], ['a']]);
      expect(await t.rows('select name, parent_id from child order by id')).toEqual([
        ['a', 2],
        ['b', 1],
      ]);

      const last = open();
      last.repository(Parent).removeByKey(1);
      await last.saveChanges();
      expect(await t.rows('select name from child')).toEqual([['a']]);
    });
  });

  describe.each([
    { left: 'the collection', members: ['parent', 'parentId'], column: 'parent_id', onDelete: 'no action' },
    { left: 'the reference', members: ['children', 'parentId'], column: 'parent_id', onDelete: 'cascade' },
    { left: 'the key property', members: ['children', 'parent'], column: 'parent_id?', onDelete: 'set null' },
    { left: 'all but the collection', members: ['children'], column: 'parent_id?', onDelete: 'set null' },
    { left: 'all but the reference', members: ['parent'], column: 'parent_id?', onDelete: 'set null' },
    { left: 'both navigations', members: ['parentId'], column: 'parent_id', onDelete: 'no action' },
  ])('with $left left out', ({ members, column, onDelete }) => {
    const has = (member: string) => members.includes(member);
    class Parent {
      id = 0;
    }
    class Child {
      id = 0;
      constructor() {
        if (has('parentId')) Object.assign(this, { parentId: 0 });
      }
    }
    if (has('children')) Collection(() => Child)(Parent.prototype, 'children');
    if (has('parent')) Reference(() => Parent)(Child.prototype, 'parent');
    if (!has('children') && !has('parent')) ForeignKey(() => Parent)(Child.prototype, 'parentId');
    const [parents, children] = [Parent, Child] as Class<Record<string, never>>[];

    test(`the key is one column, and deleting does ${onDelete}`, async () => {
      const open = await t.create([Parent, Child]);
      expect((await t.tables()).child).toEqual([
        `id ${column}`,
        'index parent_id',
        'key id',
        `parent_id -> parent id, ${onDelete}`,
      ]);
      const db = open();
      db.repository(Parent).add([new Parent(), new Parent()]);
      await db.saveChanges();

      for (const key of [1, 2]) {
        const editing = open();
        const child = (await editing.repository(children).first()) ?? editing.repository(children).create({});
        const parent = await editing.repository(parents).findOrThrow(key);
        if (has('parent')) Object.assign(child, { parent });
        else if (has('children')) ((await editing.load(parent, 'children' as never)) as object[]).push(child);
        else Object.assign(child, { parentId: key });
        await editing.saveChanges();
        expect(await t.rows('select id, parent_id from child')).toEqual([[1, key]]);
      }

      const deleting = open();
      deleting.repository(Parent).removeByKey(2);
      if (onDelete === 'no action') expect(await codeOf(deleting.saveChanges())).toBe('constraint-violated');
      else await deleting.saveChanges();
      expect(await t.rows('select parent_id from child')).toEqual(
        { cascade: [], 'set null': [[null]], 'no action': [[2]] }[onDelete],
      );
    });
  });

  test('a required reference without a key property gets a shadow key of the same type', async () => {
    @Entity()
    class Author {
      @Column('uuid') id: string;
      name = '';
    }
    @Entity()
    class Message {
      id = 0;
      @Reference(() => Author) @Required() author: Author;
    }
    const open = await t.create([Message]);
    expect((await t.tables()).message).toEqual([
      'id author_id',
      'author_id -> author id, no action',
      'index author_id',
      'key id',
    ]);
    const db = open();
    expect(db.model.entities[1].properties[1]).toEqual({
      name: 'authorId',
      column: 'author_id',
      type: 'uuid',
      nullable: false,
      shadow: true,
    });
    const { author } = db.repository(Message).create({ author: make(Author, { name: 'Ada' }) });
    await db.saveChanges();

    const again = open();
    const message = await again
      .repository(Message)
      .where((m) => shadow<string>(m, 'authorId').eq(author.id))
      .include('author')
      .singleOrThrow();
    expect(Object.keys(message)).toEqual(['id', 'author']);
    expect(message.author.name).toBe('Ada');
    again.repository(Author).remove(message.author);
    message.author = make(Author, { name: 'Bob' });
    await again.saveChanges();
    expect(again.entry(message).property('authorId').current).toBe(message.author.id);
    expect(await t.rows('select name from author')).toEqual([['Bob']]);
  });

  test('two references to one class are two relationships', async () => {
    @Entity()
    class Team {
      id = 0;
      name = '';
    }
    @Entity()
    class Match {
      id = 0;
      @Reference(() => Team) @Required() home: Team;
      @Reference(() => Team) away: Team | null = null;
    }
    const open = await t.create([Match]);
    expect((await t.tables()).match).toEqual([
      'id home_id away_id?',
      'away_id -> team id, set null',
      'home_id -> team id, no action',
      'index away_id',
      'index home_id',
      'key id',
    ]);
    const db = open();
    db.repository(Match).create({ home: make(Team, { name: 'red' }), away: make(Team, { name: 'blue' }) });
    await db.saveChanges();

    const again = open();
    const match = await again.repository(Match).include('home').include('away').singleOrThrow();
    expect(names([match.home, match.away])).toEqual(['red', 'blue']);
    [match.home, match.away] = [match.away, match.home];
    await again.saveChanges();
    again.repository(Team).remove(match.away);
    await again.saveChanges();
    expect(match.away).toBeNull();
    expect(await t.rows('select home_id, away_id from "match"')).toEqual([[2, null]]);
  });

  test('two references within one class are independent', async () => {
    @Entity()
    class Mission {
      id = 0;
      name = '';
      @Reference(() => Mission) onWin: Mission | null = null;
      @Reference(() => Mission) onLoss: Mission | null = null;
    }
    const open = await t.create([Mission]);
    expect((await t.tables()).mission).toEqual([
      'id name on_win_id? on_loss_id?',
      'index on_loss_id',
      'index on_win_id',
      'key id',
      'on_loss_id -> mission id, set null',
      'on_win_id -> mission id, set null',
    ]);
    const db = open();
    const first = db.repository(Mission).create({ name: 'first', onWin: make(Mission, { name: 'second' }) });
    first.onLoss = first;
    expect(await db.saveChanges()).toBe(2);

    const again = open();
    const loaded = await again
      .repository(Mission)
      .where({ name: 'first' })
      .include('onWin')
      .include('onLoss')
      .singleOrThrow();
    expect(loaded.onLoss).toBe(loaded);
    expect([loaded.onWin.onWin, loaded.onWin.onLoss]).toEqual([null, null]);
    loaded.onLoss = loaded.onWin;
    await again.saveChanges();
    expect(await t.rows("select on_win_id, on_loss_id from mission where name = 'first'")).toEqual([[1, 1]]);
    again.repository(Mission).remove(loaded.onWin);
    await again.saveChanges();
    expect(await t.rows('select name, on_win_id, on_loss_id from mission')).toEqual([['first', null, null]]);
  });

  test('a reference and a collection within one class make a tree', async () => {
    @Entity()
    class Category {
      id = 0;
      name = '';
      @Column('int') @ForeignKey('parent') PCATID: number | null = null;
      @Reference(() => Category) parent: Category | null = null;
      @Collection(() => Category) children: Category[] = [];
    }
    const category = (name: string, ...children: Category[]) => make(Category, { name, children });
    const open = await t.create([Category]);
    expect((await t.tables()).category).toEqual([
      'id pcatid? name',
      'index pcatid',
      'key id',
      'pcatid -> category id, set null',
    ]);
    const db = open();
    db.repository(Category).add(category('root', category('a', category('leaf')), category('b')));
    await db.saveChanges();

    const again = open();
    const [root, a, b, leaf] = await again.repository(Category).include('children').toArray();
    expect([root.parent, names(root.children), leaf.parent.name]).toEqual([null, ['a', 'b'], 'a']);
    leaf.PCATID = b.id;
    await again.saveChanges();
    expect([a.children, names(b.children), leaf.parent.name]).toEqual([[], ['leaf'], 'b']);
    again.repository(Category).remove(b);
    await again.saveChanges();
    expect(await t.rows('select name, pcatid from category order by id')).toEqual([
      ['root', null],
      ['a', 1],
      ['leaf', null],
    ]);
  });

  test('two collections of one class, without references on the items, each get a foreign key', async () => {
    @Entity()
    class Stop {
      id = 0;
      name = '';
    }
    @Entity()
    class Route {
      id = 0;
      @Collection(() => Stop) outward: Stop[] = [];
      @Collection(() => Stop) homeward: Stop[] = [];
    }
    const open = await t.create([Route]);
    expect((await t.tables()).stop[0]).toBe('id name route_outward_id? route_homeward_id?');
    const db = open();
    const route = db.repository(Route).create({ outward: [make(Stop, { name: 'a' }), make(Stop, { name: 'b' })] });
    await db.saveChanges();
    route.homeward.push(route.outward.pop());
    await db.saveChanges();
    const loaded = await open().repository(Route).include('outward').include('homeward').singleOrThrow();
    expect([names(loaded.outward), names(loaded.homeward)]).toEqual([['a'], ['b']]);
  });
});
