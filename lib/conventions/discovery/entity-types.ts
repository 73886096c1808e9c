// Pass: makes a draft of each entity, with its place in a hierarchy and its table.
import { types } from 'node:util';
import type { Site } from '../../errors/edits';
import { lineageOf } from '../../metadata/types';
import type { Hierarchy } from '../../model/model';
import { compareNames, fitName } from '../../model/names';
import type { ClassDescription } from '../drafts/descriptions';
import { ancestry } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, TableDraft } from '../drafts/drafts';

export function createEntityTypes(build: ModelBuild, descriptions: readonly ClassDescription[]): void {
  const sorted = descriptions
    .map((description) => ({ description, depth: lineageOf(description.class).length }))
    .sort((a, b) => a.depth - b.depth || compareNames(a.description.site.owner, b.description.site.owner));
  const byName = new Map<string, EntityDraft>();

  for (const { description } of sorted) {
    const base = build.byClass.get(lineageOf(description.class).findLast((at) => build.byClass.has(at)));
    const type = newEntityType(description, tablesFor(build, description, base), base);
    const { table, view } = description.settings;
    type.sources.table =
      type.table === base?.table ? `convention: it extends ${base.name}` : ((view ?? table)?.source ?? 'convention');
    if (base) refuseRootSettings(build, type);

    if (type.name === '') {
      build.report('unsupported-shape', { ...type.site, owner: 'A class' }, 'has no name', 'give it the option `name`');
    }
    const namesake = byName.get(type.name);
    if (namesake) build.report('duplicate-entity', namesake.site, type.site, type.name);
    byName.set(type.name, type);
    build.entityTypes.push(type);
    build.byClass.set(description.class, type);
  }
}

function newEntityType(description: ClassDescription, tables: TableDraft[], base?: EntityDraft): EntityDraft {
  const { site, settings, facts } = description;
  const type: EntityDraft = {
    name: site.owner,
    class: description.class,
    instantiate: description.instantiate,
    create: description.create,
    watchesFields: description.sample !== undefined && watchesFields(description.sample),
    site,
    description,
    implicit: false,
    partOf: undefined,
    abstract: settings.abstract?.value ?? false,
    renamedFrom: settings.renamedFrom?.value,
    table: tables.at(-1)!,
    tables,
    layout: base?.layout ?? [],
    key: base?.key ?? { properties: [] },
    alternateKeys: base?.alternateKeys ?? [],
    base,
    root: undefined!,
    family: [],
    hierarchy: undefined,
    discriminatorValue: settings.discriminatorValue?.value ?? site.owner,
    members: new Map(),
    knownFields: knownFieldsOf(description),
    properties: [],
    navigations: [],
    referrers: [],
    foreignKeys: [],
    referencedBy: [],
    filters: new Map(facts.flatMap(({ filters }) => [...filters])),
    softDelete: undefined,
    validity: undefined,
    seeds: facts.flatMap(({ seeds }) => seeds),
    sources: {},
  };
  type.root = base?.root ?? type;
  for (const ancestor of ancestry(type)) ancestor.family.push(type);
  return type;
}

function watchesFields(sample: object): boolean {
  const slots = Object.values(Object.getOwnPropertyDescriptors(sample));
  return types.isProxy(sample) || slots.some(({ writable, configurable }) => !writable || !configurable);
}

/** An entity type without a user's class: a join table, or the elements of a document. */
export function newImplicitType(name: string, table: TableDraft, site: Site): EntityDraft {
  const description: ClassDescription = {
    class: Object,
    site: { owner: name, fluent: false },
    settings: {},
    facts: [],
    declarations: [],
    members: new Map(),
    instantiate: () => ({}),
    create: undefined,
    sample: undefined,
    failed: new Set(),
  };
  return Object.assign(newEntityType(description, [table]), { implicit: true, site });
}

export function newTable(name: string, schema: string | undefined, view?: TableDraft['view']): TableDraft {
  return {
    name: fitName(name),
    schema: schema && fitName(schema),
    formerNames: [],
    view,
    columns: [],
    key: [],
    generated: undefined,
    keysOnly: false,
    deletesWhole: undefined,
    exclusion: undefined,
    foreignKeys: [],
    indexes: [],
    checks: [],
  };
}

export function knownFieldsOf(description: ClassDescription): Set<string> {
  const fields = new Set<string>();
  for (const { name, field, role, settings } of description.members.values()) {
    if (!settings.shadow) fields.add(field);
    // An ignored getter may keep its value in a field that a fresh instance does not have yet.
    if (role === 'ignored') fields.add(`_${name}`);
  }
  return fields;
}

export function strategyOf({ description }: Pick<EntityDraft, 'description'>): Hierarchy['strategy'] {
  return description.settings.inheritance?.value ?? 'single-table';
}

function tablesFor(build: ModelBuild, description: ClassDescription, base: EntityDraft | undefined): TableDraft[] {
  const strategy = strategyOf(base?.root ?? { description });
  if (base && strategy === 'single-table') return base.tables;
  const own = tableFor(build, description, base?.table.schema);
  const { view, abstract } = description.settings;
  if (view && !base && strategy !== 'single-table')
    build.report('invalid-option', description.site, view.source, 'a view holds its whole hierarchy');
  if (strategy !== 'table-per-class') return [...(base?.tables ?? []), own];
  const keys = base?.tables[0] ?? { ...newTable(`${own.name}_key`, own.schema), keysOnly: true };
  return abstract?.value ? [keys] : [keys, own];
}

function tableFor(build: ModelBuild, { site, settings }: ClassDescription, baseSchema: string | undefined): TableDraft {
  const { table, view } = settings;
  const schema = settings.schema?.value ?? baseSchema;
  const former = settings.renamedFrom?.value;
  const formerNames = former === undefined ? [] : [former, fitName(build.tableName(former))];
  if (!view) return { ...newTable(table?.value ?? build.tableName(site.owner), schema), formerNames };
  if (table) build.report('invalid-option', site, view.source, 'an entity has a table or a view, not both');
  const { name, sql } = typeof view.value === 'string' ? { name: view.value, sql: undefined } : view.value;
  return newTable(name, schema, { sql });
}

function refuseRootSettings(build: ModelBuild, type: EntityDraft): void {
  const shared = strategyOf(type.root) === 'single-table' ? (['table', 'schema'] as const) : [];
  for (const option of [...shared, 'view', 'key', 'inheritance', 'discriminator', 'validity'] as const) {
    const setting = type.description.settings[option];
    const reason =
      option === 'table' || option === 'schema' ? 'whose table holds the whole hierarchy' : 'the top of the hierarchy';
    if (setting)
      build.report('invalid-option', type.site, setting.source, `${option} belongs on ${type.root.name}, ${reason}`);
  }
}
