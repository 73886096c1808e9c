// Values that JSON cannot carry back, and stored JSON that does not fit its class.
import { Column, Entity, Owned, type Predicate, type ValidationError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, make } from '../support/helpers';

@Owned()
class Place {
  city = '';
}

@Owned()
class Stop {
  @Column('int') minutes = 0;
  @Column('datetime') at: Date | null = null;
  @Column('date') day: string | null = null;
  @Column('time') opens: string | null = null;
  @Column('decimal') fare: string | null = null;
  @Column('bigint') metres: bigint | null = null;
  @Column('uuid') ticket: string | null = null;
  @Column('binary') badge: Buffer | null = null;
  @Column({ enum: ['bus', 'tram'] }) mode: string | null = null;
  @Owned(() => Place) place: Place | null = null;
}

@Entity()
class Trip {
  id = 0;
  @Column('json', { dbType: 'text' }) data: unknown = null;
  @Column('json') tags = new Set<unknown>();
  @Column('json') labels = new Map<unknown, unknown>();
  @Column('json', { as: Array }) list: unknown[] = [];
  @Owned(() => Stop, { storage: 'json' }) start: Stop | null = null;
  @Owned(() => Stop, { storage: 'json' }) stops: Stop[] = [];
  @Owned(() => Place, { storage: 'json', keyBy: 'city' }) places = new Map<string, Place>();
}

onEachDriver((t) => {
  const open = t.model([Trip]);
  async function stored(column: string, json: string) {
    await open().schema.ensureCreated();
    await t.script(
      `delete from trip; insert into trip (id, tags, labels, list, stops, places) values (7, '[]', '{}', '[]', '[]', '{}');
       update trip set ${column} = '${json}'`,
    );
    return open();
  }

  test('a value that does not survive JSON is refused before any SQL, at any depth', async () => {
    await t.create([Trip]);
    const cycle: unknown[] = [];
    cycle.push(cycle);
    const values = [
      ...[NaN, Infinity, 1n, new Date(0), () => 1, Symbol('s'), /x/, Buffer.from('x'), new Map(), new Set(), cycle],
      ...['a\0', '\ud800', { 'a\0': 1 }, [undefined], new Array(1), new Place(), { toJSON: () => 1 }, Object('s')],
    ];
    for (const value of values) {
      const db = open();
      db.repository(Trip).create({ data: { deep: [value] }, tags: new Set([value]), labels: new Map([['k', value]]) });
      const { failures } = await errorOf<ValidationError>(db.saveChanges());
      expect(failures.map(({ property, message }) => [property, /JSON cannot carry back/.test(message)])).toEqual([
        ['data', true],
        ['tags[0]', true],
        ['labels[0]', true],
      ]);
    }
    expect(t.sent()).toEqual([]);
  });

  test('a wrong key, element or collection is refused with its path', async () => {
    await t.create([Trip]);
    const shared = new Place();
    const cases: [object, string][] = [
      [{ labels: new Map([[1, 'a']]) }, 'labels[0]: has a key that must be a string, not a number'],
      [{ labels: new Map([[null, 'a']]) }, 'labels[0]: has a key that must not be null'],
      [{ labels: new Map([['\0', 'a']]) }, 'labels[0]: has a key that must not contain NUL'],
      [{ labels: new Map([['a', undefined]]) }, 'labels[0]: must not be undefined'],
      [{ labels: { a: 1 } }, 'labels: must be a Map, and is a plain object'],
      [{ tags: 'abc' }, 'tags: must be a Set, and is a string'],
      [{ tags: ['a', 'a'] }, 'tags: must be a Set, and is an array'],
      [{ list: {} }, 'list: must be an array, and is a plain object'],
      [{ stops: null }, 'stops: is required'],
      [{ stops: [new Stop(), null] }, 'stops[1]: is required'],
      [{ stops: [make(Stop, { minutes: 0.5 })] }, 'stops[0].minutes: must be a whole number'],
      [{ stops: [make(Stop, { at: new Date(NaN) })] }, 'stops[0].at: must be a valid Date'],
      [{ stops: [make(Stop, { mode: 'boat' })] }, 'stops[0].mode: must be one of the values of its enum'],
      [{ start: make(Stop, { place: make(Place, { city: null }) }) }, 'start.place.city: is required'],
      [{ start: Object.assign(new Stop(), { note: 1 }) }, 'start.note: is not mapped'],
      [{ start: new (class Halt extends Stop {})() }, 'start: must be an instance of Stop itself'],
      [{ start: [new Stop()] }, 'start: holds an array, so its @Owned needs the option { as: Array }'],
      [{ places: new Map([['a', make(Place, { city: 'b' })]]) }, 'places[0].city: differs from the key'],
      [{ places: new Map(['a', 'b'].map((key) => [key, shared])) }, 'places[1].city: cannot hold both keys'],
    ];
    for (const [values, message] of cases) {
      const db = open();
      db.repository(Trip).add(make(Trip, values));
      expect((await errorOf(db.saveChanges())).message).toContain(`Trip.${message}`);
    }
    expect(t.sent()).toEqual([]);
  });

  test('stored JSON that is malformed or has another structure is an error naming table, column and key', async () => {
    const cases = [
      ['data', '{"a":', 'json'],
      ['data', '', 'json'],
      ['tags', '{}', 'it is not an array'],
      ['list', '"a"', 'it is not an array'],
      ['labels', '[]', 'it is not an object'],
      ['labels', 'null', 'required'],
      ['start', '[]', 'start is not an object'],
      ['start', '{}', 'start.minutes is missing'],
      ['start', '{"minutes":"1"}', 'start.minutes is no int'],
      ['start', '{"minutes":1,"mode":"boat"}', 'start.mode is no value of its enum'],
      ['start', '{"minutes":1,"metres":"9223372036854775808"}', 'start.metres is no bigint'],
      ['stops', '[null]', 'stops is missing'],
      ['stops', '[{"minutes":1,"place":{"city":1}}]', 'stops.place.city is no string'],
      ['places', '{"a":{"city":"b"}}', 'a key differs'],
    ];
    for (const [column, json, cause] of cases) {
      const trips = (await stored(column, json)).repository(Trip);
      for (const query of [trips, trips.select((trip) => trip[column])]) {
        if (json === 'null' && query !== trips) continue;
        const { code, message } = await errorOf(query.toArray());
        expect([code, message]).toEqual(['stored-value-mismatch', expect.stringContaining(cause)]);
        expect(message).toContain(`trip.${column}, where id = 7`);
      }
    }
  });

  test('a selected part of JSON is checked as its owner would be', async () => {
    const cases: [string, string, (trip) => unknown][] = [
      ['start', '{"minutes":"1"}', (trip) => trip.start.minutes],
      ['start', '{"minutes":1,"at":"now"}', (trip) => trip.start.at],
      ['start', '{"minutes":1,"place":5}', (trip) => trip.start.place],
      ['start', '{"minutes":1,"place":{}}', (trip) => trip.start.place],
      ['places', '{"a":[]}', (trip) => trip.places.get('a')],
    ];
    for (const [column, json, part] of cases) {
      const parts = (await stored(column, json)).repository(Trip).select(part);
      expect((await errorOf(parts.toArray())).message).toContain(`trip.${column}, where id = 7`);
    }
  });

  test('a member that does not fit its type matches no comparison', async () => {
    const cases: [string, string[], Predicate<Stop>][] = [
      ['minutes', ['1.5', '"2"', '1e30', 'true'], (s) => s.minutes.gt(0)],
      ['at', ['"tomorrow"', '"now"', '"2020-13-45T00:00:00Z"', '5'], (s) => s.at.gt(new Date(0))],
      ['day', ['"today"', '"now"', '"2020-00-00"'], (s) => s.day.gt('1970-01-01')],
      ['opens', ['"noon"', '"now"', '"25:61"'], (s) => s.opens.gte('00:00:00')],
      ['fare', ['"NaN"', '"1x"', '""'], (s) => s.fare.gte('0')],
      ['metres', ['"1x"', '1.5', '""', '"9223372036854775808"'], (s) => s.metres.gte(0n)],
      ['ticket', ['"x"'], (s) => s.ticket.gte('00000000-0000-0000-0000-000000000000')],
      ['badge', ['"xyz"', '"abc"'], (s) => s.badge.gte(Buffer.alloc(0))],
    ];
    for (const [member, values, filter] of cases) {
      for (const value of values) {
        const trips = (await stored('stops', `[{"${member}":${value}}]`)).repository(Trip);
        expect([member, value, await trips.where((trip) => trip.stops.some(filter)).count()]).toEqual([
          member,
          value,
          0,
        ]);
      }
    }
  });

  test('JSON as another tool writes it is read and matched alike, in any time zone, and is not a change', async () => {
    const json = `{ "minutes": 2.0, "at": "2020-01-02 03:04:05.6789", "opens": "09:30", "fare": 1.5, "metres": 12.0,
      "ticket": "ABCDEF00-0000-4000-8000-000000000000", "badge": "0AfF" }`;
    const db = await stored('start', json);
    const values = {
      minutes: 2,
      at: new Date('2020-01-02T03:04:05.678Z'),
      opens: '09:30:00',
      fare: '1.50',
      metres: 12n,
      ticket: 'abcdef00-0000-4000-8000-000000000000',
      badge: Buffer.from([10, 255]),
    };
    const single = t.connect(t.isPostgres ? { pool: { min: 1, max: 1 } } : {});
    if (t.isPostgres) await single.knex.raw("set timezone = 'Asia/Tokyo'");
    for (const [name, value] of Object.entries(values)) {
      const found = open({}, single)
        .repository(Trip)
        .where((trip) => trip.start[name].eq(value));
      expect([name, await found.select((trip) => trip.start[name]).toArray()]).toEqual([name, [value]]);
    }
    expect((await db.repository(Trip).firstOrThrow()).start).toEqual(make(Stop, values));
    expect(await db.saveChanges()).toBe(0);
  });

  test('members that the class lacks stay with the object that they were read for', async () => {
    const db = await stored('stops', '[{"minutes":1,"__proto__":{"a":1},"place":{"city":"a","zip":5}},{"minutes":2}]');
    const trip = await db.repository(Trip).firstOrThrow();
    const [first, second] = trip.stops;
    expect([Object.getPrototypeOf(first), await db.saveChanges()]).toEqual([Stop.prototype, 0]);

    [first.place, second.place] = [make(Place, { city: 'b' }), first.place];
    trip.stops.reverse();
    await db.saveChanges();
    const [[text]] = await t.rows('select cast(stops as text) from trip');
    const extras = JSON.parse(text as string).map((stop) => [Object.hasOwn(stop, '__proto__'), stop.place]);
    expect(extras).toEqual([
      [false, { city: 'a', zip: 5 }],
      [true, { city: 'b' }],
    ]);
  });
});
