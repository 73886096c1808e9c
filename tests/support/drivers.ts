// Runs one test body on every driver, each test on an empty, real database.
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  DbContext,
  postgres,
  sqlite,
  type Class,
  type ContextOptions,
  type Database,
  type ModelBuilder,
} from 'kindred-orm';
import { splitStatements } from 'kindred-orm/driver';
import { pglite } from 'kindred-orm/pglite';
import { startPglite } from './pglite';
import { administer, createPostgresDatabase, dropPostgresDatabase } from './postgres-databases';
import { describeTables } from './tables';

export const sqliteDrivers = ['sqlite3', 'better-sqlite3', 'libsql', 'node:sqlite'] as const;
/** The drivers that knex has its own clients for, so that an application's knex can be adopted. */
export const knexDrivers = ['sqlite3', 'better-sqlite3', 'pg'] as const;
export const driverNames = [...sqliteDrivers, 'pg', 'pglite'] as const;
export type DriverName = (typeof driverNames)[number];

/** The other drivers run only when TEST_DRIVERS names them. */
const chosenDrivers = process.env.TEST_DRIVERS?.split(',') ?? [...knexDrivers];

/** Those of the drivers that this run is to test. */
function chosenOf<Name extends DriverName>(drivers: readonly Name[]) {
  return drivers.filter((driver) => chosenDrivers.includes(driver));
}

export class TestDatabase {
  database!: Database;
  /** The file name or URL. */
  location = '';
  /** The instance, on PGlite. */
  pglite!: Awaited<ReturnType<typeof startPglite>>;
  /** What contexts have sent since `sent()` was last called. */
  private statements: string[] = [];
  private opened: Database[] = [];

  constructor(readonly driver: DriverName) {}

  get isPostgres() {
    return this.driver === 'pg' || this.driver === 'pglite';
  }

  /** Options that record a context's statements. */
  get options(): ContextOptions {
    return { interceptors: [{ commandExecuted: ({ sql }) => this.statements.push(sql) }] };
  }

  /** Another pool on the same database, closed after the test. */
  connect(options = {}) {
    const database =
      this.driver === 'pg'
        ? postgres(this.location, options)
        : this.driver === 'pglite'
          ? pglite(this.pglite)
          : sqlite(this.location, { driver: this.driver, ...options });
    this.opened.push(database);
    return database;
  }

  /** A function that opens a new context over these classes. */
  model(classes: Class[], configure?: (model: ModelBuilder) => void) {
    const Context = contextClass(classes, configure);
    return (options?: ContextOptions, database = this.database) =>
      new Context(database, { ...this.options, ...options });
  }

  /** Like `model`, and creates the tables. */
  async create(classes: Class[], configure?: (model: ModelBuilder) => void) {
    const open = this.model(classes, configure);
    await open().schema.ensureCreated();
    this.sent();
    return open;
  }

  sent() {
    return this.statements.splice(0);
  }

  /** The statements sent since the last call, each as its verb and table. */
  writes() {
    return this.sent().flatMap((sql) => /^(insert|update|delete)\D*?"([^"]+)"/.exec(sql)?.slice(1).join(' ') ?? []);
  }

  /** Plain SQL, with each row as an array. */
  async rows(sql: string): Promise<unknown[][]> {
    const result = await this.database.knex.raw(sql);
    const rows = this.isPostgres ? result.rows : result;
    return Array.isArray(rows) ? Array.from(rows, (row) => Object.values(row)) : [];
  }

  /** Several statements, passed to the driver as they are. */
  async script(sql: string) {
    const { client } = this.database.knex;
    const connection = await client.acquireConnection();
    try {
      if (this.driver === 'pg') await connection.query(sql);
      else if (this.driver === 'pglite') await this.pglite.exec(sql);
      else if (this.driver === 'better-sqlite3') connection.exec(sql);
      else if (this.driver === 'sqlite3')
        await new Promise((resolve, reject) =>
          connection.exec(sql, (error) => (error ? reject(error) : resolve(null))),
        );
      else
        for (const one of splitStatements(sql, true))
          await connection.run({ sql: one, bindings: [], returnsRows: false, reusable: false });
    } finally {
      await client.releaseConnection(connection);
    }
  }

  /** Statements for this PostgreSQL database that the tests' own role may not run, such as `create role`. */
  async administer(sql: string) {
    if (this.driver === 'pglite') await this.script(sql);
    else await administer(sql, new URL(this.location).pathname);
  }

  async count(table: string) {
    return Number((await this.rows(`select count(*) from "${table}"`))[0][0]);
  }

  tables() {
    return describeTables(this);
  }

  async clear() {
    await this.close();
    if (!this.isPostgres) for (const suffix of ['', '-wal', '-shm']) rmSync(this.location + suffix, { force: true });
    this.database = this.connect();
    this.statements = [];
    if (!this.isPostgres) return void (await this.script('pragma synchronous = off'));
    if (this.driver === 'pglite') await this.script('reset all');
    const schemas = await this.rows(
      "select quote_ident(nspname) from pg_namespace where nspname !~ '^pg_|^information_schema$'",
    );
    const drops = schemas.map(([name]) => `drop schema ${name} cascade;`).join('');
    // A schema may belong to another role, as `public` does at first before PostgreSQL 15.
    await this.script(`${drops} create schema public`).catch(async () => {
      await this.administer(drops);
      await this.script('create schema public');
    });
  }

  async close() {
    await Promise.all(this.opened.splice(0).map((database) => database.close()));
  }
}

export function contextClass(classes: Class[], configure?: (model: ModelBuilder) => void) {
  return class TestContext extends DbContext {
    constructor(database: Database, options?: ContextOptions) {
      super(database, options);
      for (const type of classes) this.repository(type);
    }

    static onModelCreating(model: ModelBuilder) {
      configure?.(model);
    }
  };
}

export function onEachDriver(body: (t: TestDatabase) => void, drivers: readonly DriverName[] = driverNames) {
  const running = chosenOf(drivers);
  if (running.length === 0) return it.skip(`needs ${drivers.join(' or ')}`, () => undefined);
  describe.each(running)('on %s', (driver) => {
    const t = new TestDatabase(driver);
    const name = `kindred_test_${randomBytes(6).toString('hex')}`;
    let folder: string;

    beforeAll(async () => {
      if (driver === 'pglite') {
        t.pglite = await startPglite();
        // Given an empty URL, pg would connect to whatever server has its default port.
        Object.defineProperty(t, 'location', {
          get() {
            throw new Error('PGlite has no URL. Leave it out of the drivers of this test.');
          },
        });
      } else if (t.isPostgres) {
        t.location = await createPostgresDatabase(name);
      } else {
        folder = mkdtempSync(join(tmpdir(), 'kindred-'));
        t.location = join(folder, 'test.db');
      }
    });
    beforeEach(() => t.clear());
    afterAll(async () => {
      await t.close();
      if (driver === 'pglite') await t.pglite.close();
      else if (t.isPostgres) await dropPostgresDatabase(name);
      else rmSync(folder, { recursive: true });
    });
    body(t);
  });
}
