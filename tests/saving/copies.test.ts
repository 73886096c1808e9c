// Entities that were read, and are then inserted as new rows.
import { Collection, Column, Key, Reference, Required, shadow } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';

class Vet {
  id = 0;
  name = '';
}
class Visit {
  id = 0;
  @Reference(() => Vet) vet: Vet | null = null;
  @Collection(() => Line, { ordered: true }) lines: Line[] = [];
  @Collection(() => Note, { keyBy: 'topic' }) notes = new Map<string, Note>();
}
class Line {
  id = 0;
  text = '';
  @Reference(() => Visit) @Required() visit!: Visit;
  @Reference(() => Vet) by: Vet | null = null;
}
class Note {
  @Key() @Column('string') code = '';
}

onEachDriver((t) => {
  async function prepare() {
    const open = await t.create([Visit], (model) =>
      model.entity(Visit).shadow('room', 'string').shadow('revision', 'int').version('revision'),
    );
    const db = open();
    const [ann, bob] = ['Ann', 'Bob'].map((name) => db.repository(Vet).create({ name }));
    const visit = db.repository(Visit).create({
      vet: ann,
      lines: [make(Line, { text: 'a', by: bob }), make(Line, { text: 'b' })],
      notes: new Map([['diet', make(Note, { code: 'n1' })]]),
    });
    await db.saveChanges();
    db.entry(visit).property('room').current = 'east';
    await db.saveChanges();
    const stored = () =>
      open()
        .repository(Visit)
        .select((v) => [v.vet.name, shadow(v, 'room'), v.lines.select((line) => line.text.concat(line.by.name))])
        .toArray();
    return { open, db: open(), stored };
  }
  const first = ['Ann', 'east', ['aBob', 'b']];

  test.each(['untracked', 'of another context'])('a graph that is %s is copied once its keys are new', async (how) => {
    const { open, db, stored } = await prepare();
    const visits = how === 'untracked' ? db.repository(Visit).asNoTracking() : open().repository(Visit);
    const copy = await visits.include('lines').include('notes').singleOrThrow();
    copy.id = 0;
    db.repository(Visit).add(copy);
    expect(await codeOf(db.saveChanges())).toBe('stub-in-collection');

    for (const line of copy.lines) line.id = 0;
    copy.notes.get('diet')!.code = 'n2';
    expect(await db.saveChanges()).toBe(4);
    expect(await stored()).toEqual([first, first]);
    expect(await t.rows('select code, visit_id, topic from note order by code')).toEqual([
      ['n1', 1, 'diet'],
      ['n2', 2, 'diet'],
    ]);
    expect([db.entry(copy).property('revision').current, await db.saveChanges()]).toEqual([1, 0]);
  });

  test('a copied entity keeps the shadow values and references that were not changed', async () => {
    const { db, stored } = await prepare();
    const read = () => db.repository(Visit).asNoTracking().firstOrThrow();
    db.repository(Visit).add(Object.assign(await read(), { id: 0, vet: null }));
    const moved = db.repository(Visit).add(Object.assign(await read(), { id: 0, vet: { id: 2 } }));
    db.entry(moved).property('room').current = null;
    const line = await db.repository(Line).asNoTracking().firstOrThrow();
    db.repository(Line).add(Object.assign(line, { id: 0 }));
    await db.saveChanges();
    expect(await stored()).toEqual([
      ['Ann', 'east', ['aBob', 'aBob', 'b']],
      [null, 'east', []],
      ['Bob', null, []],
    ]);
  });

  test('a copied entity keeps its shadow values and references when its transaction is retried', async () => {
    const { db, stored } = await prepare();
    const copy = Object.assign(await db.repository(Visit).asNoTracking().singleOrThrow(), { id: 0 });
    const insert = () => (db.repository(Visit).add(copy), db.saveChanges());
    await errorOf(db.transaction(() => insert().then(() => Promise.reject(new Error('undone')))));
    await db.transaction(insert);
    expect(await stored()).toEqual([first, ['Ann', 'east', []]]);
  });

  test.each(['bulkInsert', 'upsert'] as const)('%s inserts again the rows that were loaded', async (call) => {
    const { db, stored } = await prepare();
    const [visits, lines] = [db.repository(Visit), db.repository(Line)];
    const [visit] = await visits.asNoTracking().toArray();
    const [a, b] = await lines.asNoTracking().toArray();
    await visits.executeDelete();
    await visits[call]([visit]);
    for (const line of [b, a]) await lines[call]([line]);
    expect(await stored()).toEqual([first]);
  });

  test('an entity that is added again after its delete is stored with all its values', async () => {
    const { db, stored } = await prepare();
    const visit = await db.repository(Visit).include('lines').singleOrThrow();
    const lines = [...visit.lines];
    db.repository(Visit).remove(visit);
    await db.saveChanges();
    db.repository(Line).add(lines);
    db.repository(Visit).add(Object.assign(visit, { lines }));
    await db.saveChanges();
    expect(await stored()).toEqual([first]);
  });
});
