// The first step round a cycle: stored rows give up the values that others wait for.
import type { Run, Session } from '../../database/session';
import { command } from '../../database/sql/sql-text';
import { memoize } from '../../model/lookups';
import type { Property, Stored } from '../../model/model';
import { foreignKeyPartsOf, type Change } from '../../tracking/detect/change';
import type { Cell } from '../../tracking/entries/identity';
import type { DeferredUpdate } from '../planning/dependencies';
import { SpareValues, isRefusedValue, type Vacancy } from './spare-values';
import { columnsForStandIns } from '../planning/temporary-values';
import { tokensOf, updatesOf, type Batch } from '../planning/write-commands';

/** Stand-ins begin at a random one of so many, so that two saves seldom wait for each other's. */
const FIRST_SERIALS = 20_000;

/** A stored row as it stands in between, and the columns in which it differs. */
export interface ParkedRow {
  readonly row: readonly Cell[];
  readonly columns: ReadonlySet<Property>;
}

export type Parked = ReadonlyMap<Change, ParkedRow>;

/** With null, or with the stand-ins of the plan. */
export function parkedAsPlanned(detours: readonly DeferredUpdate[]): Parked {
  const parked = new Map<Change, ParkedRow>();
  let serial = detours.length > 0 ? firstSerial() : 0;
  for (const { when, change, columns, standIn } of detours)
    if (when === 'before' && columns.length > 0)
      parked.set(change, moved(change, parked.get(change), columns, standIn?.(serial++) ?? null));
  return parked;
}

/** Parks row by row, and tries values until the database takes one. Each try has a savepoint. */
export class ParkingByTrial {
  readonly parked = new Map<Change, ParkedRow>();
  /** The unique columns for which nothing was found. A constraint that is deferred lets the save through all the same. */
  readonly stuck: Property[] = [];
  private readonly spare: SpareValues;
  private readonly takenIn: (held: readonly Property[]) => Set<unknown>;
  private readonly lastSource = new Map<Property, SpareValues['sources'][number]>();

  constructor(
    private readonly session: Session,
    private readonly run: Run,
    writes: readonly Change[],
    private readonly send: (run: Run, batches: readonly Batch[]) => Promise<unknown>,
  ) {
    this.spare = new SpareValues(session, run, firstSerial());
    this.takenIn = memoize((held: readonly Property[]) => {
      const rivals = writes.filter(({ type }) => type.root === held[0]!.declaringType.root);
      return new Set(
        rivals.flatMap(({ values, entry }) =>
          [values, entry.original ?? values].map((row) => entry.home.keys.identityOf(held, row)),
        ),
      );
    });
  }

  async park(detours: readonly DeferredUpdate[]): Promise<void> {
    for (const { when, change, columns, standIn, held } of detours) {
      if (when !== 'before') continue;
      if (!held) await this.move(change, columns, standIn?.(0) ?? null);
      else if (standIn || columns.length === 0 || !(await this.tryMove(change, columns, null)))
        if (!(await this.vacate(change, held))) this.stuck.push(...held);
    }
  }

  private async vacate(change: Change, held: readonly Property[]): Promise<boolean> {
    const row = this.parked.get(change)?.row ?? change.entry.original!;
    // It has given them up for another index already.
    if (change.keys.identityOf(held, row) !== change.keys.identityOf(held, change.entry.original!)) return true;
    const taken = this.takenIn(held);
    const vacancies = columnsForStandIns(change, held).map((column): Vacancy => ({ change, row, held, column, taken }));
    for (const vacancy of vacancies) {
      const { column } = vacancy;
      for (const source of new Set([this.lastSource.get(column) ?? [], this.spare.sources].flat())) {
        this.lastSource.set(column, source);
        for (const value of await source(vacancy)) if (await this.tryMove(change, [column], value)) return true;
      }
    }
    // Where every principal has its dependent, a foreign key can only lead nowhere in between.
    const { deferForeignKeys } = this.session.dialect.writes;
    const dangling = vacancies.find(
      ({ column }) =>
        foreignKeyPartsOf(change.type).has(column) && (change.kind === 'delete' || change.differs(column)),
    );
    const [value] = dangling ? this.spare.far(dangling) : [];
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
    const before = this.parked.get(change);
    const after = moved(change, before, columns, value);
    const rows = [{ change, values: after.row, found: before?.row ?? change.entry.original! }];
    const commands = updatesOf(change, columns, before ? [] : tokensOf(change));
    await this.send(
      run,
      commands.map((command) => ({ command, rows, counts: false })),
    );
    this.parked.set(change, after);
  }
}

function moved(change: Change, from: ParkedRow | undefined, columns: readonly Property[], value: Stored): ParkedRow {
  const row = [...(from?.row ?? change.entry.original!)];
  for (const { index } of columns) row[index] = value;
  return { row, columns: new Set([...(from?.columns ?? []), ...columns]) };
}

function firstSerial(): number {
  return Math.floor(Math.random() * FIRST_SERIALS);
}
