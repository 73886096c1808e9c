// A statement locks rows in whatever order its plan meets them. So a save first locks every stored row that it will
// need, by table and then by key, and two saves cannot each hold what the other waits for.
import type { Dialect, Rows } from '../../database/sql/dialect';
import type { Statement } from '../../database/connections/driver';
import { strengthOfUpdate, type LockStrength } from '../../database/sql/save-sql';
import { Placeholders, columnOf, quoteTable, type Template } from '../../database/sql/sql-text';
import { statementCaches } from '../../database/statement-cache';
import { memoize, tablesOf } from '../../model/lookups';
import { indexIn } from '../../model/maps';
import type { Model, Property, Stored, Table, TableReference } from '../../model/model';
import { quote } from '../../model/sql-fragments';
import type { ChangeSet } from '../../tracking/detect/change-set';
import type { Cell } from '../../tracking/entries/identity';
import type { KeyEquality } from '../../tracking/entries/key-equality';
import type { Batch, WriteCommand } from './write-commands';

/** The rows of a table that have any of the listed values in these columns. */
export interface RowLocks {
  readonly table: Table;
  readonly columns: readonly Property[];
  readonly strength: LockStrength;
  readonly listed: Rows;
}

/** From the weakest to the strongest. */
const strengths: readonly LockStrength[] = ['refer', 'update', 'delete'];

const statements = statementCaches<Template<readonly RowLocks[]>>(({ sql }) => sql.length);

/** None where the writes by themselves lock in the right order. */
export function locksFor(set: ChangeSet, batches: readonly Batch[]): RowLocks[] {
  const { model } = set.tracker;
  const [own, referred] = [new LockList(set.keys), new LockList(set.keys)];
  for (const { command, rows } of batches) {
    if (command.sweeps) continue;
    const { kind, table, key, columns } = command;
    if (kind !== 'insert') {
      const stored = rows
        .map(({ change }) => change.entry.original ?? change.revives)
        .filter((row) => row !== undefined);
      own.add(table, key, strengthOf(command), key, stored);
    }
    for (const { columns: parts, target, targetColumns, relationship } of table.foreignKeys) {
      if (!relationship || !parts.some(({ index }) => columns.some((column) => column.index === index))) continue;
      const referring = rows.map(({ values }) => values);
      const isNew = (identity: unknown): boolean => set.insertOf(relationship.principalKey, identity) !== undefined;
      referred.add(target, targetColumns, 'refer', parts, referring, isNew);
    }
  }
  const [locks, reached] = [[...own.all(), ...referred.all()], reachedByDeletes(model, set.keys, batches)];
  const ranks = locks.map(({ table }) => model.tables.indexOf(table));
  const isInOrder = locks.every(({ listed }, at) => listed.length === 1 && (at === 0 || ranks[at - 1]! < ranks[at]!));
  return isInOrder && reached.length === 0 ? [] : [...locks, ...reached];
}

/**
 * A number whose working out takes the locks, whatever the number of tables.
 * @param bound how many values the statement around it binds first
 */
export function lockingSql(dialect: Dialect, model: Model, locks: readonly RowLocks[], bound: number): Statement {
  const rankOf = ({ table }: RowLocks): number => model.tables.indexOf(table);
  const sorted = locks.toSorted((a, b) => rankOf(a) - rankOf(b));
  const key = sorted.map((lock) => `${rankOf(lock)} ${lock.strength} ${placesOf(lock.columns)}`).join(';');
  return statements(model, dialect)
    .obtain(`${bound} ${key}`, () => compileLocks(dialect, sorted, bound))
    .statement(sorted);
}

function strengthOf({ kind, table, columns }: WriteCommand): LockStrength {
  return kind === 'delete' ? 'delete' : strengthOfUpdate(table, columns);
}

/** What the database itself deletes or clears: the other parts of a deleted entity, and the rows that refer to it. */
function reachedByDeletes(model: Model, keys: KeyEquality, batches: readonly Batch[]): RowLocks[] {
  const reached = new LockList(keys);
  for (const { command, rows } of batches) {
    if (command.kind !== 'delete' || command.sweeps) continue;
    for (const deleted of tablesOf(command.root)) {
      const stored = rows.flatMap(({ change }) =>
        change.type.tables.includes(deleted) ? [change.entry.original!] : [],
      );
      if (deleted !== command.table) reached.add(deleted, deleted.key, 'delete', deleted.key, stored);
      for (const [table, { columns, targetColumns, onDelete }] of followersOf(model)(deleted))
        reached.add(table, columns, onDelete === 'cascade' ? 'delete' : 'update', targetColumns, stored);
    }
  }
  return reached.all();
}

const followersOf = memoize(({ tables }: Model) =>
  memoize((deleted: Table) =>
    tables.flatMap((table) =>
      table.foreignKeys
        .filter(({ target, onDelete, relationship }) => target === deleted && relationship && onDelete !== 'restrict')
        .map((reference): [Table, TableReference] => [table, reference]),
    ),
  ),
);

class LockList {
  private readonly byTable = new Map<Table, Map<string, RowLocks & { listed: Stored[][]; seen: Set<unknown> }>>();

  constructor(private readonly keys: KeyEquality) {}

  /**
   * @param places where each of the rows has the values for `columns`
   * @param isNew for rows that refer to others, where many may name the same
   */
  add(
    table: Table,
    columns: readonly Property[],
    strength: LockStrength,
    places: readonly Property[],
    rows: readonly (readonly Cell[])[],
    isNew?: (identity: unknown) => boolean,
  ): void {
    const [lists, name] = [indexIn(this.byTable, table), `${strength} ${placesOf(columns)}`];
    if (!lists.has(name)) lists.set(name, { table, columns, strength, listed: [], seen: new Set() });
    const { listed, seen } = lists.get(name)!;
    for (const row of rows) {
      const values = places.map(({ index }) => row[index]);
      if (values.some(isNoValue)) continue;
      const identity = isNew && this.keys.identityOf(places, row);
      if (!isNew || (seen.size < seen.add(identity).size && !isNew(identity))) listed.push(values as Stored[]);
    }
  }

  all(): RowLocks[] {
    return [...this.byTable.values()].flatMap((lists) => [...lists.values()].filter(({ listed }) => listed.length > 0));
  }
}

/** Neither null nor a key that is yet to be generated names a stored row. */
function isNoValue(cell: Cell | undefined): boolean {
  return typeof cell === 'object';
}

function placesOf(columns: readonly Property[]): string {
  return columns.map(({ index }) => index).join();
}

function compileLocks(dialect: Dialect, locks: readonly RowLocks[], bound: number): Template<readonly RowLocks[]> {
  const placeholder = (position: number): string => dialect.placeholder(bound + position);
  const placeholders = new Placeholders<readonly RowLocks[]>({ ...dialect, placeholder });
  const counts = [...new Set(locks.map(({ table }) => table))].map((table) => {
    const from = `from ${quoteTable(dialect, table)} as t`;
    const key = table.key.map(({ column }) => `t.${quote(column)}`);
    const parts = locks.flatMap(({ table: own, columns, strength }, at) => {
      if (own !== table) return [];
      const values = columns.map((column) => columnOf(dialect, `t.${quote(column.column)}`, column));
      const types = columns.map(({ type }) => type);
      const isListed = dialect.expressions.inList(values, types, placeholders.bind(listedAt(at)));
      return [{ strength, rows: `${from} where ${isListed}` }];
    });
    const clauseOf = (strength: LockStrength): string => dialect.writes.rowLocks!.clause(strength);
    if (parts.length === 1) {
      const { rows, strength } = parts[0]!;
      return `(select count(*) from (select 1 ${rows} order by ${key.join(', ')} ${clauseOf(strength)}) as locked)`;
    }
    // A select has one strength, so each row is locked by a subquery that has its own.
    const names = key.map((_, at) => `k${at}`).join(', ');
    const wanted = parts.map(
      ({ rows, strength }) => `select ${key.join(', ')}, ${strengths.indexOf(strength)} ${rows}`,
    );
    const isWanted = key.map((column, at) => `${column} = wanted.k${at}`).join(' and ');
    const cases = [...new Set(parts.map(({ strength }) => strength))].map(
      (strength) =>
        `when ${strengths.indexOf(strength)} then (select 1 ${from} where ${isWanted} ${clauseOf(strength)} limit 1)`,
    );
    return (
      `(select count(case wanted.strength ${cases.join(' ')} end) from (select ${names}, max(strength) as strength ` +
      `from (${wanted.join(' union all ')}) as parts (${names}, strength) group by ${names} order by ${names}) as wanted)`
    );
  });
  return placeholders.finish(counts.join(' + '), true);
}

// Outside the compiler, so that a cached statement keeps no list of keys alive.
function listedAt(position: number): (locks: readonly RowLocks[]) => Rows {
  return (locks) => locks[position]!.listed;
}
