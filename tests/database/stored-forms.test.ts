// Whatever form another tool stored a value in, and whatever indexes there are, a query agrees with what is read.
import fc from 'fast-check';
import { Entity, Key, Reference, type ColumnOptions, type ColumnType, type Repository } from 'kindred-orm';
import { onEachDriver, sqliteDrivers } from '../support/drivers';
import { errorOf } from '../support/helpers';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a member holds every column type in turn
type Loose = any;

/** A value as SQL, and as it must be read. */
type Sample = readonly [sql: string, value: Loose];

const HOUR = 3_600_000;
const iso = (instant: number) => new Date(instant).toISOString().slice(0, -1);
const spaced = (instant: number) => iso(instant).replace('T', ' ');

const spellInstant: ((instant: number) => string)[] = [
  (at) => `'${spaced(at)}'`,
  (at) => `'${spaced(at).replace('.000', '')}'`,
  (at) => `'${iso(at)}Z'`,
  (at) => `'${spaced(at)}999'`,
  (at) => `'${spaced(at + 2 * HOUR)}+02'`,
  (at) => `'${iso(at + 5.5 * HOUR)}+0530'`,
  (at) => `'${iso(at - 12 * HOUR)}9876-12:00'`,
  (at) => `'${spaced(at + 14 * HOUR).replace('.000', '')} +14:00'`,
  (at) => `'${spaced(at)}000123 +0000 UTC'`,
  (at) => `'${spaced(at - 7 * HOUR).replace('.000', '')} -0700 MST m=+0.001234'`,
  (at) => `'${spaced(at)} UTC'`,
];
const asSeconds = (at: number) => String(at / 1000);
const asJulianDay = (at: number) => String(at / (24 * HOUR) + 2_440_587.5);

// Close together, so that the zones overlap and some values are equal.
const instantsFrom = (start: number) =>
  fc.tuple(fc.nat(30), fc.constantFrom(0, 0, 1, 999)).map(([step, rest]) => start + step * 5 * HOUR + rest);
const instants = (start: number, ...more: ((at: number) => string)[]) =>
  fc
    .tuple(instantsFrom(start), fc.constantFrom(...spellInstant, ...more, ...more, ...more))
    .map(([at, spell]): Sample => [spell(at), new Date(at)]);
const days = (...more: ((at: number) => string)[]) =>
  fc
    .tuple(
      fc.nat(15),
      fc.constantFrom((at: number) => `'${iso(at).slice(0, 10)}'`, ...spellInstant, ...more),
    )
    .map(([day, spell]): Sample => {
      const at = Date.UTC(2024, 1, 20 + day);
      return [spell(at), iso(at).slice(0, 10)];
    });
const times = fc
  .tuple(
    instantsFrom(0),
    fc.constantFrom('#', '#456', '2000-01-01 #', '1970-01-01T#Z', '0000-01-01 # +0000 UTC', '1900-01-01 #000+00:00'),
  )
  .map(([at, form]): Sample => [`'${form.replace('#', iso(at).slice(11))}'`, iso(at).slice(11).replace('.000', '')]);
const uuids = (...forms: ((uuid: string) => string)[]) =>
  fc.tuple(fc.nat(20), fc.constantFrom(...forms)).map(([number, spell]): Sample => {
    const uuid = `${(number * 0xbadcafe).toString(16).padStart(8, '0')}-abcd-4000-8000-0123456789ef`;
    return [spell(uuid), uuid];
  });
const spellUuid = [
  (uuid: string) => `'${uuid}'`,
  (uuid: string) => `'${uuid.toUpperCase()}'`,
  (uuid: string) => `'${uuid.replaceAll('-', '')}'`,
  (uuid: string) => `'${uuid.replaceAll('-', '').toUpperCase()}'`,
];
const decimals = fc.tuple(fc.integer({ min: -12, max: 12 }), fc.nat(4)).map(([step, form]): Sample => {
  const number = step ** 3 / 10;
  return [
    [
      `'${number.toFixed(2)}'`,
      `'${number}'`,
      `'${number.toFixed(4)}'`,
      `${number}`,
      `'${String(number).replace(/\d/, '0$&')}'`,
    ][form],
    number.toFixed(2),
  ];
});
const flags = fc.constantFrom<Sample>(["'t'", true], ["'f'", false], ['1', true], ['0', false]);

const march = Date.UTC(2024, 1, 27);
const cases: [string, ColumnType, ColumnOptions, declared: string, fc.Arbitrary<Sample>][] = [
  ['instants in a DATETIME column', 'datetime', {}, 'datetime', instants(march, asSeconds, asJulianDay)],
  ['instants in a text column', 'datetime', {}, 'text', instants(march, asSeconds, asJulianDay)],
  ['milliseconds around 1970', 'datetime', { storedAs: 'unix-milliseconds' }, 'datetime', instants(-72 * HOUR, String)],
  ['seconds in a text column', 'datetime', { storedAs: 'unix-seconds' }, 'text', instants(2e12, asSeconds)],
  ['Julian days', 'datetime', { storedAs: 'julian-day' }, 'real', instants(march, asJulianDay)],
  ['dates', 'date', {}, 'date', days(asSeconds, asJulianDay)],
  ['dates as milliseconds', 'date', { storedAs: 'unix-milliseconds' }, 'date', days(String, String, String)],
  ['times', 'time', {}, 'time', times],
  ['UUIDs', 'uuid', {}, 'text', uuids(...spellUuid)],
  ['UUIDs as bytes', 'uuid', { storedAs: 'bytes' }, 'blob', uuids((uuid) => `unhex('${uuid}', '-')`)],
  ['decimals in a text column', 'decimal', {}, 'text', decimals],
  ['wide decimals in a NUMERIC column', 'decimal', { precision: 30 }, 'numeric', decimals],
  ['booleans as words', 'boolean', { storedAs: 't/f' }, 'boolean', flags],
];

onEachDriver(
  (t) => {
    async function tableOf(
      type: ColumnType,
      options: ColumnOptions,
      declared: string,
      indexes: number,
      values: string[],
    ) {
      class Fact {
        id = 0;
        value: Loose;
      }
      const db = t.model([Fact], (model) => {
        const fact = model.entity(Fact).property('value', type, { ...options, nullable: false });
        if (indexes > 0) fact.index(['value']);
      })();
      const made = db.schema
        .script()
        .split('\n')
        .filter((line) => line.startsWith('create index'));
      await t.script(`drop table if exists fact; create table fact (id integer primary key, value ${declared} not null);
        ${made.slice(0, indexes).join('')} insert into fact (value) values (${values.join('), (')})`);
      return db.repository(Fact) as Repository<Loose>;
    }

    test.each(cases)(
      'filters and sorts over %s agree with the values that are read',
      async (_, type, options, declared, arbitrary) => {
        const rank = (value: Loose) => (type === 'decimal' || typeof value !== 'string' ? Number(value) : value);
        // No index, a plain one, and all that Kindred would make.
        for (const indexes of [0, 1, 2]) {
          const samples = fc.sample(arbitrary, { seed: 14 + indexes, numRuns: 50 });
          const facts = await tableOf(
            type,
            options,
            declared,
            indexes,
            samples.map(([sql]) => sql),
          );
          const rows = samples.map(([, value], at) => ({ id: at + 1, value }));
          expect(await facts.select(({ id, value }: Loose) => ({ id, value })).toArray()).toEqual(rows);
          const idsOf = (query: Loose) => query.select((fact: Loose) => fact.id).toArray();
          const idsWhere = (holds: (value: Loose) => boolean) =>
            rows.filter(({ value }) => holds(rank(value))).map(({ id }) => id);

          for (const at of [0, 1, 2]) {
            const [one, other] = [rows[at].value, rows[at + 3].value];
            const [a, b] = [rank(one), rank(other)];
            const conditions: [(value: Loose) => Loose, (value: Loose) => boolean][] = [
              [(value) => value.eq(one), (value) => value === a],
              [(value) => value.ne(one), (value) => value !== a],
              [(value) => value.lt(one), (value) => value < a],
              [(value) => value.gt(one).not(), (value) => value <= a],
              [(value) => value.gt(one), (value) => value > a],
              [(value) => value.gte(one).and(value.lte(other)), (value) => value >= a && value <= b],
              [(value) => value.in([one, other]), (value) => value === a || value === b],
            ];
            for (const [condition, holds] of conditions) {
              const found = await idsOf(facts.where((fact: Loose) => condition(fact.value)));
              expect([indexes, String(holds), found]).toEqual([indexes, String(holds), idsWhere(holds)]);
            }
          }

          for (const [direction, sign] of [
            ['asc', 1],
            ['desc', -1],
          ] as const) {
            const sorted = rows.toSorted(
              (x, y) => sign * (+(rank(x.value) > rank(y.value)) - +(rank(x.value) < rank(y.value))),
            );
            const paged: unknown[] = [];
            let after: string | null = null;
            do {
              const page: Loose = await facts.orderBy('value', direction).page({ size: 7, after });
              paged.push(...page.items.map(({ id }: Loose) => id));
              after = page.next;
            } while (after);
            expect([indexes, paged]).toEqual([indexes, sorted.map(({ id }) => id)]);
            expect(await facts[sign > 0 ? 'min' : 'max']((fact: Loose) => fact.value)).toEqual(sorted[0].value);
          }

          const pairs = facts.join(
            facts,
            (x: Loose, y: Loose) => y.value.eq(x.value),
            (x: Loose) => x.id,
          );
          const equals = rows.map(({ value }) => idsWhere((other) => other === rank(value)));
          expect(await pairs.count()).toBe(equals.flat().length);
          expect(
            await facts
              .select((fact: Loose) => fact.value)
              .distinct()
              .count(),
          ).toBe(new Set(equals.map(String)).size);
          expect(await facts.where({ value: rows[0].value }).executeDelete()).toBe(equals[0].length);
        }
      },
    );

    test('rows whose UUIDs have no dashes are found, joined, changed and deleted', async () => {
      @Entity()
      class Team {
        @Key('uuid') id = '';
        name = '';
      }
      @Entity()
      class Player {
        @Key('uuid') id = '';
        name = '';
        @Reference(() => Team) team!: Team;
      }
      const [a, b, c] = ['a', 'b', 'c'].map((digit) => digit.repeat(32));
      await t.script(`create table team (id char(32) primary key, name text);
        create table player (id char(32) primary key, name text, team_id char(32) references team);
        insert into team values ('${a}', 'reds'); insert into player values ('${b}', 'Bo', '${a}'), ('${c}', 'Cy', '${a}')`);
      const open = t.model([Team, Player]);
      const db = open();
      const team = await db.repository(Team).find('aaaaaaaa-aaaa-aaaa-aaaa-aaaaaaaaaaaa');
      const players = await db
        .repository(Player)
        .where((player) => player.team.name.eq('reds'))
        .include('team')
        .toArray();
      expect(players.map((player) => player.team)).toEqual([team, team]);
      for (const one of [team!, ...players]) one.name += '!';
      expect(await db.saveChanges()).toBe(3);
      expect(await t.rows('select * from team')).toEqual([[a, 'reds!']]);
      db.repository(Player).remove(players);
      expect([await db.saveChanges(), await t.count('player')]).toEqual([2, 0]);
    });

    test.each<[ColumnType, string, string]>([
      ['datetime', '170812800000', "it is a number, whose unit is not known; declare it with storedAs: 'unix-seconds'"],
      ['datetime', '86400000', 'storedAs'],
      ['datetime', '0', 'storedAs'],
      ['datetime', "'03/01/2024 2:00 PM'", "it is text of the form '99/99/9999 9:99 aa'; rewrite the column"],
      ['date', "'2024-03-01 14:00:00'", 'map it as datetime'],
      ['time', "'2024-03-01 14:00:00'", 'map it as datetime'],
      ['time', "'2000-01-01 14:00:00+02:00'", "'9999-99-99 99:99:99+99:99'"],
      ['boolean', "'t'", "declare the column with storedAs: 't/f'"],
      ['uuid', 'randomblob(16)', "declare the column with storedAs: 'bytes'"],
      ['uuid', "'{0badcafe-abcd-4000-8000-0123456789ef}'", "'{xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx}'"],
    ])(
      'the error for reading or sorting a %s that is stored as %s names the stored form and the remedy',
      async (type, sql, remedy) => {
        const facts = await tableOf(type, {}, '', 0, [sql]);
        for (const query of [facts, facts.orderBy('value').select((fact: Loose) => fact.id)]) {
          const { code, message, cause } = await errorOf(query.toArray());
          expect([code, message]).toEqual(['stored-value-mismatch', expect.stringContaining(remedy)]);
          expect(`${message} ${String(cause)}`).not.toMatch(/2024|1708|badcafe|kindred_unreadable/);
        }
      },
    );
  },
  [...sqliteDrivers],
);
