// A schema as plain data, the same for every database. It is stored, in snapshot.json and in migration files.
import type { DialectSql, IndexOptions } from '../metadata/options';
import type { ColumnType, DeleteBehavior, StoredForm } from '../metadata/types';

/** A bigint or decimal is its digits, a datetime its ISO text, binary data its hex digits, and JSON its text. */
export type PlainValue = string | number | boolean | null;

/** Values by column name. */
export type PlainRow = Readonly<Record<string, PlainValue>>;

export interface Snapshot {
  readonly tables: readonly TableSnapshot[];
  /** Only those whose SQL the model gives. */
  readonly views: readonly ViewSnapshot[];
}

/** Other parts refer to it by its label: `name`, or `schema.name`. */
export interface TableName {
  /** Without the schema. */
  readonly name: string;
  /** Undefined for the default schema. */
  readonly schema?: string | undefined;
}

/** A table, with all that belongs to it. */
export interface TableSnapshot extends TableName {
  /** In the order in which they are created. */
  readonly columns: readonly ColumnSnapshot[];
  /** The columns of the primary key. */
  readonly key: readonly string[];
  /** Whether the database generates the key, which is then one column. */
  readonly generated?: boolean;
  /** Those that lead from this table to another, or to itself. */
  readonly foreignKeys: readonly ForeignKeySnapshot[];
  /** Its indexes, apart from the primary key. */
  readonly indexes: readonly IndexSnapshot[];
  /** Its check constraints. */
  readonly checks: readonly CheckSnapshot[];
  /** Keeps the ranges of its rows from overlapping. */
  readonly exclusion?: ExclusionSnapshot;
  /** Deleting a row here deletes the row with its key in that table. */
  readonly deletesWhole?: string;
  /** Where several classes share the table. */
  readonly discriminator?: DiscriminatorSnapshot;
  /** Where it holds the values of an enum. Migrations record these, and snapshot.json does not. */
  readonly enums?: readonly EnumSnapshot[];
  /** A column that a row leaves out has its default, or else null. */
  readonly seeds: readonly PlainRow[];
}

/** The whole definition of a column. */
export interface ColumnSnapshot {
  /** As it is in the database. */
  readonly name: string;
  /** What it holds. */
  readonly type: ColumnType;
  /** Characters of a string, or bytes of a binary value. */
  readonly maxLength?: number;
  /** All the digits of a decimal. */
  readonly precision?: number;
  /** The digits of a decimal after its point. */
  readonly scale?: number;
  /** The form in which values are written to it on SQLite, where that is not the usual one. */
  readonly storedAs?: StoredForm;
  /** Without it, the column is NOT NULL. */
  readonly nullable?: boolean;
  /** Its type in SQL, in place of the usual one. */
  readonly dbType?: DialectSql;
  /** What a row gets that is inserted without it. */
  readonly default?: NonNullable<PlainValue>;
  /** Like `default`, worked out by the database. */
  readonly defaultSql?: DialectSql;
  /** How the database works it out from other columns. */
  readonly computedSql?: DialectSql;
  /** A converter's SQL, which goes around the default and the values of data steps. */
  readonly writeSql?: DialectSql;
}

/** A foreign key constraint. */
export interface ForeignKeySnapshot {
  /** The name of the constraint. */
  readonly name: string;
  /** The columns that refer. */
  readonly columns: readonly string[];
  /** The table that they refer to: `name`, or `schema.name`. */
  readonly target: string;
  /** The columns there, in the same order. */
  readonly targetColumns: readonly string[];
  /** What becomes of a row when the one that it refers to is deleted. */
  readonly onDelete: DeleteBehavior;
}

/** An index of a table. */
export interface IndexSnapshot {
  /** As it is in the database. */
  readonly name: string;
  /** In the order of the index. */
  readonly columns: readonly string[];
  /** Refuses two rows with the same values. */
  readonly unique?: boolean;
  /** The condition of a partial index, in SQL. */
  readonly where?: string;
}

type IndexSettings = Pick<IndexSnapshot, Exclude<keyof IndexOptions, 'name'>>;

/** In the order in which migration files list them. */
const indexOptions: Record<keyof IndexSettings, true> = { unique: true, where: true };

/** The options that are set, as one value, from an index of a model, a step, a snapshot or a catalog. */
export function indexOptionsOf(index: IndexSettings): IndexSettings {
  const names = Object.keys(indexOptions) as (keyof IndexSettings)[];
  return Object.fromEntries(names.filter((name) => index[name]).map((name) => [name, index[name]]));
}

/** A check constraint. */
export interface CheckSnapshot {
  /** The name of the constraint. */
  readonly name: string;
  /** The condition that no row may break. */
  readonly sql: string;
}

/** Rows that agree in `per` cannot overlap, unless one is stamped as deleted. */
export interface ExclusionSnapshot {
  /** The columns that say which rows compete. */
  readonly per: readonly string[];
  /** The column at which a range starts. */
  readonly from: string;
  /** The column at which it ends. */
  readonly to: string;
  /** The column that marks a row as deleted. */
  readonly stamp?: string;
}

/** What tells apart the classes that share a table. The database does not enforce it. */
export interface DiscriminatorSnapshot {
  /** The column that holds the value. */
  readonly column: string;
  /** What it holds for the classes. */
  readonly values: readonly (string | number)[];
}

/** Where in a table the values of an enum are stored. */
export interface EnumPlace {
  /** The column that holds them. */
  readonly column: string;
  /** Where classes share the column: the discriminator value of the rows that are meant. */
  readonly class?: string | number | undefined;
  /** Inside JSON: the names of members, `[]` for an array's elements, and `{}` or `{key}` for a Map's values. */
  readonly path?: readonly string[] | undefined;
}

/** The values that can be read from one place. The database does not enforce them. */
export interface EnumSnapshot extends EnumPlace {
  /** As they are stored. */
  readonly values: readonly NonNullable<PlainValue>[];
  /** The value of each member by its name. Without it, each value is its own name. */
  readonly members?: Readonly<Record<string, NonNullable<PlainValue>>> | undefined;
}

/** A view that migrations create. */
export interface ViewSnapshot extends TableName {
  /** Its select statement. */
  readonly sql: string;
}
