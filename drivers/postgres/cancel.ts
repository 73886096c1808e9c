// The protocol's own request to cancel. It needs no login and no place in the pool, and a pooler passes it on.
import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Client } from 'pg';
import { discard } from '../../lib/database/connections/pool';

/** What a client's connection has, and its types leave out. */
interface Wire extends EventEmitter {
  readonly stream: Socket;
  ssl: Backend['ssl'];
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processId: number, secretKey: number): void;
}

/** What a client has, and its types leave out. */
export interface Backend {
  readonly processID: number;
  readonly secretKey: number;
  readonly sslNegotiation?: string;
  ssl: boolean | { readonly key?: unknown };
  readonly connection: Wire;
  readonly connectionParameters: { query_timeout?: number | false };
  getStartupConf(): Record<string, string>;
}

/** How long a server has to stop a statement, before its connection is cut. */
const CANCEL_TIMEOUT_MS = 5000;

/** For each client whose statement has been asked to stop: its deadline, and the request that is on its way. */
const cancellations = new WeakMap<Client, { readonly deadline: NodeJS.Timeout; request?: Promise<void> }>();

/** Asks the server to stop the client's statement. It may be called again, until `endCancellation`. */
export function cancelStatement(client: Client): void {
  // A request that comes late would stop a statement of the connection's next user.
  discard(client, 'A statement was cancelled');
  const cut = (): void => void (client as unknown as Backend).connection.stream.destroy();
  const cancellation = cancellations.get(client) ?? { deadline: setTimeout(cut, CANCEL_TIMEOUT_MS) };
  cancellations.set(client, cancellation);
  cancellation.request ??= requestCancel(client).then(() => (cancellation.request = undefined));
}

/** Gives the request that is still on its way, if there is one. */
export function endCancellation(client: Client): Promise<void> | undefined {
  const cancellation = cancellations.get(client);
  cancellations.delete(client);
  clearTimeout(cancellation?.deadline);
  return cancellation?.request;
}

/** Never fails: the statement's outcome shows whether the request worked. */
function requestCancel(client: Client): Promise<void> {
  const { host, port } = client;
  const { processID, secretKey, ssl, sslNegotiation, connection } = client as unknown as Backend;
  // A name may stand for several servers, and only this one runs the statement.
  const address = connection.stream.remoteAddress ?? host;
  const given = typeof ssl === 'object' ? { ...ssl, key: ssl.key } : {};
  const tls = ssl && { ...(address !== host && { servername: host }), ...given };
  const wire = new (connection.constructor as new (config: object) => Wire)({ ssl: tls, sslNegotiation });
  return new Promise((resolve) => {
    const timer = setTimeout(end, CANCEL_TIMEOUT_MS);
    function end(): void {
      clearTimeout(timer);
      wire.stream.destroy();
      resolve();
    }
    // The server hangs up once it has acted. A pooler drops the request if the client hangs up first.
    wire.on('error', end).on('end', end);
    wire.on(ssl ? 'sslconnect' : 'connect', () => wire.cancel(processID, secretKey));
    if (ssl && sslNegotiation !== 'direct') wire.on('connect', () => wire.requestSsl());
    if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
    else wire.connect(port, address);
  });
}
