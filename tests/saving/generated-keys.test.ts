// A save of several batches, on tables that other tools made. Each entity must get the key of its own row.
import { Column, Entity } from 'kindred-orm';
import { onEachDriver, sqliteDrivers } from '../support/drivers';

@Entity()
class Ticket {
  id = 0;
  @Column('int') seat = 0;
  paid = false;
}

const SEATS = 1501;
/** Which of the four batches return their keys. Without the fast paths, all do. */
const ONLY_THE_FIRST = [true, ...Array(3).fill(process.env.TEST_MODE === 'plain')];

onEachDriver(
  (t) => {
    const table = (key = 'integer primary key', seat = 'integer') =>
      t.script(`create table ticket (id ${key}, seat ${seat}, paid)`);
    const onSeat = (seat, action) =>
      t.script(`create trigger on_${seat} after insert on ticket when new.seat = ${seat} begin ${action}; end`);

    const insertsReturning = () =>
      t.sent().flatMap((sql) => (sql.startsWith('insert') ? sql.includes('returning') : []));

    async function saveTickets() {
      const db = t.model([Ticket])();
      const tickets = Array.from({ length: SEATS }, (_, seat) =>
        db.repository(Ticket).create({ seat, paid: seat % 2 === 1 }),
      );
      return { tickets, written: await db.saveChanges() };
    }

    async function expectOwnKeys() {
      const { tickets, written } = await saveTickets();
      expect(written).toBe(SEATS);
      expect(await t.rows('select id, seat, paid from ticket where seat >= 0 order by seat')).toEqual(
        tickets.map(({ id, seat }) => [id, seat, seat % 2]),
      );
    }

    test.each(['integer primary key', 'integer primary key autoincrement'])(
      'only the first batch returns its keys if they are consecutive, as %s',
      async (key) => {
        await table(key);
        await t.script('insert into ticket values (70, -1, 0), (90, -1, 0); delete from ticket where id = 90');
        await expectOwnKeys();
        expect(insertsReturning()).toEqual(ONLY_THE_FIRST);
      },
    );

    test.each([0, 499, 500, 777, 999, 1499, 1500])(
      'entities get their own keys when a trigger inserts an extra row after seat %i',
      async (seat) => {
        await table();
        await onSeat(seat, 'insert into ticket (seat, paid) values (-1, 0)');
        await expectOwnKeys();
        expect(await t.count('ticket')).toBe(SEATS + 1);
      },
    );

    test.each(['trigger', 'temp trigger'])(
      'entities get their own keys when a %s leaves a gap and reuses a key',
      async (kind) => {
        await table();
        await t.script(`create ${kind} odd before insert on TICKET begin
        insert into ticket (seat, paid) select -1, 0 where new.seat = 600;
        delete from ticket where seat = 699 and new.seat = 700;
      end`);
        const { tickets } = await saveTickets();
        expect(await t.rows('select id, seat from ticket where seat >= 0 order by seat')).toEqual(
          tickets.filter(({ seat }) => seat !== 699).map(({ id, seat }) => [id, seat]),
        );
      },
    );

    test('indexes and the triggers of other tables do not stop keys from being worked out', async () => {
      await table();
      await t.script(`create index by_seat on ticket (seat); create table log (line);
        create trigger logged after insert on log begin select 1; end`);
      await expectOwnKeys();
      expect(insertsReturning()).toEqual(ONLY_THE_FIRST);
    });

    test('a generated key that is not the rowid is not confused with the rowid', async () => {
      await table('int primary key default (abs(random() % 1000000000000000))');
      await expectOwnKeys();
    });

    test('an insert that the table ignores is an error, and nothing is saved', async () => {
      await table(undefined, 'integer unique on conflict ignore');
      await t.script('insert into ticket values (1, 777, 0)');
      await expect(saveTickets()).rejects.toMatchObject({ code: 'key-not-generated' });
      expect(await t.count('ticket')).toBe(1);
    });

    test('whole numbers are stored as integers in columns without a type', async () => {
      await table(undefined, '');
      await saveTickets();
      expect(await t.rows('select distinct typeof(seat), typeof(paid) from ticket')).toEqual([['integer', 'integer']]);
    });
  },
  // PostgreSQL returns every key.
  [...sqliteDrivers],
);
