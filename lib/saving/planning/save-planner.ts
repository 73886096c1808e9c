// Groups the rows of a save into batches that share a write command, in the order in which to send them.
import { keyPartsOf } from '../../model/lookups';
import type { Property } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import type { Cell } from '../../tracking/entries/cells';
import { tokensOf } from '../validation/model-rules';
import { childRowBatches } from './child-rows';
import { breakCycles, withCyclesMarked } from './cycles';
import { findDependencies } from './dependencies';
import type { DeferredUpdate, TemporaryRows } from './temporary-values';
import { CommandTemplate, commandKey, commandsOf, updatesOf, type Batch, type WriteCommand } from './write-commands';
import { orderWrites } from './write-order';

/** The updates that write temporary values, ahead of all other writes. */
export function temporaryBatches(temporaryRows: TemporaryRows): Batch[] {
  if (temporaryRows.size === 0) return [];
  const batches = new Batches();
  for (const [change, { row, columns }] of temporaryRows)
    batches.add(updatesOf(change, [...columns], tokensOf(change)), change, row, false);
  return batches.all().map((batch) => ({ ...batch, isTemporary: true }));
}

export function planBatches(
  set: ChangeSet,
  writes: readonly Change[],
  { dependencies, deferredUpdates, cyclicReferences } = breakCycles(findDependencies(set, writes, new Map())),
  temporaryRows: TemporaryRows = new Map(),
): Batch[] {
  const after = setAfterwards(deferredUpdates);
  const groups = orderWrites(set.tracker.model, writes, dependencies).flatMap((group) => {
    if (deferredUpdates.length === 0) return templateBatches(group);
    const batches = new Batches();
    for (const change of group) {
      const { row, columns } = temporaryRows.get(change) ?? {};
      batches.add(commandsOf(change, columns), change, withNulls(change, after.get(change)), true, row);
    }
    return batches.all();
  });
  const finishing = new Batches();
  for (const [change, columns] of after)
    finishing.add(updatesOf(change, [...columns], []), change, change.values, false);
  return [
    ...withCyclesMarked(joinChains(groups), cyclicReferences),
    ...finishing.all(),
    ...childRowBatches(set, writes),
  ];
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
    if (!follows) joined.push(batch);
    else {
      last.rows.push(...rows);
      joined[joined.length - 1] = { ...last, parentsFirst: true };
    }
  }
  return joined;
}

function templateBatches(group: readonly Change[]): Batch[] {
  const batches = new Batches();
  let template: CommandTemplate | undefined;
  for (const change of group) {
    if (!template?.fits(change)) template = new CommandTemplate(change);
    batches.add(template.commands, change, change.values, true);
  }
  return batches.all();
}

class Batches {
  private readonly byCommand = new Map<string, Batch & { rank: number; groupedWithPrevious?: boolean }>();
  private last: Batch | undefined;

  /**
   * @param counts whether the entity counts as written, which it does only once
   * @param temporaryRow the row as its temporary update has left it, possibly under another key
   */
  add(
    commands: readonly WriteCommand[],
    change: Change,
    values: readonly Cell[],
    counts: boolean,
    temporaryRow?: readonly Cell[],
  ): void {
    const own = counts ? (change.kind === 'delete' ? commands.at(-1) : commands[0]) : undefined;
    for (const command of commands) {
      if (this.last?.command !== command) {
        const key = `${+(command === own)}${commandKey(command)}`;
        const batch = this.byCommand.get(key) ?? {
          command,
          rows: [],
          counts: command === own,
          rank: rankOf(command, change),
        };
        this.byCommand.set(key, (this.last = batch));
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

/** The foreign keys that are written as null, and set by a later update. */
function setAfterwards(deferredUpdates: readonly DeferredUpdate[]): Map<Change, Set<Property>> {
  const nulled = new Map<Change, Set<Property>>();
  for (const { when, change, columns } of deferredUpdates)
    if (when === 'after') nulled.set(change, new Set([...(nulled.get(change) ?? []), ...columns]));
  return nulled;
}

function withNulls({ values }: Change, columns: ReadonlySet<Property> | undefined): readonly Cell[] {
  if (!columns) return values;
  const copy = [...values];
  for (const { index } of columns) copy[index] = null;
  return copy;
}
