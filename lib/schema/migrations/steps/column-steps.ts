// The steps that add, change, rename and drop columns.
import * as sql from '../../../database/sql/builders';
import type { SchemaStatement } from '../../../database/sql/schema-sql';
import type { SqlStatement } from '../../../database/sql/tree';
import { typeLabel } from '../../../model/lookups';
import type { StepOf } from '../../../model/operations';
import type { ColumnSnapshot, ForeignKeySnapshot, Snapshot, TableSnapshot } from '../../../model/snapshot';
import { withRenamed } from '../../column-references';
import { isConvertible, isWidening } from '../../conversions';
import { namesIn, same } from '../../lists';
import { valueIn } from '../../plain-values';
import {
  columnIn,
  exclusionColumns,
  hasDefault,
  isRetyped,
  StepProblem,
  tableIn,
  typeOf,
} from '../../snapshot-lookups';
import {
  onTable,
  refuseRows,
  renamedFromHint,
  withoutPart,
  withPart,
  withPartRenamed,
  type Advice,
  type RowFilter,
  type StepContext,
  type StepDescriptors,
} from './descriptor';
import { convertedEnum } from './enum-changes';
import { columnRule, dialectSql, optional, plainValue, text } from './field-rules';
import { convertedValue, normalValue, seedRow } from './row-steps';

type ColumnChange = StepOf<'addColumn' | 'alterColumn'>;

const fillFields = { fill: optional(plainValue), fillSql: optional(dialectSql) };

export const columnSteps: StepDescriptors<'addColumn' | 'alterColumn' | 'renameColumn' | 'dropColumn'> = {
  addColumn: {
    fields: { table: text, column: columnRule, ...fillFields },
    apply: onTable((step, table) => withPart(table, 'columns', normalColumn(step.column))),
    statements: columnStatements,
    advice: missingOptions,
    invalidatesView: (_step, _table, view) => view.sql.includes('*'),
    breaksTriggers: true,
    repairsTrigger: ({ column }, { missing }) => column.name === missing,
  },

  alterColumn: {
    fields: { table: text, column: columnRule, convertSql: optional(dialectSql), ...fillFields },
    apply: onTable((step, table) => {
      const old = columnIn(table, step.column.name);
      if (step.column.computedSql !== undefined && !same(old.computedSql, step.column.computedSql))
        throw new StepProblem('to change how a column is computed, drop it and add it again.');
      const column = normalColumn(step.column);
      const columns = table.columns.map((it) => (it === old ? column : it));
      const seeds = table.seeds.map((row) => {
        const value = valueIn(row, old.name);
        return value === undefined ? row : seedRow(columns, { ...row, [old.name]: convertedValue(value, old, column) });
      });
      const enums = table.enums?.flatMap((it) =>
        it.column !== old.name || it.path ? it : convertedEnum(it, old, column),
      );
      return { columns, seeds, enums };
    }),
    statements: columnStatements,
    advice: missingOptions,
    dataLoss(step, before) {
      const old = columnIn(tableIn(before, step.table), step.column.name);
      const [from, to, column] = [typeOf(old), typeOf(step.column), `${step.table}.${old.name}`];
      if (!isWidening(from, to)) return `narrows ${column} from ${typeLabel(from)} to ${typeLabel(to)}`;
      return same(old.dbType, step.column.dbType) ? undefined : `changes the dbType of ${column}, which may narrow it`;
    },
    invalidatesView: ({ column }, table) => isRetyped(columnIn(table, column.name), column),
  },

  renameColumn: {
    fields: { table: text, column: text, to: text },
    apply(step, schema) {
      const old = tableIn(schema, step.table);
      const rename = (name: string): string => (name === step.column ? step.to : name);
      const follow = (key: ForeignKeySnapshot): ForeignKeySnapshot =>
        key.target === step.table ? { ...key, targetColumns: key.targetColumns.map(rename) } : key;
      const tables = schema.tables
        .map((table) => (table === old ? withColumnRenamed(table, step.column, step.to) : table))
        .map((table) => ({ ...table, foreignKeys: table.foreignKeys.map(follow) }));
      return { ...schema, tables };
    },
    removedColumn: (step) => step,
    invalidatesView: () => true,
    breaksTriggers: true,
    repairsTrigger: ({ to }, { missing }) => to === missing,
  },

  dropColumn: {
    fields: { table: text, column: text },
    apply: onTable(({ column }, table) => {
      const users = [
        ...(table.key.includes(column) ? ['the key'] : []),
        ...(exclusionColumns(table.exclusion).includes(column) ? ['the exclusion'] : []),
        ...namesIn([...table.foreignKeys, ...table.indexes].filter(({ columns }) => columns.includes(column))),
      ];
      if (users.length > 0) throw new StepProblem(`${column} is still used by ${users.join(', ')}.`);
      const { columns } = withoutPart(table, 'columns', column);
      const enums = table.enums?.filter((it) => it.column !== column);
      return { columns, enums, seeds: table.seeds.map((row) => seedRow(columns, row)) };
    }),
    dataLoss: ({ table, column }, before) =>
      columnIn(tableIn(before, table), column).computedSql === undefined
        ? `drops the column ${table}.${column} with its values`
        : undefined,
    renameHint: ({ table, column }, steps) =>
      steps.some((it) => it.op === 'addColumn' && it.table === table) ? [renamedFromHint('member', column)] : [],
    removedColumn: (step) => step,
    invalidatesView: () => true,
    breaksTriggers: true,
  },
};

/** As the snapshot of a model would have the column, however it was written by hand. */
function normalColumn(given: ColumnSnapshot): ColumnSnapshot {
  const column = { ...given, nullable: given.nullable || undefined };
  if (column.type === 'decimal' && (column.precision === undefined || column.scale === undefined))
    throw new StepProblem(`the decimal ${column.name} needs a precision and a scale.`);
  return column.default === undefined ? column : { ...column, default: normalValue(column, column.default)! };
}

function withColumnRenamed(table: TableSnapshot, from: string, to: string): TableSnapshot {
  const rename = (name: string): string => (name === from ? to : name);
  const { columns, exclusion, discriminator } = withPartRenamed(table, 'columns', from, to);
  return {
    ...table,
    columns: columns.map((column) => ({ ...column, computedSql: withRenamed(column.computedSql, from, to) })),
    key: table.key.map(rename),
    foreignKeys: table.foreignKeys.map((key) => ({ ...key, columns: key.columns.map(rename) })),
    indexes: table.indexes.map((index) => ({
      ...index,
      columns: index.columns.map(rename),
      where: withRenamed(index.where, from, to),
    })),
    checks: table.checks.map((check) => ({ ...check, sql: withRenamed(check.sql, from, to) })),
    exclusion: exclusion && {
      per: exclusion.per.map(rename),
      from: rename(exclusion.from),
      to: rename(exclusion.to),
      stamp: exclusion.stamp && rename(exclusion.stamp),
    },
    discriminator: discriminator && { ...discriminator, column: rename(discriminator.column) },
    enums: table.enums?.map((it) => ({ ...it, column: rename(it.column) })),
    seeds: table.seeds.map((row) => Object.fromEntries(Object.entries(row).map(([name, it]) => [rename(name), it]))),
  };
}

/** A column that is to be filled first allows null, then gets its values, and then its whole definition. */
function columnStatements(given: ColumnChange, context: StepContext): SchemaStatement[] {
  const { dialect, before, alter } = context;
  const { op, table, column } = given;
  const fillSql = dialect.pick(given.fillSql);
  const step = { ...given, fillSql, ...('convertSql' in given && { convertSql: dialect.pick(given.convertSql) }) };
  const checks = missingOptions(step, before).map(({ rows, fix }) =>
    refuseRows(context, table, column.name, rows, fix),
  );
  if ((step.fill ?? fillSql) === undefined) return [...checks, ...alter(step)];

  const unfilled = op === 'addColumn' ? { ...column, default: undefined, defaultSql: undefined } : column;
  const value =
    fillSql === undefined
      ? dialect.schema.columnValue(column, step.fill!)
      : dialect.schema.storable(typeOf(column), `(${fillSql})`);
  const filled = tableIn(before, table);
  const where = [sql.isNull(sql.column(undefined, column.name))];
  const update: SqlStatement = { kind: 'update', table: filled, set: [[column.name, sql.raw(value)]], where };
  return [
    ...checks,
    ...alter({ ...step, column: { ...unfilled, nullable: true } }),
    dialect.migrations.fillColumn(filled, dialect.printer().compile(update).sql),
    ...alter({ op: 'alterColumn', table, column }),
  ];
}

/** The options that the step lacks if the table has certain rows. */
function missingOptions(step: ColumnChange, before: Snapshot): (Advice & { rows: RowFilter; fix: string })[] {
  const { table, column } = step;
  if (step.op === 'alterColumn' && step.convertSql !== undefined) return [];
  const old = step.op === 'alterColumn' ? columnIn(tableIn(before, table), column.name) : undefined;
  const missing: ReturnType<typeof missingOptions> = [];
  if (old && !isConvertible(typeOf(old), typeOf(column))) {
    const note = `If there are values, alterColumn ${table}.${column.name} needs convertSql: an expression that gives the new from the old.`;
    const fix = 'set convertSql to an expression that gives the new value from the old';
    missing.push({ blank: 'convertSql', rows: 'not null', note, fix });
  }
  const getsValue = (column.computedSql ?? step.fill ?? step.fillSql) !== undefined;
  if (!column.nullable && !getsValue && (old ? old.nullable : !hasDefault(column))) {
    const note = `${table}.${column.name} is required, so rows that are there need a value: set fill, or fillSql for an expression.`;
    const fix = 'set fill to a value, or fillSql to an expression';
    missing.push({ blank: 'fill', rows: old ? 'null' : 'all', note, fix });
  }
  return missing;
}
