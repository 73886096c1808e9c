// A statement locks rows in whatever order its query plan meets them. So a save first locks every stored row that it
// will need, by table and then by key, and two concurrent saves cannot deadlock.
import type { Rows } from '../../database/sql/operands';
import { strengthOfUpdate, type LockStrength } from '../../database/sql/save-sql';
import { memoize, tablesOf } from '../../model/lookups';
import { innerMap } from '../../model/maps';
import type { Model, Property, Stored, Table, TableReference } from '../../model/model';
import type { ChangeSet } from '../../tracking/detect/change-set';
import type { Cell } from '../../tracking/entries/cells';
import type { KeyEquality } from '../../tracking/entries/key-equality';
import type { Batch } from './write-commands';

/** The rows of a table that have any of the listed values in these columns. */
export interface RowLocks {
  readonly table: Table;
  readonly columns: readonly Property[];
  readonly strength: LockStrength;
  readonly listed: Rows;
}

/** Gives no locks if the writes themselves lock their rows in the right order. */
export function locksFor(set: ChangeSet, batches: readonly Batch[]): RowLocks[] {
  const { model } = set.tracker;
  const [own, referred] = [new LockList(set.keys), new LockList(set.keys)];
  for (const { command, rows } of batches) {
    if (command.deletesAllMatches) continue;
    const { kind, table, key, columns } = command;
    if (kind !== 'insert') {
      const stored = rows.map(({ change }) => change.entry.original ?? change.reusedRow ?? []);
      own.add(table, key, kind === 'delete' ? 'delete' : strengthOfUpdate(table, columns), key, stored);
    }
    for (const { columns: parts, target, targetColumns, relationship } of table.foreignKeys) {
      if (!relationship || !parts.some(({ index }) => columns.some((column) => column.index === index))) continue;
      const referring = rows.map(({ values }) => values);
      const isNew = (identity: unknown): boolean => set.insertOf(relationship.principalKey, identity) !== undefined;
      referred.add(target, targetColumns, 'refer', parts, referring, isNew);
    }
  }
  const [locks, reached] = [[...own.all(), ...referred.all()], reachedByDeletes(set, batches)];
  const ranks = locks.map(({ table }) => model.tables.indexOf(table));
  const isInOrder = locks.every(({ listed }, at) => listed.length === 1 && (at === 0 || ranks[at - 1]! < ranks[at]!));
  return isInOrder && reached.length === 0 ? [] : [...locks, ...reached];
}

/** The rows that the database itself deletes or clears: in a deleted entity's other tables, and its dependents. */
function reachedByDeletes({ tracker: { model }, keys }: ChangeSet, batches: readonly Batch[]): RowLocks[] {
  const reached = new LockList(keys);
  for (const { command, rows } of batches) {
    if (command.kind !== 'delete' || command.deletesAllMatches) continue;
    for (const deleted of tablesOf(command.root)) {
      const stored = rows.flatMap(({ change }) =>
        change.type.tables.includes(deleted) ? [change.entry.original!] : [],
      );
      if (deleted !== command.table) reached.add(deleted, deleted.key, 'delete', deleted.key, stored);
      for (const [table, { columns, targetColumns, onDelete }] of cascadingReferences(model)(deleted))
        reached.add(table, columns, onDelete === 'cascade' ? 'delete' : 'update', targetColumns, stored);
    }
  }
  return reached.all();
}

const cascadingReferences = memoize(({ tables }: Model) =>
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
   * @param places the properties under which `rows` hold the values for `columns`
   * @param isNew given for foreign keys, whose values may repeat or name a row that this save inserts
   */
  add(
    table: Table,
    columns: readonly Property[],
    strength: LockStrength,
    places: readonly Property[],
    rows: readonly (readonly Cell[])[],
    isNew?: (identity: unknown) => boolean,
  ): void {
    const [lists, name] = [innerMap(this.byTable, table), `${strength} ${columns.map(({ index }) => index).join()}`];
    if (!lists.has(name)) lists.set(name, { table, columns, strength, listed: [], seen: new Set() });
    const { listed, seen } = lists.get(name)!;
    for (const row of rows) {
      const values = places.map(({ index }) => row[index]);
      // Null, a key that is yet to be generated, and a new row's missing snapshot name no stored row.
      if (values.some((cell) => cell === undefined || typeof cell === 'object')) continue;
      const identity = isNew && this.keys.identityOf(places, row);
      if (!isNew || (seen.size < seen.add(identity).size && !isNew(identity))) listed.push(values as Stored[]);
    }
  }

  all(): RowLocks[] {
    return [...this.byTable.values()].flatMap((lists) => [...lists.values()].filter(({ listed }) => listed.length > 0));
  }
}
