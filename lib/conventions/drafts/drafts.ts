// The model while it is being built. Until the last pass, a draft holds only its own members, not inherited ones.
import type { Site } from '../../errors/edits';
import type { ModelProblem } from '../../errors/errors';
import { problem, type ProblemCode, type ProblemDetails } from '../../errors/model-problems';
import type { FilterCallback } from '../../metadata/facts';
import type { ModelFacts } from '../../metadata/fluent-facts';
import type { ColumnOptions } from '../../metadata/options';
import type { Class } from '../../metadata/types';
import type * as model from '../../model/model';
import { fitName, snakeCase } from '../../model/names';
import type { ClassDescription, MemberDescription, Setting } from './descriptions';

type Mutable<T> = { -readonly [K in keyof T]: T[K] };

export type MemberDraft = PropertyDraft | OwnedDraft | NavigationDraft;
export type Properties = readonly PropertyDraft[];

/** What a member is directly on: an entity, the element of a document, or an owned value. */
export type Holder = EntityDraft | OwnedDraft;

export interface TableDraft extends Mutable<model.Table> {
  columns: PropertyDraft[];
  foreignKeys: model.TableReference[];
  indexes: model.TableIndex[];
}

interface KeyDraft extends model.Key {
  properties: PropertyDraft[];
}

export interface EntityDraft extends Mutable<model.EntityType> {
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
  sources: Mutable<model.EntityType['sources']>;
}

export interface PropertyDraft extends Mutable<model.Property> {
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
  sources: Mutable<model.Property['sources']>;
}

export interface DocumentDraft extends Mutable<model.Document> {
  element: EntityDraft;
  value: PropertyDraft | OwnedDraft;
  positionOrKey: PropertyDraft | undefined;
  ownerKey: PropertyDraft[];
}

export interface OwnedDraft extends Mutable<model.OwnedValue> {
  description: ClassDescription;
  declaringType: EntityDraft;
  members: Map<string, MemberDraft>;
  owner: OwnedDraft | undefined;
  presence: PropertyDraft | undefined;
  /** The explicit column prefixes so far, and the member path since the last of those prefixes. */
  prefix: string;
  unprefixed: readonly string[];
}

export interface NavigationDraft extends Mutable<model.Navigation> {
  site: Site;
  description: MemberDescription;
  declaringType: EntityDraft;
  target: EntityDraft;
  owner: OwnedDraft | undefined;
  inverse: NavigationDraft | undefined;
  keyed: (model.MapKey & { property: PropertyDraft }) | undefined;
  position: PropertyDraft | undefined;
  sources: Mutable<model.Navigation['sources']>;
}

export interface RelationshipDraft extends Mutable<model.Relationship> {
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
  sources: Mutable<model.Relationship['sources']>;
}

/** What the passes share: their input, the drafts so far, and the problems found. */
export class ModelBuild {
  /** Sorted by depth and name, so that nothing depends on the order of registration. */
  readonly entityTypes: EntityDraft[] = [];
  readonly byClass = new Map<unknown, EntityDraft>();
  /** The element types of documents. */
  readonly elementTypes: EntityDraft[] = [];
  readonly relationships: RelationshipDraft[] = [];
  readonly ownedValues: OwnedDraft[] = [];
  /** Join entities that have no key of their own, until their foreign keys are known. */
  readonly keylessJoins = new Set<EntityDraft>();
  /** Navigations whose inverse is ambiguous or wrong. No relationship is made from them. */
  readonly unresolved = new Set<NavigationDraft>();
  /** The properties that keep the order of a collection. */
  readonly positions = new Set<MemberDraft>();
  /** The foreign keys whose properties name the principal class. */
  readonly keysByClass = new Map<RelationshipDraft, Setting<readonly string[]>>();
  readonly unconstructable = new Set<Class>();
  private readonly columnNames = new Map<string, string>();
  private readonly found = new Map<string, ModelProblem>();

  constructor(
    readonly registered: ReadonlySet<Class>,
    readonly facts: ModelFacts,
    readonly context: { readonly name: string },
  ) {}

  get rowTypes(): EntityDraft[] {
    return [...this.entityTypes, ...this.elementTypes];
  }

  get navigations(): NavigationDraft[] {
    return this.entityTypes.flatMap(({ navigations }) => navigations);
  }

  get problems(): ModelProblem[] {
    return [...this.found.values()];
  }

  /** A class may be described more than once; each problem is kept once. */
  report<Code extends ProblemCode>(code: Code, ...details: ProblemDetails<Code>): void {
    const found = problem(code, ...details);
    this.found.set(found.message, found);
  }

  tableName(name: string): string {
    return this.conventionalName('table', name);
  }

  columnName(name: string): string {
    if (!this.columnNames.has(name)) this.columnNames.set(name, this.conventionalName('column', name));
    return this.columnNames.get(name)!;
  }

  private conventionalName(part: 'table' | 'column', name: string): string {
    const { naming } = this.facts;
    if (typeof naming === 'string') return fitName(naming === 'preserve' ? name : snakeCase(name));
    const result: unknown = naming[part](name);
    if (isName(result)) return fitName(result);
    this.report('invalid-option', { owner: name, fluent: true }, 'useNaming()', `${part}() gave no name for ${name}`);
    return name;
  }
}

export function isName(value: unknown): value is string {
  return typeof value === 'string' && value !== '' && !value.includes('\0');
}
