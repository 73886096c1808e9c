import { Query } from 'pg';
import { DatabaseError, DbContext, postgres, sql, sqlite, type CommandEvent } from 'kindred-orm';
import { onEachDriver, sqliteDrivers } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';

class Note {
  id = 0;
  text = '';
}
class Other {
  id = 0;
}

onEachDriver((t) => {
  test('ensureCreated creates once, also in a race, and never alters', async () => {
    const open = t.model([Note]);
    const created = await Promise.all([1, 2, 3].map(() => open({}, t.connect()).schema.ensureCreated()));
    expect(created.sort()).toEqual([false, false, true]);
    const error = await errorOf(t.model([Note, Other])().schema.ensureCreated());
    expect([error.code, error.message.includes('but not other'), Object.keys(await t.tables())]).toEqual([
      'partial-schema',
      true,
      ['note'],
    ]);
  });

  test('the script makes the same tables', async () => {
    const db = t.model([Note, Other])();
    await t.script(db.schema.script());
    expect([await db.schema.ensureCreated(), await t.tables()]).toEqual([
      false,
      { note: ['id text', 'key id'], other: ['id', 'key id'] },
    ]);
  });

  test('commandExecuted tells of each statement, with values only on request', async () => {
    const open = await t.create([Note]);
    const events: CommandEvent[] = [];
    const interceptors = [{ commandExecuted: (event) => events.push(event) }];
    const db = open({ interceptors });
    db.repository(Note).create({ text: 'private' });
    await db.saveChanges();
    await open({ interceptors, logValues: true }).repository(Note).where({ text: 'other' }).toArray();
    await t.script('drop table note');
    const error = await errorOf(db.repository(Note).count());
    const durationMs = expect.any(Number);
    expect(events).toEqual([
      { sql: expect.stringMatching(/^insert into "note"/), durationMs, rowCount: 1 },
      { sql: expect.stringMatching(/^select/), bindings: ['other'], durationMs, rowCount: 0 },
      { sql: expect.stringMatching(/^select/), durationMs, rowCount: 0, error },
    ]);
    expect(error).toBeInstanceOf(DatabaseError);
  });

  test('many contexts save at once, through two pools', async () => {
    const open = await t.create([Note]);
    const pools = [t.database, t.connect()];
    const save = async (at: number) => {
      const db = open({}, pools[at % 2]);
      const note = db.repository(Note).create({});
      await db.transaction(async () => void (await db.saveChanges(), await db.repository(Note).count()));
      return note.id;
    };
    expect(new Set(await Promise.all(Array.from({ length: 30 }, (_, at) => save(at)))).size).toBe(30);
  });

  test('a closed database says so', async () => {
    const open = await t.create([Note]);
    await t.database.close();
    expect(await codeOf(open().repository(Note).count())).toBe('database-closed');
  });
});

onEachDriver((t) => {
  test('a locked file is waited for, up to a limit', async () => {
    const open = await t.create([Note]);
    const saveWith = (options) => {
      const db = open({}, t.connect(options));
      db.repository(Note).create({});
      return db.saveChanges();
    };
    await t.script('begin immediate');
    const patient = saveWith({});
    expect((await errorOf(saveWith({ busyTimeoutMs: 30 }))).message).toContain('database is locked');
    await t.script('commit');
    expect(await patient).toBe(1);
  });

  test('a file that cannot be opened is an error', async () => {
    const database = sqlite(`${t.location}/no/such/folder`, { driver: t.driver as 'sqlite3' });
    expect(await codeOf(t.model([Note])({}, database).schema.ensureCreated())).toBe('connection-failed');
    await database.close();
  });
}, sqliteDrivers);

test('bad arguments are refused at once', async () => {
  const database = sqlite(':memory:');
  const calls = [
    () => sqlite(''),
    () => sqlite('a.db', { driver: 'mysql' as never }),
    () => postgres(undefined),
    () => postgres('postgres://', { pool: { max: 0 } }),
    () => new DbContext({} as never),
    () => new DbContext(database, { interceptors: [{}] }),
    () => new DbContext(database).repository(undefined),
  ];
  for (const call of calls) expect(await codeOf(call)).toBe('invalid-argument');
  expect((await errorOf(() => new DbContext(database, { logValue: true } as never))).message).toMatch(
    /unknown-option.*Did you mean 'logValues'/,
  );
  await database.close();
});

onEachDriver((t) => {
  test('statements that follow each other keep no one else from the only connection', async () => {
    const open = await t.create([Note]);
    const database = t.connect(t.isPostgres ? { pool: { max: 1 } } : {});
    const count = () => open({}, database).repository(Note).count();
    await count();
    let answered = false;
    const asked = database.knex.raw('select 1').then(() => (answered = true));
    for (let turn = 0; turn < 50 && !answered; turn++) await count();
    expect(answered).toBe(true);
    await asked;
  });

  test('a database closes straight after a statement', async () => {
    const open = await t.create([Note]);
    const database = t.connect();
    await open({}, database).repository(Note).count();
    await database.close();
    expect(await codeOf(open({}, database).repository(Note).count())).toBe('database-closed');
  });
});

onEachDriver(
  (t) => {
    test("a client that hands over no rows, as pg-native's does not, is refused by name", async () => {
      const own = Object.getOwnPropertyDescriptor(Query.prototype, 'handleDataRow')!;
      Reflect.deleteProperty(Query.prototype, 'handleDataRow');
      try {
        await expect(new DbContext(t.database).query(sql`select 1`)).rejects.toThrow(/invalid-argument.*pg-native/);
      } finally {
        Object.defineProperty(Query.prototype, 'handleDataRow', own);
      }
    });
  },
  ['pg'],
);
