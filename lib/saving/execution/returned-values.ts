// Matches what the statements of a save return to the rows that they wrote.
import { failure } from '../../errors/messages';
import { qualifiedName, tableLabel } from '../../model/lookups';
import type { Property, Stored } from '../../model/model';
import { fromStored } from '../../model/values';
import { PendingValue, resolved } from '../../tracking/entries/cells';
import type { RowWrite, WriteCommand } from '../planning/write-commands';
import type { StoredRow } from '../sql/stored-values';

/** The last generated key of the rows, if their keys are consecutive and nothing else has to be read back. */
export function lastConsecutiveKey(
  { generated, readBack }: WriteCommand,
  rows: readonly RowWrite[],
): number | undefined {
  if (!generated || generated.converter || readBack.length > 0 || rows.length < 2) return undefined;
  const [first, last] = [rows[0]!, rows.at(-1)!].map(({ values }) => resolved(values[generated.index]!));
  return typeof last === 'number' && last - (first as number) === rows.length - 1 ? last : undefined;
}

/** The key as the statement returns it, which is the new one if an update has changed the key of a link. */
export function identityAfter(key: readonly Property[], { change, values }: RowWrite): unknown {
  return change.keys.identityOfValues(
    key,
    key.map(({ index }) => resolved(values[index]!)),
  );
}

/**
 * Whether the stored rows are the given ones, in the same order. A column that a trigger has changed is ignored, so the
 * other columns must tell the rows apart as well as all columns do.
 */
export function isInGivenOrder(
  columns: readonly Property[],
  rows: readonly RowWrite[],
  stored: readonly (StoredRow | undefined)[],
): boolean {
  const agreeing = columns.filter(({ index }, part) =>
    rows.every(({ values }, at) => stored[at]?.[part] === resolved(values[index]!)),
  );
  const countDistinct = (parts: readonly Property[]): number =>
    new Set(rows.map(({ values }) => JSON.stringify(parts.map(({ index }) => resolved(values[index]!)?.toString()))))
      .size;
  return agreeing.length === columns.length || countDistinct(agreeing) === countDistinct(columns);
}

export function settleByKey(
  command: WriteCommand,
  key: readonly Property[],
  rows: readonly RowWrite[],
  keys: StoredRow[],
  values: StoredRow[],
): void {
  const equality = rows[0]!.change.keys;
  const byKey = new Map(keys.map((found, at) => [equality.identityOfValues(key, found), values[at]]));
  for (const row of rows) {
    const returned = rows.length === 1 ? values[0] : byKey.get(identityAfter(key, row));
    if (returned) settle(command, row, returned);
  }
}

/** Fills in the values that the database gave. Refuses a value with which the entity could not be loaded again. */
export function settle({ table, readBack }: WriteCommand, { values }: RowWrite, returned: StoredRow): void {
  for (const [at, property] of readBack.entries()) {
    const [value, cell] = [returned[at], values[property.index]];
    // A temporary update has no pending value, and leaves the column to the row's own write.
    if (!(cell instanceof PendingValue)) continue;
    if (!isReadable(property, value)) {
      throw failure(
        'stored-value-mismatch',
        `${tableLabel(table)}.${property.column}, which the database has just worked out,`,
        qualifiedName(property),
      );
    }
    cell.value = value;
  }
}

export function isReadable(property: Property, value: Stored | undefined): value is Stored {
  if (value == null) return value === null && !property.required;
  try {
    fromStored(property, value);
    return property.allowed?.stored.has(value) ?? true;
  } catch {
    return false;
  }
}
