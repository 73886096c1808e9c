import {
  Collection,
  Column,
  Entity,
  Key,
  Owned,
  Reference,
  Required,
  toPlain,
  type DbContext,
  type Ref,
  type ValidationError,
} from 'kindred-orm';
import { activities, layouts } from '../mapping/activities';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';

const overTheWire = (entity: object) => JSON.parse(JSON.stringify(toPlain(entity)));
const faultsOf = async (call: Promise<unknown>) =>
  (await errorOf<ValidationError>(call)).failures.map(({ property }) => property);

async function saved<T>(db: DbContext, merging: Promise<T>) {
  const entity = await merging;
  await db.saveChanges();
  expect(db.changeTracker.hasChanges()).toBe(false);
  return entity;
}

onEachDriver((t) => {
  test('merge accepts every kind of value as toPlain() writes it', async () => {
    class Email {
      constructor(readonly text: string) {
        if (!text.includes('@')) throw new Error('no address');
      }
    }
    enum Level {
      Low,
      High,
    }
    @Owned()
    class Stop {
      name = '';
      @Column('datetime') at: Date | null = null;
      @Column('bigint') fare = 0n;
    }
    const converter = { toDatabase: (email: Email) => email.text, fromDatabase: (text: string) => new Email(text) };
    @Entity()
    class Trip {
      @Key('bigint') id = 0n;
      @Column('bigint') metres = 0n;
      @Column('decimal') price = '0.00';
      @Column('date') day: string | null = null;
      @Column('binary') photo: Buffer | null = null;
      @Column('json') extra: unknown = null;
      @Column('int', { enum: Level }) level = Level.Low;
      @Column('string', { converter }) contact: Email | null = null;
      @Column('int', { computedSql: 'level + 1' }) rank: number;
      @Owned(() => Stop) start: Stop | null = null;
      @Owned(() => Stop, { storage: 'json' }) end: Stop | null = null;
      @Owned(() => Stop, { storage: 'table' }) stops: Stop[] = [];
      @Owned(() => Stop, { storage: 'json', keyBy: 'name' }) byName = new Map<string, Stop>();
      @Collection('datetime') breaks = new Set<Date>();
      private _title = '';
      get title() {
        return this._title;
      }
    }
    const open = await t.create([Trip]);
    const stop = (name: string) => make(Stop, { name, at: new Date(1), fare: 2n ** 60n + 1n });
    const trip = Object.assign(new Trip(), {
      metres: 2n ** 62n + 1n,
      price: '12.30',
      day: '2030-01-31',
      photo: Buffer.from([0, 255, 7]),
      extra: JSON.parse('{ "__proto__": [1, { "a": null }] }'),
      level: Level.High,
      contact: new Email('a@b'),
      start: stop('s'),
      end: stop('e'),
      stops: [stop('b'), stop('a')],
      byName: new Map([['k', stop('k')]]),
      breaks: new Set([new Date(5)]),
      _title: 'Tour',
    });
    let db = open();
    db.repository(Trip).add([trip, new Trip()]);
    await db.saveChanges();
    const merge = (body: object) => (db = open()).repository(Trip).merge(body);
    const read = (id: bigint) => open().repository(Trip).findOrThrow(id);

    await merge(overTheWire(trip));
    expect(await db.saveChanges()).toBe(0);
    for (const [given, id] of [
      ['2', 2n],
      ['0', 3n],
    ] as const) {
      const merging = merge({ ...overTheWire(trip), id: given });
      await saved(db, merging);
      expect(await read(id)).toEqual(Object.assign(await read(1n), { id }));
    }
    const merging = merge({ id: 1, price: 9.5, end: { name: 'z' }, byName: { k: { fare: 1 } }, start: null });
    await saved(db, merging);
    expect(await read(1n)).toMatchObject({
      price: '9.50',
      end: stop('z'),
      start: null,
      byName: new Map([['k', { ...stop('k'), fare: 1n }]]),
    });

    const wrong = {
      metres: 2 ** 60,
      price: 0.1 + 0.2,
      day: '31.1.2030',
      photo: '!',
      level: 5,
      contact: 'none',
      _title: 'x',
      end: { fare: '1.5' },
      stops: [{}, { nmae: 'x' }],
      byName: [],
      breaks: ['never'],
    };
    expect(await faultsOf(merge({ id: 1, ...wrong }))).toEqual([
      'metres',
      'price',
      'day',
      'photo',
      'level',
      'contact',
      '_title',
      'end.fare',
      'stops[1].nmae',
      'byName',
      'breaks[0]',
    ]);
  });

  test('merge takes the keys of Maps and the order of lists from the graph', async () => {
    @Entity()
    class Text {
      id = 0;
      language = '';
      name = '';
    }
    @Entity()
    class Chapter {
      id = 0;
      name = '';
    }
    @Entity()
    class Remark {
      id = 0;
      @Column('int') page = 0;
    }
    @Entity()
    class Person {
      id = 0;
      name = '';
    }
    @Entity()
    class Book {
      id = 0;
      @Collection(() => Text, { keyBy: 'language' }) @Required() texts = new Map<string, Text>();
      @Collection(() => Remark, { groupBy: 'page' }) @Required() remarks = new Map<number, Remark[]>();
      @Collection(() => Person, { through: () => Credit, keyBy: 'role' }) credits = new Map<string, Person>();
      @Collection(() => Chapter, { ordered: true }) @Required() private readonly _chapters: Chapter[] = [];
      get chapters(): readonly Chapter[] {
        return this._chapters;
      }
    }
    @Entity()
    class Credit {
      id = 0;
      role = '';
      @Reference(() => Book) @Required() book: Ref<Book>;
      @Reference(() => Person) @Required() person: Person;
    }
    const open = await t.create([Book]);
    await open()
      .repository(Person)
      .bulkInsert([{ name: 'Ada' }, { name: 'Bo' }]);
    const include = ['texts', 'remarks', 'credits', 'chapters'] as const;
    const merge = (body: object, db = open()) => saved(db, db.repository(Book).merge(body, { include }));
    const read = async () =>
      overTheWire(
        await open()
          .repository(Book)
          .include('texts')
          .include('remarks')
          .include('credits')
          .include('chapters')
          .firstOrThrow(),
      );

    await merge({
      texts: { en: { name: 'Hi' }, fr: { name: 'Salut' } },
      remarks: { 1: [{}, {}] },
      credits: { author: { id: 1 }, editor: { id: 1 } },
      chapters: [{ name: 'a' }, { name: 'b' }],
    });
    const body = await read();
    t.sent();
    await merge(body);
    expect(t.writes()).toEqual([]);

    const book = await merge({
      id: 1,
      texts: { en: { name: 'Hello' }, de: body.texts.fr },
      remarks: { 1: [{ id: 1 }], 2: [body.remarks[1][1]] },
      credits: { author: { id: 1 }, editor: { id: 2 } },
      chapters: [{ id: 2 }, { name: 'c' }, { id: 1 }],
    });
    expect(names(book.chapters)).toEqual(['b', 'c', 'a']);
    expect(await read()).toMatchObject({
      texts: { en: { id: 1, name: 'Hello' }, de: { id: 2, language: 'de' } },
      remarks: { 1: [{ id: 1 }], 2: [{ id: 2, page: 2 }] },
      credits: { author: { name: 'Ada' }, editor: { name: 'Bo' } },
      chapters: [{ id: 2 }, { id: 3 }, { id: 1 }],
    });
    expect(await faultsOf(merge({ id: 1, texts: { en: { language: 'it' } }, remarks: { one: [] } }))).toEqual([
      'texts[0].language',
      'remarks[0]',
    ]);
  });

  test.each(layouts)(
    'merge keeps the class of a stored row, and infers that of a new row from its members: %s',
    async (layout) => {
      const { classes, day, Report, Meal, Race, Workout } = activities(layout);
      const open = await t.create(classes);
      const db = open();
      db.repository(Report).add(day());
      await db.saveChanges();
      const read = () => open().repository(Report).include('activities').firstOrThrow();
      const merge = (body: object, own = open()) =>
        saved(own, own.repository(Report).merge(body, { include: ['activities.foods'] }));
      const body = overTheWire(await read());
      const marathon = body.activities.find(({ name }) => name === 'marathon');
      marathon.route.km = 43;
      body.activities.push(
        { name: 'tea', price: '1.00', foods: [{ id: 1 }] },
        { name: 'walk', minutes: 5 },
        { name: 'dash', bib: '8' },
      );
      await merge(body);
      const byName = new Map((await read()).activities.map((activity) => [activity.name, activity]));
      expect(['tea', 'walk', 'dash'].map((name) => byName.get(name)!.constructor)).toEqual([Meal, Workout, Race]);
      expect(byName.get('marathon')).toMatchObject({ route: { km: 43 }, version: 2 });
      const wrong = [{ id: marathon.id, price: '1.00' }, { name: 'which' }];
      expect(await faultsOf(merge({ id: 1, activities: wrong }))).toEqual([
        'activities[0].price',
        'activities[1].discriminator',
      ]);
      const {
        activities: [stated],
      } = await merge({ activities: [{ name: 'which', discriminator: 'Meal' }] });
      expect(stated).toBeInstanceOf(Meal);
    },
  );

  test('merge keeps composite keys, a shared key and a reference in a frozen owned value inside the graph', async () => {
    @Entity()
    class Country {
      @Key() code = '';
    }
    @Owned()
    class Place {
      city = '';
      @Reference(() => Country) country: Country | null = null;
    }
    @Entity()
    class Permit {
      @Key('int') depotId = 0;
      issuer = '';
    }
    @Entity()
    class Quota {
      @Key('int') depotId = 0;
      @Key() countryCode = '';
      @Reference(() => Country) country: Country;
      @Column('int') tons = 0;
    }
    @Entity()
    class Depot {
      id = 0;
      @Owned(() => Place) place: Place | null = null;
      @Reference(() => Permit) permit: Permit | null = null;
      @Collection(() => Quota) quotas: Quota[] = [];
    }
    const open = await t.create([Depot], (model) => {
      model.entity(Country).seed([{ code: 'NO' }, { code: 'SE' }]);
      model.entity(Depot).hasOne('permit', Permit).withOne().foreignKey('depotId', Permit);
    });
    const include = ['place.country', 'permit', 'quotas.country'];
    const merge = (body: object, db = open()) => saved(db, db.repository(Depot).merge(body, { include }));
    await merge({
      place: { city: 'Oslo', country: { code: 'NO' } },
      permit: { issuer: 'x' },
      quotas: [{ countryCode: 'NO' }],
    });
    const db = open();
    Object.freeze((await db.repository(Depot).findOrThrow(1)).place);
    await merge(
      {
        id: 1,
        place: { country: { code: 'SE' } },
        permit: { issuer: 'y' },
        quotas: [{ country: { code: 'NO' }, tons: 1 }, { countryCode: 'SE' }],
      },
      db,
    );
    expect(await t.rows('select place_city, place_country_code, issuer from depot, permit')).toEqual([
      ['Oslo', 'SE', 'y'],
    ]);
    expect(await t.rows('select country_code, tons from quota order by 1')).toEqual([
      ['NO', 1],
      ['SE', 0],
    ]);
    expect(
      await faultsOf(merge({ id: 1, permit: { depotId: 2 }, quotas: [{ depotId: 2, countryCode: 'NO' }] })),
    ).toEqual(['permit.depotId', 'quotas[0].depotId']);
    await merge({ id: 1, permit: null, place: null });
    expect([await t.count('permit'), await t.rows('select place_country_code from depot')]).toEqual([0, [[null]]]);
  });

  test('merge reads an instance as toPlain() would give it, and needs a shadow key to be given', async () => {
    @Entity({ key: 'shadow' })
    class Memo {
      text = '';
    }
    const open = await t.create([Memo]);
    await open()
      .repository(Memo)
      .bulkInsert([{ text: 'a' }]);
    const memo = Object.assign(await open().repository(Memo).asNoTracking().firstOrThrow(), { text: 'b' });
    const db = open();
    expect(await saved(db, db.repository(Memo).merge(memo))).not.toBe(memo);
    expect(await codeOf(db.repository(Memo).merge(toPlain(memo)))).toBe('invalid-key');
    expect(await t.rows('select text from memo')).toEqual([['b']]);
    await saved(db, db.repository(Memo).merge({ id: 1, text: 'c' }));
    expect(await t.rows('select text from memo')).toEqual([['c']]);
  });
});
