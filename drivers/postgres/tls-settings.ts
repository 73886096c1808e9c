// From libpq's parameters for TLS to the `ssl` of the driver.
import { readFileSync } from 'node:fs';
import type { ConnectionOptions, SecureVersion } from 'node:tls';
import type { ClientConfig } from 'pg';
import { named, variable, type Parameters, type Refuse } from './parameters';

type Ssl = ClientConfig['ssl'];

/** In a URL without `sslmode`, any of these asks for `verify-full`. */
const ASKING = ['ssl', 'sslmode', 'sslrootcert', 'sslcert', 'sslkey', 'sslpassword', 'sslnegotiation', 'sslcrl'];
const VERSIONS = ['ssl_min_protocol_version', 'ssl_max_protocol_version'];
const KNOWN = [...ASKING, ...VERSIONS, 'sslcertmode', 'sslsni', 'sslcompression'];
const MODES = ['disable', 'allow', 'prefer', 'require', 'no-verify', 'verify-ca', 'verify-full'];

interface TlsSources {
  /** The parameters of the URL or the settings themselves. */
  readonly stated: Parameters;
  /** Those parameters, with the ones from the service and the environment. */
  readonly all: Parameters;
  /** The `ssl` among the settings. */
  readonly own: Ssl;
  /** The `ssl` of `pg.defaults`. */
  readonly driversDefault: Ssl;
  readonly isSocket: boolean;
}

/** The values of `ssl` to try, in order. */
export function sslAttempts(sources: TlsSources, refuse: Refuse): Ssl[] {
  const { stated, all, own, driversDefault, isSocket } = sources;
  // Hosts add parameters of their own, which are passed over. But a misspelt TLS parameter would turn TLS off.
  if ([...all.keys()].some((name) => /^ssl/i.test(name) && !KNOWN.includes(name)))
    throw refuse(`Of the parameters for TLS, it may have ${KNOWN.join(', ')}`);
  const statedMode = modeIn(stated, all);
  if (statedMode !== undefined && !MODES.includes(statedMode)) throw unknownMode('Its sslmode', refuse);
  if (own) {
    const options = withOwn(own, certificatesOf(all, refuse));
    if (options.rejectUnauthorized === false && (stated.has('sslrootcert') || all.get('sslmode')?.startsWith('verify')))
      throw refuse('It asks to check the certificate, and the ssl beside it has rejectUnauthorized: false. Remove one');
    return [options];
  }

  let mode = statedMode ?? (own === undefined ? modeInEnvironment(all, refuse) : 'disable');
  if (mode === undefined && driversDefault) return [withOwn(driversDefault, certificatesOf(all, refuse))];
  mode ??= defaultMode(all);
  if (insistsOnTls(all, refuse) && ['disable', 'allow', 'prefer'].includes(mode)) mode = 'require';
  // A socket has no TLS, whatever the mode.
  if (mode === 'disable' || isSocket) return [false];

  // Anyone can have a certificate from a public authority, so one for any name would prove nothing.
  if (mode === 'verify-ca' && !all.has('sslrootcert')) throw refuse('sslmode=verify-ca needs sslrootcert');
  const full = certificatesOf(all, refuse);
  if (mode === 'verify-full') return [full];
  if (mode === 'no-verify' || !all.has('sslrootcert')) {
    if (full.crl) throw refuse(`Its ${named('sslcrl')} needs a certificate that is checked. Add sslrootcert`);
    full.rejectUnauthorized = false;
  } else if (full.ca) full.checkServerIdentity = () => undefined;
  return mode === 'allow' ? [false, full] : mode === 'prefer' ? [full, false] : [full];
}

function modeIn(stated: Parameters, all: Parameters): string | undefined {
  if (all.has('sslmode')) return all.get('sslmode');
  if (!ASKING.some((name) => stated.has(name))) return undefined;
  const flag = stated.get('ssl') ?? 'true';
  return /^(true|1)$/.test(flag) ? 'verify-full' : /^(false|0)$/.test(flag) ? 'disable' : flag;
}

/** The driver reads each mode that encrypts as `verify-full`, and applications rely on that unless they name a root. */
function modeInEnvironment(all: Parameters, refuse: Refuse): string | undefined {
  const mode = variable('PGSSLMODE');
  if (mode !== undefined && !MODES.includes(mode)) throw unknownMode('PGSSLMODE', refuse);
  if (mode !== 'prefer' && mode !== 'require' && mode !== 'verify-ca') return mode;
  return all.has('sslrootcert') ? 'verify-ca' : 'verify-full';
}

function defaultMode(all: Parameters): string {
  if (all.get('sslrootcert') === 'system') return 'verify-full';
  // Some hosts insist on TLS, and hand out a URL that does not say so.
  return [...ASKING, ...VERSIONS].some((name) => all.has(name)) ? 'prefer' : 'allow';
}

function unknownMode(subject: string, refuse: Refuse): Error {
  return refuse(`${subject} must be disable, allow, prefer, require, verify-ca or verify-full`);
}

function insistsOnTls(all: Parameters, refuse: Refuse): boolean {
  const flag = all.get('requiressl') ?? '0';
  if (!/^(0|1|true|false)$/.test(flag)) throw refuse(`Its ${named('requiressl')} must be 0 or 1`);
  return /^(1|true)$/.test(flag) || all.get('channel_binding') === 'require' || all.get('sslnegotiation') === 'direct';
}

/** What the application has given the driver wins, and the parameters fill in the rest. */
function withOwn(own: Ssl | string, given: ConnectionOptions): ConnectionOptions {
  const options: ConnectionOptions =
    typeof own === 'object' ? own : own === 'no-verify' ? { rejectUnauthorized: false } : {};
  // The driver hides the key of settings that it has been given.
  return { ...given, ...options, ...(options.key && { key: options.key }) };
}

function certificatesOf(all: Parameters, refuse: Refuse): ConnectionOptions {
  const file = (name: string): string | undefined => {
    try {
      return all.has(name) ? readFileSync(all.get(name)!, 'utf8') : undefined;
    } catch (error) {
      throw refuse(`The file of its ${named(name)} cannot be read (${(error as NodeJS.ErrnoException).code})`);
    }
  };
  const [minVersion, maxVersion] = VERSIONS.map((name) => {
    if (!/^TLSv1(\.[123])?$/.test(all.get(name) ?? 'TLSv1')) throw refuse(`Its ${named(name)} must be like TLSv1.3`);
    return all.get(name) as SecureVersion | undefined;
  });
  const ca = all.get('sslrootcert') === 'system' ? undefined : file('sslrootcert');
  if (ca === '') throw refuse(`The file of its ${named('sslrootcert')} is empty`);
  const options = {
    ca,
    // Node reads one list from each text.
    crl: file('sslcrl')?.split(/(?<=-----END X509 CRL-----)\s*(?=-----BEGIN)/),
    ...(all.get('sslcertmode') !== 'disable' && { cert: file('sslcert'), key: file('sslkey') }),
    passphrase: all.get('sslpassword'),
    minVersion,
    maxVersion,
  };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}
