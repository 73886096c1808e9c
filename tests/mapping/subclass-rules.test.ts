// Indexes and checks that a subclass declares.
import { Column, Entity } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, problemsOf } from '../support/helpers';
import { layouts } from './activities';

describe.each(layouts)('a %s hierarchy', (inheritance) => {
  @Entity({ inheritance })
  class Animal {
    id = 0;
    name = '';
  }
  @Entity()
  class Cat extends Animal {
    @Column('string') tag: string | null = null;
  }
  @Entity({ discriminatorValue: "it's a dog?" })
  class Dog extends Animal {
    @Column('string') tag: string | null = null;
  }

  onEachDriver((t) => {
    test("a unique index and a check on one subclass leave its sibling's rows alone", async () => {
      const open = await t.create([Cat, Dog], (model) =>
        model.entity(Cat).index(['tag'], { unique: true }).check('tagged', 'tag is not null'),
      );
      const db = open();
      for (const type of [Cat, Dog, Dog]) db.repository(type).create({ tag: 'a' });
      db.repository(Dog).create({});
      expect(await db.saveChanges()).toBe(4);
      for (const [tag, kind] of [
        ['a', 'unique'],
        [null, 'check'],
      ]) {
        const other = open();
        other.repository(Cat).create({ tag });
        expect(await errorOf(other.saveChanges())).toMatchObject({ kind });
      }
    });

    test("a subclass's unique index on an inherited member holds among its own rows, or is refused", async () => {
      const configure = (model) => model.entity(Dog).index(['name'], { unique: true });
      if (inheritance === 'table-per-type')
        return expect(problemsOf([Cat, Dog], configure)[0].message).toContain('would hold for every Animal');
      const db = (await t.create([Cat, Dog], configure))();
      const [, , rex, max] = [Animal, Cat, Dog]
        .map((type) => db.repository(type).create({ name: 'rex' }))
        .concat(db.repository(Dog).create({ name: 'max' }));
      expect(await db.saveChanges()).toBe(4);
      [max.name, rex.name] = ['rex', 'old'];
      expect(await db.saveChanges()).toBe(2);
      db.repository(Dog).create({ name: 'rex' });
      expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
    });
  });
});
