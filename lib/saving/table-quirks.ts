// What saves have found out about the tables of one database, so that later ones need not find it out again.
import type { Session } from '../database/session';
import { memoize } from '../model/lookups';
import type { Table } from '../model/model';

export class TableQuirks {
  /** The rows of an insert cannot be told apart by the keys that it returns. */
  readonly unorderedKeys = new WeakSet<Table>();
  /** Keys cannot be drawn ahead of their rows. */
  readonly undrawnKeys = new WeakSet<Table>();
  /** Rows cannot be locked by a select. */
  readonly unlockable = new WeakSet<Table>();
}

const byDatabase = memoize<object, TableQuirks>(() => new TableQuirks());

export function quirksOf({ driver }: Session): TableQuirks {
  return byDatabase(driver);
}
