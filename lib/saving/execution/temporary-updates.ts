// Finds temporary values by trial, for the rows whose planned value the database refuses or that have none.
import type { Run, Session } from '../../database/session';
import { plainStatement } from '../../database/sql/statement';
import { memoize } from '../../model/lookups';
import type { Property, Stored } from '../../model/model';
import { foreignKeyPartsOf, type Change } from '../../tracking/detect/change';
import {
  firstSerial,
  replaceableColumns,
  withValue,
  type DeferredUpdate,
  type TemporaryRows,
} from '../planning/temporary-values';
import { updatesOf, type Batch } from '../planning/write-commands';
import { tokensOf } from '../validation/model-rules';
import { TemporaryValueCandidates, isRefusedValue, type ValueToReplace } from './temporary-value-candidates';

/** Updates one row at a time, and tries values until the database accepts one. Each try has a savepoint. */
export class TemporaryValueSearch {
  readonly temporaryRows: TemporaryRows = new Map();
  /** The unique columns for which no value was found. The save still succeeds if their constraint is deferred. */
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
      const related = writes.filter(({ type }) => type.root === held[0]!.declaringType.root);
      return new Set(
        related.flatMap(({ values, entry }) =>
          [values, entry.original ?? values].map((row) => entry.tracker.keys.identityOf(held, row)),
        ),
      );
    });
  }

  async writeAll(deferredUpdates: readonly DeferredUpdate[]): Promise<void> {
    for (const { when, change, columns, temporaryValue, held } of deferredUpdates) {
      if (when !== 'before') continue;
      if (!held) await this.write(change, columns, temporaryValue?.(0) ?? null);
      else if (temporaryValue || columns.length === 0 || !(await this.tryWrite(change, columns, null)))
        if (!(await this.release(change, held))) this.unresolved.push(...held);
    }
  }

  private async release(change: Change, held: readonly Property[]): Promise<boolean> {
    const row = this.temporaryRows.get(change)?.row ?? change.entry.original!;
    // The row has already given up these values for another index.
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
        for (const value of await source(replaced)) if (await this.tryWrite(change, [column], value)) return true;
      }
    }
    // If every principal has its dependent, the foreign key has to refer to no row in between.
    const { deferForeignKeys } = this.session.dialect.writes;
    const dangling = replaceable.find(
      ({ column }) =>
        foreignKeyPartsOf(change.type).has(column) && (change.kind === 'delete' || change.differs(column)),
    );
    const [value] = dangling ? this.candidates.unlikely(dangling) : [];
    if (!deferForeignKeys || value === undefined) return false;
    await this.run(plainStatement(deferForeignKeys));
    return this.tryWrite(change, [dangling!.column], value);
  }

  private async tryWrite(change: Change, columns: readonly Property[], value: Stored): Promise<boolean> {
    try {
      await this.session.atomically((run) => this.write(change, columns, value, run));
      return true;
    } catch (error) {
      if (isRefusedValue(error)) return false;
      throw error;
    }
  }

  private async write(change: Change, columns: readonly Property[], value: Stored, run = this.run): Promise<void> {
    const before = this.temporaryRows.get(change);
    const after = withValue(change, before, columns, value);
    const rows = [{ change, values: after.row, found: before?.row ?? change.entry.original! }];
    const commands = updatesOf(change, columns, before ? [] : tokensOf(change));
    await this.send(
      run,
      commands.map((command) => ({ command, rows, counts: false })),
    );
    this.temporaryRows.set(change, after);
  }
}
