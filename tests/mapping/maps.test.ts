// Maps whose items hold the foreign key.
import { Collection, Column, Entity, Key, Reference, Required, isLoaded, shadow, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';

@Entity()
class Course {
  id = 0;
  name = '';
  @Collection(() => Person, { keyBy: 'name' }) people = new Map<string, Person>();
}

@Entity()
class Person {
  id = 0;
  name = '';
  age = 0;
  courseId = 0;
  @Reference(() => Course) course: Ref<Course>;
}

@Entity()
class Word {
  id = 0;
  @Collection(() => Translation, { keyBy: 'language' }) @Required() translations = new Map<string, Translation>();
}

@Entity()
class Translation {
  id = 0;
  text = '';
}

const ages = ({ people }: Course) => Array.from(people, ([key, { age }]) => `${key} ${age}`);
const aged = (age: number, name = '') => make(Person, { age, name });

onEachDriver((t) => {
  async function seeded() {
    const open = await t.create([Course]);
    const first = open();
    const create = (name: string, people: Record<string, Person>) =>
      first.repository(Course).create({ name, people: new Map(Object.entries(people)) });
    create('art', { bob: aged(30), ann: aged(20) });
    create('law', { cy: aged(40) });
    await first.saveChanges();
    const all = (context = open()) => context.repository(Course).include('people').orderBy('name').toArray();
    const db = open();
    const [art, law] = await all(db);
    t.sent();
    /** Saves, and gives what the Maps hold, having checked that everything agrees with that. */
    async function saved() {
      await db.saveChanges();
      for (const course of [art, law])
        for (const [key, person] of course.people) expect(person).toMatchObject({ name: key, courseId: course.id });
      const held = [art, law].map((course) => ages(course).sort());
      expect([(await all()).map(ages), await db.saveChanges()]).toEqual([held, 0]);
      return held;
    }
    return { open, db, art, law, saved };
  }

  test('a Map loads sorted by key, and its keys have filled the property', async () => {
    const { art, saved } = await seeded();
    expect([art.people.constructor, ages(art)]).toEqual([Map, ['ann 20', 'bob 30']]);
    expect(art.people.get('ann').course).toBe(art);
    await saved();
  });

  test('setting, deleting and replacing entries of a Map are saved', async () => {
    const { art, law, saved } = await seeded();
    art.people.set('__proto__', aged(1)).set('ann', aged(21, 'ann'));
    law.people.delete('cy');
    expect(await saved()).toEqual([['__proto__ 1', 'ann 21', 'bob 30'], []]);
    expect(await t.count('person')).toBe(3);
  });

  test('an entity takes its new key, also one that another has just given up', async () => {
    const { art, saved } = await seeded();
    const [ann, bob] = art.people.values();
    art.people.clear();
    art.people.set('bob', ann).set('dee', bob);
    expect(await saved()).toEqual([['bob 20', 'dee 30'], ['cy 40']]);
    expect(t.writes()).toEqual(['update person', 'update person']);
  });

  test('editing the property moves the entity to that key', async () => {
    const { art, saved } = await seeded();
    art.people.get('ann').name = 'zoe';
    expect(await saved()).toEqual([['bob 30', 'zoe 20'], ['cy 40']]);
  });

  test('an entity moves between Maps, by the Map, its reference or its foreign key', async () => {
    const { art, law, saved } = await seeded();
    const [ann, bob] = art.people.values();
    law.people.set('ann', ann);
    bob.course = law;
    law.people.get('cy').courseId = art.id;
    expect(await saved()).toEqual([['cy 40'], ['ann 20', 'bob 30']]);
  });

  test('a Map key that contradicts the property is refused, and the save works once it is corrected', async () => {
    const { db, art, law, saved } = await seeded();
    const ann = art.people.get('ann');
    const attempts: [Course, string, Person][] = [
      [art, 'dee', aged(1, 'eve')],
      [art, 'dee', ann],
      [law, 'dee', ann],
    ];
    for (const [{ people }, key, person] of attempts) {
      people.set(key, person);
      expect(await codeOf(db.saveChanges())).toBe('map-key-conflict');
      people.delete(key);
    }
    expect([t.writes(), await saved()]).toEqual([[], [['ann 20', 'bob 30'], ['cy 40']]]);
  });

  test.each([null, undefined, 7, {}, 'a\0'])('the key %p is refused before any SQL', async (key) => {
    const { db, art } = await seeded();
    art.people.set(key as string, aged(1));
    const error = await errorOf<{ failures: unknown[] }>(db.saveChanges());
    expect([error.failures, t.sent()]).toEqual([[expect.objectContaining({ entity: art, property: 'people' })], []]);
  });

  test.each([null, undefined, 'ann', [aged(1)]])('the item %p is refused', async (item) => {
    const { db, art } = await seeded();
    art.people.set('dee', item as never);
    expect(await codeOf(db.saveChanges())).toBe('wrong-class');
  });

  test('the database refuses a second row under one key', async () => {
    const { db, art, saved } = await seeded();
    const twin = db.repository(Person).create({ name: 'ann', courseId: art.id });
    expect(await errorOf(db.saveChanges())).toMatchObject({
      kind: 'unique',
      properties: expect.arrayContaining(['name']),
    });
    twin.name = 'dee';
    expect(await saved()).toEqual([['ann 20', 'bob 30', 'dee 0'], ['cy 40']]);
  });

  test('two stored rows under one key are an error that names them', async () => {
    await t.script(`create table course (id integer primary key, name text);
      create table person (id integer primary key, name text, age double precision, course_id integer);
      insert into course values (1, 'art'); insert into person values (1, 'ann', 1, 1), (2, 'ann', 2, 1)`);
    const error = await errorOf(t.model([Course])().repository(Course).include('people').toArray());
    expect(error).toMatchObject({
      code: 'stored-value-mismatch',
      message: expect.stringMatching(/person\.name.*id = 2/),
    });
  });

  test('queries ask a Map with has, get, some and count', async () => {
    const courses = (await seeded()).open().repository(Course).orderBy('name');
    expect(names(await courses.where((c) => c.people.has('cy')).toArray())).toEqual(['law']);
    expect(names(await courses.where((c) => c.people.get('ann').age.lt(25)).toArray())).toEqual(['art']);
    expect(names(await courses.where((c) => c.people.get('ann').isNull()).toArray())).toEqual(['law']);
    expect(names(await courses.where((c) => c.people.some((p) => p.age.gt(35))).toArray())).toEqual(['law']);
    expect(
      await courses.select((c) => [c.people.count(), c.people.get('bob').age, c.people.has('__proto__')]).toArray(),
    ).toEqual([
      [2, 30, false],
      [1, null, false],
    ]);
    expect(await courses.select((c) => c.people.get('cy')).toArray()).toEqual([null, expect.any(Person)]);
  });

  test('a filtered Map saves its edits, and leaves the other rows alone', async () => {
    const { open } = await seeded();
    const db = open();
    const art = await db
      .repository(Course)
      .where({ name: 'art' })
      .include('people', (people) => people.where((p) => p.age.gt(25)))
      .firstOrThrow();
    art.people.clear();
    art.people.set('dee', aged(1));
    await db.saveChanges();
    expect(await t.rows('select name from person order by name')).toEqual([['ann'], ['cy'], ['dee']]);
    art.people.set('ann', aged(2));
    expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
  });

  test('a key that someone else has changed shows after a reload, or a second include', async () => {
    const { db, art, saved } = await seeded();
    await t.script(`update person set name = name || 'y'`);
    await db.entry(art.people.get('ann')).reload();
    expect(ages(art)).toEqual(['anny 20', 'bob 30']);
    await db.repository(Course).include('people').toArray();
    expect(await saved()).toEqual([['anny 20', 'boby 30'], ['cyy 40']]);
  });

  test('a rollback puts the Map and the keys back', async () => {
    const { db, art, saved } = await seeded();
    const { people } = art;
    const dee = aged(1);
    people.set('dee', dee);
    await errorOf(
      db.transaction(async () => {
        people.get('ann').name = 'zoe';
        await db.saveChanges();
        throw new Error('undo');
      }),
    );
    expect(art.people).toBe(people);
    expect([ages(art), dee.id, dee.name]).toEqual([['ann 20', 'bob 30', 'dee 1'], 0, '']);
    expect((await saved())[0]).toHaveLength(3);
  });

  test('a stub cannot be put into the Map, and deleting the owner deletes the items', async () => {
    const { db, art } = await seeded();
    art.people.set('dee', { id: 99 } as Person);
    expect(await codeOf(db.saveChanges())).toBe('stub-in-collection');
    art.people.delete('dee');
    db.repository(Course).remove(art);
    await db.saveChanges();
    expect(await t.rows('select name from person')).toEqual([['cy']]);
  });

  test('a key that the class does not show is a shadow column, and two items swap theirs', async () => {
    const open = await t.create([Word]);
    const db = open();
    const [de, fr] = ['Haus', 'maison'].map((text) => make(Translation, { text }));
    const word = db.repository(Word).create({ translations: new Map(Object.entries({ fr: de, de: fr })) });
    await db.saveChanges();
    word.translations.set('de', de).set('fr', fr);
    await db.saveChanges();
    const found = open()
      .repository(Translation)
      .orderBy('text')
      .select((x) => [shadow(x, 'language'), x.id]);
    expect(Object.fromEntries(await found.toArray())).toEqual({ de: de.id, fr: fr.id });
    expect([Object.keys(de), await db.saveChanges()]).toEqual([['id', 'text'], 0]);
  });

  test('the Map key of a soft-deleted row is free for another row', async () => {
    const open = await t.create([Word], (model) =>
      model.entity(Translation).shadow('deletedAt', 'datetime').softDelete('deletedAt'),
    );
    const db = open();
    const word = db.repository(Word).create({});
    for (const text of ['Hause', 'Hauss', 'Haus']) {
      word.translations.set('de', make(Translation, { text }));
      await db.saveChanges();
    }
    const loaded = await open().repository(Word).include('translations').firstOrThrow();
    expect([loaded.translations.get('de').text, await t.count('translation')]).toEqual(['Haus', 3]);
  });

  test('a Map keyed by the generated key, or by a foreign key, follows it', async () => {
    @Entity()
    class Product {
      id = 0;
    }
    @Entity()
    class Line {
      id = 0;
      productId = 0;
      @Reference(() => Product) product: Product;
    }
    @Entity()
    class Note {
      id = 0;
    }
    @Entity()
    class Cart {
      id = 0;
      @Collection(() => Line, { keyBy: 'productId' }) lines = new Map<number, Line>();
      @Collection(() => Note, { keyBy: 'id' }) notes = new Map<number, Note>();
    }
    const db = (await t.create([Cart]))();
    const cart = db.repository(Cart).create({});
    const [note, product] = [new Note(), new Product()];
    cart.notes.set(note.id, note);
    cart.lines.set(product.id, make(Line, { product }));
    await db.saveChanges();
    expect([[...cart.notes.keys()], [...cart.lines.keys()], await db.saveChanges()]).toEqual([[1], [1], 0]);
  });

  test('a Map keyed by a part of its items’ key replaces them, and cannot re-key them', async () => {
    @Entity()
    class Label {
      @Key('int') pageId = 0;
      @Key('string') language = '';
      text = '';
    }
    @Entity()
    class Page {
      id = 0;
      @Collection(() => Label, { keyBy: 'language' }) labels = new Map<string, Label>();
    }
    const db = (await t.create([Page]))();
    const { labels } = db.repository(Page).create({});
    for (const text of ['old', 'new']) {
      labels.set('en', make(Label, { text }));
      await db.saveChanges();
    }
    expect(await t.rows('select language, text from label')).toEqual([['en', 'new']]);
    labels.set('de', labels.get('en')).delete('en');
    expect(await codeOf(db.saveChanges())).toBe('key-changed');
  });

  test('a Map of arrays keeps its own arrays, an empty one too', async () => {
    @Entity()
    class Card {
      id = 0;
      name = '';
      @Column('string') lane: string | null = null;
    }
    @Entity()
    class Board {
      id = 0;
      @Collection(() => Card, { groupBy: 'lane', ordered: true }) cards = new Map<string, Card[]>();
    }
    const open = await t.create([Board]);
    const db = open();
    const [todo, done] = [['a', 'b', 'c'].map((name) => make(Card, { name })), []];
    const board = db.repository(Board).create({ cards: new Map(Object.entries({ todo, done })) });
    await db.saveChanges();
    done.push(...todo.splice(1).reverse());
    await db.saveChanges();
    expect([board.cards.get('done') === done, done.map(({ lane }) => lane)]).toEqual([true, ['done', 'done']]);
    todo[0].lane = 'done';
    await db.saveChanges();
    expect([board.cards.get('todo') === todo, todo, isLoaded(board, 'cards')]).toEqual([true, [], true]);

    const { cards } = await open().repository(Board).include('cards').firstOrThrow();
    expect(Array.from(cards, ([lane, held]) => [lane, names(held)])).toEqual([['done', names(done)]]);
    const counts = db
      .repository(Board)
      .select((b) => [b.cards.count(), b.cards.get('done').count(), b.cards.has('todo')]);
    expect([await counts.toArray(), await db.saveChanges()]).toEqual([[[3, 3, false]], 0]);
  });
});
