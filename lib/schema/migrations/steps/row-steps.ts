// The steps that change rows. Their values are written out, so that a script shows them.
import * as sql from '../../../database/sql/builders';
import type { Dialect } from '../../../database/sql/dialect';
import type { SchemaStatement } from '../../../database/sql/schema-sql';
import type { Condition, SqlStatement, Value } from '../../../database/sql/tree';
import { listOf } from '../../../errors/wording';
import { tableLabel } from '../../../model/lookups';
import type { ColumnSnapshot, PlainRow, PlainValue, TableSnapshot } from '../../../model/snapshot';
import { convertValue } from '../../conversions';
import { findNamed, runsOf, sameList } from '../../lists';
import { fromPlainValue, storedIfFit, toPlainValue, valueIn } from '../../plain-values';
import { columnIn, hasDefault, tableIn, typeOf } from '../../snapshot-lookups';
import { onTable, type StepDescriptors } from './descriptor';
import { arrayOf, flag, names, optional, plainRow, text } from './field-rules';

const MAX_ROWS_PER_INSERT = 500;

export const rowSteps: StepDescriptors<'insert' | 'update' | 'delete'> = {
  insert: {
    fields: { table: text, seed: flag, rows: arrayOf(plainRow) },
    apply: onTable((step, table) => {
      const rows = step.rows.map((row) => seedRow(table.columns, normalRow(table, row)));
      return step.seed ? { seeds: [...table.seeds, ...rows] } : {};
    }),
    statements(step, { dialect, before }) {
      const table = tableIn(before, step.table);
      return runsOf(step.rows, fitsBatch).flatMap((batch) => {
        const rows = batch.map((row) => valuesOf(dialect, table, row).map(([, value]) => value));
        const insert = statementOf(dialect, { kind: 'insert', table, columns: Object.keys(batch[0]!), rows });
        return [insert, ...dialect.migrations.advanceKeyGenerator(table)];
      });
    },
  },

  update: {
    fields: { table: text, seed: flag, where: plainRow, set: plainRow, reset: optional(names) },
    apply: onTable((step, table) => {
      const [where, set] = [normalRow(table, step.where), normalRow(table, step.set)];
      const reset = (step.reset ?? []).map((name) => columnIn(table, name).name);
      const updated = (row: PlainRow): PlainRow => seedRow(table.columns, withoutColumns({ ...row, ...set }, reset));
      return step.seed ? { seeds: table.seeds.map((row) => (matches(row, where) ? updated(row) : row)) } : {};
    }),
    statements(step, { dialect, before }) {
      const table = tableIn(before, step.table);
      const set = valuesOf(dialect, table, step.set);
      for (const name of step.reset ?? []) {
        const initial = dialect.schema.columnDefault(table, columnIn(table, name));
        set.push([name, initial === undefined ? sql.NULL : sql.raw(initial)]);
      }
      if (set.length === 0) return [];
      return [
        statementOf(dialect, { kind: 'update', table, set, where: conditionsOf(dialect, table, step.where) }),
        ...(Object.keys(step.set).includes(table.key[0]!) ? dialect.migrations.advanceKeyGenerator(table) : []),
      ];
    },
  },

  delete: {
    fields: { table: text, seed: flag, where: plainRow },
    apply: onTable((step, table) => {
      const where = normalRow(table, step.where);
      return step.seed ? { seeds: table.seeds.filter((row) => !matches(row, where)) } : {};
    }),
    statements(step, { dialect, before }) {
      const table = tableIn(before, step.table);
      return [statementOf(dialect, { kind: 'delete', table, where: conditionsOf(dialect, table, step.where) })];
    },
    dataLoss({ table, seed }, before) {
      const reached = before.tables.filter(({ foreignKeys }) =>
        foreignKeys.some(({ target, onDelete }) => target === table && onDelete !== 'restrict'),
      );
      if (!seed || reached.length === 0) return undefined;
      return `deletes a seed of ${table}, which deletes or unlinks what refers to it in ${listOf(reached.map(tableLabel))}`;
    },
  },
};

/** The form in which a snapshot holds a seed: a null is kept only where leaving it out would mean the default. */
export function seedRow(columns: readonly ColumnSnapshot[], row: PlainRow): PlainRow {
  return Object.fromEntries(
    Object.entries(row).filter(([name, value]) => {
      const column = findNamed(columns, name);
      return column && (value !== null || hasDefault(column));
    }),
  );
}

export function withoutColumns(row: PlainRow, columns: readonly string[]): PlainRow {
  return Object.fromEntries(Object.entries(row).filter(([name]) => !columns.includes(name)));
}

/** A value that has no counterpart stays as it is, and so differs from whatever the model has. */
export function convertedValue(value: PlainValue, from: ColumnSnapshot, to: ColumnSnapshot): PlainValue {
  const stored = storedIfFit(typeOf(from), value);
  const result = stored == null ? undefined : convertValue(stored, typeOf(from), typeOf(to));
  return result === undefined ? value : toPlainValue(typeOf(to), result);
}

/** The one spelling that a snapshot has for the value. Throws if the value does not fit the column. */
export function normalValue(column: ColumnSnapshot, value: PlainValue): PlainValue {
  return toPlainValue(typeOf(column), fromPlainValue(column, value));
}

function normalRow(table: TableSnapshot, row: PlainRow): PlainRow {
  return Object.fromEntries(Object.entries(row).map(([name, it]) => [name, normalValue(columnIn(table, name), it)]));
}

function matches(row: PlainRow, where: PlainRow): boolean {
  return Object.entries(where).every(([name, value]) => (valueIn(row, name) ?? null) === value);
}

function statementOf(dialect: Dialect, tree: SqlStatement): SchemaStatement {
  return dialect.migrations.statement(dialect.printer().compile(tree).sql);
}

function valuesOf({ schema }: Dialect, table: TableSnapshot, row: PlainRow): [column: string, value: Value][] {
  return Object.entries(row).map(([name, value]) => [name, sql.raw(schema.columnValue(columnIn(table, name), value))]);
}

function conditionsOf(dialect: Dialect, table: TableSnapshot, row: PlainRow): Condition[] {
  return valuesOf(dialect, table, row).map(([name, value]) => {
    const column = sql.column(undefined, name);
    return row[name] === null ? sql.isNull(column) : sql.binary(column, '=', value);
  });
}

function fitsBatch(row: PlainRow, batch: readonly PlainRow[]): boolean {
  const columns = Object.keys(row);
  return batch.length < MAX_ROWS_PER_INSERT && columns.length > 0 && sameList(Object.keys(batch[0]!), columns);
}
