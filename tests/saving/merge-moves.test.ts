import fc from 'fast-check';
import {
  Collection,
  Column,
  Entity,
  Key,
  Owned,
  Reference,
  Version,
  toPlain,
  type Class,
  type DbContext,
  type ModelBuilder,
  type Ref,
  type ValidationError,
} from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';
import { shop } from './orders';

@Entity({ table: 'node' })
class Generated {
  id = 0;
  name = '';
  @Column('int') parentId: number | null = null;
  @Reference(() => Generated) parent: Generated | null = null;
  @Collection(() => Generated, { deleteOrphans: true, onDelete: 'cascade' }) children: Generated[] = [];
}

@Entity({ table: 'node' })
class Assigned {
  @Key('int', { generated: false }) id = 0;
  name = '';
  @Column('int') parentId: number | null = null;
  @Reference(() => Assigned) parent: Assigned | null = null;
  @Collection(() => Assigned, { deleteOrphans: true, onDelete: 'cascade' }) children: Assigned[] = [];
}

const levels = (count: number) => ({ include: [Array(count).fill('children').join('.')] });
/** A node for a graph. If no children are given, the member is left out. */
const node = (id: number, children?: object[]) => ({ id, children });

async function merged(db: DbContext, type: Class, body: object, options: { include: string[] }) {
  await db.repository(type).merge(body, options);
  await db.saveChanges();
  expect(await db.saveChanges()).toBe(0);
}

async function faultsOf(call: Promise<unknown>) {
  const error = await errorOf<ValidationError>(call);
  return error.failures?.map(({ property }) => property) ?? error;
}

onEachDriver((t) => {
  describe.each<[string, Class<Generated>]>([
    ['generated', Generated],
    ['assigned', Assigned],
  ])('in a tree with %s keys', (_, type) => {
    /** 1 has 2 and 3. Below 2 is the chain 4, 5, 6. 7 is another root, and has 8. */
    const stored = { 1: null, 2: 1, 3: 1, 4: 2, 5: 4, 6: 5, 7: null, 8: 7 };

    async function plant(parents: Record<number, number | null> = stored) {
      const open = await t.create([type]);
      await fill(open(), parents);
      return open;
    }

    async function fill(db: DbContext, parents: Record<number, number | null>) {
      const rows = Object.entries(parents).map(([id, parentId]) => ({ id: Number(id), name: `n${id}`, parentId }));
      await db.repository(type).bulkInsert(rows);
      t.sent();
    }

    /** Also checks that each row still has its own data. */
    async function parents() {
      const rows = await t.rows('select id, parent_id, name from node');
      for (const [id, , name] of rows) if (name !== 'new') expect(name).toBe(`n${id}`);
      return Object.fromEntries(rows.map(([id, parentId]) => [id, parentId]));
    }

    test.each<[string, object[], object]>([
      ['sideways', [node(2, []), node(3, [node(4)])], { 4: 3 }],
      ['sideways, to a parent that comes first', [node(3, [node(4)]), node(2, [])], { 4: 3 }],
      ['from a parent whose children are not given', [node(2), node(3, [node(4)])], { 4: 3 }],
      ['up', [node(2, []), node(3), node(4)], { 4: 1 }],
      ['down', [node(3, [node(2)])], { 2: 3 }],
      ['above its own parent', [node(3), node(4, [node(5), node(2, [])])], { 4: 1, 2: 4 }],
      ['with the key of its old parent', [node(2, []), node(3, [{ id: 4, parentId: 2 }])], { 4: 3 }],
      ['with the key of its new parent', [node(2, []), node(3, [{ id: 4, parentId: 3 }])], { 4: 3 }],
      ['up from the last level, with its children', [node(2), node(3), node(5, [node(6)])], { 5: 1 }],
      [
        'up, and so does a child that this brings into reach',
        [node(2), node(3, [node(6)]), node(5, [])],
        { 5: 1, 6: 3 },
      ],
    ])('a node keeps its row, data and children when it moves %s', async (_, children, moves) => {
      const open = await plant();
      await merged(open(), type, node(1, children), levels(3));
      expect(t.writes().filter((write) => write !== 'update node')).toEqual([]);
      expect(await parents()).toEqual({ ...stored, ...moves });
    });

    test('a moved node survives the removal of its old ancestors, and can move under a new node', async () => {
      const open = await plant();
      const parent = { id: type === Assigned ? 9 : undefined, name: 'new', children: [{ id: 5, parentId: 4 }] };
      await merged(open(), type, node(1, [node(3, [parent])]), levels(3));
      expect(await parents()).toEqual({ 1: null, 3: 1, 5: 9, 6: 5, 7: null, 8: 7, 9: 3 });
    });

    test('the merged entities show a move at once, and merging again before the save changes nothing', async () => {
      const db = (await plant())();
      const body = node(1, [node(2), node(3, [node(4)])]);
      await db.repository(type).merge(body, levels(2));
      const root = await db.repository(type).merge(body, levels(2));
      expect(toPlain(root)).toMatchObject(node(1, [node(2, []), node(3, [{ id: 4, name: 'n4' }])]));
      expect(await db.saveChanges()).toBe(1);
      expect(await parents()).toEqual({ ...stored, 4: 3 });
    });

    test('merge refuses a node with two parents, a foreign key to a third, or the root as a child', async () => {
      const db = (await plant())();
      const faults = (children: object[]) => faultsOf(db.repository(type).merge(node(1, children), levels(3)));
      expect(await faults([node(2, [node(4)]), node(3, [node(4)])])).toEqual(['children[1].children[0]']);
      expect(await faults([node(3, [{ id: 4, parentId: 7 }])])).toEqual(['children[0].children[0].parentId']);
      expect(await faults([node(3, [node(1)])])).toEqual(['children[0].children[0]']);
      expect(db.changeTracker.hasChanges()).toBe(false);
    });

    test.each([
      ['of another tree, although the context tracks it', [node(2), node(3, [node(8)])], 'duplicate-key'],
      ['from below the paths', [node(2), node(3, [node(6)])], 'constraint-violated'],
      ['from below the paths, whose ancestor is dropped', [node(3, [node(5)])], 'validation-failed'],
    ])('merge does not move a row %s', async (_, children, withAssignedKeys) => {
      const db = (await plant())();
      await db.repository(type).findOrThrow(8);
      expect(await codeOf(merged(db, type, node(1, children), levels(2)))).toBe(
        type === Assigned ? withAssignedKeys : 'validation-failed',
      );
      expect(await parents()).toEqual(stored);
    });

    test('a node that moves below the included paths is refused, and is not deleted', async () => {
      const db = (await plant())();
      for (const below of [[node(3)], [node(5, [node(3)])]]) {
        const merging = db.repository(type).merge(node(1, [node(2, [node(4, below)])]), levels(2));
        expect(await faultsOf(merging)).toEqual(['children[0].children[0].children']);
      }
      await merged(db, type, node(1, [node(3, [node(2, [node(4, [node(5)])])])]), levels(2));
      expect(await parents()).toEqual({ ...stored, 2: 3 });
    });

    test('merge can rearrange any tree into any other', async () => {
      const open = await t.create([type]);
      const ids = [2, 3, 4, 5, 6, 7];
      const trees = (least: number) =>
        fc
          .tuple(fc.shuffledSubarray(ids, { minLength: least }), fc.array(fc.nat(), { minLength: 6, maxLength: 6 }))
          .map(([order, picks]) => ({
            1: null,
            ...Object.fromEntries(order.map((id, at) => [id, [1, ...order][picks[at] % (at + 1)]])),
          }));
      const property = fc.asyncProperty(trees(6), trees(3), async (before, after) => {
        await t.script('delete from node');
        await fill(open(), before);
        const below = (id: number): object =>
          node(
            id,
            Object.entries(after).flatMap(([child, parent]) => (parent === id ? [below(Number(child))] : [])),
          );
        await merged(open(), type, below(1), levels(7));
        expect(await parents()).toEqual(after);
      });
      await fc.assert(property, { numRuns: 25 });
    });
  });

  test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'a child with a converted key and an owned value keeps its class when it moves, in a %s layout',
    async (inheritance) => {
      const converter = { toDatabase: (url: URL) => url.href, fromDatabase: (text: string) => new URL(text) };
      @Owned()
      class Size {
        @Column('int') bytes = 0;
      }
      @Entity({ inheritance, abstract: true })
      class Page {
        @Key('string', { converter }) url: URL;
        @Owned(() => Size) size = new Size();
      }
      @Entity()
      class Article extends Page {
        text = '';
      }
      @Entity()
      class Section {
        id = 0;
        @Collection(() => Page, { deleteOrphans: true }) pages: Page[] = [];
      }
      @Entity()
      class Site {
        id = 0;
        @Collection(() => Section, { deleteOrphans: true }) sections: Section[] = [];
      }
      const open = await t.create([Site, Article]);
      const merge = (body: object) => merged(open(), Site, body, { include: ['sections.pages'] });
      const [old, added] = [
        { url: 'app://a', size: { bytes: 7 }, text: 'kept' },
        { url: 'app://b', size: { bytes: 1 }, text: 'new' },
      ];
      await merge({ sections: [{ pages: [old] }, {}] });
      await merge({ id: 1, sections: [{ id: 2, pages: [{ url: old.url }, added] }] });
      const sections = await open().repository(Section).include('pages').toArray();
      expect(sections.map((section) => toPlain(section))).toEqual([{ id: 2, pages: [old, added] }]);
    },
  );

  test('a child whose key contains that of its parent cannot move', async () => {
    @Entity()
    class Seat {
      id = 0;
      rowId = 0;
      name = '';
    }
    @Entity()
    class Row {
      id = 0;
      @Collection(() => Seat) seats: Seat[] = [];
    }
    @Entity()
    class Hall {
      id = 0;
      @Collection(() => Row) rows: Row[] = [];
    }
    @Entity()
    class Ticket {
      id = 0;
      @Reference(() => Seat, { principalKey: ['rowId', 'name'] }) seat: Seat | null = null;
    }
    const open = await t.create([Hall, Ticket]);
    const merge = (body: object) => merged(open(), Hall, body, { include: ['rows.seats'] });
    await merge({ rows: [{ seats: [{}] }, {}] });
    expect(await faultsOf(merge({ id: 1, rows: [{ id: 2, seats: [{ id: 1 }] }] }))).toEqual(['rows[0].seats[0]']);
  });

  test('a note moves between lines, also off one that is dropped, and the version of the order rises', async () => {
    const open = await shop(t, { filtered: true });
    const db = open();
    await db.orders.merge({ id: 1, version: 1, lines: [{ id: 2, notes: [{ id: 1 }] }] }, { include: ['lines.notes'] });
    await db.saveChanges();
    expect(await t.rows('select id, text, line_id from note')).toEqual([[1, 'n1', 2]]);
    expect(await t.rows('select version from orders where id = 1')).toEqual([[2]]);
  });

  test('an item moves between the top of a menu and the children of another item', async () => {
    @Entity()
    class Item {
      @Key() code = '';
      label = '';
      @Column('int') menuId: number | null = null;
      @Column('string') parentCode: string | null = null;
      @Reference(() => Item) parent: Item | null = null;
      @Collection(() => Item, { deleteOrphans: true }) children: Item[] = [];
    }
    @Entity()
    class Menu {
      id = 0;
      @Collection(() => Item, { deleteOrphans: true }) items: Item[] = [];
    }
    const open = await t.create([Menu]);
    const merge = (items: object[], id?: number) =>
      merged(open(), Menu, { id, items }, { include: ['items.children'] });
    const rows = () => t.rows('select code, label, menu_id, parent_code from item order by 1');
    await merge([
      { code: 'a', label: 'A', children: [{ code: 'b', label: 'B' }] },
      { code: 'c', label: 'C' },
    ]);
    const before = await rows();
    await merge([{ code: 'a', children: [{ code: 'c', menuId: 1 }] }, { code: 'b' }], 1);
    expect(await rows()).toEqual([
      ['a', 'A', 1, null],
      ['b', 'B', 1, null],
      ['c', 'C', null, 'a'],
    ]);
    await merge(
      [
        { code: 'a', children: [{ code: 'b', menuId: null, parentCode: 'a' }] },
        { code: 'c', menuId: 1, parentCode: null },
      ],
      1,
    );
    expect(await rows()).toEqual(before);
  });

  test('a reply that is also listed with all comments moves, and must stay in that list', async () => {
    @Entity()
    class Comment {
      id = 0;
      postId = 0;
      @Column('int') parentId: number | null = null;
      @Reference(() => Comment) parent: Comment | null = null;
      @Collection(() => Comment) replies: Comment[] = [];
    }
    @Entity()
    class Post {
      id = 0;
      @Collection(() => Comment) comments: Comment[] = [];
    }
    const open = await t.create([Post]);
    await open().repository(Post).bulkInsert([{}, {}]);
    const stored = [
      { postId: 1 },
      { postId: 1 },
      { postId: 1, parentId: 1 },
      { postId: 2 },
      { postId: 1, parentId: 4 },
    ];
    await open().repository(Comment).bulkInsert(stored);
    const merge = (comments: object[]) => merged(open(), Post, { id: 1, comments }, { include: ['comments.replies'] });
    const [one, two, five] = [{ id: 1 }, { id: 2, replies: [{ id: 3 }] }, { id: 5 }];
    expect(await faultsOf(merge([one, two, five]))).toEqual(['comments[1].replies[0]']);
    expect(await faultsOf(merge([{ id: 1, replies: [five] }, five]))).toEqual(['comments[0].replies[0]']);
    await merge([one, two, { id: 3, parentId: 2 }, five]);
    expect((await t.rows('select parent_id from comment order by id')).flat()).toEqual([null, null, 2, null, 4]);
  });

  test('a child moves between ordered lists, Maps and one-to-ones, under composite keys and filters', async () => {
    @Entity()
    class Card {
      @Key() tenant = 'a';
      @Key() code = '';
      text = '';
      @Column('datetime') deletedAt: Date | null = null;
    }
    @Entity()
    class Bug extends Card {
      @Column('int') severity = 0;
    }
    @Entity()
    class Label {
      id = 0;
      slot = '';
      text = '';
    }
    @Entity()
    class Cover {
      id = 0;
      text = '';
      laneId = 0;
      @Reference(() => Lane) lane: Ref<Lane>;
    }
    @Entity()
    class Lane {
      id = 0;
      @Version() version: number;
      @Collection(() => Card, { ordered: true }) cards: Card[] = [];
      @Collection(() => Label, { keyBy: 'slot' }) labels = new Map<string, Label>();
      @Reference(() => Cover) cover: Cover | null = null;
    }
    @Entity()
    class Board {
      id = 0;
      @Collection(() => Lane) lanes: Lane[] = [];
    }
    const open = await t.create([Board, Bug], (model: ModelBuilder) => {
      model.entity(Card).softDelete('deletedAt');
    });
    const first = open();
    const lanes = [
      make(Lane, {
        cards: [make(Card, { code: 'x', text: 'X' }), make(Bug, { code: 'y', text: 'Y', severity: 3 })],
        labels: new Map([['top', make(Label, { text: 'L' })]]),
        cover: make(Cover, { text: 'C' }),
      }),
      make(Lane, { cards: [make(Card, { code: 'z', text: 'Z' })] }),
      make(Lane, { cards: [make(Card, { code: 'w', text: 'W' })] }),
    ];
    first.repository(Board).create({ lanes });
    await first.saveChanges();

    const cards = ['y', 'z', 'w'].map((code) => ({ tenant: 'a', code }));
    const body = [
      { id: 1, labels: { top: { text: 'new' } }, cover: { text: 'new' } },
      { id: 2, cards, labels: { side: { id: 1 } }, cover: { id: 1 } },
      { id: 3 },
    ];
    await merged(open(), Board, { id: 1, lanes: body }, { include: ['lanes.cards', 'lanes.labels', 'lanes.cover'] });
    const stored = await open()
      .repository(Lane)
      .include('cards')
      .include('labels')
      .include('cover')
      .orderBy('id')
      .toArray();
    expect(stored.map((lane) => toPlain(lane))).toMatchObject([
      { version: 2, cards: [{ text: 'X' }], labels: { top: { id: 2, text: 'new' } }, cover: { id: 2, text: 'new' } },
      {
        version: 2,
        cards: [{ text: 'Y', severity: 3 }, { text: 'Z' }, { text: 'W' }],
        labels: { side: { id: 1, text: 'L' } },
        cover: { id: 1, text: 'C' },
      },
      { version: 2, cards: [] },
    ]);
  });
});
