// A driver that is written against the public entry alone, and faults that the conformance suite must find in it.
import BetterSqlite3 from 'better-sqlite3';
import { conformanceChecks } from 'kindred-orm/conformance';
import {
  openDatabase,
  sqliteDialect,
  StandardPrinter,
  type Dialect,
  type SqlStatement,
  type Driver,
  type DriverResult,
  type DriverStatement,
} from 'kindred-orm/driver';
import { contextClass } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';

type Run = (statement: DriverStatement) => DriverResult;
type Fault = (run: Run, statement: DriverStatement) => DriverResult | Promise<DriverResult>;

function driverWith(fault: Fault = (run, statement) => run(statement), events: string[] = []): Driver {
  return {
    maxConnections: 1,
    synchronous: true,
    connect() {
      events.push('connect');
      const file = new BetterSqlite3(':memory:');
      file.pragma('foreign_keys = off');
      const run: Run = ({ sql, bindings, native = false }) => {
        const prepared = file.prepare(sql);
        const values = bindings.map((value) => (Number.isSafeInteger(value) ? BigInt(value as number) : value));
        if (!prepared.reader) {
          const { changes, lastInsertRowid } = prepared.run(values);
          return { rows: [], rowCount: changes, lastKey: Number(lastInsertRowid) };
        }
        const rows = prepared.safeIntegers(native).raw().all(values) as unknown[][];
        return { rows, rowCount: rows.length, columns: prepared.columns() };
      };
      return {
        run: (statement) => fault(run, statement),
        close: () => void (events.push('close connection'), file.close()),
        server: () => ({ system: 'sqlite', namespace: undefined }),
      };
    },
    close: () => void events.push('close driver'),
  };
}

async function failedChecks(fault?: Fault) {
  const failed: string[] = [];
  for (const { name, run } of conformanceChecks(() => openDatabase(sqliteDialect(), driverWith(fault))))
    await run().catch(() => failed.push(name));
  return failed;
}

const NOTHING = { rows: [], rowCount: 0 };
const skipping =
  (pattern: RegExp): Fault =>
  (run, statement) =>
    pattern.test(statement.sql) ? NOTHING : run(statement);
const binding =
  (change: (value: unknown) => unknown): Fault =>
  (run, statement) =>
    run({ ...statement, bindings: statement.bindings.map(change) });
const failingWith =
  (change: (error: Error, statement: DriverStatement) => Error): Fault =>
  (run, statement) => {
    try {
      return run(statement);
    } catch (error) {
      throw change(error as Error, statement);
    }
  };

describe('the conformance suite', () => {
  it('passes a correct driver that answers at once', async () => {
    expect(await failedChecks()).toEqual([]);
  });

  it('passes a correct driver that answers by promises', async () => {
    expect(await failedChecks(async (run, statement) => run(await Promise.resolve(statement)))).toEqual([]);
  });

  it.each<[string, Fault, RegExp]>([
    ['rounds doubles', binding((value) => (typeof value === 'number' ? Math.fround(value) : value)), /type double/],
    [
      'binds empty bytes as null',
      binding((value) => (Buffer.isBuffer(value) && !value.length ? null : value)),
      /binary/,
    ],
    ['trims text', binding((value) => (typeof value === 'string' ? value.trim() : value)), /type string/],
    ['ignores transactions', (run, statement) => (statement.control ? NOTHING : run(statement)), /is rolled back$/],
    ['ignores savepoints', skipping(/savepoint/), /to its savepoint/],
    ['leaves foreign keys off', skipping(/^pragma foreign_keys/), /foreign key violation/],
    ['counts one row for every write', (run, statement) => ({ ...run(statement), rowCount: 1 }), /number of rows/],
    ['names no columns', (run, statement) => ({ ...run(statement), columns: undefined }), /gives objects/],
    ['rewords errors', failingWith(() => new Error('The statement failed.')), /unique violation/],
    ['puts values on errors', failingWith((error, { bindings }) => Object.assign(error, { bindings })), /bound values/],
    ['drops a second statement', (run, it) => run({ ...it, sql: it.sql.split('; ')[0] }), /two statements/],
    ['loses temporary tables', skipping(/^create temp table kindred_cursor/), /^a stream gives/],
    ['skips an update in a migration', skipping(/^update note/), /^migrations run once/],
  ])('fails a driver that %s', async (_, fault, check) => {
    expect(await failedChecks(fault)).toContainEqual(expect.stringMatching(check));
  });
});

describe('a dialect that is derived from a built-in one', () => {
  class MarkingPrinter extends StandardPrinter {
    protected override statement(node: SqlStatement) {
      return `${super.statement(node)} /* ${node.kind} */`;
    }
  }
  const base = sqliteDialect();
  const dialect: Dialect = {
    ...base,
    capabilities: { ...base.capabilities, nullOrdering: false },
    connections: { ...base.connections, begin: () => 'begin deferred' },
    printer() {
      return new MarkingPrinter(this);
    },
  };

  it('passes the conformance suite with its own printer and statements', async () => {
    const sent: string[] = [];
    const recording = driverWith((run, statement) => (sent.push(statement.sql), run(statement)));
    for (const { run } of conformanceChecks(() => openDatabase(dialect, recording))) await run();

    expect(sent).toContain('begin deferred');
    expect(sent).not.toContain('begin immediate');
    expect(sent).toContainEqual(expect.stringMatching(/^select .* \/\* select \*\/$/));
    expect(sent).toContainEqual(expect.stringMatching(/^update .* \/\* update \*\/$/));
  });

  it('is refused if it lacks a part, which the error names', async () => {
    const incomplete = Object.fromEntries(Object.entries(dialect).filter(([part]) => part !== 'cursors'));

    expect(await errorOf(() => openDatabase(incomplete as unknown as Dialect, driverWith()))).toMatchObject({
      code: 'invalid-argument',
      message: expect.stringContaining('lacks cursors'),
    });
  });
});

describe('openDatabase', () => {
  class Note {
    id = 0;
  }
  const Context = contextClass([Note], (model) => model.entity(Note).property('id', 'int'));

  it('connects on first use, keeps the connection, and closes it before the driver', async () => {
    const events: string[] = [];
    const database = openDatabase(sqliteDialect(), driverWith(undefined, events));
    expect(events).toEqual([]);

    await new Context(database).schema.ensureCreated();
    expect(await database.knex('note').insert({})).toEqual([1]);
    await database.close();

    expect(events).toEqual(['connect', 'close connection', 'close driver']);
  });

  it('reports a failure to connect, and tries again on the next call', async () => {
    const driver = driverWith();
    const connect = jest.fn(() => driver.connect()).mockRejectedValueOnce(new Error('no such file') as never);
    await using database = openDatabase(sqliteDialect(), { ...driver, connect });

    expect(await errorOf(new Context(database).schema.ensureCreated())).toMatchObject({
      code: 'connection-failed',
      message: expect.stringContaining('no such file'),
    });
    expect(await new Context(database).schema.ensureCreated()).toBe(true);
  });

  it('sends a statement again while the database is locked, only if the driver has a busyTimeoutMs', async () => {
    const lockedTwice = () => {
      let refusals = 2;
      return driverWith((run, statement) => {
        if (statement.control !== 'begin' || refusals-- <= 0) return run(statement);
        throw Object.assign(new Error('database is locked'), { code: 'SQLITE_BUSY' });
      });
    };
    await using patient = openDatabase(sqliteDialect(), { ...lockedTwice(), busyTimeoutMs: 30_000 });
    await using impatient = openDatabase(sqliteDialect(), lockedTwice());

    expect(await new Context(patient).schema.ensureCreated()).toBe(true);
    expect(await codeOf(new Context(impatient).schema.ensureCreated())).toBe('database-busy');
  });

  it.each([
    ['has no connect()', { maxConnections: 1 }],
    ['allows no connection', { ...driverWith(), maxConnections: 0 }],
    ['is missing', undefined],
  ])('refuses a driver that %s', async (_, driver) => {
    expect(await codeOf(() => openDatabase(sqliteDialect(), driver as Driver))).toBe('invalid-argument');
  });
});
