import { Collection, Entity, Reference, Required } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make } from '../support/helpers';

onEachDriver((t) => {
  describe('cards, their sides, and the stages that both are at', () => {
    @Entity()
    class Stage {
      id = 0;
    }
    @Entity()
    class Card {
      id = 0;
      @Reference(() => Stage) @Required() stage: Stage;
      @Collection(() => Side) @Required() sides: Side[] = [];
    }
    @Entity()
    class Side {
      id = 0;
      @Reference(() => Stage) @Required() stage: Stage;
    }

    test('deleting a card deletes its sides, and a stage in use cannot be deleted', async () => {
      const open = await t.create([Card]);
      expect((await t.tables()).side).toEqual(
        expect.arrayContaining(['card_id -> card id, cascade', 'stage_id -> stage id, no action']),
      );
      const db = open();
      const stage = new Stage();
      const card = db.repository(Card).create({ stage, sides: [make(Side, { stage }), make(Side, { stage })] });
      await db.saveChanges();
      card.stage = new Stage();
      await db.saveChanges();

      const again = open();
      again.repository(Stage).removeByKey(stage.id);
      expect(await codeOf(again.saveChanges())).toBe('constraint-violated');
      again.repository(Card).remove(await again.repository(Card).firstOrThrow());
      await again.saveChanges();
      expect([await t.count('card'), await t.count('side'), await t.rows('select id from stage')]).toEqual([
        0,
        0,
        [[2]],
      ]);
    });
  });

  describe('two cascade paths to one row', () => {
    @Entity()
    class Person {
      id = 0;
      @Collection(() => Blog) @Required() blogs: Blog[] = [];
      @Collection(() => Post) @Required() posts: Post[] = [];
    }
    @Entity()
    class Blog {
      id = 0;
      @Collection(() => Post) @Required() posts: Post[] = [];
    }
    @Entity()
    class Post {
      id = 0;
    }
    const saveOne = async (db) => {
      const post = new Post();
      const person = db.repository(Person).create({ blogs: [make(Blog, { posts: [post] })], posts: [post] });
      await db.saveChanges();
      return person;
    };

    test('a delete with two cascade paths succeeds, whether the rows are loaded or not', async () => {
      const open = await t.create([Person]);
      const db = open();
      db.repository(Person).remove(await saveOne(db));
      expect(await db.saveChanges()).toBe(3);
      const blind = open();
      blind.repository(Person).removeByKey((await saveOne(open())).id);
      await blind.saveChanges();
      expect([await t.count('person'), await t.count('blog'), await t.count('post')]).toEqual([0, 0, 0]);
    });

    test('defaultOnDelete replaces both cascades by convention, and leaves an explicit one', async () => {
      const open = await t.create([Person], (model) => {
        model.defaultOnDelete('restrict');
        model.entity(Blog).hasMany('posts', Post).withOne().onDelete('cascade');
      });
      const { blog, post } = await t.tables();
      expect([...blog, ...post].filter((line) => line.includes('->'))).toEqual([
        'person_id -> person id, no action',
        'blog_id -> blog id, cascade',
        'person_id -> person id, no action',
      ]);
      const db = open();
      const person = db.repository(Person).add(await saveOne(db));
      db.repository(Person).remove(person);
      expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
      db.repository(Blog).remove(person.blogs);
      await db.saveChanges();
      expect(await t.count('post')).toBe(0);
    });
  });

  test('deleteOrphans decides what becomes of a child that is taken from its parent', async () => {
    @Entity()
    class Board {
      id = 0;
      @Collection(() => Pin, { deleteOrphans: true }) pins: Pin[] = [];
      @Collection(() => Rule, { deleteOrphans: false }) @Required() rules: Rule[] = [];
    }
    class Pin {
      id = 0;
    }
    class Rule {
      id = 0;
    }
    const db = (await t.create([Board]))();
    const board = db.repository(Board).create({ pins: [new Pin()], rules: [new Rule()] });
    await db.saveChanges();
    board.pins = [];
    await db.saveChanges();
    board.rules = [];
    expect([await codeOf(db.saveChanges()), await t.count('pin'), await t.count('rule')]).toEqual([
      'validation-failed',
      0,
      1,
    ]);
  });
});
