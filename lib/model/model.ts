// The resolved model. Conventions build it once and freeze it; everything after them only reads it.
import type { FilterCallback } from '../metadata/facts';
import type { Converter, DialectSql, Factory, IndexOptions } from '../metadata/options';
import type { Class, ColumnType, DeleteBehavior, StoredForm } from '../metadata/types';

export interface ValueType {
  readonly kind: ColumnType;
  readonly maxLength?: number;
  readonly precision?: number;
  readonly scale?: number;
  readonly storedAs?: StoredForm;
}

/**
 * A column's value in the one form that snapshots, keys and dialects share. It is always a primitive, so `===`
 * compares it: a datetime is its milliseconds, JSON is its text, and binary data has one character per byte.
 */
export type Stored = string | number | bigint | boolean | null;

/** Where each decision came from, by the name that `explain()` prints for it. */
export type Sources<Decision extends string> = { readonly [D in Decision]?: string };

export interface Model {
  /** By name, with the join tables of many-to-many relationships. */
  readonly entityTypes: readonly EntityType[];
  /** The top type of each hierarchy, principals before their dependents as far as cycles allow. */
  readonly tableOrder: readonly EntityType[];
  /** Every table and view, in that order. */
  readonly tables: readonly Table[];
  readonly byClass: ReadonlyMap<unknown, EntityType>;
  readonly filterNames: ReadonlySet<string>;
}

export interface Table {
  readonly name: string;
  readonly schema: string | undefined;
  /** The names that the option `renamedFrom` may mean. */
  readonly formerNames: readonly string[];
  readonly view: { readonly sql: string | undefined } | undefined;
  readonly columns: readonly Property[];
  readonly key: readonly Property[];
  /** The key that this table generates. */
  readonly generated: Property | undefined;
  /** The key table of a table-per-class hierarchy. It also has copies of the columns that are unique across classes. */
  readonly keysOnly: boolean;
  /** A cascade may delete just this part of an entity. A trigger then deletes the rest, from the given table. */
  readonly deletesWhole: Table | undefined;
  /** The validity ranges that the table keeps from overlapping. */
  readonly exclusion: Validity | undefined;
  readonly foreignKeys: readonly TableReference[];
  readonly indexes: readonly TableIndex[];
  readonly checks: readonly { readonly name: string; readonly sql: string }[];
}

/** A foreign key constraint. */
export interface TableReference {
  readonly columns: readonly Property[];
  readonly target: Table;
  readonly targetColumns: readonly Property[];
  readonly onDelete: DeleteBehavior;
  /** Undefined for a constraint between two tables of one entity. */
  readonly relationship: Relationship | undefined;
}

/** What entity types and owned values have in common: they are objects with mapped members. */
export interface Structure {
  readonly name: string;
  readonly class: Class;
  /** Runs the constructor only where it takes no parameters. */
  readonly instantiate: () => object;
  /** The user's factory, from the option `create`. */
  readonly create: Factory | undefined;
  /** By public name, with inherited and shadow members. */
  readonly members: ReadonlyMap<string, Member>;
  /** The fields that an instance may have: mapped, or unmapped on purpose. */
  readonly knownFields: ReadonlySet<string>;
}

export interface EntityType extends Structure {
  /** A join table or the elements of a document: there is no user's class, and the rows are never tracked. */
  readonly implicit: boolean;
  /** For the elements of a document: the property that holds them. */
  readonly partOf: Property | undefined;
  readonly abstract: boolean;
  /** The constructor makes a proxy, own accessors or fixed fields, as libraries for observable state do. */
  readonly watchesFields: boolean;
  readonly renamedFrom: string | undefined;
  /** The table of the columns that this type itself declares. */
  readonly table: Table;
  /** The tables that hold a row of exactly this type. The first holds every key of the hierarchy. */
  readonly tables: readonly Table[];
  /** The properties of an in-memory row, for the whole hierarchy, each at its `index`. */
  readonly layout: readonly Property[];
  /** The key of a keyless view has no properties. */
  readonly key: Key;
  readonly alternateKeys: readonly Key[];
  readonly base: EntityType | undefined;
  readonly root: EntityType;
  /** This type and all that derive from it. */
  readonly family: readonly EntityType[];
  readonly hierarchy: Hierarchy | undefined;
  readonly discriminatorValue: string | number;
  /** Includes inherited properties and those inside owned values. */
  readonly properties: readonly Property[];
  readonly navigations: readonly Navigation[];
  /** The relationships in which this type is the dependent. */
  readonly foreignKeys: readonly Relationship[];
  /** The relationships in which this type is the principal. */
  readonly referencedBy: readonly Relationship[];
  /** The filters that this type itself declares. They apply to its subclasses too. */
  readonly filters: ReadonlyMap<string, FilterCallback>;
  readonly softDelete: Property | undefined;
  readonly validity: Validity | undefined;
  readonly seeds: readonly object[];
  readonly sources: Sources<'table' | 'key'>;
}

export interface Hierarchy {
  readonly strategy: 'single-table' | 'table-per-type' | 'table-per-class';
  /** Has a column only under single-table inheritance. Otherwise its value follows from which tables have the row. */
  readonly discriminator: Property;
}

export interface Key {
  readonly properties: readonly Property[];
}

export type Member = Property | OwnedValue | Navigation;

interface AllowedValues {
  readonly values: ReadonlySet<unknown>;
  readonly stored: ReadonlySet<Stored>;
  /** What is stored for each member of the enum, by its name. */
  readonly members: ReadonlyMap<string, Stored>;
}

export interface Property {
  readonly kind: 'property';
  /** The path from the entity, such as `address.city`. */
  readonly name: string;
  readonly field: string;
  readonly declaringType: EntityType;
  readonly owner: OwnedValue | undefined;
  readonly column: string;
  /** The columns that the option `renamedFrom` may mean. */
  readonly formerNames: readonly string[];
  readonly index: number;
  readonly type: ValueType;
  readonly converter: Converter<unknown, unknown> | undefined;
  /** The values of an enum, as members hold them and as they are stored. */
  readonly allowed: AllowedValues | undefined;
  readonly default: Stored | undefined;
  readonly defaultSql: DialectSql | undefined;
  readonly computedSql: DialectSql | undefined;
  readonly dbType: DialectSql | undefined;
  readonly document: Document | undefined;
  /** Whether the property must have a value wherever its owner exists. */
  readonly required: boolean;
  /** Whether the column allows NULL. That of a required property does in a subclass or an optional owned value. */
  readonly nullable: boolean;
  readonly shadow: boolean;
  readonly generated: 'database' | 'uuid' | undefined;
  readonly token: 'version' | 'check' | undefined;
  readonly sources: Sources<'type' | 'required' | 'column' | 'shadow'>;
}

/**
 * What a property holds that is more than a value and has no identity: an owned value outside its owner's columns,
 * or a collection of values. Wherever it is stored, a snapshot holds it as JSON, through the property's converter.
 */
export interface Document {
  readonly storage: 'json' | 'table';
  /** Undefined for a single value. */
  readonly container: Container | undefined;
  /** One element as a row. In a child table its key is `ownerKey` and `positionOrKey`; in JSON, `column` names a member. */
  readonly element: EntityType;
  readonly value: Property | OwnedValue;
  /** An element's position or Map key. A key may be a member of the element. */
  readonly positionOrKey: Property | undefined;
  readonly ownerKey: readonly Property[];
  /** A column that is null only where an outer join finds no element. */
  readonly marker: Property;
}

export type Collection = unknown[] | Set<unknown> | Map<unknown, unknown>;

export interface Container {
  readonly kind: 'array' | 'set' | 'map';
  /** Makes an empty collection of the class that the entity uses. */
  readonly create: (holder?: object) => Collection;
  /** For a subclass that an initialiser makes: whether rows can be loaded into this value of the member. */
  readonly canReuse?: (held: unknown) => boolean;
  /** Whether `create` gives a plain `[]`. */
  readonly isPlainArray: boolean;
  /** The class is a guess, so a collection of another class would not be loaded as it was saved. */
  readonly assumed: boolean;
}

/** An owned value whose members are in the same row as itself. */
export interface OwnedValue extends Structure {
  readonly kind: 'owned';
  readonly field: string;
  readonly declaringType: EntityType;
  readonly owner: OwnedValue | undefined;
  readonly required: boolean;
  /** For an optional value: the column that is NULL exactly when the value is. */
  readonly presence: Property | undefined;
  readonly sources: Sources<'required'>;
}

export interface Navigation {
  readonly kind: 'reference' | 'collection';
  /** The path from the entity, such as `address.country`. */
  readonly name: string;
  readonly field: string;
  /** For a reference inside an owned value. */
  readonly owner: OwnedValue | undefined;
  /** The position in `navigations`, which is the same in every subclass. */
  readonly index: number;
  readonly declaringType: EntityType;
  readonly target: EntityType;
  readonly inverse: Navigation | undefined;
  /** For many-to-many, the relationship from the join rows to the declaring type. */
  readonly relationship: Relationship;
  /** For many-to-many, the relationship from the join rows to the target. */
  readonly onward: Relationship | undefined;
  readonly autoInclude: boolean;
  /** For a collection. */
  readonly container: Container;
  /** For a Map. */
  readonly keyed: MapKey | undefined;
  /** For an ordered collection: on the target or, in a many-to-many, on the join row. */
  readonly position: Property | undefined;
  readonly sources: Sources<'inverse' | 'join table' | 'key' | 'order'>;
}

export interface MapKey {
  readonly property: Property;
  /** Whether the property is on the join row, and not on the target. */
  readonly onLink: boolean;
  /** Whether each key has an array of items. */
  readonly grouped: boolean;
}

/** A row is in force from `from`, and until just before `to`. Null is no limit. */
export interface Validity {
  readonly from: Property;
  readonly to: Property;
  /** Empty where rows may overlap. */
  readonly per: readonly Property[];
  /** The soft-delete property. A soft-deleted row overlaps nothing. */
  readonly softDeleteProperty: Property | undefined;
}

export interface Relationship {
  readonly principal: EntityType;
  readonly dependent: EntityType;
  readonly principalKey: Key;
  readonly foreignKey: readonly Property[];
  readonly toPrincipal: Navigation | undefined;
  readonly toDependent: Navigation | undefined;
  /** One-to-one. */
  readonly unique: boolean;
  readonly required: boolean;
  /** One-to-one in which the principal cannot do without its dependent. */
  readonly requiresDependent: boolean;
  readonly onDelete: DeleteBehavior;
  /** If undefined, a required dependent is deleted when it is removed from its principal's navigation. */
  readonly deleteOrphans: boolean | undefined;
  /** `deleteOrphans` is on the dependent's reference, so setting that to null could be meant to delete either end. */
  readonly isClearingAmbiguous: boolean;
  readonly constraint: boolean;
  readonly sources: Sources<'foreign key' | 'principal key' | 'dependent' | 'required' | 'on delete' | 'constraint'>;
}

/** All but `name`, `properties` and `source` are options, which later stages pass on without listing them. */
export interface TableIndex extends Readonly<Omit<IndexOptions, 'where'>> {
  readonly name: string;
  readonly properties: readonly Property[];
  readonly unique: boolean;
  readonly where: string | undefined;
  readonly source: string;
}
