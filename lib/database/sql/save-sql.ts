// The part of a dialect that writes rows: batches, generated keys, triggers and row locks.
import type { Property, Stored, Table, ValueType } from '../../model/model';
import type { Statement } from './statement';
import type { Run } from './error-report';
import type { ReadRows } from './introspection';
import type { Bind, Rows } from './operands';

/** A select that Kindred sends for the dialect. */
export type DialectQuery = Pick<Statement, 'sql' | 'bindings'>;

/**
 * How a database writes rows. A batch is a number of rows that one statement writes to the same columns of one table.
 * The members that take `readRows` need several statements, of which each depends on the rows of the one before. `readRows`
 * sends a statement inside the save's transaction.
 */
export interface WriteSql {
  /** The most rows that a batch may have, given how many values each row binds. */
  batchSize(width: number): number;
  /** True if the text of a batch does not depend on its number of rows, as with one array for each column. */
  readonly sameTextForAnyCount: boolean;
  /** The SQL for one bound value that is assigned to a column. */
  value(type: ValueType, bind: Bind<Stored>): string;
  /** The SQL for one bound value in a place where no column tells its type, so that it may need a cast. */
  typedValue(type: ValueType, bind: Bind<Stored>): string;
  /**
   * For a type that Kindred writes as text, and that other tools may have stored in other forms: a function that gives
   * Kindred's text. A save looks for a key by that text first, because an index can find it. Otherwise undefined.
   */
  canonicalText(type: ValueType): ((value: Stored) => string) | undefined;
  /**
   * An insert of a batch, in the order of its rows, without `returning`.
   * @param columns - empty for rows that the database fills in by itself
   * @param keysAreAllocated - whether the columns include a generated key, with values from `allocateKeys`
   */
  insertRows(
    table: Table,
    columns: readonly WrittenColumn[],
    count: number,
    rows: Bind<Rows>,
    keysAreAllocated?: boolean,
  ): string;
  /** A batch as a table that an update can join. */
  rowSource(table: Table, columns: readonly WrittenColumn[], count: number, rows: Bind<Rows>): RowSource;
  /**
   * Reserves the keys that the next `count` rows would be given, for new rows that refer to themselves or to each other.
   * Gives them as the driver does, or none if the database cannot tell.
   */
  allocateKeys(readRows: ReadRows, table: Table, key: Property, count: number): Promise<unknown[]>;
  /** Moves a key's generator past values that the user has inserted. Leave it out if the database does that itself. */
  readonly advanceGenerator?: (
    readRows: ReadRows,
    table: Table,
    key: Property,
    assigned: readonly Stored[],
  ) => Promise<void>;
  /**
   * A select that gives a row if each key that the table generates is sure to be greater than the one before. A large
   * insert then works out its keys from the driver's `lastKey`, which is quicker than returning them.
   */
  readonly keysAlwaysIncrease?: (table: Table) => DialectQuery;
  /** A condition that is true if any of the tables has a trigger. If so, a save reads its concurrency tokens again. */
  haveTriggers(tables: readonly Table[]): string;
  /** A statement that puts off the checks of all foreign keys until the commit, if the database has one. */
  readonly deferForeignKeys?: string;
  /** Leave it out if only one transaction can write at a time. */
  readonly rowLocks?: RowLockSql;
}

/** A column of a batch. */
export interface WrittenColumn extends Pick<Property, 'column' | 'type'> {
  /** Puts a converter's SQL around the value, which then need not have the column's type. */
  readonly wrap: ((value: string) => string) | undefined;
}

/** A batch as a table. */
export interface RowSource {
  /** What follows `from`. */
  readonly from: string;
  /** The SQL for the value of each column, in order, with its `wrap` applied. */
  readonly columns: readonly string[];
}

/**
 * The lock that the database takes on a row: `refer` when a foreign key is pointed at the row, `update` when the row is
 * updated, and `delete` when the row is deleted or one of its unique values changes.
 */
export type LockStrength = 'refer' | 'update' | 'delete';

/** Rows of one table that need the same lock. */
export interface LockGroup {
  readonly strength: LockStrength;
  /** The condition that selects the rows. */
  readonly condition: string;
}

/** Lets a write lock its rows in key order first, so that two concurrent writes cannot deadlock. */
export interface RowLockSql {
  /** The clause at the end of a select that locks its rows, in the order of the select. */
  clause(strength: LockStrength): string;
  /**
   * A scalar subquery that locks the rows of all groups in key order, each with the strongest lock that it needs.
   * @param alias - what the conditions of the groups call the table
   */
  countLocked(table: Table, alias: string, groups: readonly LockGroup[]): string;
  /** Whether a driver's error may mean that a table cannot be locked by a select, although it can be written. */
  isRefusal(error: unknown): boolean;
  /** A select of the positions, from zero, of those tables whose rows this connection cannot lock. */
  unlockableTables(tables: readonly Table[]): DialectQuery;
  /**
   * A select that reserves `count` generated keys, one in each row, so that new rows can be inserted in the order of
   * their unique values. It gives no rows if the order of the insert could change what is stored.
   */
  keysForReordering(table: Table, key: Property, count: number): DialectQuery;
}

/** An update of a column that a foreign key could refer to takes the lock of a delete. */
export function strengthOfUpdate({ key, indexes }: Table, columns: readonly Property[]): LockStrength {
  const uniques = [key, ...indexes.flatMap(({ unique, where, properties }) => (unique && !where ? [properties] : []))];
  return uniques.flat().some(({ index }) => columns.some((column) => column.index === index)) ? 'delete' : 'update';
}

/** Sends a dialect's own statements as part of a save. A statement without bindings is not prepared. */
export function readRowsThrough(run: Run): ReadRows {
  return async (sql, bindings = []) =>
    (await run({ sql, bindings, returnsRows: true, reusable: bindings.length > 0 })).rows;
}
