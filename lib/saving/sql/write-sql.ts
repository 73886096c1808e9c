// Builds the insert, update or delete for a write command, and the SQL that takes the row locks of a save.
import * as sql from '../../database/sql/builders';
import type { Dialect, Printer, Reader, Template } from '../../database/sql/dialect';
import type { Rows } from '../../database/sql/operands';
import { columnValue, propertyIn, readerOf } from '../../database/sql/property-values';
import type { Statement } from '../../database/sql/statement';
import type { Batch, Condition, Delete, Insert, InsertBatch, Update, Value } from '../../database/sql/tree';
import { statementCaches } from '../../database/statement-cache';
import { allTablesOf, clearableParts, foreignKeysOfTable, tableLabel, tablesOf } from '../../model/lookups';
import type { EntityType, Model, Property, Relationship, Table } from '../../model/model';
import type { RowLocks } from '../planning/row-locks';
import type { WriteCommand } from '../planning/write-commands';

const LOCKED_ALIAS = 't';

export const statements = statementCaches<WriteStatement>(({ template }) => template.sql.length);

interface WriteInput {
  readonly locks: readonly RowLocks[];
  /** Each row holds the columns to write, then the key, then the concurrency tokens. */
  readonly rows: Rows;
}

export interface WriteStatement {
  readonly template: Template<WriteInput>;
  /** Decoders for the key of each returned row, unless the row count is enough, and then for the columns read back. */
  readonly returned: readonly Pick<Reader, 'decode'>[];
}

/** @param locks the row locks that a delete takes before it deletes */
export function compileWrite(
  dialect: Dialect,
  command: WriteCommand,
  count: number,
  locks: readonly RowLocks[],
): WriteStatement {
  const { kind, table, root, checksForTriggers } = command;
  const printer = dialect.printer();
  let write = kind === 'insert' ? insert(dialect, command, count) : updateOrDelete(dialect, command, count);
  if (write.kind === 'delete' && locks.length > 0) {
    // A condition that reads nothing of the row is evaluated once, before any row is deleted.
    const takeLocks = sql.binary(lockedRowCount(dialect, printer, locks), '>=', sql.constant(0));
    write = { ...write, where: [...write.where, takeLocks] };
  }
  const returned = [...returnedKey(command, count), ...command.readBack].map((own) => propertyIn(dialect, table, own));
  const terms = returned.map(sql.read);
  if (checksForTriggers) terms.push(sql.when(sql.raw(dialect.writes.haveTriggers(relatedTables(root))), sql.ONE));
  return {
    template: printer.compile({ ...write, returning: sql.resultColumns(terms) }),
    returned: returned.map((value) => readerOf(dialect, value)),
  };
}

/** Sets the nullable parts of a foreign key to null, in the rows that refer to a list of principals. */
export function compileClearing(dialect: Dialect, table: Table, relationship: Relationship): WriteStatement {
  const foreignKey = relationship.foreignKey.map((part) => propertyIn(dialect, table, part));
  const set = clearableParts(relationship).map(({ column }) => [column, sql.NULL] as const);
  const update: Update = { kind: 'update', table, set, where: [sql.inList(foreignKey, allRows)] };
  return { template: dialect.printer().compile(update), returned: [] };
}

function insert(dialect: Dialect, command: WriteCommand, count: number): Insert | InsertBatch {
  const { table, columns, keysAreAllocated } = command;
  if (count > 1 || keysAreAllocated || columns.length === 0)
    return { kind: 'insertBatch', batch: batchOf(table, columns, count), keysAreAllocated };
  // Sorted by name, so that the statement's text does not depend on the order in which a class declares its members.
  const sorted = columns.toSorted((a, b) => Buffer.compare(Buffer.from(a.column), Buffer.from(b.column)));
  const values = sorted.map((own) => columnValue(dialect, own, firstRowValue(own, columns.indexOf(own))));
  return { kind: 'insert', table, columns: sorted.map(({ column }) => column), rows: [values] };
}

function updateOrDelete(dialect: Dialect, command: WriteCommand, count: number): Update | Delete {
  const { kind, table, columns, key, tokens, nullTokens, matchesCanonicalText } = command;
  const asText = (part: Property): Property =>
    matchesCanonicalText && dialect.writes.canonicalText(part.type) ? { ...part, type: { kind: 'string' } } : part;
  const matched = [...key.map(asText), ...tokens];
  // Columns are qualified by the table's name, because SQLite reads a quoted name that is no column as a string.
  const stored = matched.map((property) => propertyIn(dialect, table, property));
  const areNull = nullTokens.map((token) => sql.isNull(propertyIn(dialect, table, token)));
  if (kind === 'delete' && count > 1) return { kind, table, where: [sql.inList(stored, allRows), ...areNull] };

  const inputs = [...columns, ...matched];
  const from = count > 1 ? batchOf(table, inputs, count) : undefined;
  const given = inputs.map((property, at) => (from ? sql.batchColumn(from, at) : firstRowValue(property, at)));
  const matches = stored.map((value, at): Condition => sql.compare(value, '=', given[columns.length + at]!));
  const where = [...matches, ...areNull];
  if (kind === 'delete') return { kind, table, where };
  // The columns of a batch have passed through their converters' SQL already.
  const set = columns.map(
    (own, at) => [own.column, from ? given[at]! : columnValue(dialect, own, given[at]!)] as const,
  );
  return { kind: 'update', table, set: set.length > 0 ? set : [selfAssignment(table)], from, where };
}

/** Lets an update that has nothing to write still find and lock its row. */
function selfAssignment(table: Table): Update['set'][number] {
  const { column } = table.columns.findLast(({ computedSql }) => computedSql === undefined)!;
  return [column, sql.column(table, column)];
}

/** The columns that identify each returned row. */
function returnedKey(command: WriteCommand, count: number): readonly Property[] {
  const { kind, generated, table, key, readBack, deletesAllMatches, countOnly } = command;
  if (generated && !countOnly) return [generated];
  if (count === 1 || deletesAllMatches || countOnly) return [];
  return kind === 'insert' && readBack.length > 0 ? table.key : key;
}

/** The tables whose triggers may set the concurrency tokens of a hierarchy: its own, and those of related rows. */
function relatedTables(root: EntityType): Table[] {
  const dependents = root.family.flatMap(({ referencedBy }) => referencedBy.map(({ dependent }) => dependent));
  const principals = foreignKeysOfTable(root).map(({ principal }) => principal);
  return [...new Set([...allTablesOf(root), ...[...dependents, ...principals].flatMap(tablesOf)])];
}

function batchOf(table: Table, columns: readonly Property[], count: number): Batch {
  return { kind: 'batch', table, columns, count, rows: allRows };
}

function firstRowValue({ type }: Property, position: number): Value {
  return sql.parameter(type, ({ rows }: WriteInput) => rows[0]![position]!);
}

function allRows({ rows }: WriteInput): Rows {
  return rows;
}

/** A select that does nothing but take the locks. */
export function lockStatement(dialect: Dialect, model: Model, locks: readonly RowLocks[]): Statement {
  const { template } = statements(model, dialect).obtain(locksKey(locks), () => {
    const printer = dialect.printer();
    const select = sql.select({ columns: [lockedRowCount(dialect, printer, locks)] });
    return { template: printer.compile(select), returned: [] };
  });
  return template.statement({ rows: [], locks });
}

/** Equal for lists of locks that differ only in their values. */
export function locksKey(locks: readonly RowLocks[]): string {
  const keyOf = ({ table, strength, columns }: RowLocks): string =>
    `${strength} ${columns.map(({ index }) => index).join()} ${tableLabel(table)}`;
  return locks.map(keyOf).join('\0');
}

/** A number that the database computes by taking the locks, one table after another. */
function lockedRowCount(dialect: Dialect, printer: Printer, locks: readonly RowLocks[]): Value {
  const groups = locks.map(({ table, columns, strength }, position) => {
    const values = columns.map((column) => propertyIn(dialect, LOCKED_ALIAS, column));
    return { table, strength, condition: printer.condition(sql.inList(values, listedAt(position))) };
  });
  const counts = [...new Set(locks.map(({ table }) => table))].map((table) => {
    const own = groups.filter((group) => group.table === table);
    return sql.raw(dialect.writes.rowLocks!.countLocked(table, LOCKED_ALIAS, own));
  });
  return counts.reduce((sum, count) => sql.binary(sum, '+', count));
}

// The closure is made here, so that a cached statement keeps no list of keys alive.
function listedAt(position: number): (input: WriteInput) => Rows {
  return ({ locks }) => locks[position]!.listed;
}
