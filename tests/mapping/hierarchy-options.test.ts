// What else may be said about the classes of a hierarchy, under each layout.
import {
  Collection,
  Column,
  ConcurrencyCheck,
  Entity,
  ForeignKey,
  Key,
  Reference,
  Required,
  shadow,
} from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make, names } from '../support/helpers';
import { layouts } from './activities';

describe.each(layouts)('a %s hierarchy', (inheritance) => {
  @Entity({ inheritance })
  class Animal {
    id = 0;
    name = '';
    @Column('datetime') goneAt: Date | null = null;
  }
  @Entity({ abstract: true })
  abstract class Pet extends Animal {
    @Column('string') @ConcurrencyCheck() chip: string | null = null;
  }
  @Entity()
  class Cat extends Pet {
    @Column('int', { default: 9 }) lives: number;
    @Column('string') tag: string | null = null;
  }
  @Entity()
  class Dog extends Pet {
    @Column('int', { defaultSql: '1 + 1' }) tricks: number;
    @Column('int', { computedSql: 'tricks * 2' }) treats: number;
    @Column('string') tag: string | null = null;
  }

  onEachDriver((t) => {
    test('a hierarchy is seeded with rows of each class, and generated keys avoid the seeded ones', async () => {
      const open = await t.create([Cat, Dog], (model) => {
        model.entity(Animal).seed([{ id: 1, name: 'fox' }, make(Dog, { id: 7, name: 'rex' })]);
        model.entity(Cat).seed([{ id: 3, name: 'tom' }]);
      });
      const db = open();
      const kit = db.repository(Cat).create({ name: 'kit' });
      await db.saveChanges();
      const all = await open().repository(Animal).toArray();
      expect(all.map(({ id, constructor }) => [id, constructor])).toEqual([
        [1, Animal],
        [3, Cat],
        [7, Dog],
        [8, Cat],
      ]);
      expect([all[1].lives, all[2].treats, kit.lives, await db.repository(Pet).count()]).toEqual([9, 4, 9, 3]);
    });

    test('soft delete, a filter on a subclass and a shadow property hold for each class', async () => {
      const open = await t.create([Cat, Dog], (model) => {
        model.entity(Animal).softDelete('goneAt').shadow('keeper', 'string');
        model.entity(Cat).queryFilter('alive', (cat) => cat.lives.gt(0));
      });
      let db = open();
      const rex = db.repository(Dog).create({ name: 'rex' });
      db.entry(rex).property('keeper').current = 'Ann';
      const tom = db.repository(Cat).create({ name: 'tom' });
      db.repository(Cat).create({ name: 'ghost', lives: 0 });
      const fox = db.repository(Animal).create({ name: 'fox' });
      await db.saveChanges();
      db.repository(Animal).remove(tom);
      await db.saveChanges();
      db = open();
      db.repository(Animal).removeByKey(fox.id);
      await db.saveChanges();

      const animals = open().repository(Animal).orderBy('name');
      expect(await animals.select((a) => [a.name, shadow(a, 'keeper')]).toArray()).toEqual([['rex', 'Ann']]);
      expect(names(await animals.ignoreFilters('softDelete').ofType(Pet).toArray())).toEqual(['rex', 'tom']);
      expect(await animals.ignoreFilters().count()).toBe(4);
    });

    test('a concurrency check on a middle class guards edits of base and subclass members, and deletes', async () => {
      const open = await t.create([Cat, Dog], (model) => model.entity(Dog).seed([{ id: 1 }]));
      const edits = [(dog) => (dog.name = 'x'), (dog) => dog.tricks++, (dog, db) => db.repository(Dog).remove(dog)];
      for (const [round, edit] of edits.entries()) {
        const [db, other] = [open(), open()];
        const dog = await db.repository(Dog).find(1);
        (await other.repository(Dog).find(1)).chip = `c${round}`;
        await other.saveChanges();
        edit(dog, db);
        expect(await codeOf(db.saveChanges())).toBe('stale-row');
      }
      expect(await open().repository(Dog).find(1)).toMatchObject({ name: '', tricks: 2, chip: 'c2' });
    });

    test.each([
      ['uuids', Key('uuid'), undefined],
      ['assigned', Key('string'), (at) => `k${at}`],
      [
        'made by SQL',
        Key('string', { defaultSql: { postgres: 'gen_random_uuid()', sqlite: 'hex(randomblob(16))' } }),
        undefined,
      ],
    ])('a hierarchy has keys that are %s', async (_, AsKey, keyAt) => {
      @Entity({ inheritance })
      class Shape {
        @AsKey id: unknown;
        @Reference(() => Shape) inside: Shape | null = null;
      }
      @Entity()
      class Circle extends Shape {
        radius = 1;
      }
      const open = await t.create([Circle]);
      const db = open();
      const outer = db.repository(Shape).create({ id: keyAt?.(0) });
      const circles = [1, 2].map((radius) =>
        db.repository(Circle).create({ id: keyAt?.(radius), radius, inside: outer }),
      );
      await db.saveChanges();
      for (const { id, radius } of circles) expect(await open().repository(Shape).find(id)).toMatchObject({ radius });
      db.repository(Shape).remove([outer, circles[0]]);
      expect([await db.saveChanges(), await open().repository(Shape).count()]).toEqual([3, 1]);
    });

    test('a hierarchy has a composite or shadow key, a schema, an alternate key and a one-to-one', async () => {
      @Entity({ inheritance, schema: 'crm' })
      class Party {
        @Key() tenant = 'a';
        @Key() number = 0;
        code = '';
      }
      @Entity()
      class Firm extends Party {
        @Reference(() => Paper) charter: Paper | null = null;
      }
      @Entity({ inheritance, key: 'shadow' })
      class Paper {
        @Reference(() => Firm) @Required() firm: Firm;
      }
      @Entity()
      class Deed extends Paper {
        witnessCode = '';
        @Reference(() => Party, { principalKey: 'code', onDelete: 'cascade' })
        @ForeignKey('witnessCode')
        witness: Party;
      }
      const open = await t.create([Deed]);
      let db = open();
      const witness = make(Party, { number: 1, code: 'w' });
      db.repository(Firm).create({ number: 2, code: 'f', charter: make(Deed, { witness }) });
      await db.saveChanges();

      db = open();
      const [, firm] = await db.repository(Party).include(Firm, 'charter').toArray();
      expect([firm.charter.constructor, firm.charter.witnessCode]).toEqual([Deed, 'w']);
      db = open();
      db.repository(Party).removeByKey({ tenant: 'a', number: 1 });
      await db.saveChanges();
      expect([await db.repository(Paper).count(), await db.repository(Party).count()]).toEqual([0, 1]);
    });

    test('a cascade goes on through rows that it reaches by their subclass', async () => {
      @Entity({ inheritance })
      class Item {
        id = 0;
        @Collection(() => Copy) copies: Copy[] = [];
      }
      @Entity()
      class Copy extends Item {
        @Reference(() => Item) @Required() original: Item;
      }
      const open = await t.create([Copy]);
      let db = open();
      const first = new Item();
      let last = first;
      for (let depth = 0; depth < 4; depth++) last = db.repository(Copy).create({ original: last });
      await db.saveChanges();
      db = open();
      db.repository(Item).removeByKey(first.id);
      await db.saveChanges();
      for (const table of Object.keys(await t.tables())) expect([table, await t.count(table)]).toEqual([table, 0]);
    });

    test('a cascade follows a cycle through two hierarchies, and stops where nothing refers to a deleted row', async () => {
      @Entity({ inheritance })
      class Question {
        id = 0;
      }
      @Entity()
      class FollowUp extends Question {
        @Reference(() => Answer, { onDelete: 'cascade' }) to: Answer | null = null;
      }
      @Entity({ inheritance })
      class Answer {
        @Key() tenant = 'a';
        @Key() number = 0;
      }
      @Entity()
      class Reply extends Answer {
        @Reference(() => Question, { onDelete: 'cascade' }) to: Question | null = null;
      }
      const open = await t.create([FollowUp, Reply]);
      const db = open();
      let [question, number] = [db.repository(Question).create({}), 0];
      while (number++ < 6) question = db.repository(FollowUp).create({ to: make(Reply, { number, to: question }) });
      await db.saveChanges();
      await t.script(`delete from ${inheritance === 'single-table' ? 'answer' : 'reply'} where number = 3`);
      const first = inheritance === 'table-per-class' ? '_key' : '';
      expect([await t.count(`question${first}`), await t.count(`answer${first}`)]).toEqual([3, 2]);
      expect([await open().repository(FollowUp).count(), await open().repository(Reply).count()]).toEqual([2, 2]);
    });

    test('a member may expose the discriminator of a row', async () => {
      @Entity({ inheritance, discriminator: 'kind', abstract: true })
      abstract class Payment {
        id = 0;
        @Column('int') kind: number;
      }
      @Entity({ discriminatorValue: 1 })
      class Cash extends Payment {}
      @Entity({ discriminatorValue: 2 })
      class Card extends Payment {}
      const open = await t.create([Cash, Card]);
      const db = open();
      const [cash, card] = [db.repository(Cash).create({}), db.repository(Card).create({})];
      await db.saveChanges();
      expect([cash.kind, card.kind]).toEqual([1, 2]);
      expect(await open().repository(Payment).where({ kind: 2 }).toArray()).toStrictEqual([card]);
      cash.kind = 2;
      expect(await codeOf(db.saveChanges())).toBe('validation-failed');
    });
  });
});
