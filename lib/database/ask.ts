import type { Ask } from './sql/introspection';
import type { Run } from './session';

/** Sends a dialect's own statements as part of a save. A statement without bindings is not prepared. */
export function askThrough(run: Run): Ask {
  return async (sql, bindings = []) =>
    (await run({ sql, bindings, returnsRows: true, reusable: bindings.length > 0 })).rows;
}
