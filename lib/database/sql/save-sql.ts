// What differs between databases in keeping a save clear of sequences, locks and triggers.
import type { Property, Stored, Table } from '../../model/model';

/** Runs a statement inside the save, and gives its rows. One without bindings is not prepared. */
export type Ask = (sql: string, bindings?: readonly unknown[]) => Promise<unknown[][]>;

export interface SaveSql {
  /** Keeps generated keys clear of those that the user assigned; undefined if the database sees to it. */
  readonly passAssignedKeys?: (ask: Ask, table: Table, key: Property, assigned: readonly Stored[]) => Promise<void>;
  /** The keys that so many new rows would be given, undecoded, for the insert that follows; none if that is unknown. */
  drawKeys(ask: Ask, table: Table, key: Property, count: number): Promise<unknown[]>;
  /** A condition that is true if any of these tables has a trigger. */
  haveTriggers(tables: readonly Table[]): string;
  /** A statement that puts off the checks of all foreign keys until the commit, where there is one. */
  readonly deferForeignKeys?: string;
  /** Undefined where only one transaction writes at a time. */
  readonly rowLocks?: RowLockSql;
}

/** The lock that a row gets when another refers to it, when it is updated, and when it or a unique value of it goes. */
export type LockStrength = 'refer' | 'update' | 'delete';

export interface LockGroup {
  readonly strength: LockStrength;
  /** SQL that selects the rows, and names their table by its alias. */
  readonly condition: string;
}

export interface RowLockSql {
  /** What follows a select to lock its rows, in its order. */
  clause(strength: LockStrength): string;
  /** An expression that counts the rows of all groups, and thereby locks them in key order, each with its strongest lock. */
  countLocked(table: Table, alias: string, groups: readonly LockGroup[]): string;
  /** Whether a driver's error may say that a table cannot be locked in this way, although it can be written. */
  isRefusal(error: unknown): boolean;
  /** The tables among these whose rows this session cannot lock. */
  findUnlockable(ask: Ask, tables: readonly Table[]): Promise<Table[]>;
  /** Like `drawKeys`, but none unless the rows can then be inserted in any order with the same result. */
  drawKeysToReorder(ask: Ask, table: Table, key: Property, count: number): Promise<unknown[]>;
}

/** An update of a column that a foreign key could refer to takes the lock of a delete. */
export function strengthOfUpdate({ key, indexes }: Table, columns: readonly Property[]): LockStrength {
  const uniques = [key, ...indexes.flatMap(({ unique, where, properties }) => (unique && !where ? [properties] : []))];
  return uniques.flat().some(({ index }) => columns.some((column) => column.index === index)) ? 'delete' : 'update';
}
