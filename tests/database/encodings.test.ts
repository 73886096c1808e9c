// Kindred has quick ways of its own to read and write instants, numbers and arrays. They must agree with the usual ones.
import fc from 'fast-check';
import { Column, Entity, sql } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';

@Entity()
class Moment {
  id = 0;
  @Column('datetime') at = new Date(0);
  note = '';
  amount = 0;
}

const [min, max] = [new Date('0001-01-01T00:00:00.000Z'), new Date('9999-12-31T23:59:59.999Z')];
const monthEnds = [1, 4, 100, 400, 1582, 1900, 1969, 1970, 2000, 2023, 2024, 2100, 9999].flatMap((year) =>
  Array.from({ length: 12 }, (_, month) => new Date(0).setUTCFullYear(year, month, 1)).flatMap((first) => [
    first - 1,
    first,
  ]),
);
const instants = [
  ...fc.sample(fc.date({ min, max, noInvalidDate: true }), { seed: 7, numRuns: 2000 }),
  ...monthEnds.map((instant) => new Date(instant)).filter((date) => date >= min),
  max,
];

onEachDriver((t) => {
  test('datetimes from all over the calendar are stored so that the database reads the same instant', async () => {
    const open = await t.create([Moment]);
    const db = open();
    for (const at of instants) db.repository(Moment).create({ at });
    await db.saveChanges();

    expect((await open().repository(Moment).toArray()).map(({ at }) => at)).toEqual(instants);
    const inUtc = t.isPostgres
      ? sql`select to_char("at" at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') as text from moment order by id`
      : sql`select strftime('%Y-%m-%dT%H:%M:%fZ', "at") as text from moment order by id`;
    const stored = await db.query<{ text: string }>(inUtc);
    expect(stored.map(({ text }) => text)).toEqual(instants.map((at) => at.toISOString()));
  });

  test('doubles with any number of digits are read back unchanged', async () => {
    const short = fc.tuple(fc.integer({ min: -1e14, max: 1e14 }), fc.nat(16), fc.nat(14));
    const amounts = [
      ...fc
        .sample(short, { seed: 7, numRuns: 1500 })
        .map(([digits, places, cut]) => Number(`${Math.trunc(digits / 10 ** cut)}e-${places}`) + 0),
      ...fc
        .sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 7, numRuns: 500 })
        .map((value) => value + 0),
    ];
    const open = await t.create([Moment]);
    const db = open();
    for (const amount of amounts) db.repository(Moment).create({ amount });
    await db.saveChanges();
    expect((await open().repository(Moment).toArray()).map(({ amount }) => amount)).toEqual(amounts);
  });

  test('any text is stored unchanged by a batched insert', async () => {
    const notes = ['', 'NULL', 'null', '"', '\\', '\\"', '{a,b}', '","', ' padded ', "'", '\n', '$&', '😀'];
    const open = await t.create([Moment]);
    const db = open();
    // Apart, since a batch with nothing to escape is written in another way.
    for (const batch of [notes, notes.filter((note) => !/["\\]/.test(note))]) {
      await db.repository(Moment).executeDelete();
      for (const note of batch) db.repository(Moment).create({ note });
      await db.saveChanges();
      const found = await open()
        .repository(Moment)
        .where((moment) => moment.note.in(batch))
        .toArray();
      expect(found.map(({ note }) => note)).toEqual(batch);
    }
  });
});
