// What a migration file holds. Users keep these files for ever: add to this, and never change a meaning.
import type { DialectSql } from '../metadata/options';
import type {
  CheckSnapshot,
  ColumnSnapshot,
  DiscriminatorSnapshot,
  EnumPlace,
  EnumSnapshot,
  ExclusionSnapshot,
  ForeignKeySnapshot,
  IndexSnapshot,
  PlainRow,
  PlainValue,
  TableSnapshot,
  ViewSnapshot,
} from './snapshot';

/** The default export of a migration file. */
export interface Migration {
  /** The version of the file's format. */
  readonly format: 1;
  /** `false` runs the steps outside a transaction on PostgreSQL, for an index that is built concurrently. */
  readonly transaction?: boolean;
  /** The steps that apply it, in order. */
  readonly up: readonly MigrationStep[];
  /** Without it, the migration cannot be reverted. */
  readonly down?: readonly MigrationStep[];
}

/** One step of a migration. `table` is a table's name, or `schema.name`. */
export type MigrationStep = {
  [Op in keyof Operations]: Readonly<{ op: Op } & Operations[Op] & Common>;
}[keyof Operations];

export type StepOf<Op extends MigrationStep['op']> = Extract<MigrationStep, { op: Op }>;

/** What any step may say. */
interface Common {
  /** `true` lets the step run although it can lose data. `false` marks any step as one that can. */
  acceptDataLoss?: boolean;
  /** SQL to run in place of Kindred's. The step still says what the schema is afterwards. */
  instead?: DialectSql;
}

/** What the rows that are there get, where they would have null. */
interface Filling {
  /** One value for them all. */
  fill?: PlainValue | undefined;
  /** An expression, which may use the row's other columns. */
  fillSql?: DialectSql;
}

/** A value of a discriminator or an enum that changes. */
export interface RenamedValue<Value = string | number> {
  /** What the rows hold now. */
  readonly from: Value;
  /** What they get. */
  readonly to: Value;
}

/** What the steps that change rows have in common. */
interface Rows {
  /** The table that holds the rows. */
  table: string;
  /** The rows are the model's seeds, which later migrations keep in step with it. */
  seed?: boolean;
}

/** What each step takes, by its `op`. */
interface Operations {
  /** Creates a table, with its constraints and indexes. */
  createTable: Pick<TableSnapshot, 'name' | 'columns' | 'key'> & Partial<Omit<TableSnapshot, 'seeds'>>;
  /** Drops a table with its rows. */
  dropTable: { table: string };
  /** `schema` is the one that it is in afterwards. */
  renameTable: { table: string; to: string; schema?: string };
  /** Adds a column. */
  addColumn: { table: string; column: ColumnSnapshot } & Filling;
  /** `column` is the whole new definition. `convertSql` gives the new value from the old row. */
  alterColumn: { table: string; column: ColumnSnapshot; convertSql?: DialectSql | undefined } & Filling;
  /** Renames a column, and keeps its values. */
  renameColumn: { table: string; column: string; to: string };
  /** Drops a column with its values. */
  dropColumn: { table: string; column: string };
  /** A generated key numbers the rows in which it is null. */
  addKey: { table: string; columns: readonly string[]; generated?: boolean };
  /** Drops the primary key, and keeps its columns. */
  dropKey: { table: string };
  /** Adds a foreign key constraint. */
  addForeignKey: { table: string } & ForeignKeySnapshot;
  /** Renames a foreign key constraint. */
  renameForeignKey: { table: string; name: string; to: string };
  /** Drops a foreign key constraint, and keeps its columns. */
  dropForeignKey: { table: string; name: string };
  /** Creates an index. `concurrently` needs a migration with `transaction: false`. */
  createIndex: { table: string; concurrently?: boolean } & IndexSnapshot;
  /** Renames an index. */
  renameIndex: { table: string; name: string; to: string };
  /** Drops an index. */
  dropIndex: { table: string; name: string };
  /** Adds a check constraint. */
  addCheck: { table: string } & CheckSnapshot;
  /** Drops a check constraint. */
  dropCheck: { table: string; name: string };
  /** Keeps the ranges of rows from overlapping; `null` allows it again. */
  setExclusion: { table: string; exclusion: ExclusionSnapshot | null };
  /** Has a delete here also delete the row with that key in the table `whole`; `null` ends that. */
  setDeletesWhole: { table: string; whole: string | null };
  /** The rows of a class in `renamed` get its new value. */
  setDiscriminator: { table: string; discriminator: DiscriminatorSnapshot | null; renamed?: readonly RenamedValue[] };
  /** The rows with a value in `renamed` get its new one. It fails if one then holds none of `values`; `null` allows any. */
  setEnum: EnumPlace & {
    table: string;
    values: EnumSnapshot['values'] | null;
    members?: EnumSnapshot['members'];
    renamed?: readonly RenamedValue<NonNullable<PlainValue>>[] | undefined;
  };
  /** Creates a view. */
  createView: ViewSnapshot;
  /** Drops a view. */
  dropView: { view: string };
  /** Inserts rows, given by column name. */
  insert: Rows & { rows: readonly PlainRow[] };
  /** The columns in `reset` get their defaults. */
  update: Rows & { where: PlainRow; set: PlainRow; reset?: readonly string[] };
  /** Deletes the rows that have these values; `where: {}` means all. */
  delete: Rows & { where: PlainRow };
  /** Any number of statements. A database for which there is no text skips the step. */
  sql: { sql: DialectSql };
}
