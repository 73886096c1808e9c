// Writers that come to the same rows in different orders take turns. The server never has to end a deadlock.
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'pg';
import {
  Collection,
  Column,
  Entity,
  Index,
  Key,
  Reference,
  Version,
  type Class,
  type ContextOptions,
} from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { make } from '../support/helpers';

@Entity()
class Stock {
  id = 0;
  @Index({ unique: true }) code = '';
  @Column('int') units = 0;
  note = '';
  @Collection('int') counts: number[] = [];
}

@Entity()
class Booking {
  id = 0;
  stockId = 0;
  @Reference(() => Stock, { onDelete: 'cascade' }) stock: Stock;
  note = '';
}

@Entity()
class Account {
  id = 0;
  @Column('int') balance = 0;
  @Version() version: number;
}

@Entity()
class Cell {
  @Key('string') sheet = '';
  @Key('int') at = 0;
  @Column('int') value = 0;
}

@Entity()
class Basket {
  id = 0;
  @Collection(() => Stock, { joinTable: 'basket_stock' }) stock: Stock[] = [];
}

@Entity({ inheritance: 'table-per-type' })
class Vehicle {
  id = 0;
}

@Entity()
class Van extends Vehicle {
  @Column('int') load = 0;
}

const classes: Class[] = [Stock, Booking, Account, Cell, Basket, Vehicle, Van];
const range = (count: number) => Array.from({ length: count }, (_, at) => at);
const codeAt = (at: number) => `c${String(at).padStart(4, '0')}`;

/** An order of its own for each writer. */
function shuffled<Item>(items: readonly Item[], writer: number) {
  const turned = [...items.slice(writer * 7), ...items.slice(0, writer * 7)];
  return writer % 2 ? turned.reverse() : turned;
}

onEachDriver(
  (t) => {
    // A save that loses a deadlock is sent again, so a deadlock shows only in its statements.
    let conflicts: number;
    const watching: ContextOptions = {
      interceptors: [{ commandExecuted: ({ error }) => void (conflicts += +(error?.code === 'transaction-conflict')) }],
    };
    const openWith = t.model(classes);
    const open = () => openWith(watching);
    type Db = ReturnType<typeof open>;

    async function seed(count: number) {
      conflicts = 0;
      const db = (await t.create(classes))();
      await db.repository(Stock).bulkInsert(range(count).map((at) => ({ code: codeAt(at) })));
      await db.repository(Account).bulkInsert(range(count).map(() => ({})));
      await db.repository(Cell).bulkInsert(range(count).map((at) => ({ sheet: 's', at })));
      await db.repository(Basket).bulkInsert([{}]);
    }

    /** The outcomes of writers that all begin together, once each is ready. */
    async function race(
      writers: number,
      prepare: (db: Db, writer: number) => Promise<(() => Promise<unknown>) | void>,
    ) {
      const ready = range(writers).map(async (writer) => {
        const db = open();
        return (await prepare(db, writer)) ?? (() => db.saveChanges());
      });
      const results = await Promise.allSettled((await Promise.all(ready)).map((write) => write()));
      expect(conflicts).toBe(0);
      return results.map((result) => (result.status === 'fulfilled' ? 'saved' : result.reason.code)).sort();
    }

    const loadStock = (db: Db, writer: number) =>
      db
        .repository(Stock)
        .orderBy('id', writer % 2 ? 'desc' : 'asc')
        .toArray();

    test('64 contexts update the same 300 rows without a deadlock, in different batches and in child tables', async () => {
      await seed(300);
      const outcomes = await race(64, async (db, writer) => {
        for (const stock of await loadStock(db, writer)) {
          if ((stock.id + writer) % 3 === 0) stock.note = `by ${writer}`;
          else stock.units = writer + 1;
          if (stock.id % 50 === 0) stock.counts = [writer];
        }
      });
      expect(outcomes).toEqual(Array(64).fill('saved'));
    });

    test('of contexts that update the same versioned rows, one wins and the others are stale', async () => {
      await seed(300);
      const outcomes = await race(10, async (db, writer) => {
        for (const account of await db
          .repository(Account)
          .orderBy('id', writer % 2 ? 'desc' : 'asc')
          .toArray())
          account.balance++;
      });
      expect(outcomes).toEqual(['saved', ...Array(9).fill('stale-row')]);
    });

    test('of contexts that insert the same unique values, one wins and the others break the constraint', async () => {
      await seed(0);
      const outcomes = await race(8, async (db, writer) => {
        for (const at of shuffled(range(600), writer)) db.repository(Stock).create({ code: codeAt(at) });
      });
      expect(outcomes).toEqual([...Array(7).fill('constraint-violated'), 'saved']);
    });

    test.each(['new', 'stored'])('upserts of the same %s rows all succeed, across many batches', async (rows) => {
      await seed(rows === 'new' ? 0 : 2100);
      const outcomes = await race(4, async (db, writer) => () => {
        const order = shuffled(range(2100), writer >> 1).map((at) => ({ at, code: codeAt(at) }));
        return writer % 2
          ? db.repository(Stock).upsert(
              order.map(({ code }) => ({ code, units: writer })),
              { on: ['code'] },
            )
          : db.repository(Cell).upsert(order.map(({ at }) => ({ sheet: 's', at, value: writer + 1 })));
      });
      expect(outcomes).toEqual(Array(4).fill('saved'));
      expect(await t.rows('select count(*)::int as n, count(distinct units)::int from stock')).toEqual([[2100, 1]]);
      expect(await t.rows('select count(*)::int as n, count(distinct value)::int from cell')).toEqual([[2100, 1]]);
    });

    test('new rows are inserted in the order of their unique values, whatever their letter case', async () => {
      await seed(0);
      await t.script('create extension if not exists citext; alter table stock alter column code type citext');
      const stock = openWith(watching, t.connect()).repository(Stock);
      await stock.upsert([{ code: 'C' }, { code: 'b' }, { code: 'A' }], { on: ['code'] });
      expect((await t.rows('select code from stock order by ctid')).flat()).toEqual(['A', 'b', 'C']);
    });

    test('rows that are inserted by their unique values still get their keys in the order of adding', async () => {
      await seed(0);
      await t.script('alter table stock alter column id set generated always');
      const db = open();
      const stock = ['m', 'z', 'a'].map((code) => db.repository(Stock).create({ code }));
      await db.saveChanges();
      expect(stock.map(({ id }) => id)).toEqual([1, 2, 3]);
      expect(await t.rows('select id, code from stock order by ctid')).toEqual([
        [3, 'a'],
        [1, 'm'],
        [2, 'z'],
      ]);
    });

    test('a key that a trigger replaces is not allocated ahead of the insert', async () => {
      await seed(0);
      await t.script(`create function own_key() returns trigger language plpgsql as 'begin new.id := new.id + 100; return new; end';
        create trigger own_key before insert on stock for each row execute function own_key()`);
      const db = open();
      const stock = ['z', 'a'].map((code) => db.repository(Stock).create({ code }));
      await db.saveChanges();
      expect(await t.rows('select id, code from stock order by id')).toEqual(stock.map(({ id, code }) => [id, code]));
    });

    describe('a transaction that locks two rows in key order does not deadlock with', () => {
      const lock =
        (table: string, strength = 'update') =>
        (id: number) =>
          `select from ${table} where id = ${id} for ${strength}`;
      const backwards = (db: Db) => loadStock(db, 1);
      const saving = (edit: (db: Db) => Promise<unknown>) => async (db: Db) => edit(db).then(() => db.saveChanges());
      const cases: [string, (id: number) => string, (db: Db) => Promise<unknown>][] = [
        ['updates', lock('stock'), saving(async (db) => (await backwards(db)).forEach((stock) => stock.units++))],
        ['deletes', lock('stock', 'key share'), saving(async (db) => db.repository(Stock).remove(await backwards(db)))],
        [
          'an update and a delete',
          lock('stock', 'no key update'),
          saving(async (db) => {
            const [, last, first] = await backwards(db);
            last.units++;
            db.repository(Stock).remove(first);
          }),
        ],
        [
          'updates of two tables',
          (id) => lock(id === 1 ? 'account' : 'stock')(1),
          saving(async (db) => {
            (await db.repository(Stock).findOrThrow(1)).units++;
            db.repository(Account).removeByKey(1);
          }),
        ],
        [
          'inserts that refer to them',
          lock('stock'),
          saving(async (db) => [2, 1].map((stockId) => db.repository(Booking).create({ stockId }))),
        ],
        [
          'a delete that cascades to them',
          (id) => `select from basket_stock where stock_id = ${id} for update`,
          saving(async (db) => db.repository(Basket).removeByKey(2)),
        ],
        [
          'an upsert of rows that refer to them',
          (id) => (id === 1 ? lock('stock')(1) : lock('booking')(70)),
          (db) => db.repository(Booking).upsert([70, 71].map((id) => ({ id, stockId: 1 }))),
        ],
        [
          'deletes of entities in two tables',
          lock('van'),
          saving(async (db) => [2, 1].map((id) => db.repository(Van).removeByKey(id))),
        ],
        ['executeUpdate', lock('stock'), (db) => db.repository(Stock).where({ units: 0 }).executeUpdate({ note: 'x' })],
        [
          'executeUpdate in a transaction',
          lock('stock'),
          (db) => db.transaction(() => db.repository(Stock).executeUpdate({ note: 'x' })),
        ],
        ['executeDelete', lock('stock', 'key share'), (db) => db.repository(Stock).executeDelete()],
        [
          'links',
          (id) => `insert into basket_stock (basket_id, stock_id) values (1, ${id})`,
          saving(async (db) => {
            const basket = await db.repository(Basket).include('stock').firstOrThrow();
            basket.stock.push(...(await backwards(db)));
          }),
        ],
        [
          'inserts of the same unique values',
          (id) => `insert into stock (code, units, note) values ('n${id}', 0, '')`,
          saving(async (db) => db.repository(Stock).add(['n2', 'n1'].map((code) => make(Stock, { code })))),
        ],
        [
          'a bulk insert of the same keys',
          (id) => `insert into cell values ('t', ${id}, 0)`,
          (db) => db.repository(Cell).bulkInsert([2, 1].map((at) => ({ sheet: 't', at }))),
        ],
      ];

      test.each(cases)('%s', async (_, take, write) => {
        await seed(3);
        await t.script(
          'insert into basket values (2); insert into basket_stock (basket_id, stock_id) values (2, 2), (2, 1)',
        );
        await t.script("insert into booking (id, stock_id, note) values (70, 3, '')");
        await t.script('insert into vehicle values (2), (1); insert into van values (2, 0), (1, 0)');
        // A scan now meets the rows against the order of their keys.
        await t.script('update stock set units = 0 where id = 2; update stock set units = 0 where id = 1; analyze');
        const rival = new Client({ connectionString: t.location });
        await rival.connect();
        try {
          await rival.query(`begin; set local lock_timeout = '500ms'; ${take(1)}`);
          const writing = write(open());
          const waiting =
            "select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
          while ((await t.rows(waiting)).length === 0) await Promise.race([sleep(5), writing]);
          await rival.query(take(2)).finally(() => rival.query('rollback').then(() => writing));
        } finally {
          await rival.end();
        }
      });
    });

    test('a role that may not lock a table still writes to it, and refers to it', async () => {
      await seed(3);
      await t.script('revoke update on stock, cell from current_user');
      await t.administer('alter table stock owner to current_user');
      await t.administer(`grant select on stock to ${new URL(t.location).username}`);
      const db = openWith();
      for (const at of [0, 1]) db.repository(Cell).removeByKey({ sheet: 's', at });
      for (const stockId of [2, 1]) db.repository(Booking).create({ stockId });
      expect(await db.transaction(() => db.saveChanges())).toBe(4);
      t.sent();
      for (const stockId of [2, 1]) db.repository(Booking).create({ stockId });
      await db.saveChanges();
      expect(t.sent()).toHaveLength(1);
    });

    test.each(['alone', 'in a transaction'])('a role that may only delete can use executeDelete %s', async (where) => {
      await seed(3);
      await t.script('revoke update on cell from current_user');
      const db = open();
      const write = () => db.repository(Cell).executeDelete();
      expect(await (where === 'alone' ? write() : db.transaction(write))).toBe(3);
    });

    test('rows that a policy hides from a lock are deleted all the same', async () => {
      await seed(4);
      await t.script(`alter table cell enable row level security, force row level security;
        create policy see on cell for select using (true); create policy drop on cell for delete using (true)`);
      const db = open();
      for (const at of [0, 1]) db.repository(Cell).removeByKey({ sheet: 's', at });
      expect([await db.saveChanges(), await db.repository(Cell).executeDelete()]).toEqual([2, 2]);
    });

    test('a save that loses a deadlock over the locks of a trigger is sent again', async () => {
      await seed(2);
      await t.script(`create function other() returns trigger language plpgsql as
        'begin perform pg_sleep(0.2); perform from account where id = 3 - new.id for update; return null; end';
        create trigger other after update on account for each row execute function other()`);
      const contexts = [open(), open()];
      for (const [at, db] of contexts.entries()) (await db.repository(Account).findOrThrow(at + 1)).balance++;
      expect(await Promise.all(contexts.map((db) => db.saveChanges()))).toEqual([1, 1]);
      expect(conflicts).toBe(1);
      t.sent();
      expect(await openWith().repository(Stock).executeUpdate({ note: 'x' })).toBe(2);
      expect(t.sent().map((sql) => sql.split(' ')[0])).toEqual(['select', 'update']);
    });
  },
  ['pg'],
);
