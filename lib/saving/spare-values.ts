// Values that a row might hold for a moment in place of a unique one, where checks, enums or foreign keys allow few.
import type { Dialect } from '../database/dialect';
import type { Run } from '../database/session';
import { quoteTable } from '../database/sql-text';
import { holds, homeOf } from '../model/lookups';
import type { Property, Stored, Table } from '../model/model';
import type { Change } from '../tracking/change';
import { identityOf, settled, type Cell } from '../tracking/identity';
import { farValue, likeText, stepFrom } from './stand-ins';
import { readStored, storedColumn, type StoredRead } from './stored-values';

/** How many values of one kind are compared with the stored ones, and how many of the free ones are then tried. */
const [MOST_COMPARED, MOST_TRIED] = [1000, 3];

/** One column of a row that must give up what it has in the columns `held`. */
export interface Vacancy {
  readonly change: Change;
  readonly row: readonly Cell[];
  readonly held: readonly Property[];
  readonly column: Property;
  /** What rows of this save have or will have in those columns. */
  readonly taken: ReadonlySet<unknown>;
}

export class SpareValues {
  /** Each gives values of one kind, the likeliest to be accepted first. */
  readonly sources: readonly ((vacancy: Vacancy) => Promise<Stored[]>)[];

  constructor(
    private readonly run: Run,
    private readonly dialect: Dialect,
    private serial: number,
  ) {
    const lists = [
      (vacancy: Vacancy) => this.listed(vacancy),
      ...[1, -1].map((direction) => (vacancy: Vacancy) => neighbours(vacancy, ownValue(vacancy), direction)),
      ...[1, -1].map((direction) => (vacancy: Vacancy) => this.beyondAll(vacancy, direction)),
      (vacancy: Vacancy) => similar(vacancy),
      (vacancy: Vacancy) => similar(vacancy).reverse(),
      (vacancy: Vacancy) => this.far(vacancy),
      (vacancy: Vacancy) => this.inOtherRows(vacancy),
    ];
    this.sources = lists.map((list) => async (vacancy) => this.free(vacancy, await list(vacancy)));
  }

  far({ column }: Vacancy): Stored[] {
    const value = column.allowed ? undefined : farValue(column, this.serial++);
    return value === undefined ? [] : [value];
  }

  /** All that the column can hold: the members of an enum, or the keys of principals. */
  private async listed(vacancy: Vacancy): Promise<Stored[]> {
    const { change, row, held, column } = vacancy;
    const reference = change.type.tables
      .flatMap(({ foreignKeys }) => foreignKeys)
      .find(({ columns, relationship }) => relationship && columns.includes(column));
    if (!reference) return column.type.kind === 'boolean' ? [false, true] : [...(column.allowed?.stored ?? [])];

    const { dialect } = this;
    const { columns, target, targetColumns } = reference;
    const others = columns.filter((part) => part !== column);
    const targetOf = (part: Property): Property => targetColumns[columns.indexOf(part)]!;
    const refers = columns.map((part) =>
      dialect.expressions.compare('=', storedColumn(dialect, part, 'd'), storedColumn(dialect, targetOf(part))),
    );
    const dependents = `select 1 from ${quoteTable(dialect, tableOf(vacancy))} as d where ${refers.join(' and ')}`;
    return this.firstColumn({
      table: target,
      columns: [targetOf(column)],
      matching: { columns: others.map(targetOf), listed: [others.map(({ index }) => settled(row[index]!))] },
      condition: held.every((part) => columns.includes(part)) ? `not exists (${dependents})` : undefined,
      ending: `limit ${MOST_COMPARED}`,
    });
  }

  private async beyondAll(vacancy: Vacancy, direction: number): Promise<Stored[]> {
    if (neighbours(vacancy, ownValue(vacancy), direction).length === 0) return [];
    const value = storedColumn(this.dialect, vacancy.column);
    const [last] = await this.firstColumn({
      table: tableOf(vacancy),
      columns: [vacancy.column],
      condition: `${value.sql} is not null`,
      ending: `order by ${this.dialect.expressions.sortKey(value)} ${direction > 0 ? 'desc' : 'asc'} limit 1`,
    });
    return last == null ? [] : neighbours(vacancy, last, direction);
  }

  /** A check or an enum that the model does not know of has let those through. */
  private async inOtherRows(vacancy: Vacancy): Promise<Stored[]> {
    const ending = `group by 1 limit ${MOST_COMPARED}`;
    return this.firstColumn({ table: tableOf(vacancy), columns: [vacancy.column], ending });
  }

  private async free(vacancy: Vacancy, values: readonly Stored[]): Promise<Stored[]> {
    const { row, held, column, taken } = vacancy;
    const unwanted = values.filter((value) => !taken.has(identityOf(held, row.with(column.index, value))));
    if (unwanted.length === 0) return [];
    const listed = unwanted.map((value) =>
      held.map(({ index }) => (index === column.index ? value : settled(row[index]!))),
    );
    const matching = { columns: held, listed };
    const stored = new Set(await this.firstColumn({ table: tableOf(vacancy), columns: [column], matching }));
    return unwanted.filter((value) => !stored.has(value)).slice(0, MOST_TRIED);
  }

  private async firstColumn(read: StoredRead): Promise<Stored[]> {
    return (await readStored(this.run, this.dialect, read)).flatMap(([value]) => value ?? []);
  }
}

function ownValue({ row, column }: Vacancy): NonNullable<Stored> {
  return settled(row[column.index]!)!;
}

function tableOf({ change: { type }, held, column }: Vacancy): Table {
  return type.tables.find((table) => held.every((part) => holds(table, part))) ?? homeOf(column, type);
}

function neighbours({ column }: Vacancy, start: NonNullable<Stored>, direction: number): Stored[] {
  const values: Stored[] = [];
  while (!column.allowed && values.length < MOST_COMPARED) {
    const value = stepFrom(column.type, start, direction * (values.length + 1));
    if (value === undefined) break;
    values.push(value);
  }
  return values;
}

function similar(vacancy: Vacancy): Stored[] {
  const { type, allowed } = vacancy.column;
  const values: Stored[] = [];
  if (allowed || !['string', 'uuid', 'binary'].includes(type.kind)) return values;
  for (const text of likeText(type, ownValue(vacancy) as string)) if (values.push(text) === MOST_COMPARED) break;
  return values;
}
