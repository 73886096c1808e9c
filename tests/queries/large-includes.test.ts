import { Collection, Column, NotMapped, Reference, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf } from '../support/helpers';

const SHELVES = 150;

class Label {
  id = 0;
  name = '';
}
class Book {
  id = 0;
  title = '';
  @Column('datetime') addedAt = new Date(0);
  @Reference(() => Shelf) shelf!: Ref<Shelf>;
  @Collection(() => Label, { joinTable: true }) labels: Label[] = [];
}
class Shelf {
  id = 0;
  name = '';
  @Collection(() => Book) books: Book[] = [];
}

const upTo = (count: number) => Array.from({ length: count }, (_, at) => at);

onEachDriver((t) => {
  async function prepare() {
    const open = await t.create([Shelf]);
    const db = open();
    const labels = ['even', 'odd'].map((name) => db.repository(Label).create({ name }));
    for (const nth of upTo(SHELVES)) {
      const books = upTo(2).map((at) =>
        Object.assign(new Book(), { title: `${nth}.${at}`, addedAt: new Date(nth), labels: [labels[at]] }),
      );
      db.repository(Shelf).create({ name: `${nth}`, books });
    }
    await db.saveChanges();
    return open;
  }
  const whole = (db) => db.repository(Shelf).include('books', (books) => books.include('labels'));
  const lineOf = ({ name, books }: Shelf) =>
    [name, ...books.map(({ title, addedAt, labels }) => `${title} ${+addedAt} ${labels[0].name}`)].join();

  test('a large include builds one entity for each row, and a tracked entity keeps its edit', async () => {
    const db = (await prepare())();
    const known = await db.repository(Book).where({ title: '70.1' }).firstOrThrow();
    known.title = 'edited';
    const shelves: Shelf[] = await whole(db).toArray();
    expect(shelves.map(lineOf)).toEqual(
      upTo(SHELVES).map((nth) => `${nth},${nth}.0 ${nth} even,${nth === 70 ? 'edited' : `${nth}.1`} ${nth} odd`),
    );
    expect(shelves[70].books[1]).toBe(known);
    expect(shelves.every((shelf) => shelf.books.every((book) => book.shelf === shelf))).toBe(true);
    expect(await db.saveChanges()).toBe(1);
  });

  test('the error for an included value that does not fit names its column and row', async () => {
    const open = await prepare();
    await t.script(`update book set added_at = 'infinity' where title = '70.1'`);
    const [[id]] = await t.rows(`select id from book where title = '70.1'`);
    const error = await errorOf(whole(open()).toArray());
    expect(error).toMatchObject({ code: 'stored-value-mismatch' });
    expect(error.message).toContain(`book.added_at, where id = ${id as number},`);
  });

  test('an include whose last statement fails leaves no entity tracked', async () => {
    const db = (await prepare())();
    await t.script('drop table book_label');
    await expect(whole(db).toArray()).rejects.toThrow(/book_label/);
    expect(db.changeTracker.entries()).toEqual([]);
  });

  test('an include runs no constructor or converter for a row that is already tracked', async () => {
    const calls = { made: 0, converted: 0 };
    const converter = { toDatabase: (name: string) => name, fromDatabase: (name: string) => (calls.converted++, name) };
    class Item {
      id = 0;
      @Column('string', { converter }) name = '';
      @Collection(() => Label, { joinTable: true }) labels: Label[] = [];
    }
    class Box {
      id = 0;
      @NotMapped() serial = calls.made++;
      @Collection(() => Item) items: Item[] = [];
    }
    const db = (await t.create([Box]))();
    db.repository(Box).add(upTo(SHELVES).map(() => Object.assign(new Box(), { items: [new Item()] })));
    await db.saveChanges();
    const before = { ...calls };
    const boxes = await db
      .repository(Box)
      .include('items', (items) => items.include('labels'))
      .toArray();
    expect([boxes.length, calls]).toEqual([SHELVES, before]);
  });
});
