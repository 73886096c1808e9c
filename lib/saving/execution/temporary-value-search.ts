// Finds temporary values by trial, for the rows whose planned value the database refuses or that have none. Checks,
// enums or foreign keys may allow only few values in a column.
import type { Session } from '../../database/session';
import * as sql from '../../database/sql/builders';
import type { Run } from '../../database/sql/error-report';
import { plainStatement } from '../../database/sql/statement';
import type { Value } from '../../database/sql/tree';
import { KindredError } from '../../errors/errors';
import { descriptors } from '../../model/column-types';
import { hasColumnFor, memoize, tableOfColumn } from '../../model/lookups';
import type { Property, Stored, Table } from '../../model/model';
import { foreignKeyPartsOf, type Change } from '../../tracking/detect/change';
import { resolved, type Cell } from '../../tracking/entries/cells';
import {
  firstSerial,
  replaceableColumns,
  unlikelyValue,
  withValue,
  type DeferredUpdate,
  type TemporaryRows,
} from '../planning/temporary-values';
import { updatesOf, type Batch } from '../planning/write-commands';
import { readStored, tableSource, valuesIn, type StoredRead } from '../sql/stored-values';
import { tokensOf } from '../validation/model-rules';

/** How many values from one source are compared with the stored ones, and how many unused ones are then tried. */
const [MAX_COMPARED, MAX_TRIED] = [1000, 3];

/** A column that could hold a temporary value, so that its row gives up the unique values in `held`. */
interface ValueToReplace {
  readonly change: Change;
  readonly row: readonly Cell[];
  readonly held: readonly Property[];
  readonly column: Property;
}

type CandidateSource = (replaced: ValueToReplace) => Stored[] | Promise<Stored[]>;

/** Updates one row at a time, and tries values until the database accepts one. Each try has a savepoint. */
export class TemporaryValueSearch {
  readonly temporaryRows: TemporaryRows = new Map();
  /** The unique columns for which no value was found. The save still succeeds if their constraint is deferred. */
  readonly unresolved: Property[] = [];
  private serial = firstSerial();
  /** Each source gives one kind of value. The sources likeliest to be accepted come first. */
  private readonly sources: readonly CandidateSource[] = [
    (replaced) => this.allowed(replaced),
    ...[1, -1].map((direction) => (replaced: ValueToReplace) => neighbours(replaced, ownValue(replaced), direction)),
    ...[1, -1].map((direction) => (replaced: ValueToReplace) => this.beyondExtreme(replaced, direction)),
    similar,
    (replaced) => similar(replaced).reverse(),
    (replaced) => this.unlikely(replaced),
    (replaced) => this.inOtherRows(replaced),
  ];
  private readonly lastSource = new Map<Property, CandidateSource>();
  /** The values that rows of this save have or will have in these columns. */
  private readonly takenIn = memoize((held: readonly Property[]) => {
    const related = this.writes.filter(({ type }) => type.root === held[0]!.declaringType.root);
    const rows = related.flatMap(({ values, entry }) => [values, entry.original ?? values]);
    return new Set(rows.map((row) => this.writes[0]!.keys.identityOf(held, row)));
  });

  constructor(
    private readonly session: Session,
    private readonly run: Run,
    private readonly writes: readonly Change[],
    private readonly send: (run: Run, batches: readonly Batch[]) => Promise<unknown>,
  ) {}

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
    const replaceable = replaceableColumns(change, held).map((column) => ({ change, row, held, column }));
    for (const replaced of replaceable) {
      const { column } = replaced;
      for (const source of new Set([this.lastSource.get(column) ?? [], this.sources].flat())) {
        this.lastSource.set(column, source);
        const values = await this.unused(replaced, await source(replaced));
        for (const value of values) if (await this.tryWrite(change, [column], value)) return true;
      }
    }
    // If every principal has its dependent, the foreign key has to refer to no row in between.
    const { deferForeignKeys } = this.session.dialect.writes;
    const dangling = replaceable.find(
      ({ column }) =>
        foreignKeyPartsOf(change.type).has(column) && (change.kind === 'delete' || change.differs(column)),
    );
    const [value] = dangling ? this.unlikely(dangling) : [];
    if (!deferForeignKeys || value === undefined) return false;
    await this.run(plainStatement(deferForeignKeys));
    return this.tryWrite(change, [dangling!.column], value);
  }

  private tryWrite(change: Change, columns: readonly Property[], value: Stored): Promise<boolean> {
    const write = (run: Run): Promise<boolean> => this.write(change, columns, value, run).then(() => true);
    return unlessRefused(this.session, write, false);
  }

  private async write(change: Change, columns: readonly Property[], value: Stored, run = this.run): Promise<void> {
    const before = this.temporaryRows.get(change);
    const after = withValue(this.temporaryRows, change, columns, value);
    const rows = [{ change, values: after.row, found: before?.row ?? change.entry.original! }];
    const commands = updatesOf(change, columns, before ? [] : tokensOf(change));
    const batches = commands.map((command) => ({ command, rows, counts: false }));
    await this.send(run, batches);
    this.temporaryRows.set(change, after);
  }

  private unlikely({ column }: ValueToReplace): Stored[] {
    const value = column.allowed ? undefined : unlikelyValue(column, this.serial++);
    return value === undefined ? [] : [value];
  }

  /** Every value that the column can hold: the members of an enum, or the keys of principals. */
  private async allowed(replaced: ValueToReplace): Promise<Stored[]> {
    const { change, row, held, column } = replaced;
    const reference = change.type.tables
      .flatMap(({ foreignKeys }) => foreignKeys)
      .find(({ columns, relationship }) => relationship && columns.includes(column));
    if (!reference) return column.type.kind === 'boolean' ? [false, true] : [...(column.allowed?.stored ?? [])];

    const { dialect } = this.session;
    const { columns, target, targetColumns } = reference;
    const others = columns.filter((part) => part !== column);
    const [principals, dependents] = [tableSource(dialect, target), tableSource(dialect, tableOf(replaced), 'd')];
    const principalValue = (part: Property): Value => principals.column(targetColumns[columns.indexOf(part)]!);
    const refers = columns.map((part) => sql.compare(dependents.column(part), '=', principalValue(part)));
    return this.firstColumn({
      from: principals.from,
      values: [principalValue(column)],
      matching: { key: others.map(principalValue), listed: [valuesIn(others, row)] },
      where: held.every((part) => columns.includes(part)) ? [sql.not(sql.exists(dependents.from, refers))] : [],
      limit: sql.constant(MAX_COMPARED),
    });
  }

  private async beyondExtreme(replaced: ValueToReplace, direction: number): Promise<Stored[]> {
    if (neighbours(replaced, ownValue(replaced), direction).length === 0) return [];
    const { from, column } = tableSource(this.session.dialect, tableOf(replaced));
    const value = column(replaced.column);
    const [last] = await this.firstColumn({
      from,
      values: [value],
      where: [sql.isNotNull(value)],
      orderBy: [sql.order(sql.sortKey(value), direction > 0)],
      limit: sql.ONE,
    });
    return last == null ? [] : neighbours(replaced, last, direction);
  }

  /** The values of other rows satisfy any check or enum that the model does not know of. */
  private async inOtherRows(replaced: ValueToReplace): Promise<Stored[]> {
    const { from, column } = tableSource(this.session.dialect, tableOf(replaced));
    const values = [column(replaced.column)];
    return this.firstColumn({ from, values, groupBy: [sql.ONE], limit: sql.constant(MAX_COMPARED) });
  }

  private async unused(replaced: ValueToReplace, values: readonly Stored[]): Promise<Stored[]> {
    const { change, row, held, column } = replaced;
    const { keys } = change;
    const taken = this.takenIn(held);
    const untaken = values.filter((value) => !taken.has(keys.identityOf(held, row.with(column.index, value))));
    if (untaken.length === 0) return [];
    const listed = untaken.map((value) => valuesIn(held, row.with(column.index, value)));
    const { from, column: valueOf } = tableSource(this.session.dialect, tableOf(replaced));
    const read = { from, values: [valueOf(column)], matching: { key: held.map(valueOf), listed } };
    // The comparison itself may fail for a string over `uuid` or `inet`. The values are then tried unchecked.
    const found = await unlessRefused(this.session, (run) => this.firstColumn(read, run), []);
    const stored = new Set(found.map((value) => keys.identityOfValue(column, value)));
    return untaken.filter((value) => !stored.has(keys.identityOfValue(column, value))).slice(0, MAX_TRIED);
  }

  private async firstColumn(read: StoredRead, run = this.run): Promise<Stored[]> {
    return (await readStored({ run, dialect: this.session.dialect }, read)).flatMap(([value]) => value ?? []);
  }
}

/** Whether an error may mean that the database does not accept a value. */
export function isRefusedValue(error: unknown): boolean {
  const codes = ['constraint-violated', 'database-failure', 'stored-value-mismatch'];
  return error instanceof KindredError && codes.includes(error.code);
}

/** Runs the work in a savepoint. Gives `refused` if the database refuses a value. */
function unlessRefused<T>(session: Session, work: (run: Run) => Promise<T>, refused: T): Promise<T> {
  return session.atomically(work).catch((error: unknown) => {
    if (isRefusedValue(error)) return refused;
    throw error;
  });
}

function ownValue({ row, column }: ValueToReplace): NonNullable<Stored> {
  return resolved(row[column.index]!)!;
}

function tableOf({ change: { type }, held, column }: ValueToReplace): Table {
  return type.tables.find((table) => held.every((part) => hasColumnFor(table, part))) ?? tableOfColumn(column, type);
}

function neighbours({ column }: ValueToReplace, start: NonNullable<Stored>, direction: number): Stored[] {
  const values: Stored[] = [];
  while (!column.allowed && values.length < MAX_COMPARED) {
    const value = descriptors[column.type.kind].step?.(start, direction * (values.length + 1), column.type);
    if (value === undefined) break;
    values.push(value);
  }
  return values;
}

/** Texts of the same length and form as the row's own, each with one character replaced, starting from the end. */
function similar(replaced: ValueToReplace): Stored[] {
  const { type, allowed } = replaced.column;
  const descriptor = descriptors[type.kind];
  if (allowed || !descriptor.replacementsFor) return [];
  const text = ownValue(replaced) as string;
  const values: Stored[] = [];
  for (let at = text.length - 1; at >= 0 && values.length < MAX_COMPARED; at--)
    for (const other of descriptor.replacementsFor(text[at]!))
      values.push(text.slice(0, at) + other + text.slice(at + 1));
  return values.slice(0, MAX_COMPARED);
}
