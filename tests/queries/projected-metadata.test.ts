// What emitDecoratorMetadata records is applied by hand here, as the compiler's output would.
import 'reflect-metadata';
import { Entity } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';

@Entity()
class Book {
  id = 0;
  author = '';
}

class Name {
  text!: string;
}

class Numbers extends Array<number> {}

class Card {
  @Reflect.metadata('design:type', Name) by!: Name;
  @Reflect.metadata('design:type', Numbers) ids!: Numbers;
  @Reflect.metadata('design:type', Object) extra!: { id: number };
}

class LargeCard extends Card {}

onEachDriver((t) => {
  test.each([Card, LargeCard])('members of %p with no initialiser get the class in their metadata', async (type) => {
    const books = (await t.create([Book]))().repository(Book);
    await books.bulkInsert([{ author: 'Ann' }]);
    const card = await books
      .select(({ id, author }) => ({ by: { text: author }, ids: [id], extra: { id } }), type)
      .singleOrThrow();
    expect([card, card.by, card.ids].map(({ constructor }) => constructor)).toEqual([type, Name, Numbers]);
    expect(JSON.parse(JSON.stringify(card))).toEqual({ by: { text: 'Ann' }, ids: [1], extra: { id: 1 } });
  });
});
