// What libpq checks of a server as it connects, and `pg` does not.
import { isIP } from 'node:net';
import { TARGETS, type Target } from '../../dialects/postgres/session-settings';
import { named, variable, type Parameters, type Refuse } from './parameters';

export interface LoginRules {
  /** Where to connect. The host is then only the name that the certificate must have. */
  readonly address: string | undefined;
  /** The ways in which the server may ask for a login; undefined for any. */
  readonly methods: readonly string[] | undefined;
  readonly needsChannelBinding: boolean;
  readonly target: Target | undefined;
  /** Settings to start each session with. */
  readonly startup: Record<string, string | undefined>;
}

const METHODS = ['none', 'password', 'md5', 'scram-sha-256', 'gss', 'sspi', 'oauth'];

export function loginRulesOf(given: Parameters, refuse: Refuse): LoginRules {
  const oneOf = (name: string, values: readonly string[]): string | undefined => {
    const value = given.get(name);
    if (value !== undefined && !values.includes(value))
      throw refuse(`Its ${named(name)} must be one of ${values.join(', ')}`);
    return value;
  };
  const address = given.get('hostaddr');
  if (address !== undefined && !isIP(address)) throw refuse(`Its ${named('hostaddr')} must be one IP address`);
  // With one host, libpq too takes whatever it finds for the first two.
  const target = oneOf('target_session_attrs', ['any', 'prefer-standby', ...Object.keys(TARGETS)]);
  return {
    address,
    methods: given.has('require_auth') ? methodsIn(given.get('require_auth')!.split(','), refuse) : undefined,
    needsChannelBinding: oneOf('channel_binding', ['disable', 'prefer', 'require']) === 'require',
    target: target !== undefined && target in TARGETS ? (target as Target) : undefined,
    startup: { timezone: variable('PGTZ'), datestyle: variable('PGDATESTYLE'), geqo: variable('PGGEQO') },
  };
}

function methodsIn(listed: readonly string[], refuse: Refuse): readonly string[] {
  if (listed.every((method) => METHODS.includes(method))) return listed;
  if (listed.every((method) => method.startsWith('!') && METHODS.includes(method.slice(1))))
    return METHODS.filter((method) => !listed.includes(`!${method}`));
  throw refuse(`Its ${named('require_auth')} must list some of ${METHODS.join(', ')}, all or none of them with a !`);
}
