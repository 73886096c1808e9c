// What differs between databases in creating and changing tables.
import type { ValueType } from '../../model/model';
import type { MigrationStep, StepOf } from '../../model/operations';
import type { Snapshot, TableName, TableSnapshot } from '../../model/snapshot';

export interface SchemaSql {
  /** @param custom the type that the user asked for */
  columnType(type: ValueType, generatesKey: boolean, custom: string | undefined): string;
  /** An expression of the user's, as the value that a column of this type holds. */
  storable(type: ValueType, sql: string): string;
  /** Makes the delete of a row in `part` delete the row with its key in the table that `deletesWhole` names. */
  deleteWhole(part: TableSnapshot, schema: Snapshot): DerivedObject;
  /** Makes the database refuse overlaps, as it would a duplicate in the columns of `per`. */
  refuseOverlaps(table: TableSnapshot): DerivedObject;
  /** Further indexes, where those that the table declares cannot give rows in the order of their values. */
  sortIndexes?(table: TableSnapshot): DerivedObject[];
  /** Whether the type of a generated key declares the primary key too. */
  readonly generatedKeyIsPrimary: boolean;
  /** Whether foreign keys are declared with their table. If not, they are added once all tables exist. */
  readonly inlineForeignKeys: boolean;
  /** Undefined where the database has no schemas. */
  createSchema(name: string): Creation | undefined;
  /** Keeps other sessions from creating the schema until this transaction ends. */
  readonly lock: string | undefined;
  /** Gives one row with the position of each listed table that exists. */
  findTables(tables: readonly TableName[]): { sql: string; bindings: unknown[] };
}

/** A statement that takes a right even where it has nothing to do, and so runs only if `find` gives no row. */
export interface Creation {
  readonly create: string;
  readonly find: string;
}

/** Triggers or a constraint that follow from a schema. They are made anew whenever their text would change. */
export interface DerivedObject {
  readonly table: TableSnapshot;
  readonly create: readonly string[];
  readonly drop: readonly string[];
}

/** The connection that a migration runs on. */
export interface SqlExecutor {
  run(sql: string, bindings?: readonly unknown[]): Promise<void>;
  rows(sql: string, bindings?: readonly unknown[]): Promise<unknown[][]>;
  /** Undefined if it fails. Only for a database whose transactions outlive a failed statement. */
  tryRows(sql: string, bindings?: readonly unknown[]): Promise<unknown[][] | undefined>;
  /** Why the database refuses a query, if it does. For the same databases. */
  refusalOf(sql: string): Promise<string | undefined>;
}

/** Work that depends on what the database has, which may be more than any migration made. */
export interface DynamicStatement {
  /** The statements that it comes to, in a database that has only what the migrations made. */
  script(): readonly string[];
  run(executor: SqlExecutor): Promise<void>;
  /** It needs the dialect's `suspension`. */
  readonly needsForeignKeysOff?: boolean;
}

export type SchemaStatement = string | DynamicStatement;

/** The steps that each database takes in its own way. Filling has been taken out of them. */
export type Alteration = StepOf<
  | 'renameTable'
  | 'addColumn'
  | 'alterColumn'
  | 'dropColumn'
  | 'addKey'
  | 'dropKey'
  | 'addForeignKey'
  | 'renameForeignKey'
  | 'dropForeignKey'
  | 'createIndex'
  | 'renameIndex'
  | 'dropIndex'
  | 'addCheck'
  | 'dropCheck'
>;

export interface TableChange<Step extends MigrationStep = Alteration> {
  readonly step: Step;
  readonly before: TableSnapshot;
  readonly after: TableSnapshot;
  /** The whole schema, afterwards. */
  readonly schema: Snapshot;
  /** The guards that stay in place meanwhile. */
  readonly derivedObjects: readonly DerivedObject[];
}

export type Alterations = {
  readonly [Op in Alteration['op']]: (change: TableChange<StepOf<Op>>) => SchemaStatement[];
};

export interface MigrationSql {
  readonly alterations: Alterations;
  readonly enums: EnumSql;
  /** What it gives finds the triggers that the work since has broken. */
  watchTriggers(executor: SqlExecutor): Promise<() => Promise<BrokenTrigger[]>>;
  /** They may refer to each other, and need not exist. */
  dropTables(tables: readonly TableName[]): SchemaStatement[];
  /** Whether `[name]` is a name in the user's SQL. */
  readonly bracketsQuote: boolean;
  /** One statement of the user's, or one that changes rows. */
  statement(sql: string): SchemaStatement;
  /** The update that fills a column. It must leave the table all its rows. */
  filling(table: TableName, update: string): SchemaStatement;
  /** The script of one migration, with what keeps it from being committed once it has lost rows. */
  checkedScript(statements: readonly string[]): readonly string[];
  /** Keeps generated keys clear of those that the rows have. */
  passKeys(table: TableSnapshot): string[];
  /** In a transaction: waits until no other migration runs, and keeps it so to the end. */
  lock(executor: SqlExecutor): Promise<void>;
  /** The same with no transaction; it gives the way to unlock. Undefined where a migration always has one. */
  readonly lockSession: ((executor: SqlExecutor) => Promise<() => Promise<void>>) | undefined;
  /** Like `lock`, in a transaction that only stands by while another connection migrates. */
  lockAside?(executor: SqlExecutor): Promise<void>;
  readonly suspension: ForeignKeySwitch | undefined;
}

/** What it takes to find and rename the values of an enum. */
export interface EnumSql {
  /** Text that equals only the very same letters, whatever the type or collation of its column. */
  readonly exactText: (value: string) => string;
  /** A column or a text, as `JsonSql` takes it. */
  readonly asJson: (value: string) => string;
  /** A single JSON value, in a form that `=` compares. */
  readonly comparableJson: (value: string) => string;
  /** The array or object that has this `key` and `value` for each of its elements. JSON of another kind stays as it is. */
  rebuiltJson(
    json: string,
    kind: 'array' | 'object',
    elements: { from: string; ordinal: string; key: string; value: string },
  ): string;
  /** If the column has an enum type of the database's own, these give it the values that it lacks. */
  extendType(table: TableName, column: string, values: readonly string[]): string[];
  /** Whether the table may have rows that this connection does not see. */
  hidesRows(executor: SqlExecutor, table: TableName): Promise<boolean>;
}

export interface BrokenTrigger {
  readonly name: string;
  readonly table: string;
  /** The function at fault, where triggers run one. */
  readonly routine?: string;
  /** The column or table that it relies on. */
  readonly missing: string;
}

/** Foreign keys are not enforced between `begin` and `end`, which stand outside the transaction. */
export interface ForeignKeySwitch {
  readonly begin: string;
  readonly end: readonly string[];
  /** Inside the transaction. What it gives fails if the work since has broken something. */
  watch(executor: SqlExecutor): Promise<() => Promise<void>>;
}
