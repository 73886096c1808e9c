// Suggests temporary values for a unique column in which checks, enums or foreign keys allow only few.
import type { Run, Session } from '../../database/session';
import * as sql from '../../database/sql/builders';
import type { Value } from '../../database/sql/tree';
import { KindredError } from '../../errors/errors';
import { descriptors } from '../../model/column-types';
import { hasColumnFor, tableOfColumn } from '../../model/lookups';
import type { Property, Stored, Table } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import { resolved, type Cell } from '../../tracking/entries/cells';
import { unlikelyValue } from '../planning/temporary-values';
import { readStored, tableSource, type StoredRead } from '../sql/stored-values';

/** How many values from one source are compared with the stored ones, and how many unused ones are then tried. */
const [MAX_COMPARED, MAX_TRIED] = [1000, 3];

/** A column that could hold a temporary value, so that its row gives up the unique values in `held`. */
export interface ValueToReplace {
  readonly change: Change;
  readonly row: readonly Cell[];
  readonly held: readonly Property[];
  readonly column: Property;
  /** The values that rows of this save have or will have in `held`. */
  readonly taken: ReadonlySet<unknown>;
}

export class TemporaryValueCandidates {
  /** Each source gives one kind of value. The sources likeliest to be accepted come first. */
  readonly sources: readonly ((replaced: ValueToReplace) => Promise<Stored[]>)[];

  constructor(
    private readonly session: Session,
    private readonly run: Run,
    private serial: number,
  ) {
    const lists = [
      (replaced: ValueToReplace) => this.allowed(replaced),
      ...[1, -1].map((direction) => (replaced: ValueToReplace) => neighbours(replaced, ownValue(replaced), direction)),
      ...[1, -1].map((direction) => (replaced: ValueToReplace) => this.beyondExtreme(replaced, direction)),
      (replaced: ValueToReplace) => similar(replaced),
      (replaced: ValueToReplace) => similar(replaced).reverse(),
      (replaced: ValueToReplace) => this.unlikely(replaced),
      (replaced: ValueToReplace) => this.inOtherRows(replaced),
    ];
    this.sources = lists.map((list) => async (replaced) => this.unused(replaced, await list(replaced)));
  }

  unlikely({ column }: ValueToReplace): Stored[] {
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
      matching: { key: others.map(principalValue), listed: [others.map(({ index }) => resolved(row[index]!))] },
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
    const { change, row, held, column, taken } = replaced;
    const { keys } = change;
    const untaken = values.filter((value) => !taken.has(keys.identityOf(held, row.with(column.index, value))));
    if (untaken.length === 0) return [];
    const listed = untaken.map((value) =>
      held.map(({ index }) => (index === column.index ? value : resolved(row[index]!))),
    );
    const source = tableSource(this.session.dialect, tableOf(replaced));
    const read = {
      from: source.from,
      values: [source.column(column)],
      matching: { key: held.map(source.column), listed },
    };
    // The comparison itself may fail for a string over `uuid` or `inet`. The values are then tried unchecked.
    const found = await this.session
      .atomically((run) => this.firstColumn(read, run))
      .catch((error: unknown) => {
        if (isRefusedValue(error)) return [];
        throw error;
      });
    const stored = new Set(found.map((value) => keys.identityOfValue(column, value)));
    return untaken.filter((value) => !stored.has(keys.identityOfValue(column, value))).slice(0, MAX_TRIED);
  }

  private async firstColumn(read: StoredRead, run = this.run): Promise<Stored[]> {
    return (await readStored(run, this.session.dialect, read)).flatMap(([value]) => value ?? []);
  }
}

/** Whether an error may mean that the database does not accept a value. */
export function isRefusedValue(error: unknown): boolean {
  const codes = ['constraint-violated', 'database-failure', 'stored-value-mismatch'];
  return error instanceof KindredError && codes.includes(error.code);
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
