// bench/large-save.ts measures these saves at full size.
import { Collection, Entity, Reference } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { make } from '../support/helpers';

@Entity()
class Step {
  id = 0;
  @Reference(() => Step) previous: Step | null = null;
}
@Entity()
class Survey {
  id = 0;
  @Collection(() => Reading) readings: Reading[] = [];
}
@Entity()
class Reading {
  id = 0;
  surveyId = 0;
}

onEachDriver(
  (t) => {
    test('a chain that is deeper than the stack is saved and rolled back', async () => {
      const db = (await t.create([Step]))({ interceptors: [] });
      let last = new Step();
      for (let at = 1; at < 15_000; at++) last = make(Step, { previous: last });
      db.repository(Step).add(last);
      const work = async () => Promise.reject(new Error(`${await db.saveChanges()} rows up to ${last.id}`));
      await expect(db.transaction(work)).rejects.toThrow('15000 rows up to 15000');
      expect([last.id, last.previous.id, await t.count('step')]).toEqual([0, 0, 0]);
    });

    test('more children than a call can have arguments are saved under one parent', async () => {
      const db = (await t.create([Survey]))({ interceptors: [] });
      const { readings } = db
        .repository(Survey)
        .create({ readings: Array.from({ length: 130_000 }, () => new Reading()) });
      expect([await db.saveChanges(), { ...readings.at(-1) }]).toEqual([130_001, { id: 130_000, surveyId: 1 }]);
    });
  },
  // The limits are those of JavaScript, so the quickest driver will do.
  ['better-sqlite3'],
);
