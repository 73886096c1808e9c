import type { EntityType, Property, Stored } from '../../model/model';

let pendingValues = 0;

/** A value that the database has yet to generate. A key and the foreign keys that refer to it share one instance. */
export class PendingValue {
  value: Stored = null;
  private readonly serial = pendingValues++;

  toString(): string {
    return `#${this.serial}`;
  }
}

export type Cell = Stored | PendingValue;

export function resolved(cell: Cell): Stored {
  return typeof cell === 'object' && cell !== null ? cell.value : cell;
}

/** Whether none of these columns of a row is null. */
export function isComplete(properties: readonly Property[], row: readonly (Cell | undefined)[]): boolean {
  for (const { index } of properties) if (row[index] == null) return false;
  return properties.length > 0;
}

export function keyIn({ key }: EntityType, row: readonly Cell[]): Stored[] {
  return key.properties.map(({ index }) => resolved(row[index]!));
}
