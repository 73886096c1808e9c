// Going through the pool costs more than a short statement does. So a connection that is released goes back only when
// the running code next waits for something else, or as soon as anyone asks the pool. Until then, a statement that
// follows takes it over.
import type { Knex } from 'knex';
import { isDiscarded, type KnexPool } from './pool';

interface Tarn {
  on(event: 'acquireRequest' | 'poolDestroyRequest', listener: () => void): void;
  numPendingAcquires(): number;
}

export class ConnectionReuse<Raw> implements KnexPool<Raw> {
  private readonly tarn: Tarn;
  private kept: Raw | undefined;
  private isDue = false;
  private isClosing = false;

  /** Only for a knex of Kindred's own, since the listeners would pile up on a knex that is adopted again and again. */
  constructor(
    knex: Knex,
    private readonly pool: KnexPool<Raw>,
  ) {
    this.tarn = (knex.client as { pool: Tarn }).pool;
    this.tarn.on('acquireRequest', () => this.giveBack());
    this.tarn.on('poolDestroyRequest', () => {
      this.isClosing = true;
      this.giveBack();
    });
  }

  acquireConnection(): Raw | Promise<Raw> {
    const { kept } = this;
    if (!kept || isDiscarded(kept)) return this.pool.acquireConnection();
    this.kept = undefined;
    return kept;
  }

  releaseConnection(connection: Raw): void | Promise<void> {
    if (this.kept || this.isClosing || isDiscarded(connection) || this.tarn.numPendingAcquires() > 0)
      return this.pool.releaseConnection(connection);
    this.kept = connection;
    if (!this.isDue) process.nextTick(this.onTick);
    this.isDue = true;
  }

  private readonly onTick = (): void => {
    this.isDue = false;
    this.giveBack();
  };

  private giveBack(): void {
    const { kept } = this;
    this.kept = undefined;
    if (kept) void this.pool.releaseConnection(kept);
  }
}
