// What a database says about its own tables, and what a dialect must know to compare that with a model.
import type { DeleteBehavior } from '../../metadata/types';
import type { Stored, ValueType } from '../../model/model';

export interface Introspection {
  /** The dialect's key in `{ postgres, sqlite }`. */
  readonly dialectName: string;
  /** Every table and view, but for those of the database itself and of its extensions. */
  read(ask: Ask): Promise<CatalogTable[]>;
  /** Two names are the same one if this gives the same for both. */
  foldName(name: string): string;
  /** Whether a column that is declared as `declared` would store its values just as this one does. */
  storesAs(column: CatalogColumn, declared: string): boolean;
  /** Whether the column is one for `type`, which the model would declare as `declared`. */
  hasType(attempt: Attempt, column: CatalogColumn, type: ValueType, declared: string): Promise<boolean>;
  /** For a column whose declaration tells nothing: a type that fits what it holds. */
  guessType(ask: Ask, table: CatalogTable, column: CatalogColumn): Promise<TypeGuess>;
  /** The value of a default that is a constant. */
  constantOf(type: ValueType, sql: string): Stored | undefined;
  /** Whether two expressions over a table's columns differ only in spelling. `column` is the one that they fill. */
  sameExpression(attempt: Attempt, table: CatalogTable, pair: SqlPair, column?: CatalogColumn): Promise<boolean>;
  sameQuery(attempt: Attempt, pair: SqlPair): Promise<boolean>;
}

/** Gives the rows of a statement that changes nothing. */
export type Ask = (sql: string, bindings?: readonly unknown[]) => Promise<unknown[][]>;

/** Like `Ask`, but gives undefined where the database refuses the statement. */
export type Attempt = (sql: string) => Promise<unknown[][] | undefined>;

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

export interface CatalogTable extends CatalogName {
  /** Whether its name reaches it without the schema. */
  readonly unqualified: boolean;
  /** For a view: its query. */
  readonly view: string | undefined;
  readonly columns: readonly CatalogColumn[];
  readonly key: readonly string[];
  readonly foreignKeys: readonly CatalogForeignKey[];
  /** With unique constraints, and without the primary key. */
  readonly indexes: readonly CatalogIndex[];
  readonly checks: readonly { readonly name: string | undefined; readonly sql: string }[];
  /** Whether it has what `SchemaSql.deleteWhole` makes. */
  readonly deletesWhole: boolean;
  readonly refusesOverlaps: boolean;
}

export interface CatalogColumn {
  readonly name: string;
  /** Its type in SQL, with any collation. */
  readonly declared: string;
  /** Undefined where no column type stands for it. */
  readonly type: ValueType | undefined;
  /** Its table allows only the few types that values are stored as, so `declared` tells no more than that. */
  readonly isStorageType?: boolean;
  /** The values of an enum type. */
  readonly labels: readonly string[] | undefined;
  readonly nullable: boolean;
  /** It is the whole key, and the database numbers new rows in it. */
  readonly generatesKey: boolean;
  readonly default: string | undefined;
  readonly computed: string | undefined;
}

export interface CatalogForeignKey {
  readonly columns: readonly string[];
  readonly target: CatalogName;
  readonly targetColumns: readonly string[];
  readonly onDelete: DeleteBehavior | 'setDefault';
  /** What else it has that no model can say, such as `on update cascade`. */
  readonly extras: readonly string[];
}

export interface CatalogIndex {
  /** Undefined where the database made one up. */
  readonly name: string | undefined;
  readonly columns: readonly string[];
  readonly unique: boolean;
  readonly where: string | undefined;
  /** Whether a model can describe it: an ordinary index on columns, in ascending order. */
  readonly plain: boolean;
}
