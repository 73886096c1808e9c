// Values that a partial index keeps unique name only the rows that it covers.
import { Column, Entity, Index, type ModelBuilder } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make } from '../support/helpers';

@Entity()
@Index(['email'], { unique: true, where: 'not archived' })
@Index(['shop', 'badge'], { unique: true, where: "name not like 'old?%' and not archived" })
class Member {
  id = 0;
  shop = 'north';
  email = '';
  badge = '';
  name = '';
  archived = false;
  @Column('datetime') deletedAt: Date | null = null;
}

const filters: [string, (model: ModelBuilder) => void][] = [
  ['no filter', () => undefined],
  ['a query filter', (model) => model.entity(Member).queryFilter('shop', (m) => m.shop.eq('north'))],
  ['soft delete', (model) => model.entity(Member).softDelete('deletedAt')],
];

onEachDriver((t) => {
  const stored = async () => (await t.rows('select name from member order by id')).flat();

  test.each(filters)('upsert leaves the rows outside a partial index alone, with %s', async (_, configure) => {
    const members = (await t.create([Member], configure))().repository(Member);
    await members.bulkInsert(['a', 'b'].map((name) => ({ email: 'e', badge: 'x', name, archived: true })));
    await members.upsert({ email: 'e', badge: 'x', name: 'new' }, { on: ['email'] });
    expect(await stored()).toEqual(['a', 'b', 'new']);
    await members.upsert({ email: 'e', name: 'again' }, { on: ['email'] });
    expect(await stored()).toEqual(['a', 'b', 'again']);
    await members.upsert({ shop: 'north', badge: 'x', name: 'by badge' }, { on: ['badge', 'shop'] });
    expect(await stored()).toEqual(['a', 'b', 'by badge']);
  });

  test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'the partial index of a subclass decides for its own rows only: %s',
    async (inheritance) => {
      @Entity({ inheritance })
      class Pet {
        id = 0;
        name = '';
      }
      @Entity()
      @Index(['chip'], { unique: true, where: 'not lost' })
      class Dog extends Pet {
        chip = '';
        lost = false;
      }
      const db = (await t.create([Pet, Dog]))();
      await db.repository(Dog).bulkInsert([make(Dog, { chip: 'c', name: 'lost', lost: true })]);
      for (const name of ['new', 'again']) await db.repository(Dog).upsert({ chip: 'c', name }, { on: ['chip'] });
      expect(
        await db
          .repository(Pet)
          .select((p) => p.name)
          .toArray(),
      ).toEqual(['lost', 'again']);
    },
  );

  test('an index that a sibling class declares on a shared column is no match for upsert, nor hides rows from merge', async () => {
    @Entity()
    class Pet {
      id = 0;
      tag = '';
      name = '';
    }
    @Entity()
    @Index(['tag'], { unique: true })
    class Dog extends Pet {}
    @Entity()
    class Cat extends Pet {}
    const db = (await t.create([Pet, Dog, Cat]))();
    await db.repository(Cat).bulkInsert([{ tag: 't', name: 'cat' }]);
    await db.repository(Dog).upsert({ tag: 't', name: 'dog' }, { on: ['tag'] });
    expect(await codeOf(db.repository(Cat).upsert({ tag: 't' }, { on: ['tag'] }))).toBe('invalid-argument');
    await db.repository(Cat).merge({ tag: 't', name: 'merged' }, { on: ['tag'] });
    await db.saveChanges();
    expect((await t.rows('select name from pet order by id')).flat()).toEqual(['merged', 'dog']);
  });
});
