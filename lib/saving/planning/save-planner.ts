// The plan of a save: batches of rows that one statement shape can write, in the order to send them.
import { keyPartsOf } from '../../model/lookups';
import type { Property } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import type { Cell } from '../../tracking/entries/identity';
import { childRowBatches } from './child-rows';
import { breakCycles } from './cycles';
import { findDependencies, type DeferredUpdate } from './dependencies';
import { orderWrites } from './topological-sort';
import type { Parked } from '../execution/temporary-updates';
import { withRingsMarked } from './insert-cycles';
import {
  CommandTemplate,
  commandKey,
  commandsOf,
  tokensOf,
  updatesOf,
  type Batch,
  type WriteCommand,
} from './write-commands';

/** What comes before all other writes. */
export function parkingBatches(parked: Parked): Batch[] {
  if (parked.size === 0) return [];
  const batches = new Batches();
  for (const [change, { row, columns }] of parked)
    batches.add(updatesOf(change, [...columns], tokensOf(change)), change, row, false);
  return batches.all().map((batch) => ({ ...batch, parks: true }));
}

export function planBatches(
  set: ChangeSet,
  writes: readonly Change[],
  { dependencies, detours, rings } = breakCycles(findDependencies(set, writes, new Map())),
  parked: Parked = new Map(),
): Batch[] {
  const after = setAfterwards(detours);
  const waves = orderWrites(set.tracker.model, writes, dependencies).flatMap((wave) => {
    if (detours.length === 0) return plainBatches(wave);
    const batches = new Batches();
    for (const change of wave) {
      const { row, columns } = parked.get(change) ?? {};
      batches.add(commandsOf(change, columns), change, withNulls(change, after.get(change)), true, row);
    }
    return batches.all();
  });
  const finishing = new Batches();
  for (const [change, columns] of after)
    finishing.add(updatesOf(change, [...columns], []), change, change.values, false);
  return [...withRingsMarked(joinChains(waves), rings), ...finishing.all(), ...childRowBatches(set, writes)];
}

/**
 * Rows whose keys are known can follow their parents in the same statement. Otherwise a chain would take one statement
 * for each row. Siblings stay apart, so that they can be put in the order of their unique values.
 */
function joinChains(batches: readonly Batch[]): Batch[] {
  const joined: Batch[] = [];
  for (const [at, batch] of batches.entries()) {
    const { command, rows, counts, joinsLast } = batch;
    const last = joined.at(-1);
    const follows =
      last !== undefined &&
      command.kind === 'insert' &&
      rows.length === 1 &&
      (last.parentsFirst || last.rows.length === 1) &&
      !(joinsLast || last.joinsLast || batches[at + 1]?.joinsLast) &&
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

function plainBatches(wave: readonly Change[]): Batch[] {
  const batches = new Batches();
  let pattern: CommandTemplate | undefined;
  for (const change of wave) {
    if (!pattern?.fits(change)) pattern = new CommandTemplate(change);
    batches.add(pattern.commands, change, change.values, true);
  }
  return batches.all();
}

class Batches {
  private readonly byShape = new Map<string, Batch & { turn: number; joinsLast?: boolean }>();
  private last: Batch | undefined;

  /**
   * @param counts whether the entity counts as written, which it does once
   * @param parked the row as a step before has left it, which may be under another key
   */
  add(
    commands: readonly WriteCommand[],
    change: Change,
    values: readonly Cell[],
    counts: boolean,
    parked?: readonly Cell[],
  ): void {
    const own = counts ? (change.kind === 'delete' ? commands.at(-1) : commands[0]) : undefined;
    for (const command of commands) {
      if (this.last?.command !== command) {
        const key = `${+(command === own)}${commandKey(command)}`;
        const batch = this.byShape.get(key) ?? {
          command,
          rows: [],
          counts: command === own,
          turn: turnOf(command, change),
        };
        this.byShape.set(key, (this.last = batch));
      }
      this.last.rows.push({ change, values, found: parked ?? change.entry.original ?? values });
    }
  }

  all(): Batch[] {
    const batches = [...this.byShape.values()].sort((a, b) => a.turn - b.turn);
    for (const [at, batch] of batches.entries())
      batch.joinsLast = batch.turn === batches[at - 1]?.turn && batch.command.table === batches[at - 1]!.command.table;
    return batches;
  }
}

/** The first table of an entity is written first, and deleted from last. */
function turnOf({ kind, table, generated }: WriteCommand, { type }: Change): number {
  // Assigned keys first, so that the database can keep the ones it generates clear of them.
  return kind === 'delete' ? Number.MAX_SAFE_INTEGER : 2 * type.tables.indexOf(table) + (generated ? 1 : 0);
}

/** The foreign keys that are null at first. */
function setAfterwards(detours: readonly DeferredUpdate[]): Map<Change, Set<Property>> {
  const nulled = new Map<Change, Set<Property>>();
  for (const { when, change, columns } of detours)
    if (when === 'after') nulled.set(change, new Set([...(nulled.get(change) ?? []), ...columns]));
  return nulled;
}

function withNulls({ values }: Change, columns: ReadonlySet<Property> | undefined): readonly Cell[] {
  if (!columns) return values;
  const copy = [...values];
  for (const { index } of columns) copy[index] = null;
  return copy;
}
