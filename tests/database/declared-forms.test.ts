// The option storedAs: every way to write keeps to it on SQLite, and PostgreSQL stores what it always does.
import { Collection, Column, Entity, Index, Key, Owned, Reference, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { problemsOf } from '../support/helpers';

@Entity()
class Label {
  @Key('uuid', { storedAs: 'bytes' }) id = '';
  @Collection(() => Ticket, { joinTable: true }) tickets: Ticket[] = [];
}

@Entity()
class Desk {
  @Key('uuid', { storedAs: 'hex' }) id = '';
  @Collection(() => Ticket) tickets: Ticket[] = [];
}

@Entity()
class Ticket {
  id = 0;
  @Column('uuid') deskId = '';
  @Reference(() => Desk) desk!: Ref<Desk>;
  @Index() @Column({ storedAs: 'unix-milliseconds' }) opened = new Date('1975-06-01T00:00:00.001Z');
  @Column('datetime', { storedAs: 'unix-seconds' }) closed: Date | null = null;
  @Column('date', { storedAs: 'julian-day' }) due = '2024-03-01';
  @Column({ storedAs: 't/f', default: true }) urgent = false;
}

const deskId = '0badcafe-abcd-4000-8000-0123456789ef';

onEachDriver((t) => {
  async function expectStored(sql: string, rows: unknown[][]) {
    if (!t.isPostgres) expect(await t.rows(sql)).toEqual(rows);
  }

  async function seeded() {
    const open = await t.create([Label, Desk, Ticket]);
    const db = open();
    const desk = db.repository(Desk).create({ id: deskId });
    const tickets = [1, 2].map(() => db.repository(Ticket).create({ desk }));
    db.repository(Label).create({ id: deskId, tickets });
    await db.saveChanges();
    return { open, db, tickets };
  }

  test('saves write the form that storedAs declares, and a foreign key takes the form of its key', async () => {
    const { open, db, tickets } = await seeded();
    const row = [deskId.replaceAll('-', ''), 170_812_800_001, 2_460_370.5, 'f'];
    await expectStored('select desk_id, opened, due, urgent from ticket', [row, row]);
    await expectStored('select distinct typeof(label_id) from label_ticket', [['blob']]);

    for (const ticket of tickets) Object.assign(ticket, { closed: new Date(1000 + 250 * ticket.id), urgent: true });
    await db.saveChanges();
    tickets[0].closed = new Date(86_400_000);
    await db.saveChanges();
    await expectStored('select closed, urgent from ticket', [
      [86_400, 't'],
      [1.5, 't'],
    ]);

    const label = await open().repository(Label).where({ id: deskId }).include('tickets').singleOrThrow();
    expect(label.tickets.map(({ opened, closed, due, urgent }) => [opened, closed, due, urgent])).toEqual(
      tickets.map(({ opened, closed }) => [opened, closed, '2024-03-01', true]),
    );
    const desk = await open().repository(Desk).include('tickets').singleOrThrow();
    expect([desk.id, desk.tickets.length]).toEqual([deskId, 2]);
    expect(await db.schema.drift()).toEqual([]);
  });

  test('bulk writes, set-based writes and defaults use the form that storedAs declares', async () => {
    const all = (await seeded()).open().repository(Ticket);
    const opened = new Date(-1);
    await all.bulkInsert([1, 2].map(() => ({ deskId, opened, due: '1970-01-01', urgent: true })));
    await all.where({ opened }).executeUpdate((ticket) => ({ closed: ticket.opened, urgent: ticket.id.gt(3) }));
    await all
      .where({ id: 1 })
      .executeUpdate((ticket) => ({ opened: ticket.closed.coalesce(new Date(7)), due: '1970-01-02' }));
    await expectStored('select opened, closed, due, urgent from ticket where id != 2', [
      [7, null, 2_440_588.5, 'f'],
      [-1, -0.001, 2_440_587.5, 'f'],
      [-1, -0.001, 2_440_587.5, 't'],
    ]);
    expect(
      await all
        .orderBy('opened')
        .select((ticket) => [ticket.opened.year(), ticket.urgent])
        .toArray(),
    ).toEqual([
      [1969, false],
      [1969, true],
      [1970, false],
      [1975, false],
    ]);
    if (!t.isPostgres)
      expect(t.model([Label, Desk, Ticket])().schema.script()).toContain(`"urgent" boolean default 't'`);
  });

  test.each([
    ['datetime', 'unix-seconds'],
    ['datetime', 'julian-day'],
    ['date', 'unix-milliseconds'],
    ['date', 'julian-day'],
  ] as const)(
    'take() gives the first rows by an indexed %s in %s, among those that a date filters',
    async (kind, storedAs) => {
      @Entity()
      class Visit {
        id = 0;
        @Index() @Column(kind, { storedAs }) at!: Date | string;
        @Column('date') booked = '2020-01-01';
      }
      const visits = (await t.create([Visit]))().repository(Visit);
      const days = ['2024-03-02', '1960-01-01', '2024-03-01', '2024-03-01', '2024-03-01', '2030-01-01'];
      await visits.bulkInsert(days.map((day) => ({ at: kind === 'date' ? day : new Date(day) })));
      const booked = visits.where((visit) => visit.booked.gt('2019-12-31'));
      for (const [direction, ids] of [
        ['asc', [2, 3, 4, 5, 1, 6]],
        ['desc', [6, 1, 3, 4, 5, 2]],
      ] as const) {
        for (const count of [1, 2, 3, 9]) {
          const first = await booked.orderBy('at', direction).take(count).toArray();
          expect(first.map(({ id }) => id)).toEqual(ids.slice(0, count));
        }
      }
    },
  );

  test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'columns with storedAs work with %s inheritance, soft delete, query filters and owned values',
    async (inheritance) => {
      @Owned()
      class Stay {
        @Column({ storedAs: 'unix-seconds' }) until = new Date(5000);
      }
      @Entity({ inheritance })
      class Guest {
        @Key('uuid', { storedAs: 'bytes' }) id = '';
        @Index() @Column({ storedAs: 'unix-milliseconds' }) came = new Date(0);
        @Column('datetime', { storedAs: 'unix-milliseconds' }) left: Date | null = null;
        @Column({ storedAs: 'Y/N' }) shown = true;
        @Owned(() => Stay) stay = new Stay();
      }
      @Entity()
      class Member extends Guest {
        @Index() @Column('decimal') fee = '1.00';
      }
      const open = await t.create([Guest, Member], (model) =>
        model
          .entity(Guest)
          .softDelete('left')
          .queryFilter('shown', (guest) => guest.shown),
      );
      const db = open();
      for (const at of [1, 2, 3, 4, 5])
        db.repository(Member).create({ came: new Date(at), shown: at < 5, fee: `${at * 4}` });
      db.repository(Guest).create({ came: new Date(0) });
      await db.saveChanges();

      const [guests, members] = [open().repository(Guest), open().repository(Member)];
      expect(await members.orderBy('came', 'desc').take(1).executeDelete()).toBe(1);
      expect(await members.where((one) => one.fee.gt('9')).executeUpdate({ fee: '0', came: new Date(-1) })).toBe(1);
      const latest = await guests
        .where((guest) => guest.stay.until.gt(new Date(4999)))
        .orderBy('came', 'desc')
        .take(9)
        .toArray();
      expect(latest.map(({ came }) => +came)).toEqual([2, 1, 0, -1]);
      expect(await guests.find(latest[0].id)).toBe(latest[0]);
      expect(await db.schema.drift()).toEqual([]);
    },
  );
});

test('storedAs is refused for a type that has no such form', () => {
  class Note {
    id = 0;
    @Column({ storedAs: 'unix-seconds' }) count = 0;
  }
  expect(problemsOf([Note])).toMatchObject([
    { code: 'invalid-option', message: expect.stringContaining("needs the type 'datetime' or 'date'") },
  ]);
});
