// The client of `pg` that Kindred's own pools connect with.
import { isIP } from 'node:net';
import type * as Pg from 'pg';
import type { Backend } from './cancel';
import { TARGETS, type Target } from '../../dialects/postgres/session-settings';
import type { LoginRules } from './login-rules';

/** What a client has, and its types leave out. */
interface Internals extends Omit<Backend, 'ssl' | 'connection'> {
  ssl: Backend['ssl'];
  readonly connection: Backend['connection'] & { ssl: Backend['ssl'] };
  getStartupConf(): Record<string, string>;
}

const METHOD_BY_REQUEST = {
  authenticationCleartextPassword: 'password',
  authenticationMD5Password: 'md5',
  authenticationSASL: 'scram-sha-256',
};

export function clientClass(Client: typeof Pg.Client, rules: LoginRules): typeof Pg.Client {
  class GuardedClient extends Client {
    // knex uses only the form without a callback.
    override async connect(): Promise<this> {
      const internals = this as unknown as Internals;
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
function checkCertificateAgainst(host: string, client: Internals): void {
  if (!client.ssl) return;
  const given = client.ssl === true ? {} : client.ssl;
  // The driver has hidden the key from copies and from loggers.
  const ssl = Object.defineProperty({ host, ...given }, 'key', { value: given.key, enumerable: false });
  client.ssl = client.connection.ssl = ssl;
}

function connectTo(address: string, { connection: { stream } }: Internals): void {
  const connect = stream.connect.bind(stream);
  stream.connect = ((port: number) => connect(port, address)) as typeof connect;
}

/** Hangs up before a password is sent in a way that the rules forbid. Gives the check for when the login has ended. */
function watchLogin({ methods, needsChannelBinding }: LoginRules, client: Internals): () => void {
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
