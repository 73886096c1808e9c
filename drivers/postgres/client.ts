// The client that Kindred's own pools connect with. It checks what libpq checks of a server, and `pg` does not.
import { isIP } from 'node:net';
import type * as Pg from 'pg';
import type { Backend } from './cancel';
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
const METHOD_BY_REQUEST = {
  authenticationCleartextPassword: 'password',
  authenticationMD5Password: 'md5',
  authenticationSASL: 'scram-sha-256',
};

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

export function clientClass(Client: typeof Pg.Client, rules: LoginRules): typeof Pg.Client {
  class GuardedClient extends Client {
    // knex uses only the form without a callback.
    override async connect(): Promise<this> {
      const internals = this as unknown as Backend;
      if (isIP(this.host)) checkCertificateAgainst(this.host, internals);
      if (rules.address) connectTo(rules.address, internals);
      const startup = Object.entries(rules.startup).filter(([, value]) => value && value !== 'default');
      const usual = internals.getStartupConf.bind(this);
      internals.getStartupConf = () => ({ ...usual(), ...(Object.fromEntries(startup) as object) });
      const refuseLogin = watchLogin(rules, internals);
      await super.connect();
      try {
        refuseLogin();
        if (rules.target) await refuseOtherTarget(this, rules.target);
        return this;
      } catch (error) {
        this.end().catch(() => undefined);
        throw error;
      }
    }
  }
  return GuardedClient;
}

/** Before 8.23.1, `pg` tells TLS no host for an IP address, and the certificate is checked against "localhost". */
function checkCertificateAgainst(host: string, client: Backend): void {
  if (!client.ssl) return;
  const given = client.ssl === true ? {} : client.ssl;
  // The driver has hidden the key from copies and from loggers.
  const ssl = Object.defineProperty({ host, ...given }, 'key', { value: given.key, enumerable: false });
  client.ssl = client.connection.ssl = ssl;
}

function connectTo(address: string, { connection: { stream } }: Backend): void {
  const connect = stream.connect.bind(stream);
  stream.connect = ((port: number) => connect(port, address)) as typeof connect;
}

/** Hangs up before a password is sent in a way that the rules forbid. Gives the check for when the login has ended. */
function watchLogin({ methods, needsChannelBinding }: LoginRules, client: Backend): () => void {
  const { connection } = client;
  const objection = (method: string, isBound: boolean): Error | undefined => {
    if (methods && !methods.includes(method))
      return new Error(`the server's way to log in is ${method}, which require_auth does not allow`);
    if (needsChannelBinding && !isBound)
      return new Error(
        'the server does not offer a login with channel binding, which channel_binding=require asks for',
      );
    return undefined;
  };
  // A server that leaves out its own proof has not completed the login.
  let outcome = objection('none', false);
  for (const [request, method] of Object.entries(METHOD_BY_REQUEST)) {
    connection.prependListener(request, ({ mechanisms }: { mechanisms?: string[] }) => {
      const refusal = objection(method, Boolean(client.ssl && mechanisms?.includes('SCRAM-SHA-256-PLUS')));
      if (refusal) connection.stream.destroy((outcome = refusal));
      else if (mechanisms) connection.once('authenticationSASLFinal', () => (outcome = undefined));
      else outcome = undefined;
    });
  }
  return () => {
    if (outcome) throw outcome;
  };
}

async function refuseOtherTarget(client: Pg.Client, target: Target): Promise<void> {
  const { rowCount } = await client.query(TARGETS[target]);
  if (rowCount !== 1) throw new Error(`the server is not ${target}, as target_session_attrs asks`);
}
