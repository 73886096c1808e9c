// Columns that get their type or their value from the database.
import { Column, Entity, Index, Key, Owned, Reference, Required, Version, type ColumnType } from 'kindred-orm';
import { values } from '../database/values';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';

onEachDriver((t) => {
  test('a column takes its default only when the member is undefined', async () => {
    @Entity()
    class Setting {
      id = 0;
      @Column('boolean', { default: true }) on?: boolean | null;
      @Column('int', { default: 5 }) size?: number | null;
      @Column('string', { defaultSql: "'a' || '?'" }) text?: string | null;
      @Column('json', { default: { list: [] } }) data?: { list: number[] } | null;
    }
    const open = await t.create([Setting]);
    const db = open();
    const defaults = { on: true, size: 5, text: 'a?', data: { list: [] } };
    const given = [{}, { on: false, size: 0, text: '' }, { on: null, size: null, text: null, data: null }, {}];
    const made = given.map((row) => db.repository(Setting).create(row));
    await db.saveChanges();
    expect(made).toMatchObject(given.map((row) => ({ ...defaults, ...row })));
    expect(await open().repository(Setting).toArray()).toEqual(made.toSorted((a, b) => a.id - b.id));

    made[0].data.list.push(1);
    made[3].size = undefined;
    expect([await db.saveChanges(), made[3].data]).toEqual([2, { list: [] }]);
    expect((await open().repository(Setting).find(made[3].id)).size).toBe(null);
  });

  test.each(Object.keys(values).filter((type) => type !== 'wide'))(
    'a default of type %s holds for rows that plain SQL inserts',
    async (type) => {
      class Row {
        id = 0;
      }
      const open = await t.create([Row], (model) => {
        for (const [at, value] of values[type].entries())
          model.entity(Row).property(`v${at}`, type as ColumnType, { default: value });
      });
      await t.script('insert into "row" default values');
      expect(Object.values(await open().repository(Row).singleOrThrow()).slice(1)).toEqual(values[type]);
    },
  );

  describe.each(['int', 'uuid', 'string', 'date'] as const)('with a key of type %s', (keyType) => {
    @Owned()
    class Box {
      @Column('int') side = 2;
      @Column('int', { computedSql: 'box_side * box_side' }) area: number;
    }
    @Entity()
    class Line {
      @Key(keyType) id: unknown;
      @Version() version: number;
      @Column('int') quantity = 1;
      @Column('decimal') price = '0.10';
      @Column('decimal', { computedSql: 'quantity * price' }) total: string;
      @Column('boolean', { computedSql: 'quantity > 2' }) bulk: boolean;
      @Column('datetime', { defaultSql: 'current_timestamp' }) @Required() madeAt: Date;
      box = new Box();
    }

    test.each([1, 5])('generated values are read back into the right ones of %i entities', async (count) => {
      const open = await t.create([Line]);
      const db = open();
      const lines = Array.from({ length: count }, (_, at) =>
        db.repository(Line).create({
          id: { string: `k${9 - at}`, date: `2026-01-0${9 - at}` }[keyType],
          quantity: at + 1,
          madeAt: at === 1 ? new Date(0) : undefined,
        }),
      );
      await db.saveChanges();
      expect(lines.map(({ total, bulk, madeAt }) => [total, bulk, madeAt.getTime() > 0])).toEqual(
        lines.map((_, at) => [`0.${at + 1}0`, at > 1, at !== 1]),
      );
      t.sent();
      for (const [at, line] of lines.entries()) [line.price, line.box.side] = ['1.10', at + 3];
      await db.saveChanges();
      expect(t.writes()).toEqual(['update line']);
      expect(lines.map(({ total, box }) => [total, box.area])).toEqual(
        lines.map((_, at) => [`${at + 1}.${at + 1}0`, (at + 3) ** 2]),
      );
      const stored = open().repository(Line).orderBy('total');
      expect(await stored.toArray()).toEqual(lines);
      expect(await stored.where((l) => l.total.gt('3').and(l.bulk)).count()).toBe(count === 1 ? 0 : 3);
      db.repository(Line).remove(lines);
      expect(await db.saveChanges()).toBe(count);
    });
  });

  describe('a computed column', () => {
    @Entity()
    class Person {
      id = 0;
      name = '';
      @Index({ unique: true }) @Column('string', { computedSql: 'lower(name)' }) handle: string;
    }

    test('a computed column cannot be edited', async () => {
      const db = (await t.create([Person]))();
      const ada = db.repository(Person).create({ name: 'Ada' });
      await db.saveChanges();
      ada.handle = 'other';
      expect((await errorOf(db.saveChanges())).message).toContain('Person.handle');
    });

    test('a failed save leaves a computed member unchanged', async () => {
      const db = (await t.create([Person]))();
      const [ada, bob] = ['Ada', 'Bob'].map((name) => db.repository(Person).create({ name }));
      await db.saveChanges();
      bob.name = 'ADA';
      expect(await errorOf(db.saveChanges())).toMatchObject({ kind: 'unique', properties: ['handle'] });
      expect(bob.handle).toBe('bob');
      bob.name = 'Cy';
      await db.saveChanges();
      expect([ada.handle, bob.handle]).toEqual(['ada', 'cy']);
    });

    test('a computed value that does not fit its member fails the save', async () => {
      const open = await t.create([Person], (model) =>
        model.entity(Person).property('handle', 'string', { enum: ['ada'] }),
      );
      const db = open();
      db.repository(Person).create({ name: 'Bob' });
      expect([await codeOf(db.saveChanges()), await t.count('person')]).toEqual(['stored-value-mismatch', 0]);
    });
  });

  test('a number in stored JSON that no double can hold is an error, and not a null', async () => {
    @Entity()
    class Reading {
      id = 0;
      @Column('json') data = {};
    }
    const readings = (await t.create([Reading]))().repository(Reading);
    await t.script(`insert into reading values (1, '{"a": [1e300, "1e400"]}'), (2, '{"a": [-1e400]}')`);
    expect((await readings.find(1)).data).toEqual({ a: [1e300, '1e400'] });
    expect((await errorOf(readings.find(2))).message).toContain('reading.data, where id = 2,');
  });

  test('a foreign key takes its default where neither it nor its reference is set', async () => {
    @Entity()
    class Plan {
      id = 0;
    }
    @Entity()
    class Account {
      id = 0;
      @Column('int', { default: 1 }) planId?: number;
      @Reference(() => Plan) plan: Plan;
    }
    const db = (await t.create([Account], (model) => model.entity(Plan).seed([{ id: 1 }])))();
    const accounts = [{}, { plan: new Plan() }].map((row) => db.repository(Account).create(row));
    await db.saveChanges();
    expect(accounts.map(({ planId }) => planId)).toEqual([1, 2]);
  });

  test('SQL that is given for another database only is an error that names the column', async () => {
    @Entity()
    class Event {
      id = 0;
      @Column('int', { defaultSql: { [t.isPostgres ? 'sqlite' : 'postgres']: '1' } }) rank: number;
    }
    expect((await errorOf(t.create([Event]))).message).toContain('defaultSql of the column event.rank');
  });

  test.each([1, 3])(
    'columns of other database types are written, read and filtered on, %i at a time',
    async (count) => {
      if (t.isPostgres) await t.script("create type mood as enum ('calm', 'wild')");
      @Entity()
      class Host {
        @Key('string', { dbType: { postgres: 'inet' } }) address = '';
        @Column('int', { dbType: 'smallint' }) port = 80;
        @Column('string', { dbType: { postgres: 'mood' } }) mood = 'calm';
        @Column('string', { dbType: 'char(2)' }) country = 'PT';
        @Column('json', { dbType: 'json' }) facts = { up: true };
        @Column('datetime', { dbType: 'timestamp' }) seen = new Date(1500);
        @Column('double', { dbType: 'real' }) load = 0.5;
        @Reference(() => Host) gateway: Host | null = null;
      }
      const open = await t.create([Host]);
      let db = open();
      const hosts = Array.from({ length: count }, (_, at) => db.repository(Host).create({ address: `192.0.2.${at}` }));
      await db.saveChanges();
      for (const host of hosts)
        Object.assign(host, { port: 443, mood: 'wild', facts: { up: false }, seen: new Date(2500), gateway: hosts[0] });
      await db.saveChanges();

      db = open();
      const found = db
        .repository(Host)
        .where({ mood: 'wild', country: 'PT', seen: new Date(2500), load: 0.5 })
        .where((h) =>
          h.port
            .lt(100_000)
            .and(h.facts.up.not())
            .and(h.mood.in(['wild']))
            .and(h.mood.startsWith('w')),
        );
      const loaded = await found.include('gateway').toArray();
      expect(loaded.map(({ address, gateway, seen }) => [address, gateway.address, seen])).toEqual(
        hosts.map(({ address }) => [address, '192.0.2.0', new Date(2500)]),
      );
      expect((await open().repository(Host).find('192.0.2.0')).facts).toEqual({ up: false });
      db.repository(Host).remove(loaded);
      expect(await db.saveChanges()).toBe(count);
    },
  );
});
