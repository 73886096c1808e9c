// A context or a connection that lives long must not hold what it no longer needs.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Entity } from 'kindred-orm';
import { Statement } from 'sqlite3';
import { onEachDriver } from '../support/drivers';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc') as () => void;

@Entity()
class Reading {
  id = 0;
  label = '';
}

onEachDriver(
  (t) => {
    test('detached entities can be garbage-collected, even with a context that never saves', async () => {
      const open = await t.create([Reading]);
      const writer = open();
      for (let count = 0; count < 100; count++) writer.repository(Reading).create({});
      await writer.saveChanges();

      const db = open();
      const references: WeakRef<Reading>[] = [];
      for (let id = 1; id <= 100; id++) {
        const reading = await db.repository(Reading).findOrThrow(id);
        references.push(new WeakRef(reading));
        if (id > 3) db.entry(reading).state = 'detached';
      }
      await nextTurn();
      collectGarbage();
      expect(references.filter((reference) => reference.deref()).length).toBeLessThan(10);
      expect(db.changeTracker.entries().map(({ entity }) => (entity as Reading).id)).toEqual([1, 2, 3]);
    });
  },
  ['better-sqlite3'],
);

onEachDriver(
  (t) => {
    test('a statement that holds a copy of a large value is not kept prepared', async () => {
      const open = await t.create([Reading]);
      const finalize = jest.spyOn(Statement.prototype, 'finalize');
      const count = (label: string) => open().repository(Reading).where({ label }).count();
      await count('short');
      expect(finalize).toHaveBeenCalledTimes(0);
      await count('long'.repeat(100_000));
      expect(finalize).toHaveBeenCalledTimes(1);
      finalize.mockRestore();
    });
  },
  ['sqlite3'],
);
