import { toPlain, type ConstraintError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';
import { activities, layouts } from './activities';

describe.each(layouts)('a %s hierarchy', (layout) => {
  const { Food, Coach, Report, Activity, Meal, Workout, Race, Photo, day, classes } = activities(layout);

  onEachDriver((t) => {
    async function stored() {
      const open = await t.create(classes);
      const db = open();
      const report = db.repository(Report).add(day());
      await db.saveChanges();
      const [lunch, gym, marathon] = report.activities;
      t.sent();
      return { open, db, report, lunch, gym, marathon };
    }
    const byName = (db) => db.repository(Activity).orderBy('name');

    test('each row is loaded as its own class, with all its columns', async () => {
      const { open, marathon, lunch } = await stored();
      const db = open();
      const all = await byName(db).toArray();
      expect(all.map((one) => [one.constructor, one.note])).toEqual([
        [Workout, 'hard'],
        [Meal, 'tasty'],
        [Race, 'hard'],
      ]);
      expect(all[2]).toMatchObject({ minutes: 200, bib: 7n, start: new Date(0), route: { km: 42 } });
      expect(Object.keys(all[1]).sort()).toEqual(['id', 'name', 'note', 'price', 'version']);
      expect(await db.repository(Workout).find(marathon.id)).toBe(all[2]);
      expect([await db.repository(Workout).find(lunch.id), await open().repository(Race).find(lunch.id)]).toEqual([
        null,
        null,
      ]);
      expect(await open().repository(Activity).find(marathon.id)).toBeInstanceOf(Race);
      expect(await db.saveChanges()).toBe(0);
    });

    test('a query on a hierarchy is narrowed, filtered, sorted, paged, counted and projected', async () => {
      const db = (await stored()).open();
      const all = db.repository(Activity);
      expect(await Promise.all([Activity, Meal, Workout, Race].map((type) => all.ofType(type).count()))).toEqual([
        3, 1, 2, 1,
      ]);
      expect(names(await byName(db).skip(1).take(2).ofType(Workout).toArray())).toEqual(['marathon']);
      expect(await all.ofType(Workout).sum((w) => w.minutes)).toBe(240);
      expect(await all.ofType(Meal).where({ note: 'hard' }).exists()).toBe(false);
      const races = all
        .ofType(Workout)
        .ofType(Race)
        .where((r) => r.route.km.gt(40).and(r.fuel.foods.some((f) => f.name.eq('soup'))));
      expect(await races.select((r) => [r.name, r.after.after.name, r.fuel.price, r.coach.name]).toArray()).toEqual([
        ['marathon', 'lunch', '9.50', 'Cy'],
      ]);
      const busy = db.repository(Coach).where((c) => c.workouts.sum((w) => w.minutes).eq(240));
      expect(names(await busy.toArray())).toEqual(['Cy']);
      const before = await db
        .repository(Race)
        .select((r) => [r.after, r.after.after])
        .singleOrThrow();
      expect(before.map(({ constructor }) => constructor)).toEqual([Workout, Meal]);
    });

    test.each(['class and name', 'name alone'])('a query includes the navigation of a subclass by %s', async (how) => {
      const db = (await stored()).open();
      const of = (type, name) => (how === 'name alone' ? [name] : [type, name]);
      const { activities } = await db
        .repository(Report)
        .include('activities', (all) =>
          all
            .orderBy('name')
            .include(...of(Meal, 'foods'))
            .include(...of(Workout, 'coach'))
            .include(...of(Race, 'fuel')),
        )
        .singleOrThrow();
      const [gym, lunch, marathon] = activities;
      expect([names(lunch.foods), gym.coach.name, marathon.coach.name]).toEqual([['soup'], 'Cy', 'Cy']);
      expect([marathon.fuel === lunch, 'coach' in lunch, 'foods' in gym]).toEqual([true, false, false]);
      expect(await db.saveChanges()).toBe(0);
    });

    test('an entity is edited at every level of its hierarchy, and each edit raises the version once', async () => {
      const { open, db, marathon, lunch } = await stored();
      marathon.route.km = 21;
      expect([await db.saveChanges(), marathon.version]).toEqual([1, 2]);
      Object.assign(marathon, { name: 'half', minutes: 90, bib: null, coach: null });
      lunch.note = 'cold';
      expect([await db.saveChanges(), marathon.version, await db.saveChanges()]).toEqual([2, 3, 0]);
      const again = await open().repository(Race).include('coach').singleOrThrow();
      expect(toPlain(again)).toMatchObject({ name: 'half', minutes: 90, bib: null, coach: null, route: { km: 21 } });
    });

    test.each(['edit', 'delete'])('a stale %s of a subclass is refused, and writes nothing', async (what) => {
      const { open, db, marathon } = await stored();
      const other = open();
      (await other.repository(Race).singleOrThrow()).bib = 8n;
      await other.saveChanges();
      if (what === 'edit') marathon.minutes = 1;
      else db.repository(Activity).remove(marathon);
      expect(await codeOf(db.saveChanges())).toBe('stale-row');
      await db.entry(marathon).reload();
      expect([marathon.minutes, marathon.bib, marathon.version]).toEqual([200, 8n, 2]);
    });

    test('keys and unique values hold across all classes', async () => {
      const { open, db, report, lunch, gym } = await stored();
      for (const [values, property] of [
        [{ id: lunch.id, name: 'other' }, 'id'],
        [{ name: 'lunch' }, 'name'],
        [{ name: 'other', bib: 7n }, 'bib'],
      ] as const) {
        const other = open();
        other.repository(Race).create({ ...values, report: await other.repository(Report).find(report.id) });
        expect(await errorOf<ConstraintError>(other.saveChanges())).toMatchObject({
          kind: 'unique',
          properties: [property],
        });
      }
      // A value that one row gives up is free for another in the same save.
      [gym.name, lunch.name] = ['lunch', 'brunch'];
      report.activities.push(db.repository(Race).create({ name: 'gym', id: 50 }), make(Meal, { name: 'tea' }));
      await db.saveChanges();
      expect(report.activities.at(-1).id).toBe(51);
      expect(names(await byName(open()).toArray())).toEqual(['brunch', 'gym', 'lunch', 'marathon', 'tea']);
    });

    test('a row is replaced by one of another class with the same unique value', async () => {
      const { open, db, report, marathon } = await stored();
      db.repository(Race).remove(marathon);
      report.activities.push(make(Meal, { name: 'marathon' }));
      await db.saveChanges();
      expect(await open().repository(Activity).where({ name: 'marathon' }).single()).toBeInstanceOf(Meal);
    });

    test('many rows of mixed classes are written in a few statements, each with its own key', async () => {
      const { open, db, report } = await stored();
      const added = Array.from({ length: 60 }, (_, at) => make([Meal, Workout, Race][at % 3], { name: `n${at}` }));
      report.activities.push(...added);
      expect([await db.saveChanges(), t.writes().length <= 6]).toEqual([60, true]);
      for (const one of added) one.note = one.name;
      expect([await db.saveChanges(), t.writes().length <= 6]).toEqual([60, true]);
      const reader = open().repository(Activity);
      await reader.toArray();
      for (const { id, name, constructor } of added)
        expect(await reader.find(id)).toMatchObject({ name, note: name, constructor });
    });

    test('new rows may refer to each other in a cycle', async () => {
      const { open, db, report } = await stored();
      const tea = make(Meal, { name: 'tea' });
      const sprint = make(Race, { name: 'sprint', fuel: tea, after: tea });
      tea.after = sprint;
      report.activities.push(tea, sprint);
      await db.saveChanges();
      const circle = open()
        .repository(Race)
        .where((r) => r.fuel.after.name.eq(r.name));
      expect(names(await circle.toArray())).toEqual(['sprint']);
      db.repository(Activity).remove([tea, sprint]);
      expect([await db.saveChanges(), await open().repository(Activity).count()]).toEqual([2, 3]);
    });

    test('references to the base and to subclasses follow their delete rules', async () => {
      const { open, db, lunch, gym, marathon } = await stored();
      db.repository(Photo).create({ subject: lunch });
      db.repository(Photo).create({ subject: marathon, proofOf: gym, finishOf: marathon });
      db.repository(Photo).create({ proofOf: marathon, finishOf: marathon });
      await db.saveChanges();
      const photos = () => open().repository(Photo).include('subject').include('proofOf').toArray();
      const shown = async () => (await photos()).map((p) => [p.subject?.constructor, p.proofOf?.constructor]);
      expect(await shown()).toEqual([
        [Meal, undefined],
        [Race, Workout],
        [undefined, Race],
      ]);
      const removing = (id: number) => {
        const other = open();
        other.repository(Activity).removeByKey(id);
        return other.saveChanges();
      };
      expect(await codeOf(removing(marathon.id))).toBe('constraint-violated');
      await removing(lunch.id);
      await removing(gym.id);
      expect(await shown()).toEqual([
        [Race, undefined],
        [undefined, Race],
      ]);
      const left = await open().repository(Race).include('fuel').include('after').singleOrThrow();
      expect([left.fuel, left.after, await t.count('food_meal')]).toEqual([null, null, 0]);
    });

    test('removing by key leaves a row of another class alone', async () => {
      const { open, lunch, marathon } = await stored();
      const db = open();
      db.repository(Workout).removeByKey(lunch.id);
      db.repository(Workout).removeByKey(marathon.id);
      expect(await db.saveChanges()).toBe(1);
      expect(names(await byName(open()).toArray())).toEqual(['gym', 'lunch']);
    });

    test('a cascade deletes a row from every table of its hierarchy', async () => {
      const { open, report } = await stored();
      const db = open();
      db.repository(Report).removeByKey(report.id);
      await db.saveChanges();
      const left = [];
      for (const table of Object.keys(await t.tables())) if (await t.count(table)) left.push(table);
      expect(left.sort()).toEqual(['coach', 'food']);
    });

    test('an abstract class, a class outside the model and a wrong subclass are refused', async () => {
      class Swim extends Workout {}
      const { open, db, marathon, gym } = await stored();
      const other = open();
      other.repository(Activity).create({ report: new Report() });
      expect(await codeOf(other.saveChanges())).toBe('wrong-class');
      expect(await codeOf(() => db.repository(Activity).add(new Swim()))).toBe('wrong-class');
      expect(await codeOf(() => db.repository(Activity).ofType(Food))).toBe('invalid-operand');
      marathon.fuel = gym;
      expect([await codeOf(db.saveChanges()), t.sent()]).toEqual(['wrong-class', []]);
    });

    test('a row of no class in the model is an error that names its table and key', async () => {
      const { open, report } = await stored();
      const [table, sql] =
        {
          'single-table': [
            'activity.discriminator',
            "(id, name, version, report_id, discriminator) values (9, 'x', 1, 1, 'Nap')",
          ],
          'table-per-type': ['activity.id', "(id, name, version, report_id) values (9, 'x', 1, 1)"],
        }[layout] ?? [];
      if (!table) return expect(Object.keys(await t.tables())).not.toContain('activity');
      await t.script(`insert into activity ${sql}`);
      const error = await errorOf(open().repository(Report).where({ id: report.id }).include('activities').toArray());
      expect([error.code, error.message]).toEqual([
        'stored-value-mismatch',
        expect.stringContaining(`${table}, where id = 9,`),
      ]);
      expect(await open().repository(Workout).count()).toBe(2);
    });
  });
});
