// The names of prepared statements. A prepared statement keeps its first parameter types after a column has
// changed its type, so when one is found stale, every connection of the pool starts afresh.
import type * as Crypto from 'node:crypto';
import { memoize } from '../../lib/model/lookups';

/** Prepared statements live on the server until their connection ends. Statements beyond this number run unprepared. */
const MAX_PREPARED = 500;

export interface Prepared {
  readonly name: string;
  /** Whether the server has accepted the statement before. Only then can it have gone stale. */
  accepted: boolean;
}

/** The prepared statements of one pool. */
export class Preparations {
  generation = 0;
  readonly on = memoize<object, PreparedOnConnection>(() => new PreparedOnConnection(this));

  forgetAll(): void {
    this.generation++;
  }
}

// Counted for each client, since two databases may have adopted the same pool.
const namesGiven = memoize<object, { count: number }>(() => ({ count: 0 }));

export class PreparedOnConnection {
  private byModel = new WeakMap<object, Map<string, Prepared>>();
  private generation: number;
  private hasForgotten = false;
  private isFull = false;

  constructor(private readonly pool: Preparations) {
    this.generation = pool.generation;
  }

  /** Whether forgotten statements take up the room, so that a new connection would do better. */
  get isWornOut(): boolean {
    return this.isFull && this.hasForgotten;
  }

  for(client: object, model: object, sql: string): Prepared | undefined {
    if (this.generation !== this.pool.generation) {
      this.generation = this.pool.generation;
      this.byModel = new WeakMap();
      this.hasForgotten = true;
    }
    return this.byModel.get(model)?.get(sql) ?? this.add(client, model, sql);
  }

  private add(client: object, model: object, sql: string): Prepared | undefined {
    const given = namesGiven(client);
    this.isFull = given.count >= MAX_PREPARED;
    if (this.isFull) return undefined;
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- slow to load, and SQLite does without
    const { createHash } = require('node:crypto') as typeof Crypto;
    // The hash keeps a pooler that mixes up clients from running another statement under the same name.
    const hash = createHash('sha256').update(sql).digest('hex').slice(0, 24);
    const prepared = { name: `kindred_${given.count++}_${hash}`, accepted: false };
    this.byModel.set(model, (this.byModel.get(model) ?? new Map<string, Prepared>()).set(sql, prepared));
    return prepared;
  }
}
