import type { CursorSql } from '../../lib/database/sql/dialect';

export const cursors: CursorSql = {
  needsTransaction: true,
  open: (name, select) => `declare ${name} no scroll cursor for ${select}`,
  fetch: (name, _start, count) => ({ sql: `fetch ${count} from ${name}`, bindings: [] }),
  close: (name) => `close ${name}`,
};
