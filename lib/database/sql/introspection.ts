// What a dialect provides to read a database's catalog, and to compare it with a model.
import type { DeleteBehavior } from '../../metadata/types';
import type { Stored, ValueType } from '../../model/model';
import type { IndexSnapshot } from '../../model/snapshot';
import type { SqlExecutor } from './schema-sql';

/** Used by `drift()` and by scaffolding. A dialect loads it on first use, and it changes nothing in the database. */
export interface Introspection {
  /** The dialect's key in `{ postgres, sqlite }`. */
  readonly dialectName: string;
  /** Every table and view, except those of the database itself and of its extensions. */
  readTables(executor: SqlExecutor): Promise<CatalogTable[]>;
  /** Gives the same text for names that the database takes to be the same. */
  foldName(name: string): string;
  /** Whether a column of the SQL type `declared` would store its values just as this column does. */
  storesAs(column: CatalogColumn, declared: string): boolean;
  /** Whether the column suits `type`, for which the model would declare the SQL type `declared`. */
  hasType(executor: SqlExecutor, column: CatalogColumn, type: ValueType, declared: string): Promise<boolean>;
  /** For a column without a `type`: one that fits the values in it. */
  guessType(readRows: ReadRows, table: CatalogTable, column: CatalogColumn): Promise<TypeGuess>;
  /** The value of a default's SQL, if that is a constant. */
  constantOf(type: ValueType, sql: string): Stored | undefined;
  /** Whether two expressions over a table's columns differ only in spelling. `column` is the one that they fill. */
  sameExpression(executor: SqlExecutor, table: CatalogTable, pair: SqlPair, column?: CatalogColumn): Promise<boolean>;
  /** Whether two queries differ only in spelling. */
  sameQuery(executor: SqlExecutor, pair: SqlPair): Promise<boolean>;
}

/** Gives the rows of a query. */
export type ReadRows = SqlExecutor['rows'];

export type SqlPair = readonly [string, string];

export interface TypeGuess {
  readonly type: ValueType;
  /** Whether values must be cast to text when they are read, and back when they are written. */
  readonly castsText: boolean;
}

export interface CatalogName {
  readonly schema: string | undefined;
  readonly name: string;
}

/** A table or view as the database describes it. */
export interface CatalogTable extends CatalogName {
  /** Whether a statement can name it without its schema. */
  readonly unqualified: boolean;
  /** For a view: its query. */
  readonly view: string | undefined;
  readonly columns: readonly CatalogColumn[];
  /** The columns of the primary key. */
  readonly key: readonly string[];
  readonly foreignKeys: readonly CatalogForeignKey[];
  /** With unique constraints, and without the primary key. */
  readonly indexes: readonly CatalogIndex[];
  readonly checks: readonly { readonly name: string | undefined; readonly sql: string }[];
  /** Whether it has the derived object for a `deletesWhole`. */
  readonly deletesWhole: boolean;
  /** Whether it has the derived object for an `exclusion`. */
  readonly refusesOverlaps: boolean;
}

export interface CatalogColumn {
  readonly name: string;
  /** Its type in SQL, with any collation. */
  readonly declared: string;
  /** Undefined where no column type of Kindred's stands for `declared`. */
  readonly type: ValueType | undefined;
  /** The table allows only a few storage types, so `declared` does not tell what the values mean. */
  readonly isStorageType?: boolean;
  /** The values of an enum type. */
  readonly labels: readonly string[] | undefined;
  readonly nullable: boolean;
  /** The column is the whole key, and the database numbers new rows in it. */
  readonly generatesKey: boolean;
  /** The SQL of its default. */
  readonly default: string | undefined;
  /** The SQL of a computed column. */
  readonly computed: string | undefined;
}

export interface CatalogForeignKey {
  readonly columns: readonly string[];
  readonly target: CatalogName;
  readonly targetColumns: readonly string[];
  readonly onDelete: DeleteBehavior | 'setDefault';
  /** What no model can describe, in words for a warning, such as `an action on update`. */
  readonly extras: readonly string[];
}

export interface CatalogIndex extends Omit<IndexSnapshot, 'name'> {
  /** Undefined where the database made the name up. */
  readonly name: string | undefined;
  /** Whether a model can describe it: an ordinary index on columns, in ascending order. */
  readonly plain: boolean;
}
