// Every shape at once, under each layout of a hierarchy.
import { Collection, Column, Entity, Index, Key, Owned, Reference, Required, Version, toPlain } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make, names } from '../support/helpers';

enum Effort {
  Easy,
  Hard,
}

class Code {
  constructor(readonly text: string) {}
}
const codes = { toDatabase: (code: Code) => code.text, fromDatabase: (text: string) => new Code(text) };

@Owned()
class Cost {
  @Column('decimal') amount = '0.00';
  @Column('datetime') paid: Date | null = null;
  @Column('json') notes = new Set<string>();
}

describe.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
  'a Map of a %s hierarchy',
  (inheritance) => {
    @Entity()
    class Cook {
      @Key('string', { converter: codes }) code: Code;
      name = '';
    }
    @Entity({ inheritance })
    abstract class Activity {
      id = 0;
      name = '';
      @Index({ unique: true }) @Column('string') serial: string | null = null;
      @Version() version: number;
      @Collection('string') tags: string[] = [];
    }
    @Entity()
    class Meal extends Activity {
      @Owned(() => Cost, { storage: 'json' }) costs: Cost[] = [];
      @Reference(() => Cook, { onDelete: 'cascade' }) cook: Cook | null = null;
      @Collection(() => Cook, { joinTable: true, ordered: true }) guests: Cook[] = [];
    }
    @Entity()
    class Workout extends Activity {
      @Column({ enum: Effort }) effort = Effort.Easy;
      @Column('int', { default: 30 }) minutes: number;
      @Column('int', { computedSql: 'minutes * 60' }) seconds: number;
      @Owned(() => Cost) fees = new Map<string, Cost>();
      @Column('json') settings = { pace: { fast: true }, laps: [1, 2.5] };
    }
    @Entity()
    class Report {
      @Key('string') tenant = 'a';
      @Key('int') number = 1;
      @Collection(() => Activity, { keyBy: 'slot', ordered: true }) @Required() activities = new Map<
        string,
        Activity
      >();
    }

    onEachDriver((t) => {
      async function seeded() {
        const open = await t.create([Report, Meal, Workout]);
        const db = open();
        const [ann, bob] = ['ann', 'bob'].map((name) => make(Cook, { name, code: new Code(name) }));
        const cost = (amount: string) => make(Cost, { amount, paid: new Date(0), notes: new Set(['x']) });
        const lunch = make(Meal, {
          name: 'lunch',
          serial: 's',
          tags: ['b', 'a'],
          costs: [cost('1.50'), cost('2.25')],
          cook: ann,
          guests: [bob, ann],
        });
        const run = make(Workout, { name: 'run', effort: Effort.Hard, fees: new Map([['__proto__', cost('9.00')]]) });
        const report = db.repository(Report).create({
          activities: new Map<string, Activity>([
            ['noon', lunch],
            ['dawn', run],
          ]),
        });
        await db.saveChanges();
        expect([run.minutes, run.seconds, await db.saveChanges()]).toEqual([30, 1800, 0]);
        return { open, report };
      }
      const whole = (db) =>
        db
          .repository(Report)
          .include('activities', (all) => all.include(Meal, 'cook').include(Meal, 'guests'))
          .firstOrThrow();

      test('a Map of a hierarchy is loaded as it was saved', async () => {
        const { open, report } = await seeded();
        const db = open();
        const loaded = await whole(db);
        expect([...loaded.activities].map(([slot, activity]) => [slot, activity.constructor])).toEqual([
          ['noon', Meal],
          ['dawn', Workout],
        ]);
        expect(toPlain(loaded)).toEqual(toPlain(report));
        expect(await db.repository(Cook).find(new Code('ann'))).toBe(loaded.activities.get('noon').cook);
        expect(await db.saveChanges()).toBe(0);
      });

      test('a query filters on and projects a Map of a hierarchy', async () => {
        const db = (await seeded()).open();
        const reports = db
          .repository(Report)
          .where((r) => r.activities.has('dawn').and(r.activities.get('noon').tags.some((tag) => tag.eq('a'))));
        expect(
          await reports
            .select((r) => [
              r.activities.get('noon').name,
              r.activities.get('noon').tags,
              r.activities.get('none').tags,
            ])
            .toArray(),
        ).toEqual([['lunch', ['b', 'a'], null]]);
        const meals = db
          .repository(Activity)
          .ofType(Meal)
          .where((m) => m.costs.some((c) => c.paid.lt(new Date()).and(c.notes.some((note) => note.eq('x')))));
        expect(
          await meals.select((m) => [m.costs.sum((c) => c.amount), m.cook.code, m.guests.count()]).toArray(),
        ).toEqual([['3.75', new Code('ann'), 2]]);
        const workouts = db
          .repository(Workout)
          .where((w) =>
            w.settings.pace.fast
              .and(w.effort.eq(Effort.Hard))
              .and(w.settings.eq({ laps: [1, 2.5], pace: { fast: true } })),
          );
        expect(
          await workouts
            .select((w) => [
              w.fees.get('__proto__').amount,
              w.fees.has('x'),
              w.settings.laps.sum((lap) => lap),
              w.settings.pace,
            ])
            .toArray(),
        ).toEqual([['9.00', false, 3.5, { fast: true }]]);
        expect(
          names(
            await db
              .repository(Report)
              .include('activities', (all) => all.skip(1))
              .firstOrThrow()
              .then((r) => r.activities.values()),
          ),
        ).toEqual(['run']);
        expect(
          names(
            (
              await db
                .repository(Meal)
                .include('guests', (guests) => guests.take(1))
                .firstOrThrow()
            ).guests,
          ),
        ).toEqual(['bob']);
      });

      test('a Map of a hierarchy is edited in place', async () => {
        const { open } = await seeded();
        const db = open();
        const report = await whole(db);
        const [lunch, run] = report.activities.values();
        report.activities.clear();
        report.activities.set('noon', run).set('dawn', lunch);
        lunch.guests.reverse().push(make(Cook, { code: new Code('cy') }));
        lunch.costs[0].notes.add('y');
        lunch.tags.sort();
        [lunch.serial, run.serial, run.minutes] = [null, 's', 2];
        run.fees.get('__proto__').amount = '8.00';
        await db.saveChanges();
        expect([run.seconds, run.version, await db.saveChanges()]).toEqual([120, 2, 0]);
        expect(toPlain(await whole(open()))).toEqual(toPlain(report));

        lunch.serial = 's';
        expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
      });

      test('a Map of a hierarchy is deleted whole, also by a cascade that reaches only a subclass', async () => {
        const { open } = await seeded();
        const db = open();
        db.repository(Cook).removeByKey(new Code('ann'));
        await db.saveChanges();
        expect([names(await db.repository(Activity).toArray()), await t.count('activity_tags')]).toEqual([['run'], 0]);
        (await whole(db)).activities.delete('dawn');
        await db.saveChanges();
        const counts = await Promise.all(
          Object.keys(await t.tables()).map(async (table) => [table, await t.count(table)]),
        );
        expect(Object.fromEntries(counts.filter(([, count]) => count))).toEqual({ cook: 1, report: 1 });
      });
    });
  },
);
