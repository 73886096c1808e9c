// The protocol's own request to cancel. It needs no login and no place in the pool, and a pooler passes it on.
import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Client } from 'pg';

/** What `pg` has, and its types leave out. */
interface Wire extends EventEmitter {
  readonly stream: Socket;
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processId: number, secretKey: number): void;
}

export interface Backend {
  readonly processID: number;
  readonly secretKey: number;
  readonly sslNegotiation?: string;
  readonly ssl: boolean | { readonly key?: unknown };
  readonly connection: Wire;
  readonly connectionParameters: { query_timeout?: number | false };
}

/** How long a server has to stop a statement, before its connection is cut. */
const CANCEL_TIMEOUT_MS = 5000;

/** The cancel requests for one client's running statement. */
export class Cancellation {
  private readonly deadline: NodeJS.Timeout;
  private request: Promise<void> | undefined;

  constructor(private readonly client: Client) {
    this.deadline = setTimeout(() => (client as unknown as Backend).connection.stream.destroy(), CANCEL_TIMEOUT_MS);
  }

  ask(): void {
    this.request ??= requestCancel(this.client, CANCEL_TIMEOUT_MS).then(() => (this.request = undefined));
  }

  /** Gives the request that is still on its way, if there is one. */
  end(): Promise<void> | undefined {
    clearTimeout(this.deadline);
    return this.request;
  }
}

/** Never fails: the statement's outcome shows whether the request worked. */
function requestCancel(client: Client, timeoutMs: number): Promise<void> {
  const { host, port } = client;
  const { processID, secretKey, ssl, sslNegotiation, connection } = client as unknown as Backend;
  // A name may stand for several servers, and only this one runs the statement.
  const address = connection.stream.remoteAddress ?? host;
  const given = typeof ssl === 'object' ? { ...ssl, key: ssl.key } : {};
  const tls = ssl && { ...(address !== host && { servername: host }), ...given };
  const wire = new (connection.constructor as new (config: object) => Wire)({ ssl: tls, sslNegotiation });
  return new Promise((resolve) => {
    const timer = setTimeout(end, timeoutMs);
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
