// A migration is loaded without its types being checked, and a misspelt option that was ignored could cost data.
import { didYouMean, literal } from '../../../errors/wording';
import { columnTypes, storedForms } from '../../../metadata/types';
import type { Migration, MigrationStep } from '../../../model/operations';

/** Gives what is wrong with a value, if anything is. */
type Rule = (value: unknown, path: string) => string | undefined;
type Fields = Readonly<Record<string, Rule>>;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const is =
  (expected: string, accepts: (value: unknown) => boolean): Rule =>
  (value, path) =>
    accepts(value) ? undefined : `${path} must be ${expected}.`;
const optional =
  (rule: Rule): Rule =>
  (value, path) =>
    value === undefined ? undefined : rule(value, path);
const orNull =
  (rule: Rule): Rule =>
  (value, path) =>
    value === null ? undefined : rule(value, path);
const listOf =
  (rule: Rule): Rule =>
  (value, path) =>
    Array.isArray(value)
      ? Array.from(value, (item, at) => rule(item, `${path}[${at}]`)).find(Boolean)
      : `${path} must be an array.`;
const oneOf = (values: readonly unknown[]): Rule => is(`one of ${values.join(', ')}`, (it) => values.includes(it));

function shape(fields: Fields): Rule {
  return (value, path) => {
    if (!isObject(value)) return `${path} must be an object.`;
    const unknown = Object.keys(value).find((key) => !Object.hasOwn(fields, key));
    if (unknown !== undefined) return `${path} has no ${literal(unknown)}.${didYouMean(unknown, Object.keys(fields))}`;
    return Object.entries(fields)
      .map(([key, rule]) => rule(value[key], `${path}.${key}`))
      .find(Boolean);
  };
}

const text = is('text', (value) => typeof value === 'string' && value !== '' && !value.includes('\0'));
const names = listOf(text);
const flag = optional(is('true or false', (value) => typeof value === 'boolean'));
const count = optional(is('a whole number', (value) => Number.isInteger(value) && (value as number) >= 0));
const plain = is(
  'text, a number, true, false or null',
  (value) => value === null || ['string', 'boolean'].includes(typeof value) || Number.isFinite(value),
);
const sqlText = is('SQL', (value) => typeof value === 'string');
const perDatabase = shape({ postgres: optional(sqlText), sqlite: optional(sqlText) });
const sql: Rule = (value, path) => (isObject(value) ? perDatabase : sqlText)(value, path);
const row: Rule = (value, path) =>
  isObject(value)
    ? Object.entries(value)
        .map(([key, cell]) => plain(cell, `${path}.${key}`))
        .find(Boolean)
    : `${path} must be an object.`;

const column = shape({
  name: text,
  type: oneOf(columnTypes),
  maxLength: count,
  precision: count,
  scale: count,
  storedAs: optional(oneOf(storedForms)),
  nullable: flag,
  dbType: optional(sql),
  default: optional(plain),
  defaultSql: optional(sql),
  computedSql: optional(sql),
  writeSql: optional(sql),
});
const foreignKey = {
  name: text,
  columns: names,
  target: text,
  targetColumns: names,
  onDelete: oneOf(['cascade', 'setNull', 'restrict']),
};
const index = { name: text, columns: names, unique: flag, where: optional(text) };
const check = { name: text, sql: text };
const exclusion = shape({ per: names, from: text, to: text, stamp: optional(text) });
const discriminator = shape({ column: text, values: listOf(plain) });
const renamed = optional(listOf(shape({ from: plain, to: plain })));
const enumPlace = { column: text, class: optional(plain), path: optional(names) };
const enumValues = listOf((value, path) => (value === null ? `${path} must not be null.` : plain(value, path)));
const filling = { fill: optional(plain), fillSql: optional(sql) };
const [table, schema] = [text, optional(text)];

const steps: Record<MigrationStep['op'], Fields> = {
  createTable: {
    name: text,
    schema,
    columns: listOf(column),
    key: names,
    generated: flag,
    foreignKeys: optional(listOf(shape(foreignKey))),
    indexes: optional(listOf(shape(index))),
    checks: optional(listOf(shape(check))),
    exclusion: optional(exclusion),
    deletesWhole: optional(text),
    discriminator: optional(discriminator),
    enums: optional(listOf(shape({ ...enumPlace, values: enumValues, members: optional(row) }))),
  },
  dropTable: { table },
  renameTable: { table, to: text, schema },
  addColumn: { table, column, ...filling },
  alterColumn: { table, column, convertSql: optional(sql), ...filling },
  renameColumn: { table, column: text, to: text },
  dropColumn: { table, column: text },
  addKey: { table, columns: names, generated: flag },
  dropKey: { table },
  addForeignKey: { table, ...foreignKey },
  renameForeignKey: { table, name: text, to: text },
  dropForeignKey: { table, name: text },
  createIndex: { table, ...index, concurrently: flag },
  renameIndex: { table, name: text, to: text },
  dropIndex: { table, name: text },
  addCheck: { table, ...check },
  dropCheck: { table, name: text },
  setExclusion: { table, exclusion: orNull(exclusion) },
  setDeletesWhole: { table, whole: orNull(text) },
  setDiscriminator: { table, discriminator: orNull(discriminator), renamed },
  setEnum: { table, ...enumPlace, values: orNull(enumValues), members: optional(row), renamed },
  createView: { name: text, schema, sql: text },
  dropView: { view: text },
  insert: { table, seed: flag, rows: listOf(row) },
  update: { table, seed: flag, where: row, set: row, reset: optional(names) },
  delete: { table, seed: flag, where: row },
  sql: { sql },
};

const step: Rule = (value, path) => {
  const op = String(isObject(value) ? value.op : undefined);
  if (!Object.hasOwn(steps, op)) return `${path} has no known op.${didYouMean(op, Object.keys(steps))}`;
  const fields = steps[op as MigrationStep['op']];
  return shape({ op: text, ...fields, acceptDataLoss: flag, instead: optional(sql) })(value, path);
};

const migration = shape({ format: oneOf([1]), transaction: flag, up: listOf(step), down: optional(listOf(step)) });

export function faultIn(value: unknown): string | undefined {
  if (!isObject(value) || !('up' in value)) return 'its default export must be { format: 1, up: [...], down: [...] }.';
  if (typeof value.format === 'number' && value.format > 1) return 'a later version of kindred-orm wrote it. Upgrade.';
  const fault = migration(value, 'migration');
  if (fault) return fault.replace(/^migration\./, '');
  const { transaction, up, down = [] } = value as unknown as Migration;
  const isConcurrent = [...up, ...down].some((it) => it.op === 'createIndex' && it.concurrently);
  return isConcurrent && transaction !== false ? 'an index built concurrently needs transaction: false.' : undefined;
}
