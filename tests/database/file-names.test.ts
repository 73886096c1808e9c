import { readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { sqlite, type Database, type SqliteOptions } from 'kindred-orm';
import { temporaryFolder } from '../migrations/folder';
import { BlogDb } from '../production/blog';
import { onEachDriver, sqliteDrivers } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';

onEachDriver(({ driver: name }) => {
  const driver = name as SqliteOptions['driver'];
  const start = process.cwd();
  const opened: Database[] = [];
  const open = (name: string) => new BlogDb(opened[opened.push(sqlite(name, { driver })) - 1]);
  const closeAll = () => Promise.all(opened.splice(0).map((database) => database.close()));
  let folder: string;

  beforeEach(async () => {
    process.chdir((folder = temporaryFolder()));
    await open('my app.db').fill();
    await closeAll();
  });
  afterEach(async () => {
    await closeAll();
    process.chdir(start);
    jest.restoreAllMocks();
  });

  test('a name with white space around it, or as a file: URI, opens the file that it means', async () => {
    const uri = pathToFileURL(join(folder, 'my app.db'));
    const names = ['my app.db\r', ' my app.db\r\n', 'file:my%20app.db', 'file:./my app.db?mode=rwc&cache=shared\r'];
    for (const name of [...names, uri.href, `file:${uri.pathname}?mode=rw`, `file://localhost${uri.pathname}`])
      expect(await open(name).authors.count()).toBe(3);
    expect(readdirSync(folder)).toEqual(['my app.db']);
  });

  test('each way to name a database in memory makes no file', async () => {
    for (const name of [':memory:\r', 'file::memory:', 'file:other.db?mode=memory']) await open(name).fill();
    expect(readdirSync(folder)).toEqual(['my app.db']);
  });

  test('mode=ro reads and does not write, and mode=rw creates no file', async () => {
    const db = open('file:my app.db?mode=ro');
    const seen = [];
    for await (const { id } of db.authors.stream()) seen.push(id);
    expect([seen, await codeOf(db.addAuthor('new'))]).toEqual([[1, 2, 3], 'database-failure']);
    expect(await codeOf(open('file:missing.db?mode=rw').authors.count())).toBe('connection-failed');
    expect(readdirSync(folder)).toEqual(['my app.db']);
  });

  test.each([
    '\r',
    'file:',
    'app.db\nPORT=80',
    'file:app.db%00',
    'file:100%.db',
    'file:app.db?immutable=1',
    'file:app.db?mode=readonly',
    'file://server/app.db',
    'file::memory:?cache=shared',
    'sqlite:app.db',
    'postgres://app:s3cr3t@127.0.0.1/shop',
  ])('the name %j is refused at once', async (name) => {
    const { code, message } = await errorOf(() => open(name));
    expect([code, message.includes('s3cr3t')]).toEqual(['invalid-argument', false]);
  });

  const strayNames = ['file:app.db', ...(driver === 'sqlite3' ? ['app.db\r'] : [])];

  test.each(strayNames)('rows in a file that is really named %j still open, with a warning', async (name) => {
    const warnings = jest.spyOn(process, 'emitWarning').mockImplementation();
    renameSync('my app.db', name);
    expect([await open(name).authors.count(), warnings.mock.calls[0][1]]).toEqual([3, { code: 'KINDRED_STRAY_FILE' }]);
    await open('app.db').schema.ensureCreated();
    expect((await errorOf(() => open(name))).message).toMatch(/invalid-argument.*also a file named/);
  });
}, sqliteDrivers);
