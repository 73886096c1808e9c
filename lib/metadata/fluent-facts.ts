// Records the calls of the fluent API, whose public types are in lib/context/model-builder.ts.
import { readDeclaredTypes, type DeclaredClass } from './declared-types';
import { ClassFacts, type FilterCallback, type MemberSettings } from './facts';
import type { ColumnOptions, EntityOptions, IndexOptions, Naming } from './options';
import type { Class, ColumnType, DeleteBehavior } from './types';

export class ModelFacts {
  readonly classes = new Map<Class, ClassFacts>();
  readonly rules: { which: Class | { having: string }; configure: (entity: EntityRecorder) => void }[] = [];
  readonly typeRules = new Map<unknown, { type: ColumnType; options: ColumnOptions }>();
  /** By class. Undefined without `useDeclaredTypes()`. */
  declared: Map<unknown, DeclaredClass> | undefined;
  naming: Naming = 'snake_case';
  onDelete: DeleteBehavior | undefined;
}

export class ModelRecorder {
  constructor(private readonly facts: ModelFacts) {}

  entity(type: Class, options?: EntityOptions): EntityRecorder {
    let facts = this.facts.classes.get(type);
    if (!facts) this.facts.classes.set(type, (facts = new ClassFacts()));
    facts.entity.push({ origin: 'entity()', fluent: true, options });
    return new EntityRecorder(facts);
  }

  each(which: Class | { having: string }, configure: (entity: EntityRecorder) => void): void {
    this.facts.rules.push({ which, configure });
  }

  columnsOfType(classOrEnum: unknown, type: ColumnType, options: ColumnOptions): void {
    this.facts.typeRules.set(classOrEnum, { type, options });
  }

  defaultOnDelete(behavior: DeleteBehavior): void {
    this.facts.onDelete = behavior;
  }

  useDeclaredTypes(types: unknown): void {
    this.facts.declared ??= new Map();
    for (const entry of readDeclaredTypes(types)) this.facts.declared.set(entry.class, entry);
  }

  useNaming(naming: Naming): void {
    this.facts.naming = naming;
  }
}

export class EntityRecorder {
  constructor(private readonly facts: ClassFacts) {}

  key(...members: string[]): this {
    this.facts.keys.push({ origin: 'key()', fluent: true, members });
    return this;
  }

  property(name: string, type?: ColumnType, options?: ColumnOptions): this {
    return this.declare(name, 'property()', { role: 'column', type }, options);
  }

  shadow(name: string, type: ColumnType, options?: ColumnOptions): this {
    return this.declare(name, 'shadow()', { role: 'column', type, shadow: true }, options);
  }

  version(name: string): this {
    return this.declare(name, 'version()', { role: 'column', token: 'version' });
  }

  concurrencyCheck(name: string): this {
    return this.declare(name, 'concurrencyCheck()', { role: 'column', token: 'check' });
  }

  ignore(name: string): this {
    return this.declare(name, 'ignore()', { role: 'ignored' });
  }

  index(members: readonly string[], options?: IndexOptions): this {
    this.facts.indexes.push({ origin: 'index()', fluent: true, members, options });
    return this;
  }

  check(name: string, sql: string): this {
    this.facts.checks.set(name, sql);
    return this;
  }

  owns(name: string, target: Class, options?: object): this {
    return this.declare(name, 'owns()', { role: 'owned', target: () => target }, options);
  }

  values(name: string, type: ColumnType, options?: object): this {
    return this.declare(name, 'values()', { role: 'values', type }, options);
  }

  hasOne(name: string, target: Class, options?: object): RelationshipRecorder {
    this.declare(name, 'hasOne()', { role: 'reference', target: () => target }, options);
    return new RelationshipRecorder((origin, settings) => this.declare(name, origin, settings));
  }

  hasMany(name: string, target: Class, options?: object): RelationshipRecorder {
    this.declare(name, 'hasMany()', { role: 'collection', target: () => target }, options);
    return new RelationshipRecorder((origin, settings) => this.declare(name, origin, settings));
  }

  queryFilter(name: string, filter: FilterCallback): this {
    this.facts.filters.set(name, filter);
    return this;
  }

  softDelete(name: string): this {
    this.facts.softDelete = name;
    return this;
  }

  seed(rows: readonly object[]): this {
    for (const row of rows) this.facts.seeds.push(row);
    return this;
  }

  private declare(member: string, origin: string, settings: MemberSettings, options?: unknown): this {
    this.facts.members.push({ member, origin, fluent: true, settings, options });
    return this;
  }
}

class RelationshipRecorder {
  constructor(private readonly record: (origin: string, settings: MemberSettings) => void) {}

  withOne(inverse?: string): this {
    return this.declare('withOne()', { inverse: inverse ?? null, inverseRole: 'reference' });
  }

  withMany(inverse?: string): this {
    return this.declare('withMany()', { inverse: inverse ?? null, inverseRole: 'collection' });
  }

  foreignKey(properties: string | readonly string[], dependent?: Class): this {
    return this.declare('foreignKey()', { foreignKey: properties, dependent });
  }

  principalKey(properties: string | readonly string[]): this {
    return this.declare('principalKey()', { principalKey: properties });
  }

  required(required = true): this {
    return this.declare('required()', { required });
  }

  onDelete(behavior: DeleteBehavior): this {
    return this.declare('onDelete()', { onDelete: behavior });
  }

  private declare(origin: string, settings: MemberSettings): this {
    this.record(origin, settings);
    return this;
  }
}
