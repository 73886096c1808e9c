import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { postgres, sql } from 'kindred-orm';
import { Client, Pool } from 'pg';
import { findProgram } from '../support/find-programs';
import { errorOf } from '../support/helpers';
import { BlogDb, open } from './blog';
import { Postgres } from './servers';

const server = new Postgres();
const file = (name: string) => join(server.folder, name);
const at = (query = '', user = 'scram', host = '127.0.0.1') =>
  `postgres://${user}:s3cr3t@${host}:${server.port}/postgres?${query}`;

const setVariables = (variables: Record<string, string>) =>
  jest.replaceProperty(process, 'env', { ...process.env, ...variables });
afterEach(() => jest.restoreAllMocks());

/** Like a client of pg before 8.23.1, it tells TLS no host. */
class EarlierClient extends Client {
  constructor(settings) {
    super(settings);
    const { connection } = this as unknown as { connection: { upgradeToSSL?(host: string, onError: unknown): void } };
    const upgrade = connection.upgradeToSSL?.bind(connection);
    connection.upgradeToSSL = (_: string, onError: unknown) => upgrade('localhost', onError);
  }
}

async function warningsOfAdopted(connectionString: string, ssl: object) {
  const warnings = jest.spyOn(process, 'emitWarning').mockImplementation().mockClear();
  const pool = new Pool({ connectionString, ssl, Client: EarlierClient } as object);
  const outcome = await outcomeOf(pool).finally(() => pool.end());
  expect(outcome).toMatch(/^TLS/);
  return warnings.mock.calls.map(([, options]) => (options as { code?: string }).code);
}

/** The version of TLS, 'clear', or the message of the error. */
async function outcomeOf(...args: Parameters<typeof open>) {
  try {
    const [{ version }] = await new BlogDb(open(...args)).query(
      sql`select version from pg_stat_ssl where pid = pg_backend_pid()`,
    );
    return version ?? 'clear';
  } catch (error) {
    return error.message;
  }
}

test.each<[string, RegExp, Record<string, string>?]>([
  ['gssencmode=require', /gssencmode cannot be honoured/],
  ['', /gssencmode \(or PGGSSENCMODE\)/, { PGGSSENCMODE: 'require' }],
  ['', /PGSSLMODE must be/, { PGSSLMODE: 'required' }],
  ['', /sslcrldir \(or PGSSLCRLDIR\)/, { PGSSLCRLDIR: 'lists' }],
  ['sslmode=require', /PGSSLROOTCERT\) cannot be read/, { PGSSLROOTCERT: 'no-such.pem' }],
  ['sslcertmode=require', /sslcertmode cannot be honoured/],
  ['sslsni=0', /sslsni cannot be honoured/],
  ['replication=database', /replication cannot be honoured/],
  ['min_protocol_version=3.2', /min_protocol_version cannot be honoured/],
  [`host=${server.folder}&requirepeer=postgres`, /requirepeer cannot be honoured/],
  ['password=&passfile=passwords', /PGPASSFILE/],
  ['requiressl=yes', /requiressl must be 0 or 1/],
  ['requireSSL=1', /spelt requiressl/],
  ['channel_binding=required', /channel_binding must be one of/],
  ['require_auth=md5,!none', /require_auth must list/],
  ['hostaddr=localhost', /hostaddr must be one IP address/],
  ['target_session_attrs=master', /target_session_attrs must be one of/],
  ['ssl_min_protocol_version=1.3', /like TLSv1.3/],
  ['service=missing', /service.*is not in PGSERVICEFILE/, { PGSERVICEFILE: server.write('empty.conf', '') }],
])('the parameters %j are refused at once: %s', async (query, message, variables = {}) => {
  setVariables(variables);
  expect((await errorOf(() => postgres(`postgres://127.0.0.1/shop?${query}`))).message).toMatch(message);
});

test('a parameter that only tunes a connection, and that the driver lacks, gives a warning', () => {
  const warnings = jest.spyOn(process, 'emitWarning').mockImplementation();
  open('postgres://127.0.0.1/shop?keepalives=1&keepalives_idle=5&keepalives_count=3&gssencmode=disable');
  expect(warnings.mock.calls).toEqual([
    [expect.stringContaining('keepalives_count'), { code: 'KINDRED_PARAMETER_IGNORED' }],
  ]);
});

test('an object that the driver would take for empty settings is refused', async () => {
  const url = 'postgres://127.0.0.1/shop';
  for (const given of [new Client(url), { url }, { client: 'pg', connection: url }, Promise.resolve(url), [url]])
    expect((await errorOf(() => postgres(given as never))).code).toBe('invalid-argument');
});

(findProgram('openssl') ? describe : describe.skip)('on a server', () => {
  beforeAll(async () => {
    await server.create();
    await server.rows(`create role scram login password 's3cr3t'; create role plain login password 's3cr3t';
      create role trusted login; create role reader login password 's3cr3t';
      alter role reader set default_transaction_read_only = on`);
    server.certify('server', 'server', '-addext', 'subjectAltName=DNS:db.invalid,IP:127.0.0.1');
    server.certify('other', 'other');
    server.certify('client', 'plain');
    await useCertificate('server');
  }, 180_000);

  function useCertificate(name: string) {
    const rules = [
      'host all scram all scram-sha-256',
      'host all trusted all trust',
      'hostssl template1 plain all cert',
    ];
    return server.useTls(name, rules, { ssl_ca_file: file('client.crt') });
  }

  const [ours, theirs] = [file('server.crt'), file('other.crt')];
  const [TLS, UNTRUSTED] = [/^TLSv1.3$/, /connection-failed.*self.signed/];

  const ifDriverBinds = (outcome: RegExp) => ('enableChannelBinding' in new Client() ? outcome : /later version of pg/);

  test.each<[string, Record<string, string>, RegExp]>([
    ['sslmode=verify-full', { PGSSLROOTCERT: ours }, TLS],
    ['sslmode=require', { PGSSLROOTCERT: theirs }, UNTRUSTED],
    [`sslmode=require&sslrootcert=${ours}`, { PGSSLROOTCERT: theirs }, TLS],
    ['', { PGSSLROOTCERT: ours }, TLS],
    ['', { PGSSLROOTCERT: theirs }, UNTRUSTED],
    ['', { PGSSLMODE: 'verify-full\r', PGSSLROOTCERT: `${ours}\r` }, TLS],
    ['', { PGSSLMODE: 'require' }, UNTRUSTED],
    ['requiressl=1', { PGSSLMODE: 'verify-full' }, UNTRUSTED],
    ['requiressl=1', {}, TLS],
    ['requiressl=0', {}, /^clear$/],
    ['', { PGREQUIRESSL: '1' }, TLS],
    ['sslmode=require&ssl_max_protocol_version=TLSv1.2', {}, /^TLSv1.2$/],
    [
      'sslmode=require',
      { PGSSLMINPROTOCOLVERSION: 'TLSv1.3', PGSSLMAXPROTOCOLVERSION: 'TLSv1.2' },
      /connection-failed/,
    ],
    ['channel_binding=require', {}, ifDriverBinds(TLS)],
    ['channel_binding=require&user=plain', {}, ifDriverBinds(/connection-failed.*channel binding/)],
    ['user=trusted', { PGCHANNELBINDING: 'require' }, ifDriverBinds(/connection-failed.*channel binding/)],
    ['require_auth=scram-sha-256', {}, /^clear$/],
    ['require_auth=scram-sha-256&user=trusted', {}, /connection-failed.*is none.*require_auth/],
    ['user=plain', { PGREQUIREAUTH: '!password' }, /connection-failed.*is password.*require_auth/],
    [
      'user=plain&dbname=template1&sslmode=require',
      { PGSSLCERT: file('client.crt'), PGSSLKEY: file('client.key') },
      TLS,
    ],
    ['target_session_attrs=read-write', {}, /^clear$/],
    ['target_session_attrs=read-write&user=reader', {}, /connection-failed.*not read-write/],
    ['target_session_attrs=read-only&user=reader', {}, /^clear$/],
    ['target_session_attrs=primary', {}, /^clear$/],
    ['', { PGTARGETSESSIONATTRS: 'standby' }, /connection-failed.*not standby/],
    [`host=db.invalid&hostaddr=127.0.0.1&sslmode=verify-full&sslrootcert=${ours}`, {}, TLS],
    [
      `host=other.invalid&sslmode=verify-full&sslrootcert=${ours}`,
      { PGHOSTADDR: '127.0.0.1' },
      /other.invalid.*altnames/,
    ],
  ])('the parameters %j with the variables %j connect or fail as documented', async (query, variables, outcome) => {
    setVariables(variables);
    expect(await outcomeOf(at(query))).toMatch(outcome);
  });

  test('parameters and variables hold for an object of settings too', async () => {
    const settings = { host: '127.0.0.1', port: server.port, user: 'scram', password: 's3cr3t', database: 'postgres' };
    expect(await outcomeOf({ ...settings, sslmode: 'verify-full' } as never)).toMatch(UNTRUSTED);
    setVariables({ PGSSLROOTCERT: ours });
    expect([await outcomeOf({ ...settings, ssl: true }), await outcomeOf({ ...settings, ssl: false })]).toEqual([
      'TLSv1.3',
      'clear',
    ]);
  });

  test('an ssl that checks nothing is refused beside a URL that asks for a check', async () => {
    const given = (query: string) => ({ connectionString: at(query), ssl: { rejectUnauthorized: false } });
    expect(await outcomeOf(given('sslmode=verify-full'))).toMatch(/invalid-url.*rejectUnauthorized/);
    expect([await outcomeOf(given('sslmode=require')), await outcomeOf(given('ssl=true'))]).toEqual([
      'TLSv1.3',
      'TLSv1.3',
    ]);
  });

  test('a certificate for the name localhost does not pass for an IP address', async () => {
    const local = await new Postgres().create();
    const root = local.certify('server', 'localhost', '-addext', 'subjectAltName=DNS:localhost');
    await local.useTls('server');
    expect(await outcomeOf(`${local.url}?sslmode=verify-full&sslrootcert=${root}`)).toMatch(/IP: 127.0.0.1 is not in/);

    // An adopted pool connects by itself, so all that can be done is to say so.
    const ca = readFileSync(root, 'utf8');
    expect(await warningsOfAdopted(local.url, { ca })).toEqual(['KINDRED_ADDRESS_NOT_VERIFIED']);
    expect(await warningsOfAdopted(local.url, { ca, servername: 'localhost' })).toEqual([]);
    expect(await warningsOfAdopted(local.url, { rejectUnauthorized: false })).toEqual([]);
  });

  test('a certificate that sslcrl lists is turned down', async () => {
    // Recent versions of OpenSSL do not look up a self-signed certificate in the list, so the server gets an issued one.
    const issued = server.certify('issued', 'issued', '-CA', ours, '-CAkey', file('server.key'));
    const settings = `[ca]\ndefault_ca=own\n[own]\ndatabase=${server.write('index', '')}\ndefault_md=sha256\ndefault_crl_days=1`;
    const authority = [
      'ca',
      '-config',
      server.write('ca.conf', settings),
      '-cert',
      ours,
      '-keyfile',
      file('server.key'),
    ];
    for (const step of [
      ['-revoke', issued],
      ['-gencrl', '-out', file('list.crl')],
    ])
      execFileSync('openssl', [...authority, ...step], { stdio: 'ignore' });
    await useCertificate('issued');
    try {
      const url = at(`sslmode=verify-ca&sslrootcert=${ours}`);
      expect(await outcomeOf(url)).toMatch(TLS);
      expect(await outcomeOf(`${url}&sslcrl=${file('list.crl')}`)).toMatch(/connection-failed.*revoked/);
    } finally {
      await useCertificate('server');
    }
  });

  test('a service gives what the URL leaves out, and wins over the variables', async () => {
    const lines = [
      '[other]',
      'user=nobody',
      '[shop]',
      '# The tests',
      'host=127.0.0.1',
      `port=${server.port}`,
      'user=scram',
      'password=s3cr3t',
      'dbname=postgres',
      'sslmode=require',
      '[last]',
      'sslmode=disable',
    ];
    setVariables({ PGSERVICEFILE: server.write('services.conf', lines.join('\r\n')), PGSSLMODE: 'disable' });
    expect([
      await outcomeOf('postgres://?service=shop'),
      await outcomeOf('postgres://?service=shop&sslmode=disable'),
    ]).toEqual(['TLSv1.3', 'clear']);
    setVariables({ PGSERVICE: 'shop' });
    expect(await outcomeOf({})).toBe('TLSv1.3');
  });

  test('PGTZ sets the time zone of the session', async () => {
    setVariables({ PGTZ: 'Asia/Tokyo' });
    expect(await new BlogDb(open(at())).query(sql`show timezone`)).toEqual([{ TimeZone: 'Asia/Tokyo' }]);
  });

  test('a URL may end in a carriage return, or be an instance of URL', async () => {
    const url = at('sslmode=require');
    for (const given of [`${url}\r`, { connectionString: `${url}\r\n` }, new URL(url)])
      expect(await outcomeOf(given as never)).toBe('TLSv1.3');
  });
});
