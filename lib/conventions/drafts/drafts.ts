// The model while it is being built. Until the last pass, a draft holds only its own members, not inherited ones.
import type { Site } from '../../errors/edits';
import type { FilterCallback } from '../../metadata/facts';
import type { ColumnOptions } from '../../metadata/options';
import type {
  Document,
  EntityType,
  Key,
  MapKey,
  Navigation,
  OwnedValue,
  Property,
  Relationship,
  Table,
  TableIndex,
  TableReference,
} from '../../model/model';
import type { ClassDescription, MemberDescription } from './descriptions';

type Mutable<T> = { -readonly [K in keyof T]: T[K] };

export type MemberDraft = PropertyDraft | OwnedDraft | NavigationDraft;

export interface TableDraft extends Mutable<Table> {
  columns: PropertyDraft[];
  foreignKeys: TableReference[];
  indexes: TableIndex[];
}

export interface KeyDraft extends Key {
  properties: PropertyDraft[];
}

export interface EntityDraft extends Mutable<EntityType> {
  site: Site;
  description: ClassDescription;
  table: TableDraft;
  tables: TableDraft[];
  partOf: PropertyDraft | undefined;
  softDelete: PropertyDraft | undefined;
  layout: PropertyDraft[];
  /** Empty until the key is found. It stays empty if there is no key. */
  key: KeyDraft;
  alternateKeys: KeyDraft[];
  base: EntityDraft | undefined;
  root: EntityDraft;
  family: EntityDraft[];
  members: Map<string, MemberDraft>;
  properties: PropertyDraft[];
  navigations: NavigationDraft[];
  /** The navigations whose target is exactly this type. */
  referrers: NavigationDraft[];
  foreignKeys: RelationshipDraft[];
  referencedBy: RelationshipDraft[];
  filters: Map<string, FilterCallback>;
  sources: Mutable<EntityType['sources']>;
}

export interface PropertyDraft extends Mutable<Property> {
  site: Site;
  description: MemberDescription | undefined;
  options: ColumnOptions | undefined;
  document: DocumentDraft | undefined;
  declaringType: EntityDraft;
  owner: OwnedDraft | undefined;
  /** Set until the column type is settled: `number` may become an int, `string` a uuid, and `unknown` anything. */
  inferred: 'number' | 'string' | 'unknown' | undefined;
  /** The key properties that this foreign key property refers to. */
  refersTo: PropertyDraft[];
  sources: Mutable<Property['sources']>;
}

export interface DocumentDraft extends Mutable<Document> {
  element: EntityDraft;
  positionOrKey: PropertyDraft | undefined;
  ownerKey: PropertyDraft[];
}

export interface OwnedDraft extends Mutable<OwnedValue> {
  members: Map<string, MemberDraft>;
  owner: OwnedDraft | undefined;
  presence: PropertyDraft | undefined;
}

export interface NavigationDraft extends Mutable<Navigation> {
  site: Site;
  description: MemberDescription;
  declaringType: EntityDraft;
  target: EntityDraft;
  owner: OwnedDraft | undefined;
  inverse: NavigationDraft | undefined;
  keyed: (MapKey & { property: PropertyDraft }) | undefined;
  position: PropertyDraft | undefined;
  sources: Mutable<Navigation['sources']>;
}

export interface RelationshipDraft extends Mutable<Relationship> {
  site: Site;
  principal: EntityDraft;
  dependent: EntityDraft;
  principalKey: KeyDraft;
  foreignKey: PropertyDraft[];
  toPrincipal: NavigationDraft | undefined;
  toDependent: NavigationDraft | undefined;
  /** For a relationship of a join entity: the many-to-many collections that use the relationship. */
  manyToManyEnds: NavigationDraft[];
  /** A problem has been reported, so later passes skip the relationship. */
  failed: boolean;
  sources: Mutable<Relationship['sources']>;
}

/** Where a member is: directly on its entity, inside owned values, or in the element of a document. */
export interface MemberLocation {
  readonly type: EntityDraft;
  readonly owner: OwnedDraft | undefined;
  /** The explicit column prefixes so far, and the member path since the last of those prefixes. */
  readonly prefix: string;
  readonly unprefixed: readonly string[];
}
