// Two rows cannot swap unique values directly, so one of them holds a temporary value in between. That is null if
// possible, and otherwise a value that no real row is likely to have.
import { descriptors } from '../../model/column-types';
import { keyPartsOf } from '../../model/lookups';
import type { Property, Stored } from '../../model/model';
import { foreignKeyPartsOf, type Change } from '../../tracking/detect/change';
import type { Cell } from '../../tracking/entries/cells';

/** Serial numbers start at random below this, so that two concurrent saves seldom choose the same temporary value. */
const MAX_FIRST_SERIAL = 20_000;

/**
 * An extra update that takes the place of a dependency. `before` gives the columns temporary values ahead of all other
 * writes. `after` writes the row with null in the columns, and sets them once all other writes are done.
 */
export interface DeferredUpdate {
  readonly when: 'before' | 'after';
  readonly change: Change;
  /** Empty if a temporary value can only be found by trial. */
  readonly columns: readonly Property[];
  /** The unique columns whose values the row gives up. */
  readonly held?: readonly Property[];
  /** Gives the value to use instead of null. `serial` differs from row to row. */
  readonly temporaryValue?: (serial: number) => Stored;
}

/** A stored row while it holds temporary values, and the columns that hold them. */
export interface TemporaryRow {
  readonly row: readonly Cell[];
  readonly columns: ReadonlySet<Property>;
}

export type TemporaryRows = Map<Change, TemporaryRow>;

export function plannedTemporaryRows(updates: readonly DeferredUpdate[]): TemporaryRows {
  const rows: TemporaryRows = new Map();
  let serial = updates.length > 0 ? firstSerial() : 0;
  for (const { when, change, columns, temporaryValue } of updates)
    if (when === 'before' && columns.length > 0)
      rows.set(change, withValue(rows, change, columns, temporaryValue?.(serial++) ?? null));
  return rows;
}

/** Gives the row of a change with the value in these columns. */
export function withValue(
  rows: TemporaryRows,
  change: Change,
  columns: readonly Property[],
  value: Stored,
): TemporaryRow {
  const from = rows.get(change);
  const row = [...(from?.row ?? change.entry.original!)];
  for (const { index } of columns) row[index] = value;
  return { row, columns: new Set([...(from?.columns ?? []), ...columns]) };
}

export function firstSerial(): number {
  return Math.floor(Math.random() * MAX_FIRST_SERIAL);
}

export function unlikelyValue({ type }: Property, serial: number): Stored | undefined {
  return descriptors[type.kind].temporaryValue(serial, type);
}

/** Frees a row's validity range, since an empty range overlaps nothing. */
export function withEmptyRange(change: Change): DeferredUpdate | undefined {
  const { from, to } = change.type.validity!;
  const original = change.entry.original!;
  const [column, other] = original[from.index] === null ? [from, to] : [to, from];
  const limit = original[other.index]!;
  return limit === null ? undefined : { when: 'before', change, columns: [column], temporaryValue: () => limit };
}

/** Frees a row's unique values. The value is left to trials if the model suggests that the database would refuse it. */
export function withUnlikelyValue(change: Change, held: readonly Property[]): DeferredUpdate | undefined {
  const { type } = change;
  const [column] = held === type.validity?.per ? [] : replaceableColumns(change, held);
  if (!column) return undefined;
  const isChecked = type.tables.some(({ checks }) => checks.some(({ sql }) => sql.includes(column.column)));
  const isRestricted = (column.dbType ?? column.converter?.writeSql ?? column.allowed) !== undefined;
  if (isChecked || isRestricted || foreignKeyPartsOf(type).has(column) || unlikelyValue(column, 0) === undefined)
    return { when: 'before', change, held, columns: [] };
  const temporaryValue = (serial: number): Stored => unlikelyValue(column, serial)!;
  return { when: 'before', change, held, columns: [column], temporaryValue };
}

/** The columns among `held` that a stored row may change temporarily, the most harmless first. */
export function replaceableColumns(change: Change, held: readonly Property[]): Property[] {
  const { type } = change;
  const referred = type.referencedBy.flatMap(({ principalKey }) => principalKey.properties);
  const isFixed = (column: Property): boolean =>
    column.computedSql !== undefined ||
    column.token === 'version' ||
    column === type.hierarchy?.discriminator ||
    referred.includes(column) ||
    // Only the key of a many-to-many link can change.
    (keyPartsOf(type).includes(column) && !change.differs(column));
  const costOf = (column: Property): number => (foreignKeyPartsOf(type).has(column) ? 2 : 0) + +!change.differs(column);
  const own = held.flatMap(({ index }) => type.properties.find((property) => property.index === index) ?? []);
  return own.filter((column) => !isFixed(column)).sort((a, b) => costOf(a) - costOf(b));
}
