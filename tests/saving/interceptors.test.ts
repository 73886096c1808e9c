import { Entity, type DbContext, type Interceptor } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';

@Entity()
class Note {
  id = 0;
  text = '';
}
@Entity()
class Audit {
  id = 0;
  text = '';
}

onEachDriver((t) => {
  async function contextWith(...interceptors: Interceptor[]) {
    const db = (await t.create([Note, Audit]))({ interceptors });
    return { db, note: db.repository(Note).create({ text: 'a' }) };
  }
  const refuse = () => {
    throw new Error('refused');
  };

  test('hooks run in the order of the interceptors, and each is awaited', async () => {
    class Recorder {
      constructor(readonly name: string) {}
      async savingChanges(given: DbContext) {
        await new Promise((resolve) => setTimeout(resolve, this.name === 'a' ? 5 : 0));
        log.push(`${this.name} saving ${given === db}`);
      }
      commandExecuted() {
        log.push(`${this.name} command`);
      }
      savedChanges() {
        log.push(`${this.name} saved ${note.id}`);
      }
    }
    const log: string[] = [];
    const { db, note } = await contextWith(new Recorder('a'), new Recorder('b'));
    await db.saveChanges();
    expect(log).toEqual(['a saving true', 'b saving true', 'a command', 'b command', 'a saved 1', 'b saved 1']);
  });

  test('savingChanges may query, edit and add, and all of it is saved together', async () => {
    const { db } = await contextWith({
      async savingChanges(db) {
        const count = await db.repository(Note).count();
        for (const { entity, state } of db.changeTracker.entries(Note)) {
          entity.text += '!';
          db.repository(Audit).create({ text: `${state} after ${count}` });
        }
      },
    });
    expect([await db.saveChanges(), await t.rows('select note.text as note, audit.text from note, audit')]).toEqual([
      2,
      [['a!', 'added after 0']],
    ]);
  });

  test('savingChanges can refuse a save, but not begin another', async () => {
    const savingChanges = jest
      .fn()
      .mockImplementationOnce(refuse)
      .mockImplementationOnce((db) => db.saveChanges());
    const savedChanges = jest.fn();
    const { db } = await contextWith({ savingChanges, savedChanges });
    await expect(db.saveChanges()).rejects.toThrow('refused');
    expect([await codeOf(db.saveChanges()), await t.count('note'), savedChanges.mock.calls.length]).toEqual([
      'save-in-progress',
      0,
      0,
    ]);
    expect(await db.saveChanges()).toBe(1);
  });

  test('savedChanges may save again, also in a transaction of its own', async () => {
    const savedChanges = jest
      .fn()
      .mockImplementationOnce((db: DbContext) =>
        db.transaction(() => (db.repository(Audit).create({ text: `note ${note.id}` }), db.saveChanges())),
      );
    const { db, note } = await contextWith({ savedChanges });
    expect([await db.saveChanges(), await t.rows('select text from audit')]).toEqual([1, [['note 1']]]);
  });

  test('an error from savedChanges undoes the save only inside a transaction', async () => {
    const { db, note } = await contextWith({ savedChanges: refuse });
    await expect(db.transaction(() => db.saveChanges())).rejects.toThrow('refused');
    expect([note.id, await t.count('note')]).toEqual([0, 0]);
    await expect(db.saveChanges()).rejects.toThrow('refused');
    expect([db.entry(note).state, await t.count('note')]).toEqual(['unchanged', 1]);
  });

  test('materialized is called for each row that becomes an entity, tracked or not', async () => {
    const materialized = jest.fn();
    const { db } = await contextWith({ materialized });
    await db.saveChanges();
    await db.repository(Note).toArray();
    expect(materialized).not.toHaveBeenCalled();
    db.changeTracker.clear();
    const [tracked, untracked] = [
      await db.repository(Note).single(),
      await db.repository(Note).asNoTracking().single(),
    ];
    expect(materialized.mock.calls.map(([entity, values]) => [[tracked, untracked].indexOf(entity), values])).toEqual([
      [0, { id: 1, text: 'a' }],
      [1, { id: 1, text: 'a' }],
    ]);
  });
});
