// Connection strings, with the meaning that PostgreSQL's own tools give them. No message quotes any part of one, since
// a password that was not escaped can end up in any part.
import type * as Pg from 'pg';
import type { ClientConfig } from 'pg';
import { failure } from '../../lib/errors/messages';
import { loginRulesOf, type LoginRules } from './client';
import { isLibpqOnly, named, present, refuseUnsupported, variable, warnOfNoEffect, withDefaults } from './parameters';
import type { Parameters, Refuse } from './parameters';
import { sslAttempts } from './tls-settings';

export interface ParsedUrl {
  readonly settings: ClientConfig;
  /** The `ssl` to try if the server turns down that of the settings. */
  readonly otherSsl?: ClientConfig['ssl'];
  readonly rules: LoginRules;
  /** Whether the URL has `pgbouncer=true`, by which some hosts mark a pooler that keeps no prepared statements. */
  readonly pooled: boolean;
}

const URL_PARTS =
  /^(postgres|postgresql|socket):(?:\/\/(?:([^:/?]*)(?::([^/?]*))?@)?(\[[^\]]*\]|[^:/?]*)(?::([^/?]*))?)?(\/[^?]*)?(?:\?(.*))?$/is;
const ESCAPE = 'Write special characters in a name or password as encodeURIComponent() does';

const TEXTS = ['application_name', 'fallback_application_name', 'options', 'sslnegotiation'];
const MILLISECONDS = ['statement_timeout', 'lock_timeout', 'idle_in_transaction_session_timeout', 'query_timeout'];

/**
 * As in `pg`, a `connectionString` wins over the settings beside it. But their `ssl`, with its certificates, stays.
 * @param replica its place among the replicas, if it is one
 */
export function settingsOf(pg: typeof Pg, connection: string | ClientConfig, replica?: number): ParsedUrl {
  const what = replica === undefined ? 'postgres()' : `replicas[${replica}]`;
  const refuse: Refuse = (reason) => failure('invalid-url', what, reason);
  const object = typeof connection === 'string' ? { connectionString: connection } : connection;
  const { connectionString, ...rest } = object;
  // The password may be hidden from a copy, as it is in the settings that a knex has been given.
  const own = { ...rest, password: object.password };
  const stated = new Map([
    ...parametersIn(own),
    ...(connectionString || connection === connectionString ? parametersOf(connectionString.trim(), refuse) : []),
  ]);
  const given = withDefaults(stated, replica !== undefined, refuse);
  const settings: ClientConfig = {
    ...driverSettings(given, refuse),
    ...defined(own),
    ...driverSettings(stated, refuse),
  };

  const rules = loginRulesOf(given, refuse);
  const host = settings.host ?? variable('PGHOST');
  if (rules.address && (!host || host.startsWith('/'))) settings.host = rules.address;
  const isSocket = !rules.address && host !== undefined && host.startsWith('/');
  refuseUnsupported(given, isSocket, refuse);
  refuseWhatDriverLacks(pg, given, refuse);
  const [ssl, otherSsl] = sslAttempts(
    { stated, all: given, own: own.ssl, driversDefault: pg.defaults.ssl, isSocket },
    refuse,
  );
  if (rules.needsChannelBinding) Object.assign(settings, { enableChannelBinding: true });
  return { settings: { ...settings, ssl }, otherSsl, rules, pooled: given.get('pgbouncer') === 'true' };
}

function driverSettings(given: Parameters, refuse: Refuse): ClientConfig {
  const whole = (name: string, unit = 1): number | undefined => {
    if (given.has(name) && !/^\d{1,9}$/.test(given.get(name)!))
      throw refuse(`Its ${named(name)} is not a whole number`);
    return given.has(name) ? Number(given.get(name)) * unit : undefined;
  };
  if (given.get('host')?.includes(',') || /^\d+,/.test(given.get('port') ?? ''))
    throw refuse('It may name only one host');
  if (!/^\d{1,5}$/.test(given.get('port') ?? '1') || whole('port')! > 65_535)
    throw refuse(`Its port is not a number up to 65535. ${ESCAPE}`);
  if ((given.get('schema') ?? 'public') !== 'public')
    throw refuse('PostgreSQL has no parameter schema. Write options=-c%20search_path%3DNAME');

  return defined({
    host: given.get('host'),
    port: whole('port'),
    user: given.get('user'),
    password: given.get('password'),
    database: given.get('dbname'),
    enableChannelBinding: given.has('channel_binding') ? given.get('channel_binding') !== 'disable' : undefined,
    connectionTimeoutMillis: whole('connect_timeout', 1000),
    keepAlive: given.has('keepalives') ? whole('keepalives') !== 0 : undefined,
    keepAliveInitialDelayMillis: whole('keepalives_idle', 1000),
    ...Object.fromEntries(TEXTS.map((name) => [name, given.get(name)])),
    ...Object.fromEntries(MILLISECONDS.map((name) => [name, whole(name)])),
  });
}

function defined(settings: object): ClientConfig {
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

function parametersIn(settings: object): Parameters {
  const members = Object.entries(settings) as [string, string | number | boolean | undefined][];
  return present(members.map(([name, value]) => [name, isLibpqOnly(name) ? value?.toString().trim() : undefined]));
}

/** An older `pg` passes over the settings that it does not know. */
function refuseWhatDriverLacks({ Client }: typeof Pg, given: Parameters, refuse: Refuse): void {
  const lacks = (member: string): boolean => !(member in new Client({ ssl: true }));
  if (given.get('channel_binding') === 'require' && lacks('enableChannelBinding'))
    throw refuse(`Its ${named('channel_binding')} needs a later version of pg. Run: npm install pg@latest`);
  if (given.get('sslnegotiation') === 'direct' && lacks('sslNegotiation'))
    warnOfNoEffect('sslnegotiation', 'this version of pg starts TLS only in the usual way');
}

/** Every part of a URL by its parameter's name. Those after the `?` win, and empty ones count as missing. */
function parametersOf(url: string, refuse: Refuse): Parameters {
  // The `pg` driver's own forms for a socket are `/folder database` and `socket:/folder?db=database`.
  if (url.startsWith('/')) return present(url.split(' ', 2).map((part, at) => [at === 0 ? 'host' : 'dbname', part]));

  const [, scheme, user, password, host, port, path = '', query = ''] = URL_PARTS.exec(url) ?? [];
  const isSocket = scheme === 'socket';
  if (!scheme || (host === undefined && !isSocket)) throw refuse('It must start with postgres:// or postgresql://');
  const pairs = query.split('&').flatMap((pair) => (pair ? [/^([\w.-]+)=(.*)$/s.exec(pair)] : []));
  if (path.includes('@') || pairs.includes(null)) throw refuse(`Its parts cannot be told apart. ${ESCAPE}`);
  const decode = (text = ''): string => {
    try {
      return decodeURIComponent(text);
    } catch {
      throw refuse(`It has a % that begins no escape. ${ESCAPE}`);
    }
  };
  return present([
    ['user', decode(user)],
    ['password', decode(password)],
    ['host', decode(isSocket ? path : host!.replace(/^\[(.*)\]$/, '$1'))],
    ['port', port],
    ['dbname', isSocket ? undefined : decode(path.slice(1))],
    ...pairs.map((pair) => {
      const [, name, value] = pair!;
      // URLSearchParams writes a space as a plus, but in a password or a path a plus is far more likely itself.
      return [
        isSocket && name === 'db' ? 'dbname' : name,
        decode(TEXTS.includes(name!) ? value!.replaceAll('+', ' ') : value),
      ];
    }),
  ]);
}
