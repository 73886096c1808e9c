// What a dialect provides to create tables and to migrate them.
import type { ValueType } from '../../model/model';
import type { MigrationStep, RenamedValue, StepOf } from '../../model/operations';
import type {
  ColumnSnapshot,
  EnumPlace,
  PlainValue,
  Snapshot,
  TableName,
  TableSnapshot,
  ViewSnapshot,
} from '../../model/snapshot';

/** A dialect's only way to reach the database. */
export interface SqlExecutor {
  run(sql: string, bindings?: readonly unknown[]): Promise<void>;
  rows(sql: string, bindings?: readonly unknown[]): Promise<unknown[][]>;
  /**
   * Like `rows`, but gives the database's message where it refuses the query. During a migration, use it only on a
   * database whose transactions outlive a failed statement.
   */
  tryRows(sql: string, bindings?: readonly unknown[]): Promise<{ rows?: unknown[][]; error?: string }>;
}

/** SQL that depends on what the database contains, which may be more than migrations have made. */
export interface DynamicStatement {
  /** The statements for a script, which assumes a database that has only what migrations have made. */
  script(): readonly string[];
  run(executor: SqlExecutor): Promise<void>;
  /** Whether the whole migration must run under the dialect's `foreignKeySwitch`. */
  readonly needsForeignKeysOff?: boolean;
}

export type SchemaStatement = string | DynamicStatement;

/** A trigger, constraint or index that the dialect adds to a table. Migrations recreate it whenever its SQL changes. */
export interface DerivedObject {
  readonly table: TableSnapshot;
  readonly create: readonly string[];
  readonly drop: readonly string[];
}

/** The SQL that creates a schema, for `ensureCreated()` and migrations alike. */
export interface SchemaSql {
  /** The SQL type of a column. `custom` is its `dbType`, if it has one. */
  columnType(type: ValueType, generatesKey: boolean, custom: string | undefined): string;
  /** Converts an expression of the user's to the form that a column of this type stores. */
  storable(type: ValueType, sql: string): string;
  /** A value for this column, written out, with any converter's SQL around it. */
  columnValue(column: ColumnSnapshot, value: PlainValue): string;
  /** The expression of a column's default, if it has one. */
  columnDefault(table: TableName, column: ColumnSnapshot): string | undefined;
  /** Creates the named schemas that these tables are in, where they do not exist. */
  createSchemas(tables: readonly TableName[]): SchemaStatement[];
  /** With their indexes and constraints. The tables may refer to each other, and to the others in `schema`. */
  createTables(tables: readonly TableSnapshot[], schema: Snapshot): string[];
  /** Creates a view from the SQL that the model gives. */
  createView(view: ViewSnapshot): string;
  /** What enforces each table's `deletesWhole` and `exclusion`, and the `sortIndexes`. */
  derivedObjects(schema: Snapshot): DerivedObject[];
  /** Further indexes, where those that the table declares cannot give rows in the order of their values. */
  sortIndexes(table: TableSnapshot): DerivedObject[];
  /** Keeps other sessions from creating the schema until this transaction ends. */
  readonly lock: string | undefined;
  /** A query with one row for each listed table or view that exists: its position in the list, from zero. */
  findTables(tables: readonly TableName[]): { sql: string; bindings: unknown[] };
}

/** The steps that a dialect turns into SQL. Kindred composes the others from `SchemaSql` and `MigrationSql`. */
export type Alteration = Exclude<
  Extract<MigrationStep, { table: string }>,
  StepOf<
    'dropTable' | 'setExclusion' | 'setDeletesWhole' | 'setDiscriminator' | 'setEnum' | 'insert' | 'update' | 'delete'
  >
>;

/** A step, and its table before and after it. Kindred itself takes care of the step's `fill` and `fillSql`. */
export interface TableChange<Step extends MigrationStep = Alteration> {
  readonly step: Step;
  readonly before: TableSnapshot;
  readonly after: TableSnapshot;
  /** The whole schema after the step. */
  readonly snapshot: Snapshot;
  /** Those that exist during the step. A dialect that rebuilds the table must create them again. */
  readonly derivedObjects: readonly DerivedObject[];
}

export type Alterations = {
  readonly [Op in Alteration['op']]: (change: TableChange<StepOf<Op>>) => SchemaStatement[];
};

/** The SQL that only migrations need. A dialect loads it on first use. */
export interface MigrationSql {
  /** The statements for each step that alters a table. */
  readonly alterations: Alterations;
  /** The tables may refer to each other, and need not exist. */
  dropTables(tables: readonly TableName[]): SchemaStatement[];
  /** Drops a view; with `ifExists`, one that need not exist. */
  dropView(view: TableName, ifExists: boolean): string;
  /** Whether `[name]` is a quoted name in the user's SQL. */
  readonly bracketsQuoteNames: boolean;
  /** Prepares one statement of the user's, or of a step that changes rows. */
  statement(sql: string): SchemaStatement;
  /** Prepares the update that fills a column. The result must fail if the update would cost the table a row. */
  fillColumn(table: TableName, update: string): SchemaStatement;
  /** Moves the table's key generator past the keys that its rows have. */
  advanceKeyGenerator(table: TableSnapshot): string[];
  /** Surrounds the statements in the script of one migration with any checks that they rely on. */
  withScriptChecks?(statements: readonly string[]): readonly string[];
  /** Called before a migration. The function that it gives is called afterwards, and finds the newly broken triggers. */
  watchTriggers(executor: SqlExecutor): Promise<() => Promise<BrokenTrigger[]>>;
  /** For the steps that change an enum or a discriminator, and for drift. */
  enumColumn(table: TableSnapshot, place: EnumPlace): EnumSql;
  /** If the column has an enum type of the database's own, adds the values that the type lacks. */
  extendEnumType?(table: TableName, column: string, values: readonly string[]): string;
  /** A query that gives a row if the table may have rows that this connection does not see. */
  hidesRowsQuery?(table: TableName): string;
  /** Reads and writes the record of applied migrations. */
  readonly history: HistorySql;
  /** Undefined if a transaction keeps out all other writers. Every migration then runs in a transaction. */
  readonly lock: MigrationLock | undefined;
  /** Undefined if no statement has `needsForeignKeysOff`. */
  readonly foreignKeySwitch: ForeignKeySwitch | undefined;
}

/** Finds and renames the values of an enum or a discriminator, in a column or inside its JSON. */
export interface EnumSql {
  /** The rows that hold one of the values or, with `except`, any other. */
  findRows(values: readonly PlainValue[], except: boolean): RowSearch;
  rename(renamed: readonly RenamedValue<PlainValue>[]): string;
}

export interface RowSearch {
  /** Gives a row if there are such rows. */
  readonly query: string;
  /** For a script: statements that fail if there are such rows. */
  readonly assertNone: readonly string[];
}

/** The statements on `kindred_migrations`, the table in which a database records its migrations. */
export interface HistorySql {
  readonly createIfMissing: string;
  /** In the order in which they ran. */
  read(executor: SqlExecutor): Promise<AppliedMigration[]>;
  insert(name: string, checksum: string): string;
  delete(name: string): string;
  /** Only shown to the user, in a message. */
  updateChecksum(name: string, checksum: string): string;
}

export interface AppliedMigration {
  readonly name: string;
  readonly checksum: string;
  readonly appliedAt: Date;
}

/** The lock that lets one migration run at a time. */
export interface MigrationLock {
  /** Does not wait. Gives whether the lock is now held, until the transaction ends or the session releases it. */
  tryAcquire(executor: SqlExecutor, scope: 'transaction' | 'session'): Promise<boolean>;
  /** Releases the lock of a session. */
  readonly release: string;
  /** The first statements of a transaction that is to take the lock. */
  readonly prepareTransaction: readonly string[];
  /** Keeps the server from ending a transaction that only holds the lock while another connection migrates. */
  readonly allowIdleTransaction: readonly string[];
  /** A statement that does nothing, to open the connection with. */
  readonly ping: string;
}

/** A trigger that would fail every write that fires it. */
export interface BrokenTrigger {
  readonly name: string;
  readonly table: string;
  /** The function at fault, where triggers run one. */
  readonly routine?: string;
  /** The column or table that the trigger relies on, and that is gone. */
  readonly missing: string;
}

/** Turns foreign keys off before a migration's transaction, and on again after it. */
export interface ForeignKeySwitch {
  readonly off: string;
  readonly on: readonly string[];
  /** Called before the steps. The function that it gives is called after them, and fails if they broke something. */
  watch(executor: SqlExecutor): Promise<() => Promise<void>>;
}
