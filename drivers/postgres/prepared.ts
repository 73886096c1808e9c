// The names of prepared statements. A prepared statement keeps its first parameter types after a column has
// changed its type, so when one is found stale, every connection of the pool starts afresh.
import type * as Crypto from 'node:crypto';
import { discard } from '../../lib/database/connections/pool';
import { memoize } from '../../lib/model/lookups';

/** Prepared statements live on the server until their connection ends. Statements beyond this number run unprepared. */
const MAX_PREPARED = 500;

export interface Prepared {
  readonly name: string;
  /** Whether the server has accepted the statement before. Only then can it have gone stale. */
  accepted: boolean;
}

// Counted for each client, since two databases may have adopted the same pool.
const namesGiven = memoize<object, { count: number }>(() => ({ count: 0 }));

/** By client, then by model, then by text. */
const emptyStore = (): ((client: object) => (model: object) => Map<string, Prepared>) =>
  memoize(() => memoize(() => new Map()));

/** The prepared statements of one pool. */
export class Preparations {
  private statements = emptyStore();
  private generation = 0;
  private readonly firstGenerationOf = memoize<object, number>(() => this.generation);

  forgetAll(): void {
    this.statements = emptyStore();
    this.generation++;
  }

  for(client: object, model: object, sql: string): Prepared | undefined {
    return this.statements(client)(model).get(sql) ?? this.add(client, model, sql);
  }

  private add(client: object, model: object, sql: string): Prepared | undefined {
    const given = namesGiven(client);
    const hasForgotten = this.firstGenerationOf(client) !== this.generation;
    if (given.count >= MAX_PREPARED) {
      // Forgotten statements take up the room, so a new connection will do better.
      if (hasForgotten) discard(client, 'Full of stale statements');
      return undefined;
    }
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- slow to load, and SQLite does without
    const { createHash } = require('node:crypto') as typeof Crypto;
    // The hash keeps a pooler that mixes up clients from running another statement under the same name.
    const hash = createHash('sha256').update(sql).digest('hex').slice(0, 24);
    const prepared = { name: `kindred_${given.count++}_${hash}`, accepted: false };
    this.statements(client)(model).set(sql, prepared);
    return prepared;
  }
}
