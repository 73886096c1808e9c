// The fluent API as the compiler sees it. What it says beats what a decorator says.
import type {
  CollectionOptions,
  ColumnOptions,
  EntityOptions,
  IndexOptions,
  Naming,
  OwnedOptions,
  RelationshipOptions,
  ValuesOptions,
} from '../metadata/options';
import type { Class, ColumnType, DataKey, DeleteBehavior, Values } from '../metadata/types';
import type { Expr, Field } from '../query/builders/expression-types';

/** A member's name. Private and shadow members, and paths such as `address.city`, are taken too. */
type Member<E> = DataKey<E> | (string & {});

/** What `onModelCreating` is given. `Db` is the context class, which query filters read their values from. */
export interface ModelBuilder<Db = unknown> {
  /** Puts a class in the model, and configures it. */
  entity<E extends object>(type: Class<E>, options?: EntityOptions): EntityBuilder<E, Db>;
  /** Configures every entity that extends a class, or that has a member. What `entity()` says beats it. */
  each<E extends object>(
    which: Class<E> | { having: DataKey<E> },
    configure: (entity: EntityBuilder<E, Db>) => void,
  ): void;
  /** Maps every member of a value class, or with this `enum` option, in one way: usually with a converter. */
  columnsOfType(classOrEnum: object, column: ColumnType, options: ColumnOptions): void;
  /** Replaces every cascade that a convention would choose. */
  defaultOnDelete(behavior: 'restrict'): void;
  /** Takes members, types and nullability from the default export of the file that `kindred types` writes. */
  useDeclaredTypes(types: object): void;
  /** How tables and columns are named where no option says; `'snake_case'` by default. */
  useNaming(naming: Naming): void;
}

/** Configures one entity. */
export interface EntityBuilder<E, Db = unknown> {
  /** The key. Several members make a composite one, in this order. */
  key(...properties: Member<E>[]): this;
  /** Maps a member to a column, like `@Column`. */
  property(name: Member<E>, type?: ColumnType, options?: ColumnOptions): this;
  /** A column that the class does not show. */
  shadow(name: string, type: ColumnType, options?: ColumnOptions): this;
  /** An integer that is raised with each update, and checked to detect a concurrent edit. */
  version(name: Member<E>): this;
  /** A column that must still hold the value that was read, for an update or delete to go ahead. */
  concurrencyCheck(name: Member<E>): this;
  /** Keeps a member out of the database. */
  ignore(name: Member<E>): this;
  /** Indexes these members together, in order. */
  index(properties: readonly Member<E>[], options?: IndexOptions): this;
  /** A check constraint, in SQL. */
  check(name: string, sql: string): this;
  /** Stores a value that has no identity, or many, with the entity. */
  owns(name: Member<E>, target: Class, options?: OwnedOptions): this;
  /** An array, Set or Map of plain values, in a child table. */
  values(name: Member<E>, type: ColumnType, options?: ValuesOptions): this;
  /** A reference. `withOne` or `withMany` then says what the other end is, and names it if it has a navigation. */
  hasOne<T>(
    name: Member<E>,
    target: Class<T>,
    options?: RelationshipOptions,
  ): { withOne(inverse?: Member<T>): RelationshipBuilder; withMany(inverse?: Member<T>): RelationshipBuilder };
  /** A collection. `withOne` makes it one-to-many, and `withMany` many-to-many. */
  hasMany<T>(
    name: Member<E>,
    target: Class<T>,
    options?: CollectionOptions,
  ): { withOne(inverse?: Member<T>): RelationshipBuilder; withMany(inverse?: Member<T>): void };
  /** Hides rows from every query. The callback runs for each query, so it may read the context's own fields. */
  queryFilter(name: string, filter: (row: Field<E>, db: Db) => Expr<boolean | null>): this;
  /** `remove()` stamps this nullable datetime, or boolean, and the filter `'softDelete'` hides the row. */
  softDelete(property: Member<E>): this;
  /** Rows that `ensureCreated()` and migrations insert. Each needs its key, and may name shadow properties. */
  seed(rows: readonly (E | (Values<E> & Record<string, unknown>))[]): this;
}

/** Configures a one-to-many or one-to-one relationship. */
export interface RelationshipBuilder {
  /** For a one-to-one, `dependent` says which class has these properties. */
  foreignKey(properties: string | readonly string[], dependent?: Class): this;
  /** What the foreign key refers to, where that is not the primary key. */
  principalKey(properties: string | readonly string[]): this;
  /** Whether every dependent must have a principal; `true` if nothing is given. */
  required(required?: boolean): this;
  /** What becomes of the dependents when their principal is deleted. */
  onDelete(behavior: DeleteBehavior): this;
}
