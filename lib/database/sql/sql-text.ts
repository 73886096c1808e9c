import type { Statement } from './statement';

/** A statement that binds nothing, returns nothing and runs once. */
export function command(sql: string): Statement {
  return { sql, bindings: [], returnsRows: false, reusable: false };
}
