// The text of each file.
import { DbContext } from '../../lib/context/db-context';
import { literal, literals } from '../../lib/errors/wording';
import { compareNames, memberCase, snakeCase } from '../../lib/model/names';
import { namesIn } from '../../lib/schema/lists';
import { fieldSource, type MemberSource } from './field-source';
import { declaredIndexes } from './indexes';
import { call, objectText, type Entity, type Navigation, type Plan } from './plan';
import { Names, plural } from './words';

const LINE_WIDTH = 120;

const kindredTypes = ['DateOnly', 'Decimal', 'Ref', 'Uuid'];

/** By file name, without the extension. `suffix` ends each relative import. */
export function sourcesOf(plan: Plan, suffix: string): Map<string, string> {
  const entities = plan.entities.toSorted((first, second) => compareNames(first.name, second.name));
  // Windows keeps the last of these for devices.
  const names = new Names(['index', 'app-db', 'as-text', 'con', 'prn', 'aux', 'nul']);
  const files = new Map(entities.map(({ name }) => [name, names.claim(snakeCase(name).replaceAll('_', '-'))]));
  files.set('AppDb', 'app-db').set('asText', 'as-text');
  const from = (name: string): string => `{ ${name} } from ${literal(`./${files.get(name)}${suffix}`)};`;

  const sources = new Map(entities.map((entity) => [files.get(entity.name)!, entitySource(plan, entity, from)]));
  if ([...sources.values()].some((text) => text.includes(from('asText')))) sources.set('as-text', asTextSource(plan));
  sources.set('app-db', contextSource(plan, entities, from));
  sources.set('index', textOf(['AppDb', ...namesIn(entities)].map((name) => `export ${from(name)}`)));
  return sources;
}

function entitySource(plan: Plan, entity: Entity, from: (name: string) => string): string {
  const { table, name, readOnly } = entity;
  const indexes = declaredIndexes(plan, entity);
  const fields = entity.fields.map((field) => {
    const source = fieldSource(plan, entity, field);
    for (const index of indexes)
      if (index.fields.length === 1 && index.fields[0] === field) source.decorators.push(call('@Index', index.options));
    return source;
  });
  const navigations = entity.navigations.map(navigationSource);
  const options = objectText({
    table: !readOnly && plan.scheme.table(name) !== table.name && literal(table.name),
    view: readOnly && literal(table.name),
    schema: !table.unqualified && literal(table.schema!),
    key: readOnly && "'none'",
  });
  const decorators = [call('@Entity', options)];
  for (const index of indexes)
    if (index.fields.length > 1) decorators.push(call('@Index', literals(namesIn(index.fields)), index.options));

  const members = [...fields, ...navigations];
  const used = new Set(members.flatMap(({ uses }) => uses));
  const called = [...decorators, ...members.flatMap((member) => member.decorators)].map((text) => /\w+/.exec(text)![0]);
  const types = kindredTypes.filter((type) => used.has(type)).map((type) => `type ${type}`);
  const others = new Set(entity.navigations.map(({ target }) => target.name).filter((other) => other !== name));
  return textOf([
    importOf([...[...new Set(called)].sort(), ...types]),
    ...[...[...others].sort(), ...(used.has('asText') ? ['asText'] : [])].map((other) => `import ${from(other)}`),
    '',
    ...decorators,
    `export class ${name} {`,
    ...fields.flatMap(linesOf),
    ...(navigations.length > 0 ? [''] : []),
    ...navigations.flatMap(linesOf),
    '}',
  ]);
}

function navigationSource({ name, target, holds, options, foreignKey, inverse }: Navigation): MemberSource {
  const kind = holds === 'many' ? '@Collection' : '@Reference';
  const decorators = [call(kind, `() => ${target.name}`, objectText(options))];
  if (foreignKey) decorators.push(call('@ForeignKey', literals(namesIn(foreignKey))));
  if (inverse) decorators.push(call('@InverseProperty', literal(inverse)));
  // The classes import each other, so a compiler's metadata must not read one before it is defined.
  const declarations = {
    one: `${name}!: Ref<${target.name}>;`,
    optional: `${name}: Ref<${target.name}> | null = null;`,
    many: `${name}: ${target.name}[] = [];`,
  };
  return { decorators, declaration: declarations[holds], uses: holds === 'many' ? [] : ['Ref'] };
}

function contextSource(plan: Plan, entities: readonly Entity[], from: (name: string) => string): string {
  const inherited = [DbContext.prototype, Object.prototype].flatMap((base) => Object.getOwnPropertyNames(base));
  const fields = new Names([...inherited, 'then']);
  const repositories = entities.map(({ name }) => {
    const preferred = plural(memberCase(name));
    return `  ${fields.claim(preferred, `${memberCase(name)}Rows`)} = this.repository(${name});`;
  });
  const statements = [...plan.scheme.source, ...entities.flatMap(checksOf)];
  const configuration = [
    '',
    '  static override onModelCreating(model: ModelBuilder<AppDb>): void {',
    ...statements.map((statement) => `    ${statement}`),
    '  }',
  ];
  return textOf([
    importOf(statements.length > 0 ? ['DbContext', 'type ModelBuilder'] : ['DbContext']),
    ...entities.map(({ name }) => `import ${from(name)}`),
    '',
    'export class AppDb extends DbContext {',
    ...repositories,
    ...(statements.length > 0 ? configuration : []),
    '}',
  ]);
}

function checksOf({ table, name, readOnly }: Entity): string[] {
  const names = new Names([]);
  return (readOnly ? [] : table.checks).map(
    (check) =>
      `model.entity(${name}).check(${literal(names.claim(check.name || `ck_${table.name}`))}, ${literal(check.sql)});`,
  );
}

function asTextSource({ dialect }: Plan): string {
  const { dialectName } = dialect.introspection;
  return textOf([
    "import type { Converter } from 'kindred-orm';",
    '',
    "/** Holds a value of any type in the database as the database's own text for it. */",
    'export function asText(type: string): Converter<string, string> {',
    '  return {',
    '    toDatabase: (text) => text,',
    '    fromDatabase: (text) => text,',
    `    readSql: { ${dialectName}: 'cast(? as text)' },`,
    `    writeSql: { ${dialectName}: \`cast(? as \${type})\` },`,
    '  };',
    '}',
  ]);
}

function importOf(names: readonly string[]): string {
  const line = `import { ${names.join(', ')} } from 'kindred-orm';`;
  if (line.length <= LINE_WIDTH) return line;
  return `import {\n${names.map((name) => `  ${name},\n`).join('')}} from 'kindred-orm';`;
}

function linesOf({ decorators, declaration }: MemberSource): string[] {
  const parts = [...decorators, declaration];
  const line = `  ${parts.join(' ')}`;
  return line.length <= LINE_WIDTH ? [line] : parts.map((part) => `  ${part}`);
}

function textOf(lines: readonly string[]): string {
  return `${lines.join('\n')}\n`;
}
