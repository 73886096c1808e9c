// Before 8.23.1, `pg` checks the certificate of a server that is given by its IP address against the name "localhost".
// An adopted pool makes its own connections, from any copy of `pg`, so only a connection can tell whether that happened.
import { isIP } from 'node:net';
import type * as Tls from 'node:tls';
import type { Client } from 'pg';
import type { Backend } from './cancel';

/** Gives the check for the clients of one pool, which warns once. */
export function addressCheck(): (client: Client) => void {
  const checked = new WeakSet<Client>();
  let hasWarned = false;
  return (client) => {
    if (!client.ssl || hasWarned || checked.has(client)) return;
    checked.add(client);
    if (!passedForLocalhost(client)) return;
    hasWarned = true;
    process.emitWarning(
      `The pool given to postgres() has accepted a certificate that is not for ${client.host}. ` +
        'Before 8.23.1, pg checks the name "localhost" in place of an IP address. Run: npm install pg@latest',
      { code: 'KINDRED_ADDRESS_NOT_VERIFIED' },
    );
  };
}

function passedForLocalhost(client: Client): boolean {
  const { ssl, connection } = client as unknown as Backend;
  const { rejectUnauthorized, checkServerIdentity, servername, host } = Object(ssl) as Tls.ConnectionOptions;
  const socket = connection.stream as Tls.TLSSocket;
  // With any of these options, the application has chosen what is checked.
  if (rejectUnauthorized === false || checkServerIdentity || servername || host) return false;
  if (!isIP(client.host) || !socket.authorized) return false;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- slow to load, and loaded by now
  const tls = require('node:tls') as typeof Tls;
  return tls.checkServerIdentity(client.host, socket.getPeerCertificate()) !== undefined;
}
