// Checks options at run time, since plain JavaScript has no compiler to catch a misspelt or malformed one.
import type { Site } from '../../errors/edits';
import { listOf, literal } from '../../errors/wording';
import * as Options from '../../metadata/options';
import { columnTypes, isPlainObject } from '../../metadata/types';
import { storedForms } from '../../model/column-types';
import { splitAtValue } from '../../model/converter-sql';
import { MAX_DECIMAL_DIGITS } from '../../model/decimals';
import { isName, type ModelBuild } from '../drafts/drafts';
import { containerKindOfClass } from './containers';

type Rule = readonly [expected: string, accepts: (value: unknown) => boolean];
type Rules<Given = Record<string, unknown>> = Readonly<Record<keyof Given, Rule>>;

const isNames = (value: unknown): boolean =>
  Array.isArray(value) && value.length > 0 && value.every(isName) && new Set(value).size === value.length;
const optional = (accepts: Rule[1]) => (value: unknown) => value === undefined || accepts(value);
const isFunction = (value: unknown): boolean => typeof value === 'function';

const name: Rule = ['a name', isName];
const flag: Rule = ['true or false', (value) => typeof value === 'boolean'];
const names: Rule = ['a name or a list of different names', (value) => isName(value) || isNames(value)];
const sql: Rule = [`SQL, or { ${Options.DIALECT_NAMES.join(', ')} }`, isSql];
const create: Rule = ['a function that makes an instance', isFunction];
const as: Rule = ['Array, Set, Map, or a subclass of one', (value) => containerKindOfClass(value) !== undefined];
const onDelete = oneOf('cascade', 'setNull', 'restrict');

const relationship: Rules<Options.RelationshipOptions> = {
  onDelete,
  deleteOrphans: ["true, false or 'self'", (value) => typeof value === 'boolean' || value === 'self'],
  autoInclude: flag,
  constraint: flag,
  field: name,
  principalKey: names,
};

const valueRules: Rules<Omit<Options.ValuesOptions, 'table' | 'column'>> = {
  as,
  field: name,
  maxLength: wholeNumber(1, 10_485_760),
  precision: wholeNumber(1, MAX_DECIMAL_DIGITS),
  scale: wholeNumber(0, MAX_DECIMAL_DIGITS),
  storedAs: oneOf(...storedForms),
  dbType: sql,
  enum: ['an enum, or an array of values', isEnum],
  converter: ['{ toDatabase, fromDatabase }, and any readSql or writeSql must be SQL with a ? in it', isConverter],
};

export const optionRules = {
  entity: {
    name,
    table: name,
    schema: name,
    view: ['a name or { name, sql }', (value) => isName(value) || hasParts(value, { name: isName, sql: isName })],
    key: [
      "a list of different names, 'shadow' or 'none'",
      (value) => value === 'shadow' || value === 'none' || isNames(value),
    ],
    inheritance: oneOf('single-table', 'table-per-type', 'table-per-class'),
    abstract: flag,
    validity: [
      '{ from, to }, with any list of names as per',
      (value) => hasParts(value, { from: isName, to: isName, per: optional(isNames) }),
    ],
    create,
    renamedFrom: name,
    discriminator: name,
    discriminatorValue: [
      'a string or a whole number that fits in 32 bits',
      (value) => isName(value) || value === (Number(value) | 0),
    ],
  } satisfies Rules<Options.EntityOptions>,
  column: {
    name,
    nullable: flag,
    ...valueRules,
    of: [`${as[0]}, or a list of those`, (value) => [value].flat().length > 0 && [value].flat().every(as[1])],
    generated: flag,
    default: ['a value, not a function', (value) => !isFunction(value)],
    defaultSql: sql,
    computedSql: sql,
    renamedFrom: name,
  } satisfies Rules<Options.ColumnOptions>,
  values: { table: name, column: name, ...valueRules } satisfies Rules<Options.ValuesOptions>,
  reference: relationship,
  collection: {
    ...relationship,
    as,
    keyBy: name,
    groupBy: name,
    ordered: ['true, false or a name', (value) => typeof value === 'boolean' || isName(value)],
    through: ['a function that gives a class', isFunction],
    joinTable: ['true, a name, or { name, columns, inverseColumns }', isJoinTable],
  } satisfies Rules<Options.CollectionOptions>,
  owned: {
    storage: oneOf('columns', 'table', 'json'),
    name,
    nullable: flag,
    many: flag,
    keyBy: name,
    table: name,
    field: name,
    as,
    prefix: ['a string', (value) => value === '' || isName(value)],
    create,
  } satisfies Rules<Options.OwnedOptions>,
  ignored: {},
  index: { name, unique: flag, where: ['a condition in SQL', isName] } satisfies Rules<Options.IndexOptions>,
  check: { name, sql: ['a condition in SQL', isName] },
  model: {
    onDelete: oneOf('restrict'),
    naming: [
      "'snake_case', 'preserve' or { table, column }",
      (value) => value === 'snake_case' || value === 'preserve' || hasMethods(value, 'table', 'column'),
    ],
  },
  // What decorators and fluent calls take as arguments of their own.
  arguments: {
    role: ['a role', isName],
    type: oneOf(...columnTypes),
    target: ['a function that gives a class', isFunction],
    shadow: flag,
    required: flag,
    token: name,
    foreignKey: ['a name, a list of different names, or a function', (value) => isFunction(value) || names[1](value)],
    dependent: ['a class', isFunction],
    inverse: ['a name or null', (value) => value === null || isName(value)],
    inverseRole: name,
    principalKey: names,
    onDelete,
  },
} satisfies Record<string, Rules>;

/** Gives the valid options, and reports the others. */
export function validOptions<T>(build: ModelBuild, site: Site, source: string, rules: Rules, options: unknown): T {
  const valid: Record<string, unknown> = {};
  if (options !== undefined && !isPlainObject(options))
    build.report('invalid-option', site, source, 'its options must be an object');
  for (const [option, value] of Object.entries(isPlainObject(options) ? options : {})) {
    if (value === undefined) continue;
    if (!Object.hasOwn(rules, option)) {
      build.report('unknown-name', site, source, 'one of its options', option, Object.keys(rules));
    } else if (rules[option]![1](value)) {
      valid[option] = value;
    } else if (option === 'type' && typeof value === 'string') {
      build.report('unknown-name', site, source, 'a column type', value, columnTypes);
    } else {
      build.report('invalid-option', site, source, `${option} must be ${rules[option]![0]}`);
    }
  }
  return valid as T;
}

/** The members of a key or an index; none if the list is malformed, which is reported. */
export function validNames(build: ModelBuild, site: Site, source: string, members: unknown): string[] {
  const rules: Rules = { members: ['a list of different names', isNames] };
  return validOptions<{ members?: string[] }>(build, site, source, rules, { members }).members ?? [];
}

function oneOf(...values: string[]): Rule {
  return [listOf(values.map(literal), 'or'), (value) => values.includes(value as string)];
}

function wholeNumber(least: number, most: number): Rule {
  const accepts = (value: unknown): boolean =>
    Number.isInteger(value) && Number(value) >= least && Number(value) <= most;
  return [`a whole number from ${least} to ${most}`, accepts];
}

function isSql(value: unknown, accepts: (text: string) => boolean = () => true): boolean {
  const isText = (given: unknown): boolean => isName(given) && accepts(given);
  const byDialect = Object.fromEntries(Options.DIALECT_NAMES.map((dialect) => [dialect, optional(isText)]));
  return isText(value) || hasParts(value, byDialect);
}

function isConverter(value: unknown): boolean {
  if (!hasMethods(value, 'toDatabase', 'fromDatabase')) return false;
  const { readSql, writeSql } = value as Options.Converter<unknown, unknown>;
  return [readSql, writeSql].every((sql) => sql === undefined || isSql(sql, (text) => splitAtValue(text).length > 1));
}

export function isEnum(value: unknown): value is object {
  const values: unknown[] = Array.isArray(value) || isPlainObject(value) ? Object.values(value) : [];
  return values.length > 0 && values.every((member) => member != null && !isFunction(member));
}

function isJoinTable(value: unknown): boolean {
  const columns = optional(isNames);
  return value === true || isName(value) || hasParts(value, { name: isName, columns, inverseColumns: columns });
}

function hasParts(value: unknown, parts: Record<string, (part: unknown) => boolean>): boolean {
  if (!isPlainObject(value) || !Object.keys(value).every((part) => Object.hasOwn(parts, part))) return false;
  return Object.entries(parts).every(([part, accepts]) => accepts(value[part]));
}

function hasMethods(value: unknown, ...methods: string[]): boolean {
  return methods.every((method) => isFunction((value as Record<string, unknown> | null)?.[method]));
}
