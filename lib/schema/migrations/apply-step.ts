// What a step makes of a schema. Replaying the migrations in this way tells what any database has, without asking it.
import { literal } from '../../errors/wording';
import { tableLabel } from '../../model/lookups';
import type { MigrationStep, StepOf } from '../../model/operations';
import type { ColumnSnapshot, IndexSnapshot, Snapshot, TableName, TableSnapshot } from '../../model/snapshot';
import { withRenamed } from '../column-references';
import { enumsAfter } from '../enums/apply-to-enums';
import { fromPlainValue, toPlainValue } from '../plain-values';
import {
  columnIn,
  findNamed,
  findTable,
  namesIn,
  partIn,
  partWords,
  same,
  StepProblem,
  tableIn,
  typeOf,
} from '../snapshot-lookups';
import { seedsAfter } from './apply-to-seeds';

export type TableStep = Extract<MigrationStep, { table: string }>;

export function applyStep(schema: Snapshot, step: MigrationStep): Snapshot {
  switch (step.op) {
    case 'sql':
      return schema;
    case 'createView':
      refuseTaken(schema, step);
      return { ...schema, views: [...schema.views, { name: step.name, schema: step.schema, sql: step.sql }] };
    case 'dropView': {
      const views = schema.views.filter((view) => tableLabel(view) !== step.view);
      if (views.length === schema.views.length) throw new StepProblem(`there is no view ${literal(step.view)}.`);
      return { ...schema, views };
    }
    case 'createTable':
      refuseTaken(schema, step);
      return { ...schema, tables: [...schema.tables, newTable(step)] };
    case 'dropTable': {
      const dropped = tableIn(schema, step.table);
      return { ...schema, tables: schema.tables.filter((table) => table !== dropped) };
    }
    default: {
      const before = tableIn(schema, step.table);
      if (step.op === 'renameTable') refuseTaken(schema, { name: step.to, schema: step.schema }, before);
      const changed = { ...before, ...changesTo(before, step) };
      const after = { ...changed, seeds: seedsAfter(step, before, changed), enums: enumsAfter(step, before) };
      return { ...schema, tables: schema.tables.map((table) => following(table === before ? after : table, step)) };
    }
  }
}

/** Steps may pass through a schema that does not hold together. A migration may not end in one. */
export function checkReferences(schema: Snapshot): void {
  for (const table of schema.tables) {
    for (const { name, target, targetColumns } of table.foreignKeys) {
      const columns = namesIn(findTable(schema, target)?.columns ?? []);
      if (targetColumns.every((column) => columns.includes(column))) continue;
      throw new StepProblem(
        `the foreign key ${name} refers to ${target} (${targetColumns.join(', ')}), which is gone.`,
      );
    }
  }
}

function newTable(step: StepOf<'createTable'>): TableSnapshot {
  const { name, schema, columns, key, generated, exclusion, deletesWhole, discriminator } = step;
  const table = tableLabel(step);
  const parts: TableStep[] = [
    ...columns.map((column) => ({ op: 'addColumn' as const, table, column })),
    ...(key.length > 0 ? [{ op: 'addKey' as const, table, columns: key, generated }] : []),
    ...(step.foreignKeys ?? []).map((part) => ({ op: 'addForeignKey' as const, table, ...part })),
    ...(step.indexes ?? []).map((part) => ({ op: 'createIndex' as const, table, ...part })),
    ...(step.checks ?? []).map((part) => ({ op: 'addCheck' as const, table, ...part })),
    { op: 'setExclusion', table, exclusion: exclusion ?? null },
    ...(step.enums ?? []).map((part) => ({ op: 'setEnum' as const, table, ...part })),
  ];
  const lists = { columns: [], key: [], foreignKeys: [], indexes: [], checks: [], seeds: [] };
  const empty: TableSnapshot = { name, schema, deletesWhole, discriminator, ...lists };
  return parts.reduce((made, part) => ({ ...made, ...changesTo(made, part), enums: enumsAfter(part, made) }), empty);
}

function changesTo(table: TableSnapshot, step: TableStep): Partial<TableSnapshot> {
  const existing = (names: readonly string[]): string[] => names.map((name) => columnIn(table, name).name);
  switch (step.op) {
    case 'renameTable':
      return { name: step.to, schema: step.schema };
    case 'addColumn':
      return adding(table, 'columns', normalColumn(step.column));
    case 'alterColumn': {
      const old = columnIn(table, step.column.name);
      if (step.column.computedSql !== undefined && !same(old.computedSql, step.column.computedSql))
        throw new StepProblem('to change how a column is computed, drop it and add it again.');
      return { columns: table.columns.map((column) => (column === old ? normalColumn(step.column) : column)) };
    }
    case 'renameColumn':
      return { ...renameInParts(table, step.column, step.to), ...renameColumn(table, step.column, step.to) };
    case 'dropColumn':
      refuseUsed(table, step.column);
      return dropping(table, 'columns', step.column);
    case 'addKey':
      if (table.key.length > 0) throw new StepProblem(`${step.table} already has a key.`);
      if (step.generated && step.columns.length > 1) throw new StepProblem('a generated key is one column.');
      return {
        key: existing(step.columns),
        generated: step.generated || undefined,
        columns: table.columns.map((it) => (step.columns.includes(it.name) ? { ...it, nullable: undefined } : it)),
      };
    case 'dropKey':
      if (table.key.length === 0) throw new StepProblem(`${step.table} has no key.`);
      return { key: [], generated: undefined };
    case 'addForeignKey': {
      const { name, columns, target, targetColumns, onDelete } = step;
      return adding(table, 'foreignKeys', { name, columns: existing(columns), target, targetColumns, onDelete });
    }
    case 'createIndex': {
      const { name, columns, unique, where } = step;
      const index: IndexSnapshot = { name, columns: existing(columns), unique: unique || undefined, where };
      return adding(table, 'indexes', index);
    }
    case 'addCheck':
      return adding(table, 'checks', { name: step.name, sql: step.sql });
    case 'renameForeignKey':
      return renaming(table, 'foreignKeys', step.name, step.to);
    case 'renameIndex':
      return renaming(table, 'indexes', step.name, step.to);
    case 'dropForeignKey':
      return dropping(table, 'foreignKeys', step.name);
    case 'dropIndex':
      return dropping(table, 'indexes', step.name);
    case 'dropCheck':
      return dropping(table, 'checks', step.name);
    case 'setExclusion':
      existing(excludedColumns(step));
      return { exclusion: step.exclusion ?? undefined };
    case 'setDeletesWhole':
      return { deletesWhole: step.whole ?? undefined };
    case 'setDiscriminator':
      if (step.discriminator) existing([step.discriminator.column]);
      return { discriminator: step.discriminator ?? undefined };
    case 'setEnum':
    case 'dropTable':
    case 'insert':
    case 'update':
    case 'delete':
      return {};
  }
}

export function excludedColumns({ exclusion }: { exclusion?: TableSnapshot['exclusion'] | null }): string[] {
  return exclusion ? [...exclusion.per, exclusion.from, exclusion.to, exclusion.stamp ?? []].flat() : [];
}

/** What refers to a table follows when it, or a column of it, is renamed. */
function following(table: TableSnapshot, step: TableStep): TableSnapshot {
  if (step.op !== 'renameTable' && step.op !== 'renameColumn') return table;
  const target = step.op === 'renameTable' ? tableLabel({ name: step.to, schema: step.schema }) : step.table;
  const rename = (name: string): string => (step.op === 'renameColumn' && name === step.column ? step.to : name);
  return {
    ...table,
    deletesWhole: table.deletesWhole === step.table ? target : table.deletesWhole,
    foreignKeys: table.foreignKeys.map((key) =>
      key.target === step.table ? { ...key, target, targetColumns: key.targetColumns.map(rename) } : key,
    ),
  };
}

function renameColumn(table: TableSnapshot, from: string, to: string): Partial<TableSnapshot> {
  const columns = renaming(table, 'columns', from, to).columns!;
  return { columns: columns.map((column) => ({ ...column, computedSql: withRenamed(column.computedSql, from, to) })) };
}

function renameInParts(table: TableSnapshot, from: string, to: string): Partial<TableSnapshot> {
  const rename = (name: string): string => (name === from ? to : name);
  const { exclusion, discriminator } = table;
  return {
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
  };
}

type List = keyof typeof partWords;

function adding<L extends List>(table: TableSnapshot, list: L, part: TableSnapshot[L][number]): Partial<TableSnapshot> {
  refuseDuplicate(table, list, part.name);
  return { [list]: [...table[list], part] };
}

function dropping(table: TableSnapshot, list: List, name: string): Partial<TableSnapshot> {
  const dropped = partIn(table, list, name);
  return { [list]: table[list].filter((part) => part !== dropped) };
}

function renaming(table: TableSnapshot, list: List, name: string, to: string): Partial<TableSnapshot> {
  const renamed = partIn(table, list, name);
  refuseDuplicate(table, list, to);
  return { [list]: table[list].map((part) => (part === renamed ? { ...part, name: to } : part)) };
}

function refuseDuplicate(table: TableSnapshot, list: List, name: string): void {
  if (findNamed<{ name: string }>(table[list], name))
    throw new StepProblem(`${tableLabel(table)} already has the ${partWords[list]} ${literal(name)}.`);
}

function refuseTaken({ tables, views }: Snapshot, name: TableName, own?: TableName): void {
  const label = tableLabel(name);
  if ([...tables, ...views].some((other) => other !== own && tableLabel(other).toLowerCase() === label.toLowerCase()))
    throw new StepProblem(`there already is a table or view ${literal(label)}.`);
}

function refuseUsed(table: TableSnapshot, column: string): void {
  const users = [
    ...(table.key.includes(column) ? ['the key'] : []),
    ...(excludedColumns(table).includes(column) ? ['the exclusion'] : []),
    ...namesIn([...table.foreignKeys, ...table.indexes].filter(({ columns }) => columns.includes(column))),
  ];
  if (users.length > 0) throw new StepProblem(`${column} is still used by ${users.join(', ')}.`);
}

/** As a snapshot of a model would have it, however it was written by hand. */
function normalColumn(given: ColumnSnapshot): ColumnSnapshot {
  const column = { ...given, nullable: given.nullable || undefined };
  if (column.type === 'decimal' && (column.precision === undefined || column.scale === undefined))
    throw new StepProblem(`the decimal ${column.name} needs a precision and a scale.`);
  if (column.default === undefined) return column;
  return { ...column, default: toPlainValue(typeOf(column), fromPlainValue(column, column.default))! };
}
