// Rules for the fields of steps. A migration is loaded without its types being checked, and a misspelt option that
// was ignored could cost data.
import { didYouMean, literal } from '../../../errors/wording';
import { DIALECT_NAMES } from '../../../metadata/options';
import { columnTypes } from '../../../metadata/types';
import { storedForms } from '../../../model/column-types';
import type { Migration } from '../../../model/operations';
import type {
  ColumnSnapshot,
  DiscriminatorSnapshot,
  EnumSnapshot,
  ExclusionSnapshot,
  IndexSnapshot,
} from '../../../model/snapshot';

/** Gives what is wrong with a value, if anything is. */
type FieldRule = (value: unknown, path: string) => string | undefined;

/** A rule for every field of a type, so that a field without one does not compile. */
export type FieldRules<Type> = { readonly [Field in keyof Type & string]-?: FieldRule };

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function is(expected: string, accepts: (value: unknown) => boolean): FieldRule {
  return (value, path) => (accepts(value) ? undefined : `${path} must be ${expected}.`);
}

export function optional(rule: FieldRule): FieldRule {
  return (value, path) => (value === undefined ? undefined : rule(value, path));
}

export function orNull(rule: FieldRule): FieldRule {
  return (value, path) => (value === null ? undefined : rule(value, path));
}

export function arrayOf(rule: FieldRule): FieldRule {
  return (value, path) =>
    Array.isArray(value)
      ? Array.from(value, (item, at) => rule(item, `${path}[${at}]`)).find(Boolean)
      : `${path} must be an array.`;
}

function oneOf(values: readonly unknown[]): FieldRule {
  return is(`one of ${values.join(', ')}`, (value) => values.includes(value));
}

export function objectWith<Type = Record<string, unknown>>(fields: NoInfer<FieldRules<Type>>): FieldRule {
  return (value, path) => {
    if (!isObject(value)) return `${path} must be an object.`;
    const unknown = Object.keys(value).find((key) => !Object.hasOwn(fields, key));
    if (unknown !== undefined) return `${path} has no ${literal(unknown)}.${didYouMean(unknown, Object.keys(fields))}`;
    return Object.entries<FieldRule>(fields)
      .map(([key, rule]) => rule(value[key], `${path}.${key}`))
      .find(Boolean);
  };
}

export const text = is('text', (value) => typeof value === 'string' && value !== '' && !value.includes('\0'));
export const names = arrayOf(text);
export const flag = optional(is('true or false', (value) => typeof value === 'boolean'));
const count = optional(is('a whole number', (value) => Number.isInteger(value) && (value as number) >= 0));
export const plainValue = is(
  'text, a number, true, false or null',
  (value) => value === null || ['string', 'boolean'].includes(typeof value) || Number.isFinite(value),
);
const sqlText = is('SQL', (value) => typeof value === 'string');
const sqlByDialect = objectWith(Object.fromEntries(DIALECT_NAMES.map((name) => [name, optional(sqlText)])));
export const dialectSql: FieldRule = (value, path) => (isObject(value) ? sqlByDialect : sqlText)(value, path);
export const plainRow: FieldRule = (value, path) =>
  isObject(value)
    ? Object.entries(value)
        .map(([key, cell]) => plainValue(cell, `${path}.${key}`))
        .find(Boolean)
    : `${path} must be an object.`;

export const columnRule = objectWith<ColumnSnapshot>({
  name: text,
  type: oneOf(columnTypes),
  maxLength: count,
  precision: count,
  scale: count,
  storedAs: optional(oneOf(storedForms)),
  nullable: flag,
  dbType: optional(dialectSql),
  default: optional(plainValue),
  defaultSql: optional(dialectSql),
  computedSql: optional(dialectSql),
  writeSql: optional(dialectSql),
});
export const foreignKeyFields = {
  name: text,
  columns: names,
  target: text,
  targetColumns: names,
  onDelete: oneOf(['cascade', 'setNull', 'restrict']),
};
export const indexFields: FieldRules<IndexSnapshot> = {
  name: text,
  columns: names,
  unique: flag,
  where: optional(text),
};
export const checkFields = { name: text, sql: text };
export const exclusionRule = objectWith<ExclusionSnapshot>({ per: names, from: text, to: text, stamp: optional(text) });
export const discriminatorRule = objectWith<DiscriminatorSnapshot>({ column: text, values: arrayOf(plainValue) });
export const enumFields: FieldRules<EnumSnapshot> = {
  column: text,
  class: optional(plainValue),
  path: optional(names),
  values: arrayOf((value, path) => (value === null ? `${path} must not be null.` : plainValue(value, path))),
  members: optional(plainRow),
};
export const tableFields = {
  name: text,
  schema: optional(text),
  columns: arrayOf(columnRule),
  key: names,
  generated: flag,
  foreignKeys: optional(arrayOf(objectWith(foreignKeyFields))),
  indexes: optional(arrayOf(objectWith(indexFields))),
  checks: optional(arrayOf(objectWith(checkFields))),
  exclusion: optional(exclusionRule),
  deletesWhole: optional(text),
  discriminator: optional(discriminatorRule),
  enums: optional(arrayOf(objectWith(enumFields))),
};

/** What is wrong with the export of a migration file, if anything is. */
export function faultIn(
  value: unknown,
  steps: Record<string, { fields: Record<string, FieldRule> }>,
): string | undefined {
  if (!isObject(value) || !('up' in value)) return 'its default export must be { format: 1, up: [...], down: [...] }.';
  if (typeof value.format === 'number' && value.format > 1) return 'a later version of kindred-orm wrote it. Upgrade.';
  const list = arrayOf((step, path) => {
    const op = String(isObject(step) ? step.op : undefined);
    if (!Object.hasOwn(steps, op)) return `${path} has no known op.${didYouMean(op, Object.keys(steps))}`;
    return objectWith({ op: text, ...steps[op]!.fields, acceptDataLoss: flag, instead: optional(dialectSql) })(
      step,
      path,
    );
  });
  const rule = objectWith<Migration>({ format: oneOf([1]), transaction: flag, up: list, down: optional(list) });
  const fault = rule(value, 'migration');
  if (fault) return fault.replace(/^migration\./, '');
  const { transaction, up, down = [] } = value as unknown as Migration;
  const isConcurrent = [...up, ...down].some((it) => 'concurrently' in it && it.concurrently);
  return isConcurrent && transaction !== false ? 'an index built concurrently needs transaction: false.' : undefined;
}
