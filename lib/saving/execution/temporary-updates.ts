// The first step round a cycle: stored rows give up the values that others wait for.
import type { Run, Session } from '../../database/session';
import { command } from '../../database/sql/sql-text';
import { memoize } from '../../model/lookups';
import type { Property, Stored } from '../../model/model';
import { foreignKeyPartsOf, type Change } from '../../tracking/detect/change';
import type { Cell } from '../../tracking/entries/identity';
import type { DeferredUpdate } from '../planning/dependencies';
import { replaceableColumns } from '../planning/temporary-values';
import { tokensOf, updatesOf, type Batch } from '../planning/write-commands';
import { TemporaryValueCandidates, isRefusedValue, type ValueToReplace } from './temporary-value-candidates';

/** Stand-ins begin at a random one of so many, so that two saves seldom wait for each other's. */
const FIRST_SERIALS = 20_000;

/** A stored row as it stands in between, and the columns in which it differs. */
export interface TemporaryRow {
  readonly row: readonly Cell[];
  readonly columns: ReadonlySet<Property>;
}

export type TemporaryRows = ReadonlyMap<Change, TemporaryRow>;

/** With null, or with the stand-ins of the plan. */
export function plannedTemporaryRows(deferredUpdates: readonly DeferredUpdate[]): TemporaryRows {
  const temporaryRows = new Map<Change, TemporaryRow>();
  let serial = deferredUpdates.length > 0 ? firstSerial() : 0;
  for (const { when, change, columns, temporaryValue } of deferredUpdates)
    if (when === 'before' && columns.length > 0)
      temporaryRows.set(change, moved(change, temporaryRows.get(change), columns, temporaryValue?.(serial++) ?? null));
  return temporaryRows;
}

/** Parks row by row, and tries values until the database takes one. Each try has a savepoint. */
export class TemporaryValueSearch {
  readonly temporaryRows = new Map<Change, TemporaryRow>();
  /** The unique columns for which nothing was found. A constraint that is deferred lets the save through all the same. */
  readonly unresolved: Property[] = [];
  private readonly candidates: TemporaryValueCandidates;
  private readonly takenIn: (held: readonly Property[]) => Set<unknown>;
  private readonly lastSource = new Map<Property, TemporaryValueCandidates['sources'][number]>();

  constructor(
    private readonly session: Session,
    private readonly run: Run,
    writes: readonly Change[],
    private readonly send: (run: Run, batches: readonly Batch[]) => Promise<unknown>,
  ) {
    this.candidates = new TemporaryValueCandidates(session, run, firstSerial());
    this.takenIn = memoize((held: readonly Property[]) => {
      const candidates = writes.filter(({ type }) => type.root === held[0]!.declaringType.root);
      return new Set(
        candidates.flatMap(({ values, entry }) =>
          [values, entry.original ?? values].map((row) => entry.home.keys.identityOf(held, row)),
        ),
      );
    });
  }

  async writeAll(deferredUpdates: readonly DeferredUpdate[]): Promise<void> {
    for (const { when, change, columns, temporaryValue, held } of deferredUpdates) {
      if (when !== 'before') continue;
      if (!held) await this.move(change, columns, temporaryValue?.(0) ?? null);
      else if (temporaryValue || columns.length === 0 || !(await this.tryMove(change, columns, null)))
        if (!(await this.release(change, held))) this.unresolved.push(...held);
    }
  }

  private async release(change: Change, held: readonly Property[]): Promise<boolean> {
    const row = this.temporaryRows.get(change)?.row ?? change.entry.original!;
    // It has given them up for another index already.
    if (change.keys.identityOf(held, row) !== change.keys.identityOf(held, change.entry.original!)) return true;
    const taken = this.takenIn(held);
    const replaceable = replaceableColumns(change, held).map((column): ValueToReplace => ({
      change,
      row,
      held,
      column,
      taken,
    }));
    for (const replaced of replaceable) {
      const { column } = replaced;
      for (const source of new Set([this.lastSource.get(column) ?? [], this.candidates.sources].flat())) {
        this.lastSource.set(column, source);
        for (const value of await source(replaced)) if (await this.tryMove(change, [column], value)) return true;
      }
    }
    // Where every principal has its dependent, a foreign key can only lead nowhere in between.
    const { deferForeignKeys } = this.session.dialect.writes;
    const dangling = replaceable.find(
      ({ column }) =>
        foreignKeyPartsOf(change.type).has(column) && (change.kind === 'delete' || change.differs(column)),
    );
    const [value] = dangling ? this.candidates.far(dangling) : [];
    if (!deferForeignKeys || value === undefined) return false;
    await this.run(command(deferForeignKeys));
    return this.tryMove(change, [dangling!.column], value);
  }

  private async tryMove(change: Change, columns: readonly Property[], value: Stored): Promise<boolean> {
    try {
      await this.session.atomically((run) => this.move(change, columns, value, run));
      return true;
    } catch (error) {
      if (isRefusedValue(error)) return false;
      throw error;
    }
  }

  private async move(change: Change, columns: readonly Property[], value: Stored, run = this.run): Promise<void> {
    const before = this.temporaryRows.get(change);
    const after = moved(change, before, columns, value);
    const rows = [{ change, values: after.row, found: before?.row ?? change.entry.original! }];
    const commands = updatesOf(change, columns, before ? [] : tokensOf(change));
    await this.send(
      run,
      commands.map((command) => ({ command, rows, counts: false })),
    );
    this.temporaryRows.set(change, after);
  }
}

function moved(
  change: Change,
  from: TemporaryRow | undefined,
  columns: readonly Property[],
  value: Stored,
): TemporaryRow {
  const row = [...(from?.row ?? change.entry.original!)];
  for (const { index } of columns) row[index] = value;
  return { row, columns: new Set([...(from?.columns ?? []), ...columns]) };
}

function firstSerial(): number {
  return Math.floor(Math.random() * FIRST_SERIALS);
}
