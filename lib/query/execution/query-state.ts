import type { QueryOptions, QueryRunner } from './query-runner';
import type { Sequence } from '../tree/query-tree';

/** All that a Query is. */
export interface QueryState extends QueryOptions, Sequence {
  readonly runner: QueryRunner;
}

// Spelt out, so that every state has one hidden class.
export function stateOf(runner: QueryRunner, { select, projection }: Sequence, options: QueryOptions): QueryState {
  const { ignoredFilters, asOf, autoIncludes, tracking, lock, replica, operandLoading } = options;
  return {
    runner,
    select,
    projection,
    ignoredFilters,
    asOf,
    autoIncludes,
    tracking,
    lock,
    replica,
    operandLoading,
  };
}
