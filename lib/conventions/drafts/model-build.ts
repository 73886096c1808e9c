import type { ModelProblem } from '../../errors/errors';
import { problem, type ProblemCode, type ProblemDetails } from '../../errors/model-problems';
import type { ModelFacts } from '../../metadata/fluent-facts';
import type { Class } from '../../metadata/types';
import { fitName, snakeCase } from '../../model/names';
import type { ClassDescription, Setting } from './descriptions';
import type {
  EntityDraft,
  MemberDraft,
  NavigationDraft,
  OwnedDraft,
  MemberLocation,
  RelationshipDraft,
} from './drafts';

/** What the passes share: their input, the drafts so far, and the problems found. */
export class ModelBuild {
  /** Sorted by depth and name, so that nothing depends on the order of registration. */
  readonly entityTypes: EntityDraft[] = [];
  readonly byClass = new Map<unknown, EntityDraft>();
  /** The element types of documents. */
  readonly elementTypes: EntityDraft[] = [];
  readonly relationships: RelationshipDraft[] = [];
  readonly ownedUses: {
    type: EntityDraft;
    owned: OwnedDraft;
    description: ClassDescription;
    inside: MemberLocation;
  }[] = [];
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
