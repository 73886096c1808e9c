import {
  Collection,
  Column,
  ConcurrencyCheck,
  Entity,
  Index,
  Key,
  Owned,
  Reference,
  type ValidationError,
} from 'kindred-orm';
import { onEachDriver, sqliteDrivers } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';

enum Status {
  Draft,
  Sent,
  Paid,
}
enum Colour {
  Red = 'red',
  Blue = 'blue',
}
const letters = {
  toDatabase: (status: Status) => 'DSP'[status],
  fromDatabase: (letter: string) => 'DSP'.indexOf(letter),
};

class Money {
  constructor(public cents: number) {}
}
const cents = { toDatabase: (money: Money) => money.cents, fromDatabase: (stored: number) => new Money(stored) };

class Id {
  constructor(readonly value: number) {}
}
const ids = { toDatabase: (id: Id) => id.value, fromDatabase: (value: number) => new Id(value) };

onEachDriver((t) => {
  describe('an enum', () => {
    @Entity()
    class Bill {
      id = 0;
      @Column('string', { enum: Status, converter: letters, maxLength: 1 }) status = Status.Draft;
      @Column({ enum: Status }) plain = Status.Draft;
      @Column({ enum: Colour }) colour: Colour | null = null;
    }

    test('an enum is converted in rows, seeds, filters and projections', async () => {
      const open = await t.create([Bill], (model) => model.entity(Bill).seed([{ id: 1, status: Status.Paid }]));
      const db = open();
      const bill = db.repository(Bill).create({ plain: Status.Paid, colour: Colour.Blue });
      await db.saveChanges();
      bill.status = Status.Sent;
      await db.saveChanges();
      expect(await t.rows('select status, plain, colour from bill order by id')).toEqual([
        ['P', 0, null],
        ['S', 2, 'blue'],
      ]);
      const bills = open().repository(Bill);
      const statuses = (query) => query.select((b) => b.status).toArray();
      expect(await statuses(bills.where({ status: Status.Sent }))).toEqual([Status.Sent]);
      expect(await statuses(bills.where((b) => b.status.in([Status.Draft, Status.Paid])))).toEqual([Status.Paid]);
      expect(await statuses(bills.where((b) => b.colour.ne(Colour.Blue)))).toEqual([Status.Paid]);
      expect(await codeOf(() => bills.where({ status: 7 }).toArray())).toBe('invalid-operand');
    });

    test('an enum value out of range is refused before any SQL', async () => {
      const db = (await t.create([Bill]))();
      db.repository(Bill).create({ status: 3, plain: 'Draft', colour: 'Red' });
      const { failures } = await errorOf<ValidationError>(db.saveChanges());
      expect([failures.map(({ property }) => property), t.sent()]).toEqual([['status', 'plain', 'colour'], []]);
    });

    test.each([
      ['status', "'X'"],
      ['plain', '3'],
      ['colour', "'Red'"],
    ])('the error for a stored %s out of range names table, column and key', async (column, value) => {
      const open = await t.create([Bill], (model) => model.entity(Bill).seed([{ id: 4 }]));
      await t.script(`update bill set ${column} = ${value}`);
      const bills = open().repository(Bill);
      for (const query of [bills, bills.select((b) => b[column])])
        expect(await errorOf(query.toArray())).toMatchObject({
          code: 'stored-value-mismatch',
          message: expect.stringContaining(`bill.${column}, where id = 4,`),
        });
    });
  });

  test('columnsOfType converts every member of a class or enum, also inside owned values', async () => {
    @Owned()
    class Fee {
      amount = new Money(1);
    }
    @Entity()
    class Sale {
      id = 0;
      price = new Money(0);
      @Column({ enum: Status }) status = Status.Sent;
      fee = new Fee();
      @Owned(() => Fee, { storage: 'json' }) extras: Fee[] = [];
    }
    const open = await t.create([Sale], (model) => {
      model.columnsOfType(Money, 'int', { converter: cents });
      model.columnsOfType(Status, 'string', { converter: letters });
    });
    let db = open();
    db.repository(Sale).create({ price: new Money(250), extras: [new Fee()] });
    await db.saveChanges();
    expect(await t.rows('select price, status, fee_amount from sale')).toEqual([[250, 'S', 1]]);

    db = open();
    const dear = db.repository(Sale).where((s) => s.price.gt(new Money(200)));
    const sale = await dear.singleOrThrow();
    sale.price = new Money(250);
    expect(await db.saveChanges()).toBe(0);
    sale.price.cents++;
    sale.extras[0].amount.cents = 4;
    await db.saveChanges();
    expect(await dear.select((s) => [s.price, s.fee.amount, s.extras]).toArray()).toStrictEqual([
      [new Money(251), new Money(1), [make(Fee, { amount: new Money(4) })]],
    ]);
  });

  test('a converted key is generated, found, followed by foreign keys and deleted', async () => {
    @Entity()
    class Team {
      @Key('int', { converter: ids }) id: Id;
      name = '';
      @Collection(() => Player) players: Player[] = [];
      @Collection(() => Team, { joinTable: true }) rivals: Team[] = [];
      @Collection('string') chants: string[] = [];
    }
    @Entity()
    class Player {
      @Key('int', { converter: ids }) id = new Id(0);
      name = '';
      @Column() teamId: Id;
      @Reference(() => Team) team: Team;
    }
    const open = await t.create([Team], (model) => model.entity(Team).seed([{ id: new Id(5), name: 'old' }]));
    let db = open();
    const players = ['a', 'b'].map((name) => make(Player, { name }));
    const team = db.repository(Team).create({ name: 'new', players, chants: ['go'] });
    team.rivals.push(await db.repository(Team).find(new Id(5)));
    await db.saveChanges();
    expect([team.id, players[1].id, players[1].teamId]).toStrictEqual([new Id(6), new Id(2), new Id(6)]);
    expect([await db.repository(Team).find(new Id(6)), db.entry(team).key]).toStrictEqual([team, new Id(6)]);

    db = open();
    const [old, loaded] = await db.repository(Team).include('players').include('rivals').toArray();
    expect([loaded.rivals[0] === old, loaded.chants]).toEqual([true, ['go']]);
    loaded.id = new Id(6);
    loaded.players[0].teamId = new Id(5);
    expect([await db.saveChanges(), names(old.players), names(loaded.players)]).toEqual([1, ['a'], ['b']]);
    const moved = db.repository(Player).where((p) => p.teamId.in([new Id(5)]).and(p.team.eq(old)));
    expect(await moved.select((p) => p.team.id).toArray()).toStrictEqual([new Id(5)]);
    loaded.id = new Id(7);
    expect(await codeOf(db.saveChanges())).toBe('key-changed');

    db = open();
    db.repository(Team).removeByKey(new Id(6));
    await db.saveChanges();
    expect([await t.count('team'), await t.count('team_chants')]).toEqual([1, 0]);
  });

  test('an enum is a key, also the member that is zero', async () => {
    @Entity()
    class Stage {
      @Key('int', { enum: Status }) id: Status;
      name = '';
    }
    @Entity()
    class Job {
      id = 0;
      stageId = Status.Draft;
      @Reference(() => Stage) stage: Stage;
    }
    const open = await t.create([Job], (model) => model.entity(Stage).seed([{ id: Status.Draft, name: 'draft' }]));
    const db = open();
    db.repository(Job).create({ stage: await db.repository(Stage).find(Status.Draft) });
    db.repository(Job).create({ stageId: Status.Draft });
    db.repository(Job).create({ stage: db.repository(Stage).create({ id: Status.Paid, name: 'paid' }) });
    await db.saveChanges();
    expect((await open().repository(Job).include('stage').toArray()).map(({ stage }) => stage.name)).toEqual([
      'draft',
      'draft',
      'paid',
    ]);
  });

  test('a converter that throws refuses the save, or names the row that it cannot read', async () => {
    const urls = { toDatabase: (url: URL) => url.href.toString(), fromDatabase: (text: string) => new URL(text) };
    @Entity()
    class Link {
      id = 0;
      @Column('string', { converter: urls }) @ConcurrencyCheck() url: URL | null = null;
    }
    const open = await t.create([Link]);
    const db = open();
    const link = db.repository(Link).create({ url: 'text' });
    expect((await errorOf(db.saveChanges())).message).toContain('Link.url: is refused by its converter');
    link.url = null;
    await db.saveChanges();
    await t.script("update link set url = 'no scheme'");
    const error = await errorOf(open().repository(Link).toArray());
    expect([error.message, error.cause.code]).toEqual([
      expect.stringContaining('link.url, where id = 1,'),
      'ERR_INVALID_URL',
    ]);
  });

  describe('SQL in a converter', () => {
    const points = {
      toDatabase: ([x, y]: number[]) => `(${x},${y})`,
      fromDatabase: (text: string) => text.slice(1, -1).split(',').map(Number),
      readSql: { postgres: '?::text', sqlite: 'cast(? as text)' },
      writeSql: { postgres: '?::point', sqlite: 'cast(? as blob)' },
    };
    const same = (value) => value;
    const tenths = { toDatabase: same, fromDatabase: same, readSql: '? / 10', writeSql: '? * 10' };
    @Entity()
    class Pin {
      id = 0;
      @Column('string', { converter: points, dbType: { postgres: 'point', sqlite: 'blob' } }) at: number[] | null =
        null;
      @Index() @Column('int', { converter: tenths, default: 4 }) height: number;
    }

    test.each([1, 3])(
      'the SQL of a converter applies in writes, reads and filters, for %i rows at a time',
      async (count) => {
        const open = await t.create([Pin], (model) => model.entity(Pin).seed([{ id: 1 }]));
        const db = open();
        const pins = Array.from({ length: count }, (_, x) => db.repository(Pin).create({ at: [x, 0], height: x }));
        await db.saveChanges();
        for (const pin of pins) [pin.at[1], pin.height] = [2, pin.height + 1];
        await db.saveChanges();
        expect((await t.rows('select height from pin order by id')).flat()).toEqual(
          [40, 10, 20, 30].slice(0, count + 1),
        );

        const stored = open().repository(Pin);
        expect(await stored.skip(1).toArray()).toEqual(pins);
        expect(
          await stored
            .where({ at: [0, 2], height: 1 })
            .select((p) => [p.at, p.height])
            .toArray(),
        ).toEqual([[[0, 2], 1]]);
        expect(await stored.where((p) => p.at.in([[0, 2]]).or(p.at.isNull())).count()).toBe(2);
        expect(
          await stored
            .orderBy('height', 'desc')
            .take(1)
            .where((p) => p.height.gt(3))
            .select((p) => p.height)
            .toArray(),
        ).toEqual([4]);
      },
    );

    test('the SQL of a converter for another database is not applied', async () => {
      const other = t.isPostgres ? 'sqlite' : 'postgres';
      const converter = { ...tenths, readSql: { [other]: '? / 10' }, writeSql: { [other]: '? * 10' } };
      const open = await t.create([Pin], (model) =>
        model
          .entity(Pin)
          .property('height', 'int', { converter })
          .seed([{ id: 1 }]),
      );
      expect([await t.rows('select height from pin'), (await open().repository(Pin).find(1)).height]).toEqual([
        [[4]],
        4,
      ]);
    });
  });
});

onEachDriver(
  (t) => {
    test('SQL in a converter runs for each row of a batch, with the value as a parameter', async () => {
      await t.script("create table word (id, name collate nocase); insert into word values (7, 'a'), (8, 'b')");
      const same = (value) => value;
      class Mention {
        id = 0;
        word = '';
        nonce = 0;
      }
      const written = (writeSql: string) => ({ converter: { toDatabase: same, fromDatabase: same, writeSql } });
      const open = await t.create([Mention], (model) => {
        model.entity(Mention).property('word', 'string', written('(select id from word where ? = name)'));
        model.entity(Mention).property('nonce', 'int', written('? + (select random() / 1000000)'));
      });
      const db = open();
      for (const word of ['A', 'B']) db.repository(Mention).create({ word });
      await db.saveChanges();
      expect(await t.rows('select group_concat(word), count(distinct nonce) from mention')).toEqual([['7,8', 2]]);
    });
  },
  [...sqliteDrivers],
);
