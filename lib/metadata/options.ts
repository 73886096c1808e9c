import type { Class, DeleteBehavior, StoredForm } from './types';

/** SQL for every database, or for each kind by itself. */
export type DialectSql = string | { postgres?: string; sqlite?: string };

const dialects: Record<keyof Exclude<DialectSql, string>, true> = { postgres: true, sqlite: true };
export const DIALECT_NAMES = Object.keys(dialects);

/** Says what holds many values, where no initialiser can: one in a constructor that takes parameters never runs. */
export interface ContainerOptions {
  /** Array, Set, Map, or a subclass of one. */
  as?: Class;
}

/** Makes an instance from the values of its members, by their public names. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- only the class knows the types of its members
export type Factory = (values: Record<string, any>) => object;

/** Turns a member's value into one of the column types, and back. Null never reaches it. */
export interface Converter<Value, Stored> {
  /** What is stored for a value, and what a query compares with. */
  toDatabase(value: Value): Stored;
  /** The value for what was stored. */
  fromDatabase(stored: Stored): Value;
  /** SQL around the column, which is written as `?`, wherever it is read or compared. */
  readSql?: DialectSql;
  /** SQL around each value that is written, likewise. */
  writeSql?: DialectSql;
}

/** How a class maps to a table. */
export interface EntityOptions {
  /** Stands in for the class name, which a minifier may change. */
  name?: string;
  /** The name of the table, exactly as written; by default it comes from that of the class. */
  table?: string;
  /** The schema that holds the table. On SQLite it becomes part of the table's name. */
  schema?: string;
  /** Maps to a read-only view. With `sql`, `ensureCreated()` and migrations create it. */
  view?: string | { name: string; sql: string };
  /** The key properties in order; `'shadow'` for a generated key that the class does not show; `'none'` for a view. */
  key?: readonly string[] | 'shadow' | 'none';
  /** On the top class of a hierarchy. */
  inheritance?: 'single-table' | 'table-per-type' | 'table-per-class';
  /** The class has no rows of its own. `abstract class` leaves no trace at run time. */
  abstract?: boolean;
  /** On the top class of a hierarchy: the property that tells its classes apart. */
  discriminator?: string;
  /** What the discriminator holds for this class; its name by default. */
  discriminatorValue?: string | number;
  /** The properties between which a row is in force. Rows that agree in `per` cannot overlap. */
  validity?: { from: string; to: string; per?: readonly string[] };
  /** Makes the instance for a row, where only its constructor can. */
  create?: Factory;
  /** What the class or its table was called. The next migration then renames the table, and keeps its rows. */
  renamedFrom?: string;
}

/** How a member maps to a column. */
export interface ColumnOptions extends ContainerOptions {
  /** The name of the column, exactly as written; by default it comes from that of the member. */
  name?: string;
  /** The backing field, where it is not `_name` or `#name`. */
  field?: string;
  /** For a `json` collection: the collection that each of its values is, or one for each level, as in `[Map, Set]`. */
  of?: Class | readonly Class[];
  /** Whether it may be null, whatever its declared type or initialiser. */
  nullable?: boolean;
  /** Characters of a string, or bytes of a binary value. */
  maxLength?: number;
  /** All the digits of a decimal; 18 by default. */
  precision?: number;
  /** The digits of a decimal after its point; 2 by default. */
  scale?: number;
  /** On SQLite, the form in which another tool stores this date, boolean or UUID. PostgreSQL ignores it. */
  storedAs?: StoredForm;
  /** The column's type in SQL, in place of the usual one. */
  dbType?: DialectSql;
  /** The values that it may hold: a TypeScript enum, or an array. */
  enum?: object;
  /** What a new entity gets where the member is undefined. */
  default?: unknown;
  /** Like `default`, worked out by the database and read back. */
  defaultSql?: DialectSql;
  /** The database works the value out from other columns. It is read back after each write. */
  computedSql?: DialectSql;
  /** `false` leaves an integer or uuid key for you to assign. */
  generated?: boolean;
  /** Turns the member's value into one of the column's type, and back. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- a converter between any two types fits
  converter?: Converter<any, any>;
  /** What the member or its column was called. The next migration then renames the column, and keeps its values. */
  renamedFrom?: string;
}

/** How a navigation behaves. */
export interface RelationshipOptions {
  /** What becomes of the dependents when their principal is deleted. */
  onDelete?: DeleteBehavior;
  /**
   * Whether a dependent taken from its principal is deleted. By default, only a required one is. On the reference that
   * holds the foreign key, `'self'` says that the entity with that reference is the one to delete.
   */
  deleteOrphans?: boolean | 'self';
  /** Loads the navigation with every query. */
  autoInclude?: boolean;
  /** `false` creates no foreign key constraint. */
  constraint?: boolean;
  /** The backing field, where it is not `_name` or `#name`. */
  field?: string;
  /** What the foreign key refers to, where that is not the primary key. */
  principalKey?: string | readonly string[];
}

/** How a collection navigation behaves. */
export interface CollectionOptions extends RelationshipOptions, ContainerOptions {
  /** A `Map<K, T>`: the property that holds the key, on the target or the join entity, or else a name for it. */
  keyBy?: string;
  /** Likewise, for a `Map<K, T[]>`. */
  groupBy?: string;
  /** Keeps the order of the items, in a shadow column or the named property. */
  ordered?: boolean | string;
  /** Many-to-many through an entity of your own. */
  through?: () => Class;
  /** Many-to-many through a plain table. `columns` point at the class that declares the collection. */
  joinTable?: true | string | { name: string; columns?: readonly string[]; inverseColumns?: readonly string[] };
}

/** How a collection of plain values maps to a child table. */
export interface ValuesOptions extends Pick<
  ColumnOptions,
  'as' | 'field' | 'maxLength' | 'precision' | 'scale' | 'storedAs' | 'dbType' | 'enum' | 'converter'
> {
  /** The name of the child table. */
  table?: string;
  /** The column of the values; `value` by default. */
  column?: string;
}

/** How an owned value is stored. */
export interface OwnedOptions extends ContainerOptions {
  /** By default one value is in its owner's `columns`, and many are in a `table`. */
  storage?: 'columns' | 'table' | 'json';
  /** The column of its JSON. */
  name?: string;
  /** Whether it may be null, whatever its initialiser. */
  nullable?: boolean;
  /** An array or Set of values. An initialiser tells that too. */
  many?: boolean;
  /** A Map of values: the member that holds the key, or else a name for it. */
  keyBy?: string;
  /** The name of the child table, where it is stored in one. */
  table?: string;
  /** The backing field, where it is not `_name` or `#name`. */
  field?: string;
  /** Stands before each column name, exactly as written. */
  prefix?: string;
  /** Makes the instance for stored values, where only its constructor can. */
  create?: Factory;
}

/** How an index is made. */
export interface IndexOptions {
  /** Its name in the database; by default it comes from the table and the columns. */
  name?: string;
  /** Refuses two rows with the same values. */
  unique?: boolean;
  /** Makes it a partial index: a condition in SQL. */
  where?: string;
}

/** How class and member names become table and column names. */
export type Naming = 'snake_case' | 'preserve' | { table(name: string): string; column(name: string): string };
