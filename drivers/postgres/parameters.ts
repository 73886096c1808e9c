// The parameters of libpq, from a URL, a service and the environment. Each is honoured, refused or warned of.
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export type Parameters = ReadonlyMap<string, string>;
export type Refuse = (reason: string) => Error;

/** The variables that `pg` does not read by itself, or not as libpq does. PGSSLMODE has rules of its own. */
const VARIABLES: Record<string, string> = {
  hostaddr: 'PGHOSTADDR',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  service: 'PGSERVICE',
  servicefile: 'PGSERVICEFILE',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  require_auth: 'PGREQUIREAUTH',
  channel_binding: 'PGCHANNELBINDING',
  requiressl: 'PGREQUIRESSL',
  sslnegotiation: 'PGSSLNEGOTIATION',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslcertmode: 'PGSSLCERTMODE',
  sslcrl: 'PGSSLCRL',
  sslcrldir: 'PGSSLCRLDIR',
  sslsni: 'PGSSLSNI',
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
  ssl_max_protocol_version: 'PGSSLMAXPROTOCOLVERSION',
  requirepeer: 'PGREQUIREPEER',
  gssencmode: 'PGGSSENCMODE',
  min_protocol_version: 'PGMINPROTOCOLVERSION',
  load_balance_hosts: 'PGLOADBALANCEHOSTS',
};

/** From the environment, these parameters would send a replica's reads to the primary, or turn every standby down. */
const OF_THE_PRIMARY = ['hostaddr', 'target_session_attrs', 'service'];

/** What the driver cannot do, each with the values that ask for nothing, and the remedy. */
const UNSUPPORTED: Record<string, [harmless: RegExp | undefined, remedy: string]> = {
  gssencmode: [/^(disable|prefer)$/, 'Encrypt with sslmode=verify-full'],
  sslcertmode: [/^(disable|allow)$/, 'Have the server ask for the certificate, in pg_hba.conf'],
  sslcrldir: [undefined, 'Put the lists in one file, and name it in sslcrl'],
  sslsni: [/^1$/, 'Give an IP address as the host, for which no name is sent'],
  min_protocol_version: [/^3\.0$/, 'The driver speaks protocol 3.0'],
  replication: [/^(false|off|no|0)$/i, 'Use an ordinary connection'],
};

/** These parameters only tune a connection, so they can be ignored with a warning. */
const WITHOUT_EFFECT = ['keepalives_interval', 'keepalives_count', 'tcp_user_timeout', 'load_balance_hosts'];

const OTHER_PARAMETERS = ['dbname', 'passfile', 'keepalives', 'keepalives_idle', ...WITHOUT_EFFECT];
const GUARDS = ['requiressl', 'require_auth', 'channel_binding', 'gssencmode', 'hostaddr', 'target_session_attrs'];

/** Whether a member of an object of settings is a parameter of libpq that `pg` would pass over. */
export function isLibpqOnly(name: string): boolean {
  return Object.hasOwn(VARIABLES, name) || OTHER_PARAMETERS.includes(name) || /^ssl./i.test(name);
}

/** A line of a file with Windows' line ends leaves a carriage return in its value. */
export function variable(name: string): string | undefined {
  return process.env[name]?.trim() || undefined;
}

/** As in libpq, what is given wins over its service, and that over the environment. */
export function withDefaults(given: Parameters, isReplica: boolean, refuse: Refuse): Parameters {
  const inherited = Object.entries(VARIABLES).filter(([name]) => !isReplica || !OF_THE_PRIMARY.includes(name));
  const environment = present(inherited.map(([name, source]) => [name, variable(source)]));
  const stated = new Map([...environment, ...given]);
  const service = stated.get('service');
  const ofService = service ? present(parametersOfService(service, stated.get('servicefile'), refuse)) : [];
  return new Map([...environment, ...ofService, ...given]);
}

/** Empty values count as missing. */
export function present(pairs: readonly (readonly (string | undefined)[])[]): Parameters {
  return new Map(pairs.filter((pair): pair is [string, string] => Boolean(pair[1])));
}

/** A parameter's name for a message, with where a parameter that is not in the URL may have come from. */
export function named(name: string): string {
  const source = VARIABLES[name];
  return source && variable(source) ? `${name} (or ${source})` : name;
}

export function refuseUnsupported(given: Parameters, isSocket: boolean, refuse: Refuse): void {
  const cannot = (name: string, remedy: string): Error => refuse(`Its ${named(name)} cannot be honoured. ${remedy}`);
  const letters = (name: string): string => name.toLowerCase().replace(/[_-]/g, '');
  for (const [name, value] of given) {
    const [harmless, remedy] = Object.hasOwn(UNSUPPORTED, name) ? UNSUPPORTED[name]! : [];
    if (remedy && !harmless?.test(value)) throw cannot(name, remedy);
    const meant = GUARDS.find((guard) => guard !== name && letters(guard) === letters(name));
    if (meant) throw refuse(`One of its parameters must be spelt ${meant}`);
    if (WITHOUT_EFFECT.includes(name) && !/^(0|disable)$/.test(value)) warnOfNoEffect(name, 'the pg driver lacks it');
  }
  if (isSocket && given.has('requirepeer')) throw cannot('requirepeer', "Limit who may write to the socket's folder");
  if (given.has('passfile') && !given.has('password') && given.get('passfile') !== variable('PGPASSFILE'))
    throw cannot('passfile', 'Name the file in PGPASSFILE');
}

export function warnOfNoEffect(name: string, reason: string): void {
  process.emitWarning(`The connection parameter ${named(name)} has no effect, since ${reason}.`, {
    code: 'KINDRED_PARAMETER_IGNORED',
  });
}

/** Looks a `service` up in the user's connection service file, or else in the system's. */
function parametersOfService(service: string, file: string | undefined, refuse: Refuse): [string, string][] {
  const { APPDATA, PGSYSCONFDIR } = process.env;
  const usual = APPDATA ? join(APPDATA, 'postgresql', '.pg_service.conf') : join(homedir(), '.pg_service.conf');
  for (const path of [file ?? usual, ...(PGSYSCONFDIR ? [join(PGSYSCONFDIR, 'pg_service.conf')] : [])]) {
    const lines = linesOf(path, path === file, refuse);
    const start = lines.indexOf(`[${service}]`);
    if (start < 0) continue;
    const end = lines.findIndex((line, at) => at > start && line.startsWith('['));
    return lines.slice(start + 1, end < 0 ? undefined : end).map((line) => {
      const [, name, value] = /^(\w+)\s*=\s*(.*)$/.exec(line) ?? [];
      if (!name || name === 'service') throw refuse('Its service has a line that is not a parameter as name=value');
      return [name, value!];
    });
  }
  throw refuse(
    'Its service, or that of PGSERVICE, is not in PGSERVICEFILE, ~/.pg_service.conf or PGSYSCONFDIR/pg_service.conf',
  );
}

function linesOf(path: string, mustExist: boolean, refuse: Refuse): string[] {
  try {
    const lines = readFileSync(path, 'utf8').split('\n');
    return lines.map((line) => line.trim()).filter((line) => line && !line.startsWith('#'));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' && !mustExist) return [];
    throw refuse(`The file of its service cannot be read (${code})`);
  }
}
