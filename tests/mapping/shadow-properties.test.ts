import { Collection, Entity, Reference, shadow, toPlain, type Interceptor } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';

@Entity({ key: 'shadow' })
class Author {
  name = '';
  @Collection(() => Note) notes: Note[] = [];
}
@Entity({ key: 'shadow' })
class Note {
  name = '';
  @Reference(() => Author) author: Author | null = null;
  @Collection('string') tags: string[] = [];
}

const stamped = (model) =>
  model.each({ having: 'name' }, (entity) => entity.shadow('updatedAt', 'datetime', { nullable: false }));

function stamping(now: () => Date): Interceptor {
  return {
    async savingChanges(db) {
      await Promise.resolve();
      for (const entry of db.changeTracker.entries())
        if (entry.state === 'added' || entry.state === 'modified') entry.property('updatedAt').current = now();
    },
  };
}

onEachDriver((t) => {
  test('a class with a shadow key is tracked, found, updated and deleted', async () => {
    const open = await t.create([Author], (model) => model.entity(Author).seed([{ id: 3, name: 'seed' }]));
    let db = open();
    const ada = db.repository(Author).create({ name: 'Ada', notes: ['a', 'a'].map((name) => make(Note, { name })) });
    expect(db.entry(ada).key).toBe(undefined);
    await db.saveChanges();
    expect([db.entry(ada).key, Object.keys(ada)]).toEqual([4, ['name', 'notes']]);

    db = open();
    const loaded = await db
      .repository(Author)
      .where((a) => shadow<number>(a, 'id').eq(4))
      .include('notes')
      .singleOrThrow();
    expect(await db.repository(Author).find(4)).toBe(loaded);
    expect(
      await db
        .repository(Note)
        .where((n) => n.author.eq(loaded))
        .count(),
    ).toBe(2);
    loaded.notes[1].name = 'b';
    loaded.notes[1].tags.push('x');
    db.repository(Note).remove(loaded.notes[0]);
    await db.saveChanges();
    expect(await t.rows('select id, name, author_id from note')).toEqual([[2, 'b', 4]]);
    expect(toPlain(loaded)).toEqual({ name: 'Ada', notes: [{ name: 'b', tags: ['x'] }] });
    db.entry(loaded).property('id').current = 9;
    expect(await codeOf(db.saveChanges())).toBe('key-changed');
  });

  test('an interceptor sets shadow properties on changed entities, also those reached only by a navigation', async () => {
    const open = await t.create([Author], stamped);
    let time = 1;
    const db = open({ interceptors: [stamping(() => new Date(time))] });
    const [a, b] = ['a', 'b'].map((name) => make(Note, { name }));
    const ada = db.repository(Author).create({ name: 'Ada', notes: [a, b] });
    await db.saveChanges();
    time = 2;
    ada.notes.push(make(Note, { name: 'c' }));
    await db.saveChanges();
    time = 3;
    a.tags.push('x');
    expect([await db.saveChanges(), await db.saveChanges()]).toEqual([1, 0]);

    const updatedAt = (row) => shadow<Date>(row, 'updatedAt');
    const recent = open()
      .repository(Note)
      .where((n) => updatedAt(n).gt(updatedAt(n.author)))
      .orderBy((n) => updatedAt(n).desc());
    expect(await recent.select((n) => [n.name, updatedAt(n)]).toArray()).toEqual([
      ['a', new Date(3)],
      ['c', new Date(2)],
    ]);
    expect(db.entry(b).property('updatedAt')).toMatchObject({
      current: new Date(1),
      original: new Date(1),
      isModified: false,
    });
  });

  test('a required shadow property that nothing sets refuses the save', async () => {
    const db = (await t.create([Author], stamped))();
    db.repository(Author).create({});
    expect([(await errorOf(db.saveChanges())).message, t.sent()]).toEqual([
      expect.stringContaining('Author.updatedAt: is required'),
      [],
    ]);
  });

  test('materialized sees shadow values, once for each entity that is read', async () => {
    const open = await t.create([Author], (model) => {
      stamped(model);
      model.entity(Author).seed([{ id: 1, name: 'Ada', updatedAt: new Date(1) }]);
      model.entity(Note).seed([{ id: 1, name: 'a', authorId: 1, updatedAt: new Date(2) }]);
    });
    const seen = [];
    const materialized = (entity, { id, updatedAt }) => seen.push([entity.name, id, updatedAt]);
    const db = open({ interceptors: [{ materialized }] });
    await db.repository(Author).include('notes').toArray();
    await db.repository(Note).include('author').toArray();
    expect(seen.sort()).toEqual([
      ['Ada', 1, new Date(1)],
      ['a', 1, new Date(2)],
    ]);
  });

  test('savedChanges sees the keys, and a savingChanges that throws stops the save', async () => {
    const open = await t.create([Author]);
    const log = [];
    let allowed = false;
    const interceptor: Interceptor = {
      savingChanges: () => (allowed ? undefined : Promise.reject(new Error('Not now.'))),
      savedChanges: (db) => void log.push(db.changeTracker.entries(Author).map(({ state, key }) => [state, key])),
    };
    const db = open({ interceptors: [interceptor] });
    db.repository(Author).create({ name: 'Ada' });
    await expect(db.saveChanges()).rejects.toThrow('Not now.');
    expect([log, await t.count('author')]).toEqual([[], 0]);
    allowed = true;
    await db.saveChanges();
    expect(log).toEqual([[['unchanged', 1]]]);
  });

  test('shadow properties take defaults, are computed, and are set by name', async () => {
    const open = await t.create([Author], (model) =>
      model
        .entity(Author)
        .shadow('rank', 'int', { default: 1 })
        .shadow('shout', 'string', { computedSql: 'upper(name)' })
        .shadow('facts', 'json')
        .shadow('stamp', 'int')
        .version('stamp'),
    );
    let db = open();
    const valuesOf = (author) =>
      ['rank', 'shout', 'facts', 'stamp'].map((name) => db.entry(author).property(name).current);
    const ada = db.repository(Author).create({ name: 'Ada', facts: { born: 1815 } });
    await db.saveChanges();
    expect(valuesOf(ada)).toEqual([1, 'ADA', { born: 1815 }, 1]);

    db = open();
    const loaded = await db.repository(Author).singleOrThrow();
    db.entry(loaded).setValues({ name: 'Lady', rank: 2 });
    db.entry(loaded).property('facts').current.died = 1852;
    await db.saveChanges();
    db = open();
    const all = await db.repository(Author).toArray();
    expect([names(all), valuesOf(all[0])]).toEqual([['Lady'], [2, 'LADY', { born: 1815, died: 1852 }, 2]]);
  });
});
