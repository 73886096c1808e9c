// Spreads reads over the replicas that are up.
import type { KindredError } from '../../errors/errors';
import { plainStatement } from '../sql/statement';
import { unlessAborted } from './cancellation';
import type { Connection, ConnectionSource } from './connection';
import { acquireFailure } from './pool';

const PAUSE_BETWEEN_PROBES_MS = 1000;

/** Gives a function that chooses the replica whose turn it is, or undefined if none is up. */
export function replicaRotation(sources: readonly ConnectionSource[]): () => Replica | undefined {
  const all = sources.map((source, at) => new Replica(source, at));
  let turn = 0;
  return () => {
    const up = all.filter((replica) => replica.isUp());
    return up.length === 0 ? undefined : up[turn++ % up.length];
  };
}

export class Replica {
  /** Aborts when the replica goes down, which frees the calls that wait for one of its connections. */
  private uptime = new AbortController();
  private nextProbe = 0;

  constructor(
    readonly source: ConnectionSource,
    private readonly position: number,
  ) {}

  /** A replica that is down is probed in the background, so that no query waits to find out. */
  isUp(): boolean {
    if (!this.uptime.signal.aborted) return true;
    if (performance.now() >= this.nextProbe) void this.probe();
    return false;
  }

  async acquire(): Promise<Connection> {
    const { signal } = this.uptime;
    try {
      return await unlessAborted(Promise.resolve(this.source.acquire()), signal);
    } catch (error) {
      if (signal.aborted) throw signal.reason;
      const failed = acquireFailure(this.source, error);
      this.shouldFailOver(failed);
      throw failed;
    }
  }

  /** Whether another server may succeed where this one failed. A replica that is merely busy stays in use. */
  shouldFailOver(error: unknown): boolean {
    const { code, message } = error as KindredError;
    // A replica cancels a read that blocks the replay of the primary's changes.
    if (code === 'transaction-conflict') return true;
    if (code !== 'connection-failed' && code !== 'connection-lost') return false;
    if (!this.uptime.signal.aborted) {
      this.uptime.abort(error);
      this.nextProbe = performance.now() + PAUSE_BETWEEN_PROBES_MS;
      process.emitWarning(`replicas[${this.position}] is passed over until it answers again. ${message}`, {
        code: 'KINDRED_REPLICA_DOWN',
      });
    }
    return true;
  }

  private async probe(): Promise<void> {
    this.nextProbe = Infinity;
    try {
      const connection = await this.source.acquire();
      // A pooler accepts connections for a server that is gone.
      const answer = connection.run({ ...plainStatement(this.source.dialect.connections.ping), returnsRows: true });
      await Promise.resolve(answer).finally(() => connection.release());
      this.uptime = new AbortController();
    } catch {
      this.nextProbe = performance.now() + PAUSE_BETWEEN_PROBES_MS;
    }
  }
}
