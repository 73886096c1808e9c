import type { Ask } from './sql/save-sql';
import type { Run } from './session';

/** Lets a dialect send statements of its own as part of a save. */
export function askThrough(run: Run): Ask {
  return async (sql, bindings = []) =>
    (await run({ sql, bindings, returnsRows: true, reusable: bindings.length > 0 })).rows;
}
