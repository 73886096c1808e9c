// What differs between databases in keeping a save clear of sequences, locks and triggers.
import type { Property, Stored, Table } from '../model/model';

/** Runs a statement inside the save, and gives its rows. One without bindings is not prepared. */
export type Ask = (sql: string, bindings?: readonly unknown[]) => Promise<unknown[][]>;

export interface SaveSql {
  /** Keeps generated keys clear of those that the user assigned; undefined if the database sees to it. */
  readonly passAssignedKeys?: (ask: Ask, table: Table, key: Property, assigned: readonly Stored[]) => Promise<void>;
}
