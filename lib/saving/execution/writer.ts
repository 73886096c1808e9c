// Sends the batches of one save, inside a transaction that the caller holds.
import type { Dialect } from '../../database/sql/dialect';
import { readRowsThrough } from '../../database/sql/save-sql';
import { plainStatement } from '../../database/sql/statement';
import { TableTraits } from '../../database/table-traits';
import { DatabaseError } from '../../errors/errors';
import { failure } from '../../errors/messages';
import { cascadesFrom, memoize, tableLabel } from '../../model/lookups';
import type { EntityType, Model, Property, Stored, Table } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import { resolved, type PendingValue } from '../../tracking/entries/cells';
import type { Batch, RowWrite, WriteCommand } from '../planning/write-commands';
import { readStored, tableSource, type StoredRow } from '../sql/stored-values';
import type { LockingRun } from './pending-locks';
import { prepareInserts } from './prepare-inserts';
import { identityAfter, isInGivenOrder, lastConsecutiveKey, settle, settleByKey } from './returned-values';
import { StatementSender } from './statement-sender';
import { isRefusedValue } from './temporary-value-search';

/** Rows to update or delete are gone, or have changed since they were read. */
export class RowsMissing extends Error {
  constructor(readonly changes: readonly Change[]) {
    super();
  }
}

/** Quicker ways to write that nearly always work. If one fails, the save is rolled back and repeated without it. */
export const ALL_SHORTCUTS = {
  /** Inserts rows with generated keys in batches. Fails if the returned keys cannot be matched to the rows. */
  batchedGeneratedKeys: true,
  /** Once keys have been consecutive, works out further keys from the last alone. Fails at a gap. */
  consecutiveKeys: true,
  /** Checks an update without concurrency tokens by its row count. Fails if a row is gone, to find out which. */
  rowCountOnly: true,
  /** Writes the plan's temporary values in batches. Fails if the database refuses one, as a check may. */
  plannedTemporaryValues: true,
};

export interface WriteOptions {
  /** Whether the entities stay tracked, and so need the values that triggers give their concurrency tokens. */
  readonly tracked: boolean;
  /** The columns by which an upsert has looked for the rows. */
  readonly matched?: readonly Property[];
}

/** Asks the caller to roll back, and to write again without this shortcut. */
export class ShortcutFailed extends Error {
  constructor(readonly shortcut: keyof typeof ALL_SHORTCUTS) {
    super();
  }
}

export class Writer {
  readonly sender: StatementSender;
  private written = 0;
  private readonly stale = new Set<Change>();
  /** The tables that the deletes so far may have cascaded to. */
  private readonly cascaded = new Set<EntityType>();
  private readonly keysAlwaysIncrease = memoize(async (table: Table): Promise<boolean> => {
    const query = this.dialect.writes.keysAlwaysIncrease?.(table);
    return query !== undefined && (await readRowsThrough(this.run)(query.sql, query.bindings)).length > 0;
  });

  constructor(
    readonly run: LockingRun,
    readonly dialect: Dialect,
    model: Model,
    private readonly traits = new TableTraits(),
    private readonly shortcuts = ALL_SHORTCUTS,
    private readonly options: WriteOptions = { tracked: false },
  ) {
    this.sender = new StatementSender(run, dialect, model, options.tracked);
  }

  /** Gives the number of rows written. Writing continues after a stale row, so that one error can name them all. */
  async write(batches: readonly Batch[]): Promise<number> {
    try {
      await this.sendAll(batches);
    } catch (error) {
      // A database error may be a mere consequence of a stale row that was not written.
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
        const ready =
          command.kind === 'insert' ? await prepareInserts(this, this.traits, group, this.options.matched) : group;
        for (const batch of ready) await this.sendBatch(batch);
      } catch (error) {
        if (!isTemporary || this.stale.size > 0 || !isRefusedValue(error)) throw error;
        throw new ShortcutFailed('plannedTemporaryValues');
      }
    }
  }

  private async sendBatch({ command, rows, counts, hasCycle }: Batch): Promise<void> {
    let size = this.batchSize(command);
    if (hasCycle && rows.length > size) {
      // A dialect that cannot defer foreign keys has to take the whole cycle in one statement.
      const { deferForeignKeys } = this.dialect.writes;
      if (deferForeignKeys) await this.run(plainStatement(deferForeignKeys));
      else size = rows.length;
    }
    for (let start = 0; start < rows.length; start += size) {
      const chunk = rows.slice(start, start + size);
      // For a few statements, consecutive keys save less than the query about the table costs.
      const earlier = rows.length > 3 * size ? rows.slice(Math.max(0, start - size), start) : [];
      let count = 0;
      if (command.deletesAllMatches) await this.sender.send(command, chunk);
      else if (command.kind === 'insert') count = await this.insert(command, chunk, earlier);
      else count = await this.updateOrDelete(command, chunk);
      if (counts) this.written += count;
    }
  }

  private batchSize(command: WriteCommand): number {
    const { kind, table, generated, columns, readBack, key, tokens, deletesAllMatches } = command;
    const { returning, updateFrom } = this.dialect.capabilities;
    // Without RETURNING, only the row count of a single-row statement can tell which row is missing.
    if ((kind === 'update' && !updateFrom) || (kind !== 'insert' && !deletesAllMatches && !returning)) return 1;
    // Rows are inserted one by one if nothing else would tell which row got which key.
    const canMatchKeys = this.shortcuts.batchedGeneratedKeys && !this.traits.unorderedKeys.has(table);
    if (generated ? !canMatchKeys : readBack.some((column) => table.key.includes(column))) return 1;
    return this.dialect.writes.batchSize(columns.length + key.length + tokens.length);
  }

  /** @param earlier the rows of the previous statement, whose keys may be consecutive */
  private async insert(command: WriteCommand, rows: RowWrite[], earlier: RowWrite[]): Promise<number> {
    const { table, generated } = command;
    const after = this.shortcuts.consecutiveKeys ? lastConsecutiveKey(command, earlier) : undefined;
    if (after !== undefined && (await this.keysAlwaysIncrease(table))) return this.insertAfter(after, command, rows);
    const returned = await this.sender.send(command, rows);
    const { result, keys, values } = returned;
    if (!generated) {
      settleByKey(command, rows, returned);
      if (!command.keysAreAllocated) await this.advanceGenerator(table, rows);
      return result.rowCount;
    }
    if (!(await this.areKeysInRowOrder(command, rows, keys))) {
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

  /** Rows are inserted in order, so increasing keys match them. Other keys are checked against the stored rows. */
  private async areKeysInRowOrder(command: WriteCommand, rows: RowWrite[], keys: StoredRow[]): Promise<boolean> {
    const { table, columns } = command;
    if (keys.length !== rows.length || keys.some(([key]) => key == null)) return false;
    if (keys.every((key, at) => at === 0 || key[0]! > keys[at - 1]![0]!)) return true;
    const { from, column } = tableSource(this.dialect, table);
    const matching = { key: table.key.map(column), listed: keys as Stored[][] };
    const values = [...columns, ...table.key].map(column);
    const stored = await readStored(this, { from, values, matching });
    const byKey = new Map(stored.map((row) => [row.at(-1), row]));
    const inReturnedOrder = keys.map(([key]) => byKey.get(key));
    return byKey.size === rows.length && isInGivenOrder(columns, rows, inReturnedOrder);
  }

  /** If n increasing keys end at `key` + n, they must be the consecutive numbers after `key`. */
  private async insertAfter(key: number, command: WriteCommand, rows: readonly RowWrite[]): Promise<number> {
    const { rowCount, lastKey } = (await this.sender.send({ ...command, countOnly: true }, rows)).result;
    if (rowCount !== rows.length || lastKey !== key + rowCount || !Number.isSafeInteger(lastKey))
      throw new ShortcutFailed('consecutiveKeys');
    rows.forEach(({ values }, at) => ((values[command.generated!.index] as PendingValue).value = key + at + 1));
    return rowCount;
  }

  private async updateOrDelete(command: WriteCommand, rows: readonly RowWrite[]): Promise<number> {
    const { kind, root } = command;
    if (kind === 'delete') await this.sender.clearDependents(root, rows);
    const missing = await this.writeAndFindMissing(command, rows);
    let stale = missing.filter(({ change }) => !change.mayBeGone);
    let count = rows.length - missing.length;
    const mayHaveCascaded = this.cascaded.has(root) || (count > 0 && cascadesFrom(root).has(root));
    if (rows[0]!.change.kind === 'delete' && stale.length > 0 && mayHaveCascaded) {
      // An earlier delete of this save may have cascaded to these rows. Only a row that still exists is stale.
      const gone = new Set(await this.writeAndFindMissing({ ...command, tokens: [], nullTokens: [] }, stale));
      stale = stale.filter((row) => !gone.has(row));
      count += gone.size;
    }
    for (const { change } of stale) this.stale.add(change);
    if (kind === 'delete') for (const table of cascadesFrom(root)) this.cascaded.add(table);
    return count;
  }

  /** A key is matched first by Kindred's own text, which an index can find. The forms of other tools need a scan. */
  private async writeAndFindMissing(command: WriteCommand, rows: readonly RowWrite[]): Promise<readonly RowWrite[]> {
    const hasForms = command.key.some(({ type }) => this.dialect.writes.canonicalText(type));
    if (this.shortcuts.rowCountOnly && !hasForms && isRowCountEnough(command, rows)) {
      const { result } = await this.sender.send({ ...command, countOnly: true }, rows);
      if (result.rowCount !== rows.length) throw new ShortcutFailed('rowCountOnly');
      return [];
    }
    let missing = rows;
    for (const attempt of hasForms ? [{ ...command, matchesCanonicalText: true }, command] : [command]) {
      if (missing.length === 0) break;
      const returned = await this.sender.send(attempt, missing);
      settleByKey(command, missing, returned);
      if (missing.length === 1 && returned.result.rowCount > 0) return [];
      const found = new Set(returned.keys.map((key) => rows[0]!.change.keys.identityOfValues(command.key, key)));
      missing = missing.filter((row) => !found.has(identityAfter(command.key, row)));
    }
    return missing;
  }

  private async advanceGenerator(table: Table, rows: readonly RowWrite[]): Promise<void> {
    const { generated } = table;
    const { advanceGenerator } = this.dialect.writes;
    if (!generated || !advanceGenerator) return;
    const assigned = rows.map(({ values }) => resolved(values[generated.index]!));
    await advanceGenerator(readRowsThrough(this.run), table, generated, assigned);
  }
}

/** Whether the update reads nothing back, and can miss a row only in the rare case that it has been deleted. */
function isRowCountEnough(command: WriteCommand, rows: readonly RowWrite[]): boolean {
  const { kind, table, key, tokens, nullTokens, readBack } = command;
  if (kind !== 'update' || rows.length < 2 || tokens.length + nullTokens.length + readBack.length > 0) return false;
  return table.key.every((part) => key.includes(part)) && rows.every(({ change }) => !change.mayBeGone);
}
