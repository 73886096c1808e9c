import { failure } from '../../errors/messages';
import { checkOptions } from '../../errors/options';
import { listOf, literal } from '../../errors/wording';
import type { Isolation } from '../sql/connection-sql';

/** How a transaction runs. With either option, its queries and `find` read tracked entities afresh. */
export interface TransactionOptions {
  /** By default the database's own. SQLite is always serializable. */
  isolation?: Isolation;
  /** How often to run the work again after a serialization failure, a deadlock or a busy file; 0 by default. */
  retries?: number;
}

/** From the weakest to the strictest. */
const levels: readonly Isolation[] = ['read committed', 'repeatable read', 'serializable'];

const FIRST_PAUSE_MS = 10;
const MAX_PAUSE_MS = 1000;

export function checkTransactionOptions(options: TransactionOptions): void {
  checkOptions('transaction()', options, { isolation: 'string', retries: 'number' });
  const { isolation, retries = 0 } = options;
  if (isolation !== undefined && !levels.includes(isolation))
    throw failure('invalid-argument', 'The option isolation of transaction()', listOf(levels.map(literal), 'or'));
  if (!Number.isSafeInteger(retries) || retries < 0)
    throw failure('invalid-argument', 'The option retries of transaction()', 'a whole number, 0 or more');
}

/** A savepoint has the level of its transaction. The rule holds on every database, so that a program runs on all. */
export function refuseStricter(inner: Isolation | undefined, outer: Isolation = 'read committed'): void {
  if (inner === undefined || levels.indexOf(inner) <= levels.indexOf(outer)) return;
  throw failure(
    'invalid-argument',
    'The isolation of an inner transaction()',
    `no stricter than that of the outermost one. Ask for ${literal(inner)} there`,
  );
}

/** The pause doubles with each retry, and is partly random so that the same transactions do not conflict again. */
export function pauseBefore(retry: number): number {
  return Math.min(FIRST_PAUSE_MS * 2 ** (retry - 1), MAX_PAUSE_MS) * (0.5 + Math.random() / 2);
}
