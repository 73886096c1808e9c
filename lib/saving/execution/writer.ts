// Sends the batches of one save, inside a transaction that someone else holds.
import { askThrough } from '../../database/ask';
import type { Dialect } from '../../database/sql/dialect';
import { command as plainStatement } from '../../database/sql/sql-text';
import { TableTraits } from '../../database/table-traits';
import { DatabaseError } from '../../errors/errors';
import { failure } from '../../errors/messages';
import { cascadesFrom, tableLabel } from '../../model/lookups';
import type { EntityType, Model, Property, Stored, Table } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import { PendingValue, settled } from '../../tracking/entries/identity';
import type { Batch, RowWrite, WriteCommand } from '../planning/write-commands';
import { readStored, tableSource } from '../sql/stored-values';
import { inUniqueOrder } from './insert-order';
import { keysReferredToWithin, withReferencedKeysAllocated } from './key-allocation';
import type { LockingRun } from './pending-locks';
import {
  identityAfter,
  isEachOf,
  isInGivenOrder,
  lastConsecutiveKey,
  settle,
  settleByKey,
  type Returned,
} from './returned-values';
import { StatementSender } from './statement-sender';
import { isRefusedValue } from './temporary-value-candidates';

/** Rows to update or delete were not there, or not as they had been read. */
export class RowsMissing extends Error {
  constructor(readonly changes: readonly Change[]) {
    super();
  }
}

/** The ways to write that are quicker, and that nearly always tell enough. */
export interface Shortcuts {
  /** Rows with a generated key go in together, although nothing might say which has which key. */
  readonly batchedGeneratedKeys: boolean;
  /** Once keys have come without a gap, an insert tells only its last, although a gap may follow. */
  readonly consecutiveKeys: boolean;
  /** An update by key alone is judged by its count, although that cannot say which row is gone. */
  readonly rowCountOnly: boolean;
  /** Rows in a cycle hold null or a value from the end of its range, although a check may refuse that. */
  readonly plannedTemporaryValues: boolean;
}

export const ALL_SHORTCUTS: Shortcuts = {
  batchedGeneratedKeys: true,
  consecutiveKeys: true,
  rowCountOnly: true,
  plannedTemporaryValues: true,
};

export interface WriteOptions {
  /** Whether the entities live on, and so need the values that triggers give their tokens. */
  readonly tracked: boolean;
  /** The columns by which an upsert has looked for the rows. */
  readonly matched?: readonly Property[];
}

/** What has been written must be rolled back, and written again without this shortcut. */
export class ShortcutFailed extends Error {
  constructor(readonly shortcut: keyof Shortcuts) {
    super();
  }
}

export class Writer {
  private readonly sender: StatementSender;
  private written = 0;
  private readonly stale = new Set<Change>();
  /** The tables that the deletes so far may have cascaded to. */
  private readonly cascaded = new Set<EntityType>();
  private readonly rising = new Map<Table, boolean>();

  constructor(
    private readonly run: LockingRun,
    private readonly dialect: Dialect,
    model: Model,
    private readonly traits = new TableTraits(),
    private readonly shortcuts = ALL_SHORTCUTS,
    private readonly options: WriteOptions = { tracked: false },
  ) {
    this.sender = new StatementSender(run, dialect, model, options.tracked);
  }

  get withTriggers(): readonly Table[] {
    return this.sender.withTriggers;
  }

  /** Gives the number of rows written. It goes on past a stale row, so that one error can name them all. */
  async write(batches: readonly Batch[]): Promise<number> {
    try {
      await this.sendAll(batches);
    } catch (error) {
      // It may only follow from a row that was not written.
      if (this.stale.size === 0 || !(error instanceof DatabaseError)) throw error;
    }
    if (this.stale.size > 0) throw new RowsMissing([...this.stale]);
    return this.written;
  }

  private async sendAll(batches: readonly Batch[]): Promise<void> {
    for (let start = 0, end = 1; start < batches.length; start = end++) {
      while (batches[end]?.groupedWithPrevious) end++;
      const group = batches.slice(start, end);
      const { command, isTemporary } = group[0]!;
      try {
        for (const batch of command.kind === 'insert' ? await this.arranged(group) : group) await this.sendBatch(batch);
      } catch (error) {
        throw isTemporary && this.stale.size === 0 && isRefusedValue(error)
          ? new ShortcutFailed('plannedTemporaryValues')
          : error;
      }
    }
  }

  private async arranged(inserts: readonly Batch[]): Promise<readonly Batch[]> {
    const { dialect, traits, options } = this;
    const ask = askThrough(this.run);
    if (inserts.some((batch) => keysReferredToWithin(batch).length > 0))
      return withReferencedKeysAllocated(this.run, dialect, inserts);
    const { rowLocks } = dialect.writes;
    return rowLocks && !inserts[0]!.parentsFirst
      ? inUniqueOrder(ask, rowLocks, traits, inserts, options.matched)
      : inserts;
  }

  private async sendBatch({ command, rows, counts, hasCycle }: Batch): Promise<void> {
    let size = this.batchSize(command);
    if (hasCycle && rows.length > size) {
      // A database whose checks cannot wait has no limit to the rows of a statement.
      const { deferForeignKeys } = this.dialect.writes;
      if (deferForeignKeys) await this.run(plainStatement(deferForeignKeys));
      else size = rows.length;
    }
    for (let start = 0; start < rows.length; start += size) {
      const some = rows.slice(start, start + size);
      // Over a few statements, a run saves too little for one more to ask about the table.
      const earlier = rows.length > 3 * size ? rows.slice(Math.max(0, start - size), start) : [];
      if (command.deletesAllMatches) await this.sender.send(command, some);
      else {
        const count = await (command.kind === 'insert'
          ? this.insert(command, some, earlier)
          : this.alter(command, some));
        if (counts) this.written += count;
      }
    }
  }

  private batchSize({
    kind,
    table,
    generated,
    columns,
    readBack,
    key,
    tokens,
    deletesAllMatches,
  }: WriteCommand): number {
    const { returning, updateFrom } = this.dialect.capabilities;
    // Without RETURNING, only the row count of a single-row statement can tell which row is missing.
    if ((kind === 'update' && !updateFrom) || (kind !== 'insert' && !deletesAllMatches && !returning)) return 1;
    // Nothing would say which row has which key.
    const keysTell = this.shortcuts.batchedGeneratedKeys && !this.traits.unorderedKeys.has(table);
    if (generated ? !keysTell : readBack.some((column) => table.key.includes(column))) return 1;
    return this.dialect.writes.batchSize(columns.length + key.length + tokens.length);
  }

  /** @param earlier the rows of the statement before, where their keys may begin a run */
  private async insert(
    command: WriteCommand,
    rows: readonly RowWrite[],
    earlier: readonly RowWrite[],
  ): Promise<number> {
    const { table, generated } = command;
    const after = this.shortcuts.consecutiveKeys ? lastConsecutiveKey(command, earlier) : undefined;
    if (after !== undefined && (await this.keysAlwaysIncrease(table))) return this.insertAfter(after, command, rows);
    const { result, keys, values } = await this.sender.send(command, rows);
    if (!generated) {
      if (command.readBack.length > 0) settleByKey(command, table.key, rows, keys, values);
      if (!command.keysAreAllocated) await this.advanceGenerator(table, rows);
      return result.rowCount;
    }
    if (!(await this.areKeysOf(command, rows, keys))) {
      if (rows.length === 1) throw failure('key-not-generated', `${tableLabel(table)}.${generated.column}`);
      if (keys.length === rows.length) this.traits.unorderedKeys.add(table);
      throw new ShortcutFailed('batchedGeneratedKeys');
    }
    rows.forEach((row, at) => {
      (row.values[generated.index] as PendingValue).value = keys[at]![0]!;
      if (command.readBack.length > 0) settle(command, row, values[at]!);
    });
    return rows.length;
  }

  /** Rows are inserted in the order given, so rising keys are in that order. Of others, only the stored rows can tell. */
  private async areKeysOf(
    { table, columns }: WriteCommand,
    rows: readonly RowWrite[],
    keys: Returned[],
  ): Promise<boolean> {
    if (keys.length !== rows.length || keys.some(([key]) => key == null)) return false;
    if (keys.every((key, at) => at === 0 || key[0]! > keys[at - 1]![0]!)) return true;
    const { from, column } = tableSource(this.dialect, table);
    const matching = { key: table.key.map(column), listed: keys as Stored[][] };
    const values = [...columns, ...table.key].map(column);
    const stored = await readStored(this.run, this.dialect, { from, values, matching });
    const byKey = new Map(stored.map((row) => [row.at(-1), row]));
    return (
      byKey.size === rows.length &&
      isInGivenOrder(
        columns,
        rows,
        keys.map(([key]) => byKey.get(key)),
      )
    );
  }

  private async keysAlwaysIncrease(table: Table): Promise<boolean> {
    const statement = this.rising.has(table) ? undefined : this.dialect.writes.keysAlwaysIncrease?.(table);
    if (statement)
      this.rising.set(table, (await this.run({ ...statement, returnsRows: true, reusable: true })).rows.length > 0);
    return this.rising.get(table) ?? false;
  }

  /** So many rising keys, the last of which is so far above `key`, can only be the numbers in between. */
  private async insertAfter(key: number, command: WriteCommand, rows: readonly RowWrite[]): Promise<number> {
    const { rowCount, lastKey } = (await this.sender.send({ ...command, countOnly: true }, rows)).result;
    if (rowCount !== rows.length || lastKey !== key + rowCount || !Number.isSafeInteger(lastKey))
      throw new ShortcutFailed('consecutiveKeys');
    rows.forEach(({ values }, at) => ((values[command.generated!.index] as PendingValue).value = key + at + 1));
    return rowCount;
  }

  private async alter(command: WriteCommand, rows: readonly RowWrite[]): Promise<number> {
    const { kind, root } = command;
    if (kind === 'delete') await this.sender.clearDependents(root, rows);
    const missing = await this.missingAfter(command, rows);
    let stale = missing.filter(({ change }) => !change.mayBeGone);
    let count = rows.length - missing.length;
    if (
      rows[0]!.change.kind === 'delete' &&
      stale.length > 0 &&
      (this.cascaded.has(root) || (count > 0 && cascadesFrom(root).has(root)))
    ) {
      // Another delete of this save may have taken them along. Only a row that is still there is in conflict.
      const gone = new Set(await this.missingAfter({ ...command, tokens: [], nullTokens: [] }, stale));
      stale = stale.filter((row) => !gone.has(row));
      count += gone.size;
    }
    for (const { change } of stale) this.stale.add(change);
    if (kind === 'delete') for (const table of cascadesFrom(root)) this.cascaded.add(table);
    return count;
  }

  /** A key is first looked for just as Kindred writes it, which an index can find. Another tool's form needs a scan. */
  private async missingAfter(command: WriteCommand, rows: readonly RowWrite[]): Promise<readonly RowWrite[]> {
    const hasForms = command.key.some(({ type }) => this.dialect.writes.canonicalText(type));
    if (this.shortcuts.rowCountOnly && !hasForms && isSureToFind(command, rows)) {
      const { result } = await this.sender.send({ ...command, countOnly: true }, rows);
      if (result.rowCount !== rows.length) throw new ShortcutFailed('rowCountOnly');
      return [];
    }
    let missing = rows;
    for (const attempt of hasForms ? [{ ...command, matchesCanonicalText: true }, command] : [command]) {
      if (missing.length === 0) break;
      const { result, keys, values } = await this.sender.send(attempt, missing);
      if (command.readBack.length > 0) settleByKey(command, command.key, missing, keys, values);
      if (missing.length === 1 ? result.rowCount > 0 : isEachOf(command.key, missing, keys)) return [];
      const found = new Set(keys.map((key) => rows[0]!.change.keys.identityOfValues(command.key, key)));
      missing = missing.filter((row) => !found.has(identityAfter(command.key, row)));
    }
    return missing;
  }

  private async advanceGenerator(table: Table, rows: readonly RowWrite[]): Promise<void> {
    const { generated } = table;
    const { advanceGenerator } = this.dialect.writes;
    if (!generated || !advanceGenerator) return;
    const assigned = rows.map(({ values }) => settled(values[generated.index]!));
    await advanceGenerator(askThrough(this.run), table, generated, assigned);
  }
}

/** Whether these updates miss a row only if someone has deleted it, which is rare, and want nothing back. */
function isSureToFind(
  { kind, table, key, tokens, nullTokens, readBack }: WriteCommand,
  rows: readonly RowWrite[],
): boolean {
  return (
    kind === 'update' &&
    rows.length > 1 &&
    tokens.length + nullTokens.length + readBack.length === 0 &&
    table.key.every((part) => key.includes(part)) &&
    rows.every(({ change }) => !change.mayBeGone)
  );
}
