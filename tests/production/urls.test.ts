import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { postgres, sql } from 'kindred-orm';
import { codeOf, errorOf } from '../support/helpers';
import { BlogDb, open, SLEEPERS } from './blog';
import { findProgram, postgresVersion } from '../support/find-programs';
import { eventually, Postgres } from './servers';

const PASSWORD = "s3cr3t p@:/?#[]%+&='é";
const login = `${encodeURIComponent('me@work')}:${encodeURIComponent(PASSWORD)}`;
const server = new Postgres();
const at = (query = '', host = '127.0.0.1') => `postgres://${login}@${host}:${server.port}/my%20shop${query}`;

beforeAll(async () => {
  await server.create();
  await server.rows(
    `create role "me@work" login password $$${PASSWORD}$$; create role plain login password 'a@b:c#d+e'`,
  );
  await server.rows('create database "my shop" owner "me@work"');
}, 180_000);

async function sessionOf(...args: Parameters<typeof open>) {
  const [session] = await new BlogDb(open(...args)).query(sql`
    select current_user::text as user, current_database()::text as database, inet_server_port() is null as socket, ssl,
      current_setting('application_name') as name, current_setting('search_path') as path,
      current_setting('statement_timeout') as timeout
    from pg_stat_ssl where pid = pg_backend_pid()`);
  return session;
}

test.each<[string, () => string, object?]>([
  ['postgres://', () => at()],
  ['postgresql://', () => at().replace('postgres:', 'postgresql:')],
  ['a line break at its end', () => `${at()}\n`],
  [
    'parameters of the host that mean nothing here',
    () => at('?supa=base-pooler.x&schema=public&channel_binding=prefer'),
  ],
  [
    'every part as a parameter',
    () =>
      `postgres://?host=127.0.0.1&port=${server.port}&user=me@work&dbname=my%20shop&password=${encodeURIComponent(PASSWORD)}`,
  ],
  [
    'a password whose meaning is plain without escapes',
    () => at().replace(login, 'plain:a@b:c#d+e'),
    { user: 'plain' },
  ],
  ['a socket as the host', () => at('', encodeURIComponent(server.folder)), { socket: true }],
  [
    'a socket as a parameter',
    () => `postgresql://${login}@/my%20shop?host=${server.folder}&port=${server.port}&sslmode=require`,
    { socket: true },
  ],
  [
    "a socket in the driver's form",
    () => `socket://${login}@${server.folder}?db=my%20shop&port=${server.port}`,
    { socket: true },
  ],
  [
    'settings',
    () => at('?application_name=my+app&options=-c%20search_path%3Dshop&statement_timeout=60000'),
    { name: 'my app', path: 'shop', timeout: '1min' },
  ],
  ['sslmode=prefer, where the server has no TLS', () => at('?sslmode=prefer')],
])('a URL with %s connects as it says', async (...[, url, expected]) => {
  const usual = { user: 'me@work', database: 'my shop', socket: false, ssl: false };
  expect(await sessionOf(url())).toMatchObject({ ...usual, ...expected });
});

test('settings may be an object, also with a URL as connectionString', async () => {
  const settings = { host: '127.0.0.1', port: server.port, user: 'me@work', database: 'my shop' };
  for (const given of [
    { ...settings, password: PASSWORD },
    { ...settings, password: () => PASSWORD },
    { connectionString: at() },
  ])
    expect(await sessionOf({ ...given, application_name: 'app' })).toMatchObject({ user: 'me@work', name: 'app' });
});

test('sslmode=require never connects in the clear', async () => {
  expect((await errorOf(sessionOf(at('?sslmode=require')))).message).toMatch(/connection-failed.*does not support SSL/);
});

test.each([
  ['', /invalid-argument/],
  ['mysql://me:s3cr3t@127.0.0.1/shop', /must start with postgres:/],
  ['host=127.0.0.1 password=s3cr3t', /must start with postgres:/],
  ['postgres://me:s3cr3t/x@127.0.0.1/shop', /encodeURIComponent/],
  ['postgres://me:123/s3cr3t@127.0.0.1/shop', /encodeURIComponent/],
  ['postgres://me:123?s3cr3t@127.0.0.1/shop', /encodeURIComponent/],
  ['postgres://me:s3cr3t?a=b@127.0.0.1/shop', /encodeURIComponent/],
  ['postgres://me:s3cr3t%@127.0.0.1/shop', /begins no escape/],
  ['postgres://me:s3cr3t@127.0.0.1:65536/shop', /port/],
  ['postgres://me:s3cr3t@127.0.0.1:1,127.0.0.1:2/shop', /only one host/],
  ['postgres://me:s3cr3t@127.0.0.1/shop?sslmode=required', /sslmode must be/],
  ['postgres://me:s3cr3t@127.0.0.1/shop?sslMode=require', /parameters for TLS/],
  ['postgres://me:s3cr3t@127.0.0.1/shop?sslmode=verify-ca', /needs sslrootcert/],
  ['postgres://me:s3cr3t@127.0.0.1/shop?sslrootcert=no-such.pem', /sslrootcert cannot be read \(ENOENT\)/],
  ['postgres://me:s3cr3t@127.0.0.1/shop?connect_timeout=soon', /connect_timeout is not a whole number/],
  ['postgres://me:s3cr3t@127.0.0.1/shop?schema=shop', /search_path/],
])('%j is refused at once, and not quoted', async (url, message) => {
  const error = await errorOf(() => postgres(url));
  expect(error.message).toMatch(message);
  expect(inspect(error)).not.toContain('s3cr3t');
});

test('the password shows nowhere', async () => {
  const wrong = at().replace('s3cr3t', 's3cr3t!');
  const [database, refused] = [open(at(), { replicas: [at()] }), open({ connectionString: wrong })];
  const db = new BlogDb(database);
  await db.fill();
  const error = await errorOf(new BlogDb(refused).authors.count());
  expect(error.message).toMatch(/connection-failed.*password authentication failed/);
  const author = await db.authors.onReplica().firstOrThrow();
  const printable = [
    database,
    refused,
    db,
    db.authors.take(1),
    db.schema,
    db.changeTracker,
    db.entry(author),
    author,
    error,
  ];
  for (const value of printable) expect(inspect(value, { depth: null })).not.toContain('s3cr3t');
  expect(inspect([database, error], { depth: null, showHidden: true }) + JSON.stringify(database)).not.toContain(
    's3cr3t',
  );
});

(findProgram('openssl') ? describe : describe.skip)('with TLS', () => {
  const file = (name: string) => join(server.folder, name);
  const trusting = (name: string) => `&sslrootcert=${file(`${name}.crt`)}`;
  const certificate = () => `&sslcert=${file('client.crt')}&sslkey=${file('client.key')}`;
  const outcomeOf = (url: Parameters<typeof open>[0]) =>
    sessionOf(url).then(
      ({ ssl }) => (ssl ? 'encrypted' : 'clear'),
      ({ code }) => code,
    );

  beforeAll(async () => {
    server.certify('server', 'server', '-addext', 'subjectAltName=IP:127.0.0.1');
    server.certify('other', 'other');
    server.certify('client', 'certified');
    await server.rows('create role certified login');
    const rules = ['hostssl all certified all cert', 'hostssl all plain all password', 'host all plain all reject'];
    await server.useTls('server', rules, { ssl_ca_file: file('client.crt') });
  }, 120_000);

  test.each<[string, string | undefined, string]>([
    ['disable', undefined, 'clear'],
    ['allow', undefined, 'clear'],
    ['prefer', undefined, 'encrypted'],
    ['require', undefined, 'encrypted'],
    ['require', 'server', 'encrypted'],
    ['require', 'other', 'connection-failed'],
    ['verify-ca', 'server', 'encrypted'],
    ['verify-ca', 'other', 'connection-failed'],
    ['verify-full', 'server', 'encrypted'],
    ['verify-full', 'other', 'connection-failed'],
    ['verify-full', undefined, 'connection-failed'],
    ['require&sslrootcert=system', undefined, 'connection-failed'],
  ])('sslmode=%s, trusting %s: %s', async (mode, trusted, outcome) => {
    expect(await outcomeOf(at(`?sslmode=${mode}${trusted ? trusting(trusted) : ''}`))).toBe(outcome);
  });

  test("only sslmode=verify-full checks the server's name", async () => {
    const byName = (mode: string) => outcomeOf(at(`?sslmode=${mode}${trusting('server')}`, 'localhost'));
    expect([await byName('verify-ca'), await byName('verify-full')]).toEqual(['encrypted', 'connection-failed']);
  });

  test('sslmode=allow takes TLS where the server insists', async () => {
    expect(await outcomeOf(at('?sslmode=allow').replace(login, 'plain:a@b:c#d+e'))).toBe('encrypted');
  });

  test('a URL without sslmode takes TLS where the server insists, unless TLS is configured in another way', async () => {
    const connectionString = at().replace(login, 'plain:a@b:c#d+e');
    expect([await outcomeOf(at()), await outcomeOf(connectionString)]).toEqual(['clear', 'encrypted']);
    expect(await outcomeOf({ connectionString, ssl: false })).toBe('connection-failed');
    const variables = jest.replaceProperty(process, 'env', { ...process.env, PGSSLMODE: 'disable' });
    expect(await outcomeOf(connectionString).finally(() => variables.restore())).toBe('connection-failed');
  });

  test('a client may have a certificate', async () => {
    const url = at('?sslmode=require').replace(login, 'certified');
    expect([await outcomeOf(url + certificate()), await outcomeOf(url)]).toEqual(['encrypted', 'connection-failed']);
  });

  test('ssl among the settings is not weakened by the URL', async () => {
    const given = (name: string) => ({
      connectionString: at('?sslmode=require'),
      ssl: { ca: readFileSync(file(`${name}.crt`)) },
    });
    expect([await outcomeOf(given('server')), await outcomeOf(given('other'))]).toEqual([
      'encrypted',
      'connection-failed',
    ]);
  });

  async function cancelOverTls(more = '') {
    const controller = new AbortController();
    const url = at(`?sslmode=verify-full${trusting('server')}${certificate()}${more}`).replace(login, 'certified');
    const outcome = codeOf(
      new BlogDb(open(url.replace('my%20shop', 'postgres')), { signal: controller.signal }).sleep(),
    );
    await eventually(async () => expect(await server.rows(`select 1 ${SLEEPERS}`)).toHaveLength(1));
    controller.abort();
    return outcome;
  }

  test('a signal cancels a statement over TLS', async () => {
    expect(await cancelOverTls()).toBe('cancelled');
  });

  (postgresVersion() >= 17 ? test : test.skip)('sslnegotiation=direct encrypts, and a signal cancels', async () => {
    expect(await outcomeOf(at('?sslmode=require&sslnegotiation=direct'))).toBe('encrypted');
    expect(await cancelOverTls('&sslnegotiation=direct')).toBe('cancelled');
  });
});
