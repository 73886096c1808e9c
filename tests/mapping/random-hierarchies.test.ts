// Random edits to a hierarchy. After each save, a new context must read what the editing one holds.
import fc from 'fast-check';
import { onEachDriver } from '../support/drivers';
import { make } from '../support/helpers';
import { activities, layouts } from './activities';

const edit = fc.tuple(fc.nat(7), fc.nat(50), fc.nat(50));
const saves = fc.sample(fc.array(edit, { minLength: 3, maxLength: 8 }), { seed: 11, numRuns: 40 });

describe.each(layouts)('a %s hierarchy', (layout) => {
  const { Report, Activity, Meal, Workout, Race, Route, day, classes } = activities(layout);
  const described = (all) =>
    all
      .toSorted((a, b) => a.id - b.id)
      .map((a) => [a.id, a.constructor, a.name, a.version, a.note, a.bib, a.route?.km, a.after?.id, a.fuel?.id]);

  onEachDriver((t) => {
    test('the database matches the entities in memory after random edits', async () => {
      const open = await t.create(classes);
      const db = open();
      const { activities: all } = db.repository(Report).add(day());
      let made = 0;
      for (const edits of saves) {
        for (const [kind, first, second] of edits) {
          const [one, other] = [first, second].map((at) => all[at % all.length]);
          const isRace = one instanceof Race;
          if (kind <= 1) all.push(make([Meal, Workout, Race][first % 3], { name: `n${made++}`, after: other }));
          else if (kind === 2 && all.length > 3) all.splice(all.indexOf(one), 1);
          else if (kind === 3) [one.name, one.after] = [`n${made++}`, other];
          else if (kind === 4 && isRace) [one.route, one.bib] = [make(Route, { km: second }), BigInt(100 + made++)];
          else if (kind === 5 && isRace && other instanceof Meal) one.fuel = other;
          else if (kind === 6 && isRace && other instanceof Race) [one.bib, other.bib] = [other.bib, one.bib];
          else one.note = `note ${second}`;
        }
        // A reference would bring back what was taken out before it was ever saved.
        for (const one of all)
          for (const name of ['after', 'fuel']) if (one[name]?.id === 0 && !all.includes(one[name])) one[name] = null;
        await db.saveChanges();
        const read = await open().repository(Activity).include('after').include(Race, 'fuel').toArray();
        expect(described(read)).toEqual(described(all));
        expect(await db.saveChanges()).toBe(0);
      }
    });
  });
});
