// Groups the rows of a save into batches that share a write command, in the order in which to send them.
import { elementRows } from '../../model/document-json';
import { documentsOf } from '../../model/documents';
import { emptyRow } from '../../model/instances';
import { hasChildTable, keyPartsOf } from '../../model/lookups';
import type { Document, Property, Stored } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import type { Cell } from '../../tracking/entries/cells';
import { tokensOf } from '../validation/model-rules';
import { breakCycles, withCyclesMarked, type AcyclicPlan } from './cycles';
import type { TemporaryRows } from './temporary-values';
import { UniqueConflictFinder } from './unique-conflicts';
import {
  CommandTemplate,
  commandKey,
  commandsOf,
  updatesOf,
  type Batch,
  type RowWrite,
  type WriteCommand,
} from './write-commands';
import { findDependencies, orderWrites } from './write-order';

export function planOrder(set: ChangeSet, writes: readonly Change[], conflicts?: UniqueConflictFinder): AcyclicPlan {
  return breakCycles(findDependencies(set, writes, (conflicts ?? new UniqueConflictFinder(set.types, writes)).find()));
}

/** The updates that write temporary values, ahead of all other writes. */
export function temporaryBatches(temporaryRows: TemporaryRows): Batch[] {
  if (temporaryRows.size === 0) return [];
  const batches = new Batches(false);
  for (const [change, { row, columns }] of temporaryRows)
    batches.add(updatesOf(change, [...columns], tokensOf(change)), change, row);
  return batches.all().map((batch) => ({ ...batch, isTemporary: true }));
}

export function planBatches(
  set: ChangeSet,
  writes: readonly Change[],
  { dependencies, deferredUpdates, cyclicReferences } = planOrder(set, writes),
  temporaryRows: TemporaryRows = new Map(),
): Batch[] {
  // The foreign keys that are written as null, and set by a later update.
  const after = new Map<Change, Property[]>();
  for (const { when, change, columns } of deferredUpdates)
    if (when === 'after') after.set(change, [...new Set([...(after.get(change) ?? []), ...columns])]);
  const groups = orderWrites(set.tracker.model, writes, dependencies).flatMap((group) => {
    const batches = new Batches(true);
    let template: CommandTemplate | undefined;
    for (const change of group) {
      if (deferredUpdates.length > 0) {
        const { row, columns } = temporaryRows.get(change) ?? {};
        batches.add(commandsOf(change, columns), change, withNulls(change.values, after.get(change)), row);
      } else {
        if (!template?.fits(change)) template = new CommandTemplate(change);
        batches.add(template.commands, change, change.values);
      }
    }
    return batches.all();
  });
  const finishing = new Batches(false);
  for (const [change, columns] of after) finishing.add(updatesOf(change, columns, []), change, change.values);
  const ordered = withCyclesMarked(joinChains(groups), cyclicReferences);
  return [...ordered, ...finishing.all(), ...childRowBatches(set, writes)];
}

/**
 * Merges a chain of single inserts whose keys are known into one batch, instead of one statement for each row. Siblings
 * stay in batches of their own, so that they can be sorted by their unique values.
 */
function joinChains(batches: readonly Batch[]): Batch[] {
  const joined: Batch[] = [];
  for (const [at, batch] of batches.entries()) {
    const { command, rows, counts, groupedWithPrevious } = batch;
    const last = joined.at(-1);
    const follows =
      last !== undefined &&
      command.kind === 'insert' &&
      rows.length === 1 &&
      (last.parentsFirst || last.rows.length === 1) &&
      !(groupedWithPrevious || last.groupedWithPrevious || batches[at + 1]?.groupedWithPrevious) &&
      !command.generated &&
      !command.readBack.some((column) => keyPartsOf(command.root).includes(column)) &&
      last.counts === counts &&
      commandKey(last.command) === commandKey(command);
    if (follows) last.rows.push(...rows);
    joined.push(follows ? { ...joined.pop()!, parentsFirst: true } : batch);
  }
  return joined;
}

type RankedBatch = Batch & { rank: number; groupedWithPrevious?: boolean };

class Batches {
  private readonly byCommand = new Map<string, RankedBatch>();
  private last: RankedBatch | undefined;

  /** @param counts whether the entities count as written, which each does only once */
  constructor(private readonly counts: boolean) {}

  /** @param temporaryRow the row as its temporary update has left it, possibly under another key */
  add(
    commands: readonly WriteCommand[],
    change: Change,
    values: readonly Cell[],
    temporaryRow?: readonly Cell[],
  ): void {
    const own = this.counts ? (change.kind === 'delete' ? commands.at(-1) : commands[0]) : undefined;
    for (const command of commands) {
      if (this.last?.command !== command) {
        const key = `${+(command === own)}${commandKey(command)}`;
        const rank = rankOf(command, change);
        this.last = this.byCommand.get(key) ?? { command, rows: [], counts: command === own, rank };
        this.byCommand.set(key, this.last);
      }
      this.last.rows.push({ change, values, found: temporaryRow ?? change.entry.original ?? values });
    }
  }

  all(): Batch[] {
    const batches = [...this.byCommand.values()].sort((a, b) => a.rank - b.rank);
    for (const [at, batch] of batches.entries())
      batch.groupedWithPrevious =
        batch.rank === batches[at - 1]?.rank && batch.command.table === batches[at - 1]!.command.table;
    return batches;
  }
}

/** An entity's first table is written first, and deleted from last. */
function rankOf({ kind, table, generated }: WriteCommand, { type }: Change): number {
  // Assigned keys go first, so that the database can generate keys that do not collide with them.
  return kind === 'delete' ? Number.MAX_SAFE_INTEGER : 2 * type.tables.indexOf(table) + (generated ? 1 : 0);
}

function withNulls(values: readonly Cell[], columns: readonly Property[] = []): readonly Cell[] {
  return columns.reduce((row, { index }) => row.with(index, null), values);
}

/**
 * A value stored in a child table is replaced as a whole, like one in a column. Nothing refers to child rows, so they
 * can be written last. Those of a deleted owner are deleted by cascade.
 */
function childRowBatches({ types }: ChangeSet, writes: readonly Change[]): Batch[] {
  if (!types.some((type) => documentsOf(type).some(hasChildTable))) return [];
  const batches = new Map<Property, [deletes: Batch, inserts: Batch]>();
  for (const change of writes) {
    for (const property of change.kind === 'delete' ? [] : documentsOf(change.type)) {
      if (!hasChildTable(property) || !(change.sets(property) || change.reusedRow)) continue;
      const document = property.document!;
      if (!batches.has(property)) batches.set(property, emptyBatches(document));
      const [deletes, inserts] = batches.get(property)!;
      const write = (row: Cell[]): RowWrite => {
        for (const [part, { index }] of document.ownerKey.entries())
          row[index] = change.values[change.type.key.properties[part]!.index]!;
        return { change, values: row, found: row };
      };
      if (change.kind === 'update' || change.reusedRow) deletes.rows.push(write(emptyRow(document.element)));
      for (const row of rowsIn(document, change.values[property.index] as string | null)) inserts.rows.push(write(row));
    }
  }
  return [...batches.values()].flat();
}

function rowsIn(document: Document, json: string | null): Stored[][] {
  const { container, positionOrKey } = document;
  return (json === null ? [] : elementRows(document, JSON.parse(json))).map(({ row }, position) => {
    if (container && container.kind !== 'map') row[positionOrKey!.index] = position;
    return row;
  });
}

function emptyBatches({ element, ownerKey }: Document): [deletes: Batch, inserts: Batch] {
  const { table } = element;
  const common = { root: element, table, readBack: [], tokens: [], nullTokens: [] };
  const remove: WriteCommand = { ...common, kind: 'delete', columns: [], key: ownerKey, deletesAllMatches: true };
  return [
    { command: remove, rows: [], counts: false },
    { command: { ...common, kind: 'insert', columns: table.columns, key: [] }, rows: [], counts: false },
  ];
}
