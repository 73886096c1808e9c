import { Socket } from 'node:net';
import { DatabaseError, postgres, sql, type TransactionOptions } from 'kindred-orm';
import { onEachDriver, sqliteDrivers } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { Bank, openBank } from './bank';
import { gate } from './gate';

onEachDriver((t) => {
  beforeEach(() => openBank(t.database));

  test('transaction() refuses invalid options before its callback runs', async () => {
    const db = new Bank(t.database);
    const work = jest.fn();
    const bad = [
      null,
      { isolation: 'snapshot' },
      { retries: -1 },
      { retries: 1.5 },
      { retries: Infinity },
      { retries: '1' },
    ];
    for (const options of bad) expect(await codeOf(db.transaction(work, options as never))).toBe('invalid-argument');
    expect((await errorOf(db.transaction(work, { retry: 1 } as never))).code).toBe('unknown-option');
    expect([await codeOf(db.transaction(undefined)), work.mock.calls]).toEqual(['invalid-argument', []]);
  });

  test('an inner transaction cannot be stricter than the outermost', async () => {
    const db = new Bank(t.database);
    const nested = (outer: TransactionOptions, inner: TransactionOptions) =>
      db
        .transaction(() => db.transaction(() => db.transaction(async () => 'ran', inner)), outer)
        .catch(({ code }) => code);
    expect([
      await nested({ isolation: 'serializable' }, { isolation: 'repeatable read', retries: 2 }),
      await nested({}, { isolation: 'read committed' }),
      await nested({}, { isolation: 'repeatable read' }),
      await nested({ isolation: 'repeatable read' }, { isolation: 'serializable' }),
    ]).toEqual(['ran', 'ran', 'invalid-argument', 'invalid-argument']);
  });

  test('an error that is no conflict is not retried', async () => {
    const db = new Bank(t.database);
    const duplicate = jest.fn(() => (db.accounts.create({ id: 1 }), db.saveChanges()));
    expect(await codeOf(db.transaction(duplicate, { retries: 3 }))).toBe('constraint-violated');
    expect(duplicate).toHaveBeenCalledTimes(1);
  });

  test.each(['', 'edited before'])('an isolated transaction reads a tracked entity afresh: note %j', async (note) => {
    const db = new Bank(t.database);
    const account = Object.assign(await db.accounts.findOrThrow(1), { note });
    await t.script('update account set balance = 500');
    const deposit = async () => {
      (await db.accounts.findOrThrow(1)).balance += 1;
      await db.saveChanges();
    };
    await db.transaction(deposit, { isolation: 'serializable' });
    expect([account.balance, await t.rows('select balance, note from account where id = 1')]).toEqual([
      501,
      [[501, note]],
    ]);
  });

  test('an edit from before an isolated transaction is checked against the version that it was made on', async () => {
    const db = new Bank(t.database);
    (await db.versioned.findOrThrow(1)).balance += 1;
    await t.script('update versioned_account set balance = 500, version = 2');
    const work = async () => (await db.versioned.toArray(), db.saveChanges());
    expect(await codeOf(db.transaction(work, { retries: 1 }))).toBe('stale-row');
  });
});

onEachDriver(
  (t) => {
    beforeEach(() => openBank(t.database));
    const balances = async () => (await t.rows('select balance from account where id < 3 order by id')).flat();
    const interfere = () => t.script('update account set balance = balance + 10 where id = 1');

    test('an isolation level applies only to its own transaction', async () => {
      const db = new Bank(t.connect({ pool: { max: 1 } }));
      const level = async () => (await db.query(sql`show transaction_isolation`))[0].transaction_isolation;
      for (const isolation of ['read committed', 'repeatable read', 'serializable'] as const)
        expect(await db.transaction(level, { isolation })).toBe(isolation);
      expect(await db.transaction(level)).toBe('read committed');
    });

    test('each attempt starts from the state before the transaction, and reads fresh rows', async () => {
      const db = new Bank(t.database);
      const tracked = await db.accounts.findOrThrow(1);
      const pending = db.transfers.create({});
      const seen = [];
      const work = async () => {
        const account = await db.accounts.findOrThrow(1);
        seen.push([account === tracked, account.balance, pending.id, pending.amount++]);
        db.transfers.create({ amount: 7 });
        await db.saveChanges();
        if (seen.length < 3) await interfere();
        account.balance += 1;
        await db.saveChanges();
        return seen.length;
      };
      expect(await db.transaction(work, { isolation: 'repeatable read', retries: 2 })).toBe(3);
      expect(seen).toEqual([100, 110, 120].map((balance) => [true, balance, 0, 0]));
      expect([await balances(), await t.rows('select amount from transfer order by id')]).toEqual([
        [121, 100],
        [[1], [7]],
      ]);
    });

    describe('when every attempt conflicts', () => {
      let db: Bank;
      let attempts: number;
      const conflict = async () => {
        attempts++;
        (await db.accounts.findOrThrow(1)).balance += 1;
        await interfere();
        await db.saveChanges();
      };
      const run = (work: () => Promise<unknown>, retries?: number) =>
        errorOf(db.transaction(work, { isolation: 'serializable', retries }));
      beforeEach(() => void ([db, attempts] = [new Bank(t.database), 0]));

      test.each([undefined, 2])('the last conflict is reported: retries %s', async (retries) => {
        const error = await run(conflict, retries);
        expect(error).toBeInstanceOf(DatabaseError);
        expect([error.code, attempts, db.changeTracker.hasChanges()]).toEqual([
          'transaction-conflict',
          1 + (retries ?? 0),
          false,
        ]);
      });

      test('catching the conflict does not let the rest of the transaction commit', async () => {
        const error = await run(() => conflict().catch(() => undefined), 1);
        expect([error.code, (error.cause as DatabaseError).code, attempts]).toEqual([
          'transaction-aborted',
          'transaction-conflict',
          2,
        ]);
      });

      test('only the outermost transaction retries', async () => {
        expect([(await run(() => db.transaction(conflict, { retries: 5 }), 1)).code, attempts]).toEqual([
          'transaction-conflict',
          2,
        ]);
      });

      test('a transaction is not retried for a conflict of another context', async () => {
        const work = () => db.transaction(conflict, { isolation: 'serializable' });
        const outer = new Bank(t.database).transaction(work, { retries: 3 });
        expect([await codeOf(outer), attempts]).toEqual(['transaction-conflict', 1]);
      });

      test('a save from outside the transaction cannot run between two attempts', async () => {
        let running = true;
        const codes = new Set();
        const ended = run(conflict, 2).finally(() => (running = false));
        while (running) {
          codes.add(await db.execute(sql`delete from account`).catch(({ code }) => code));
          await new Promise((resolve) => setImmediate(resolve));
        }
        expect([(await ended).code, [...codes]]).toEqual(['transaction-conflict', ['transaction-in-progress']]);
      });
    });

    test('a conflict that shows only at the commit is retried', async () => {
      const [first, second] = [new Bank(t.database), new Bank(t.database)];
      const [saved, committed] = [gate(), gate()];
      // Either may take 150 while the two accounts hold that much together.
      const withdraw = async (db: Bank, id: number) => {
        const both = await db.accounts.where((account) => account.id.lt(3)).toArray();
        if (both[0].balance + both[1].balance >= 150) both.find((account) => account.id === id).balance -= 150;
        return db.saveChanges();
      };
      const written = [];
      const slow = second.transaction(
        async () => {
          written.push(await withdraw(second, 2));
          saved.open();
          await committed.passed;
        },
        { isolation: 'serializable', retries: 1 },
      );
      await saved.passed;
      await first.transaction(() => withdraw(first, 1), { isolation: 'serializable' }).finally(committed.open);
      await slow;
      expect([written, await balances()]).toEqual([
        [1, 0],
        [-50, 100],
      ]);
    });

    test('the loser of a deadlock is retried', async () => {
      const holding = [gate(), gate()];
      let attempts = 0;
      const cross = (own: number) => {
        const db = new Bank(t.database);
        const add = (at: number) => db.execute(sql`update account set balance = balance + 1 where id = ${at + 1}`);
        const work = async () => {
          attempts++;
          await add(own);
          holding[own].open();
          await holding[1 - own].passed;
          await add(1 - own);
        };
        return db.transaction(work, { retries: 1 });
      };
      await Promise.all([cross(0), cross(1)]);
      expect([attempts, await balances()]).toEqual([3, [102, 102]]);
    });

    test.each(['a transaction', 'a save'])(
      '%s whose commit gets no answer reports an unknown outcome, and is not retried',
      async (kind) => {
        // The server gets the commit, and the connection breaks as its answer arrives.
        const stream = () => {
          const socket = new Socket();
          const emit = socket.emit.bind(socket);
          socket.emit = (event: string, ...rest) =>
            event === 'data' && String(rest[0]).includes('COMMIT') ? !socket.destroy() : emit(event, ...rest);
          return socket;
        };
        await using database = postgres({ connectionString: t.location, stream });
        const db = new Bank(database);
        const transfer = db.transfers.create({});
        const save = jest.fn(() => db.saveChanges());
        const error = await errorOf(kind === 'a save' ? save() : db.transaction(save, { retries: 3 }));
        expect(error).toBeInstanceOf(DatabaseError);
        expect([error.code, save.mock.calls.length, transfer.id, db.entry(transfer).state]).toEqual([
          'commit-unknown',
          1,
          0,
          'added',
        ]);
        expect(await db.transfers.count()).toBe(1);
      },
    );

    test('a connection that is lost before the commit is a plain failure, and the context goes on', async () => {
      const db = new Bank(t.database);
      db.transfers.create({});
      const work = async () => {
        await db.saveChanges();
        await db.query(sql`select pg_terminate_backend(pg_backend_pid())`);
      };
      expect(await codeOf(db.transaction(work, { retries: 1 }))).toBe('connection-lost');
      expect([await db.saveChanges(), await t.count('transfer')]).toEqual([1, 1]);
    });
  },
  ['pg'],
);

onEachDriver(
  (t) => {
    beforeEach(() => openBank(t.database));

    test('a file that stays locked is retried, and then reported', async () => {
      const db = new Bank(t.connect({ busyTimeoutMs: 0 }));
      const work = jest.fn(() => (db.transfers.create({}), db.saveChanges()));
      await t.script('begin immediate');
      expect(await codeOf(db.transaction(work, { retries: 1 }))).toBe('database-busy');
      const patient = db.transaction(work, { retries: 20 });
      await new Promise((resolve) => setTimeout(resolve, 20));
      await t.script('commit');
      expect([await patient, work.mock.calls.length]).toEqual([1, 1]);
    });

    test('a commit that a reader blocks is undone and retried', async () => {
      const db = new Bank(t.connect({ busyTimeoutMs: 0 }));
      let attempts = 0;
      const work = async () => {
        await t.script(++attempts === 1 ? 'begin; select count(*) from account' : 'commit');
        db.transfers.create({});
        await db.saveChanges();
      };
      await db.transaction(work, { retries: 1 });
      expect([attempts, await t.count('transfer')]).toEqual([2, 1]);
    });
  },
  [...sqliteDrivers],
);
