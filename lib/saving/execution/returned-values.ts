// Gives the rows of a save the values that the database has set: keys, defaults, computed columns and tokens.
import type { Result } from '../../database/sql/statement';
import { failure } from '../../errors/messages';
import { hasColumnFor, memoize, qualifiedName, tableLabel } from '../../model/lookups';
import type { Property, Stored, Table } from '../../model/model';
import { fromStored } from '../../model/values';
import type { Change } from '../../tracking/detect/change';
import { PendingValue, keyIn, resolved } from '../../tracking/entries/cells';
import type { RowWrite, WriteCommand } from '../planning/write-commands';
import { lookUpByKey, tableSource, valuesIn, type SqlRunner, type StoredRow } from '../sql/stored-values';

/** What a write statement gives back. For each returned row: its key, and the values of the columns read back. */
export interface Returned {
  readonly result: Result;
  readonly keys: StoredRow[];
  readonly values: StoredRow[];
}

/** The last generated key of the rows, if their keys are consecutive and nothing else has to be read back. */
export function lastConsecutiveKey(command: WriteCommand, rows: readonly RowWrite[]): number | undefined {
  const { generated, readBack } = command;
  if (!generated || generated.converter || readBack.length > 0 || rows.length < 2) return undefined;
  const [first, last] = [rows[0]!, rows.at(-1)!].map(({ values }) => resolved(values[generated.index]!));
  return typeof last === 'number' && last - (first as number) === rows.length - 1 ? last : undefined;
}

/** The key as the statement returns it, which is the new one if an update has changed the key of a link. */
export function identityAfter(key: readonly Property[], { change, values }: RowWrite): unknown {
  return change.keys.identityOfValues(key, valuesIn(key, values));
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

export function settleByKey(command: WriteCommand, rows: readonly RowWrite[], { keys, values }: Returned): void {
  if (command.readBack.length === 0) return;
  const key = command.kind === 'insert' ? command.table.key : command.key;
  const byKey = new Map(keys.map((found, at) => [rows[0]!.change.keys.identityOfValues(key, found), values[at]]));
  for (const row of rows) {
    const returned = rows.length === 1 ? values[0] : byKey.get(identityAfter(key, row));
    if (returned) settle(command, row, returned);
  }
}

export function settle({ table, readBack }: WriteCommand, { values }: RowWrite, returned: StoredRow): void {
  for (const [at, property] of readBack.entries()) {
    const cell = values[property.index];
    // A temporary update has no pending value, and leaves the column to the row's own write.
    if (cell instanceof PendingValue)
      cell.value = readable(table, property, returned[at], 'the database has just worked out');
  }
}

/** Refuses a value with which the entity could not be loaded again. */
function readable(table: Table, property: Property, value: Stored | undefined, origin: string): Stored {
  if (isReadable(property, value)) return value;
  const column = `${tableLabel(table)}.${property.column}, which ${origin},`;
  throw failure('stored-value-mismatch', column, qualifiedName(property));
}

function isReadable(property: Property, value: Stored | undefined): value is Stored {
  if (value == null) return value === null && !property.required;
  try {
    fromStored(property, value);
    return property.allowed?.stored.has(value) ?? true;
  } catch {
    return false;
  }
}

export interface TriggerToken {
  readonly change: Change;
  readonly token: Property;
  readonly value: Stored;
}

export const tokensIn = memoize(({ columns }: Table) => columns.filter(({ token }) => token));

/**
 * The stored concurrency tokens that differ from what the save wrote. RETURNING misses what AFTER triggers do, so the
 * tokens are read again once all rows are written.
 */
export async function readTriggerTokens(
  db: SqlRunner,
  hasTriggers: Map<Table, boolean>,
  writes: readonly Change[],
): Promise<TriggerToken[]> {
  const tokens: TriggerToken[] = [];
  for (const [table, mayHaveChanged] of hasTriggers) {
    const isWritten = ({ kind, type, entry }: Change): boolean =>
      kind !== 'delete' && entry.loadState !== 'stub' && type.tables.includes(table);
    const changes = mayHaveChanged ? writes.filter(isWritten) : [];
    if (changes.length === 0) continue;
    const listed = changes.map(({ type, values }) => keyIn(type, values));
    const source = tableSource(db.dialect, table);
    const values = tokensIn(table).map(source.column);
    const rows = await lookUpByKey(db, changes[0]!.keys, { source, key: table.key, listed, values });
    for (const [position, change] of changes.entries()) {
      const row = rows[position];
      for (const token of row ? change.type.properties.filter((own) => own.token && hasColumnFor(table, own)) : []) {
        const value = row![tokensIn(table).findIndex(({ index }) => index === token.index)];
        if (value !== resolved(change.values[token.index]!))
          tokens.push({ change, token, value: readable(table, token, value, 'a trigger has just set') });
      }
    }
  }
  return tokens;
}
